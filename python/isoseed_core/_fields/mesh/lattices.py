"""The lattice of points in a Lagrange or Bezier cell of any order, and the linear cells between those points.

A point is given by its whole-numbered steps along the cell's three axes. Points come in VTK's order: the corners, and
then the insides of the edges, of the faces and of the body.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from isoseed_core._fields.cases.shapes import Corners, Shape, sides_of
from isoseed_core._fields.mesh.forms import FACTORS
from isoseed_core._tools.arrays import Reals, WideIds

_TETRAHEDRON_EDGES = ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3))
_TETRAHEDRON_FACES = ((0, 1, 3), (2, 3, 1), (0, 3, 2), (0, 2, 1))
# The parts after the corners, each as a corner followed by the corners that its axes lead to. The first axis runs
# fastest. A wedge's triangles and body are left out.
_BOX_PARTS = {
    "line": "01",
    "quad": "01 12 32 03 013",
    "hexahedron": "01 12 32 03 45 56 76 47 04 15 26 37 034 125 014 327 013 457 0134",
    "wedge": "01 12 20 34 45 53 03 14 25 013 124 205",
}
# The linear cells that fill one cube of the lattice, beside the copy of the outline at its first corner.
_OTHER_PIECES = {
    "triangle": ["100 110 010"],
    "wedge": ["100 110 010 101 111 011"],
    "tetrahedron": [
        "110 101 011 111",
        *(f"010 101 {side}" for side in ("100 110", "110 011", "011 001", "001 100")),
    ],
}


def lattice_of(outline: Shape, degrees: tuple[int, ...]) -> WideIds:
    """Return the steps of each point, as an array of shape (points, 3)."""
    corners = outline.reference.astype(np.int64) * steps_of(outline, degrees)
    if outline.name in ("triangle", "tetrahedron"):
        return np.array(_simplex_points(corners, degrees[0]))
    parts = [_box_inside(corners[list(map(int, word))]) for word in _BOX_PARTS[outline.name].split()]
    if outline.name == "wedge":
        across, up = degrees

        def layers(heights: list[int]) -> list[Corners]:
            return [(i, j, k) for k in heights for j in range(1, across) for i in range(1, across - j)]

        parts = [*parts[:9], layers([0, up]), *parts[9:], layers(list(range(1, up)))]
    return np.array([*corners, *itertools.chain(*parts)])


def steps_of(outline: Shape, degrees: tuple[int, ...]) -> WideIds:
    """Return how many steps each axis has. An axis that the cell lacks has one."""
    return np.array([*np.repeat(degrees, FACTORS[outline.name]), 1, 1][:3])


def pieces_of(outline: Shape, lattice: WideIds) -> list[Corners]:
    """Return the points of the linear cells, which have the outline's shape."""
    point_at = {tuple(steps): point for point, steps in enumerate(lattice.tolist())}
    shapes = [
        np.array([list(map(int, corner)) for corner in places.split()])
        for places in (outline.places, *_OTHER_PIECES.get(outline.name, ()))
    ]
    placed = ([tuple(steps) for steps in (first + shape).tolist()] for first in lattice for shape in shapes)
    return [tuple(map(point_at.__getitem__, piece)) for piece in placed if all(map(point_at.__contains__, piece))]


def bernstein_weights(outline: Shape, degrees: tuple[int, ...], lattice: WideIds) -> Reals:
    """Return the share of each control point (column) in a Bezier cell's value at each point of its lattice (row)."""
    weights, axis = np.ones((len(lattice),) * 2), 0
    for dimension, degree in zip(FACTORS[outline.name], degrees):
        own = lattice[:, axis : axis + dimension]
        powers = np.column_stack([own, degree - own.sum(axis=1)])
        weights *= [float(math.factorial(degree) // math.prod(map(math.factorial, row))) for row in powers.tolist()]
        for column in powers.T:
            weights *= (column[:, None] / degree) ** column
        axis += dimension
    return weights


def _box_inside(corners: WideIds) -> list[Corners]:
    """List the points strictly inside the box that the edges from the first corner to the others span."""
    origin, edges = corners[0], corners[:0:-1] - corners[0]
    lengths = np.abs(edges).max(axis=1)
    units = edges // lengths[:, None]
    return [tuple(origin + np.dot(steps, units)) for steps in itertools.product(*(range(1, n) for n in lengths))]


def _simplex_points(corners: WideIds, degree: int) -> list[Corners]:
    """List the points of a triangle or a tetrahedron. What lies inside either is a smaller one of its kind."""
    points: list[Corners] = []
    is_solid = len(corners) == 4
    while degree > 0:
        points += map(tuple, corners)
        for edge in _TETRAHEDRON_EDGES if is_solid else sides_of((0, 1, 2)):
            points += _box_inside(corners[list(edge)])
        for face in _TETRAHEDRON_FACES if is_solid else ():
            points += _simplex_points(_shrunk(corners[list(face)], degree), degree - 3)
        corners, degree = _shrunk(corners, degree), degree - len(corners)
    return [*points, tuple(corners[0])] if degree == 0 else points


def _shrunk(corners: WideIds, degree: int) -> WideIds:
    """Move each corner of a simplex one step toward each of the others."""
    return corners + (corners.sum(axis=0) - len(corners) * corners) // degree
