"""The linear cell types, and their case tables as arrays. Types have VTK's numbers."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases import shapes
from isoseed_core._fields.mesh.cell_types import TETRAHEDRON
from isoseed_core._tools.arrays import Bytes, Ids, Reals

SHAPES = {
    3: shapes.LINE,
    5: shapes.TRIANGLE,
    8: shapes.PIXEL,
    9: shapes.QUAD,
    TETRAHEDRON: shapes.TETRAHEDRON,
    11: shapes.VOXEL,
    12: shapes.HEXAHEDRON,
    13: shapes.WEDGE,
    14: shapes.PYRAMID,
}
# The linear shape that a cell's first points form, for the types that have one.
OUTLINES = {
    number: shape
    for shape, numbers in (
        (shapes.LINE, (3, 21, 35, 68, 75)),
        (shapes.TRIANGLE, (5, 22, 34, 69, 76)),
        (shapes.PIXEL, (8,)),
        (shapes.QUAD, (9, 23, 28, 30, 70, 77)),
        (shapes.TETRAHEDRON, (10, 24, 71, 78)),
        (shapes.VOXEL, (11,)),
        (shapes.HEXAHEDRON, (12, 25, 29, 33, 72, 79)),
        (shapes.WEDGE, (13, 26, 31, 32, 73, 80)),
        (shapes.PYRAMID, (14, 27, 37)),
    )
    for number in numbers
}
MOST_CORNERS = 8
TURN = 8  # corners of primitives that are written at once
ROW_WIDTH = 2 * TURN  # room for five triangles


class Tables(NamedTuple):
    """A cell's row is first_row[type, whether it is mirrored] + its case."""

    first_row: Ids  # (256, 2)
    size: Bytes  # by row: how many corners its primitives have together
    ends: Bytes  # (rows, ROW_WIDTH, 2) for each of those corners, the cell's inside and outside corner around it
    corners: Bytes  # by type: how many corners its outline has if that is a solid; else 0
    axes: Reals  # (256, MOST_CORNERS, 3) the weights of those corners that give the solid's three axes


@functools.cache
def tables_for(types: tuple[int, ...]) -> Tables:
    """Return tables that cover these cell types. The rows of a type without a shape of its own are empty."""
    first_row, corners = np.zeros((256, 2), np.int32), np.zeros(256, np.uint8)
    axes, rows = np.zeros((256, MOST_CORNERS, 3)), [_rows_of(None, False)]
    for number in types:
        outline = OUTLINES.get(number)
        if outline is not None and outline.dimension == 3:
            corners[number] = outline.corners
            axes[number, : outline.corners] = np.linalg.pinv(outline.reference - outline.reference.mean(axis=0)).T
        for mirrored in (False, True) if number in SHAPES else ():
            first_row[number, int(mirrored)] = sum(len(size) for size, _ in rows)
            rows.append(_rows_of(SHAPES[number], mirrored))
    size, ends = (np.concatenate(column) for column in zip(*rows))
    return Tables(first_row, size, ends, corners, axes)


@functools.cache
def _rows_of(shape: shapes.Shape | None, mirrored: bool) -> tuple[Bytes, Bytes]:
    cases = [[]] * (1 << MOST_CORNERS) if shape is None else shape.cases
    size, ends = np.zeros(len(cases), np.uint8), np.zeros((len(cases), ROW_WIDTH, 2), np.uint8)
    for case, primitives in enumerate(cases):
        if shape is not None and primitives:
            edges = [shape.edges[edge] for primitive in primitives for edge in primitive[:: -1 if mirrored else 1]]
            size[case], ends[case, : len(edges)] = len(edges), [(a, b) if case >> a & 1 else (b, a) for a, b in edges]
    return size, ends
