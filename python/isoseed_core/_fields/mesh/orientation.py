"""Which cells are mirror images, so that triangles wind toward lower values whatever the order of corners."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.edges import Blocks
from isoseed_core._fields.mesh.layout import BLOCK_GRAIN, places_of
from isoseed_core._fields.mesh.mesh import members
from isoseed_core._fields.mesh.tables import Tables
from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Shorts, Values
from isoseed_core._tools.vectors import cross, dot, minus, point_at

_FLAT = 1e-6  # a cell with less volume than this share of its axes' box has no handedness of its own


def first_rows(points: Coordinates, blocks: Blocks, tables: Tables, job: Job) -> Shorts:
    """By place, each cell's first row in the tables. A flat cell goes with the majority of its type."""
    signs, votes = np.zeros(blocks.order.size, np.int8), []

    def work(first: int, last: int) -> None:
        by_type = np.zeros(256, np.int64)
        _handedness(points, blocks, tables, signs, by_type, first, last)
        votes.append(by_type)

    job.spread(work, blocks.points.start.size - 1, BLOCK_GRAIN)
    usual = tables.first_row[np.arange(256), (np.sum(votes, axis=0) < 0).astype(int)]
    by_sign = np.stack([usual, tables.first_row[:, 0], tables.first_row[:, 1]], axis=1)  # signs 0, 1 and -1
    rows = np.empty(signs.size, np.uint16)
    _choose(by_sign, blocks.types, signs, rows)
    return rows


@kernel
def _choose(by_sign: Shorts, types: Values, signs: Values, rows: Shorts) -> None:
    for place in range(rows.size):
        rows[place] = by_sign[types[place], signs[place]]


@kernel
def _handedness(
    points: Coordinates, blocks: Blocks, tables: Tables, signs: Values, votes: Values, first: int, last: int
) -> None:
    for block in range(first, last):
        listed, corners, at = members(blocks.points, block), members(blocks.corners, block), 0
        for place in places_of(blocks.order, block):
            cell_type, count = blocks.types[place], blocks.corner_count[place]
            if tables.edge_count[cell_type]:
                origin = point_at(points, listed[corners[unsigned(at)]])
                u = v = w = (0.0, 0.0, 0.0)
                for corner in range(1, count):
                    x, y, z = minus(point_at(points, listed[corners[unsigned(at + corner)]]), origin)
                    a, b, c = point_at(tables.axes[cell_type], corner)
                    u = (u[0] + a * x, u[1] + a * y, u[2] + a * z)
                    v = (v[0] + b * x, v[1] + b * y, v[2] + b * z)
                    w = (w[0] + c * x, w[1] + c * y, w[2] + c * z)
                volume = dot(u, cross(v, w))
                if volume * volume > _FLAT**2 * dot(u, u) * dot(v, v) * dot(w, w):
                    signs[place] = 1 if volume > 0 else -1
                    votes[cell_type] += signs[place]
            at += count
