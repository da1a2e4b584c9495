"""How each quadratic cell type is divided into linear cells. The divisions are those that VTK contours.

A point of a cell is described by the corners that it lies midway between. Where a type has no point in the middle of a
four-sided face, or of its body, one is derived from its other points by the type's own shape functions.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import Corners, sides_of
from isoseed_core._fields.mesh.cell_types import CELL_TYPES, QUADRATIC_TETRAHEDRON, TETRAHEDRON
from isoseed_core._fields.mesh.tables import OUTLINES, SHAPES

MOST_POINTS = 27  # given and derived
_TRIANGLE, _QUAD, _TETRAHEDRON = "01 12 20", "01 12 23 30", "01 12 20 03 13 23"
_HEXAHEDRON = "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567"
_WEDGE, _PYRAMID = "01 12 20 34 45 53 03 14 25 0143 1254 2035", "01 12 23 30 04 14 24 34 0123"
_TRIQUADRATIC_PYRAMID = 37
# By type: the points after the corners, in VTK's order. Those beyond the type's own number of points are derived.
_MIDDLES = {
    21: "01",
    22: _TRIANGLE,
    23: f"{_QUAD} 0123",
    QUADRATIC_TETRAHEDRON: _TETRAHEDRON,
    25: _HEXAHEDRON,
    26: _WEDGE,
    27: _PYRAMID,
    28: f"{_QUAD} 0123",
    29: _HEXAHEDRON,
    32: _WEDGE,
    _TRIQUADRATIC_PYRAMID: f"{_PYRAMID} 014 124 234 034 01234",
}
QUADRATIC_TYPES = frozenset(_MIDDLES)
# The inside of a quadratic tetrahedron is an octahedron. It is split around one of these diagonals, with these rings.
DIAGONALS = ((6, 8), (4, 9), (5, 7))
_RINGS = ((4, 5, 9, 7), (8, 5, 6, 7), (9, 6, 4, 8))
# By outline: what is left between the half-size copies of the cell at its corners.
_INNER: dict[str, list[Corners]] = {
    "triangle": [(3, 4, 5)],
    "wedge": [(6, 7, 8, 15, 16, 17), (15, 16, 17, 9, 10, 11)],
    "pyramid": [(9, 12, 11, 10, 13), (5, 10, 9, 13), (6, 11, 10, 13), (7, 12, 11, 13), (8, 9, 12, 13)],
}
# A triquadratic pyramid has a point in each side and one in its body. Five tetrahedra meet at the point of a side.
_TRIQUADRATIC_INNER: list[Corners] = [
    (9, 12, 11, 10, 18),
    *(
        (side, *piece)
        for side, (foot, a, b, base) in enumerate(_INNER["pyramid"][1:], 14)
        for piece in ((foot, a, base), (foot, b, base), (a, base, 18), (b, base, 18), (a, b, 18))
    ),
]


class Pattern(NamedTuple):
    """The division of one type. A linear type is its own only piece."""

    given: int  # how many points the type has
    between: list[Corners]  # for each point, given or derived, the corners that it lies midway between
    divisions: list[list[tuple[int, Corners]]]  # the type and the points of each linear cell, for each diagonal

    def weights(self, point: int) -> dict[int, float]:
        """Return the share of each given point in a derived one."""
        around = set(self.between[point])
        sides = [n for n, corners in enumerate(self.between) if len(corners) == 2 and around.issuperset(corners)]
        return {**dict.fromkeys(around, -0.25), **dict.fromkeys(sides, 2 / len(around))}


@functools.cache
def pattern_of(number: int) -> Pattern:
    """Return the pattern of a quadratic or a linear type. Every piece has the handedness of the whole."""
    outline = OUTLINES[number]
    own_type = next(linear for linear, shape in SHAPES.items() if shape is outline)
    between: list[Corners] = [(corner,) for corner in range(outline.corners)]
    if number in SHAPES:
        return Pattern(outline.corners, between, [[(number, tuple(range(outline.corners)))]])
    between += [tuple(map(int, word)) for word in _MIDDLES[number].split()]
    places = np.array([outline.reference[list(corners)].mean(axis=0) for corners in between])
    point_at = {tuple(place): point for point, place in enumerate(places.tolist())}
    pieces = [
        (own_type, tuple(point_at[tuple(((place + other) / 2).tolist())] for other in outline.reference))
        for place in outline.reference
    ]
    inner = _TRIQUADRATIC_INNER if number == _TRIQUADRATIC_PYRAMID else _INNER.get(outline.name, [])
    pieces += [(own_type if len(points) == outline.corners else TETRAHEDRON, points) for points in inner]
    divisions = [pieces]
    if number == QUADRATIC_TETRAHEDRON:
        divisions = [
            pieces + [(TETRAHEDRON, (*axis, *side)) for side in sides_of(ring)] for axis, ring in zip(DIAGONALS, _RINGS)
        ]
    for division in divisions:
        for place, (kind, (a, b, *rest)) in enumerate(division):
            if kind == TETRAHEDRON and np.linalg.det(places[[b, *rest]] - places[a]) < 0:
                division[place] = (kind, (b, a, *rest))
    return Pattern(CELL_TYPES[number].least_points, between, divisions)


@functools.cache
def faces_of(number: int) -> list[tuple[Corners, list[Corners]]]:
    """Return each face of a type's outline, with the faces of its pieces that lie in it. In 2D a face is a side."""
    pattern = pattern_of(number)

    def faces(kind: int) -> list[Corners]:
        shape = OUTLINES[kind]
        return list(shape.faces if shape.dimension == 3 else sides_of(shape.faces[0]))

    small = [tuple(points[corner] for corner in face) for kind, points in pattern.divisions[0] for face in faces(kind)]
    return [
        (face, [part for part in small if all(set(face).issuperset(pattern.between[point]) for point in part)])
        for face in faces(number)
    ]
