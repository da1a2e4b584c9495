"""The case tables of a grid's cells, as arrays."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import LINE, PIXEL, VOXEL
from isoseed_core._tools.arrays import Bytes

CASE_WIDTH = 16  # five triangles, padded
CELL_SHAPES = {1: LINE, 2: PIXEL, 3: VOXEL}  # by the grid's dimension
CORNER_STEPS = np.arange(8)[:, None] >> np.arange(3) & 1  # (8, 3) from a voxel's first corner to each of its corners


class CaseTable(NamedTuple):
    """For each case, the number of a cell's primitives and their edges, as places in `VOXEL.edges`."""

    primitives: Bytes  # (256,)
    edges: Bytes  # (256 * CASE_WIDTH,)


@functools.cache
def case_table(dimension: int, mirrored: bool) -> CaseTable:
    shape = CELL_SHAPES[dimension]
    places = [VOXEL.edges.index(edge) for edge in shape.edges]
    primitives, table = np.zeros(256, np.uint8), np.zeros((256, CASE_WIDTH), np.uint8)
    for case in range(256):
        listed = shape.cases[case % len(shape.cases)]
        edges = [places[edge] for primitive in listed for edge in (primitive[::-1] if mirrored else primitive)]
        primitives[case], table[case, : len(edges)] = len(listed), edges
    return CaseTable(primitives, table.reshape(-1))
