"""The cell types that the core contours itself, and their case tables as arrays. Types have VTK's numbers."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases import shapes
from isoseed_core._fields.mesh.cell_types import (
    EMPTY,
    POLY_VERTEX,
    POLYHEDRON,
    QUADRATIC_TETRAHEDRON,
    TETRAHEDRON,
    VERTEX,
)
from isoseed_core._tools.arrays import Bytes, Ids, Reals, Shorts

# A quadratic tetrahedron has three splittings; the other two take numbers that no cell type has.
QUADRATIC_VARIANTS = (QUADRATIC_TETRAHEDRON, 254, 255)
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
    **dict(zip(QUADRATIC_VARIANTS, shapes.QUADRATIC_TETRAHEDRA)),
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
NATIVE_TYPES = {EMPTY, VERTEX, POLY_VERTEX, POLYHEDRON, *SHAPES} - set(QUADRATIC_VARIANTS[1:])
MOST_CORNERS, MOST_EDGES = 10, 25


class Tables(NamedTuple):
    """A cell's row is first_row[type, mirrored] + case. Row 0 serves the types that have no table."""

    edge_count: Bytes  # (256,) by type
    edge_corners: Bytes  # (256, MOST_EDGES, 2)
    axes: Reals  # (256, MOST_CORNERS, 3) weights of the corners that give a solid's three axes
    first_row: Shorts  # (256, 2)
    kind: Bytes  # by row: points per primitive
    primitives: Bytes  # by row
    first_edge: Ids  # by row: where its primitives start in `edges`
    edges: Bytes


@functools.cache
def tables_for(types: tuple[int, ...]) -> Tables:
    """Tables that cover these cell types."""
    edge_count, edge_corners = np.zeros(256, np.uint8), np.zeros((256, MOST_EDGES, 2), np.uint8)
    axes, first_row = np.zeros((256, MOST_CORNERS, 3)), np.zeros((256, 2), np.uint16)
    rows = [(0, 0, 0)]
    edges: list[int] = []
    for number in (*types, *(QUADRATIC_VARIANTS[1:] if QUADRATIC_TETRAHEDRON in types else ())):
        if (shape := SHAPES.get(number)) is None:
            continue
        edge_count[number], edge_corners[number, : len(shape.edges)] = len(shape.edges), shape.edges
        if shape.places:
            places = np.array([[int(digit) for digit in corner] for corner in shape.places.split()], np.float64)
            axes[number, : shape.corners] = np.linalg.pinv(places - places.mean(axis=0)).T
        for mirrored in range(2):
            first_row[number, mirrored] = len(rows)
            for primitives in shape.cases:
                rows.append((shape.dimension, len(primitives), len(edges)))
                edges += [edge for primitive in primitives for edge in (primitive[::-1] if mirrored else primitive)]
    kind, count, first_edge = np.array(rows, np.int32).T.copy()
    by_row = (kind.astype(np.uint8), count.astype(np.uint8), first_edge, np.array(edges, np.uint8))
    return Tables(edge_count, edge_corners, axes, first_row, *by_row)
