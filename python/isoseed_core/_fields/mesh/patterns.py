"""How a cell of each higher-order form is divided into linear cells. The divisions are those that VTK contours.

A point of a quadratic cell is described by the corners that it lies midway between. Where a type has no point in the
middle of a four-sided face, or of its body, one is derived from its other points by the type's own shape functions.
A Bezier cell does not pass through its control points, so all but its corners are derived as well.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import Corners, Shape, sides_of
from isoseed_core._fields.mesh.cell_types import BEZIER, CELL_TYPES, QUADRATIC_TETRAHEDRON, TETRAHEDRON
from isoseed_core._fields.mesh.forms import Form
from isoseed_core._fields.mesh.lattices import bernstein_weights, lattice_of, pieces_of, steps_of
from isoseed_core._fields.mesh.tables import OUTLINES, SHAPES
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Reals, Values

_TRIANGLE, _QUAD, _TETRAHEDRON = "01 12 20", "01 12 23 30", "01 12 20 03 13 23"
_HEXAHEDRON = "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567"
_WEDGE_EDGES, _WEDGE_SIDES = "01 12 20 34 45 53 03 14 25", "0143 1254 2035"
_PYRAMID = "01 12 23 30 04 14 24 34 0123"
_BIQUADRATIC_HEXAHEDRON, _BIQUADRATIC_TRIANGLE, _TRIQUADRATIC_PYRAMID = 33, 34, 37
_ENRICHED_TRIANGLE, _ENRICHED_TETRAHEDRON, _ENRICHED_WEDGE = 69, 71, 73  # Lagrange cells of 7, 15 and 21 points
# By type: the points after the corners, in VTK's order. Those beyond the type's own number of points are derived.
_MIDDLES = {
    21: "01",
    22: _TRIANGLE,
    23: f"{_QUAD} 0123",
    QUADRATIC_TETRAHEDRON: _TETRAHEDRON,
    25: _HEXAHEDRON,
    26: f"{_WEDGE_EDGES} {_WEDGE_SIDES}",
    27: _PYRAMID,
    28: f"{_QUAD} 0123",
    29: _HEXAHEDRON,
    32: f"{_WEDGE_EDGES} {_WEDGE_SIDES}",
    _BIQUADRATIC_HEXAHEDRON: _HEXAHEDRON,
    _BIQUADRATIC_TRIANGLE: f"{_TRIANGLE} 012",
    _TRIQUADRATIC_PYRAMID: f"{_PYRAMID} 014 124 234 034 01234",
    _ENRICHED_TRIANGLE: f"{_TRIANGLE} 012",
    _ENRICHED_TETRAHEDRON: f"{_TETRAHEDRON} 012 013 123 023 0123",
    _ENRICHED_WEDGE: f"{_WEDGE_EDGES} 012 345 {_WEDGE_SIDES} 012345",
}
_LATTICE_DEGREES = {30: (2, 1), 31: (2, 1), 35: (3,)}  # types that are Lagrange cells in all but their name
PATTERNED = frozenset(OUTLINES).difference(SHAPES)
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


def _fan(middle: int, *rim: int) -> list[Corners]:
    return [(*side, middle) for side in sides_of(rim)]


_WEDGE_LAYERS = _fan(15, 0, 6, 1, 7, 2, 8), _fan(20, 12, 17, 13, 18, 14, 19), _fan(16, 3, 9, 4, 10, 5, 11)
_TETRAHEDRON_FANS = (10, 0, 4, 1, 5, 2, 6), (11, 0, 4, 1, 8, 3, 7), (12, 1, 5, 2, 9, 3, 8), (13, 0, 6, 2, 9, 3, 7)
# All the pieces of the types whose triangles are fanned around their middles.
_FANNED: dict[int, list[Corners]] = {
    _BIQUADRATIC_TRIANGLE: [*_fan(6, 0, 3, 4, 5), (3, 1, 4), (4, 2, 5)],
    _ENRICHED_TRIANGLE: _fan(6, 0, 3, 1, 4, 2, 5),
    _ENRICHED_TETRAHEDRON: [(*triangle, 14) for fan in _TETRAHEDRON_FANS for triangle in _fan(*fan)],
    _ENRICHED_WEDGE: [a + b for lower, upper in zip(_WEDGE_LAYERS, _WEDGE_LAYERS[1:]) for a, b in zip(lower, upper)],
}


class Recipe(NamedTuple):
    """A derived point, as a weighted sum of a cell's given points."""

    points: Values
    weights: Reals
    is_in_face: bool = False  # it is the middle of a four-sided face, whose corners are the first `points`


class Pattern(NamedTuple):
    """The division of one form. A linear type is its own only piece."""

    given: int  # how many points a cell lists
    places: Reals  # of each point, given or added, in the outline's reference shape
    divisions: list[list[tuple[int, Corners]]]  # the type and the points of each linear cell, for each diagonal
    recipes: dict[int, Recipe]  # by point, for those that are derived


@functools.lru_cache(maxsize=256)
def pattern_of(form: Form) -> Pattern:
    """Return the pattern of a form whose type has an outline. Every piece has the handedness of the whole."""
    outline = OUTLINES[form.number]
    if form.number in SHAPES:
        return Pattern(outline.corners, outline.reference, [[(form.number, tuple(range(outline.corners)))]], {})
    degrees = form.degrees or _LATTICE_DEGREES.get(form.number)
    pattern = _on_lattice(outline, degrees, form.number in BEZIER) if degrees else _quadratic(outline, form.number)
    for division in pattern.divisions:
        for place, (kind, (a, b, *rest)) in enumerate(division):
            if kind == TETRAHEDRON and np.linalg.det(pattern.places[[b, *rest]] - pattern.places[a]) < 0:
                division[place] = (kind, (b, a, *rest))
    return pattern


def _typed(outline: Shape, pieces: list[Corners]) -> list[tuple[int, Corners]]:
    """Give each piece its type. A piece has the shape of its cell, or else is a tetrahedron."""
    own_type = next(linear for linear, shape in SHAPES.items() if shape is outline)
    return [(own_type if len(points) == outline.corners else TETRAHEDRON, points) for points in pieces]


def _on_lattice(outline: Shape, degrees: tuple[int, ...], is_bezier: bool) -> Pattern:
    lattice, recipes = lattice_of(outline, degrees), {}
    if is_bezier:
        require_memory(48 * len(lattice) ** 2, f"a Bezier cell of {len(lattice):,} points", "Use a lower order.")
        for point, row in list(enumerate(bernstein_weights(outline, degrees, lattice)))[outline.corners :]:
            recipes[point] = Recipe(np.flatnonzero(row), row[row != 0])
    pieces = _typed(outline, pieces_of(outline, lattice))
    return Pattern(len(lattice), lattice / steps_of(outline, degrees), [pieces], recipes)


def _quadratic(outline: Shape, number: int) -> Pattern:
    between: list[Corners] = [(corner,) for corner in range(outline.corners)]
    between += [tuple(map(int, word)) for word in _MIDDLES[number].split()]
    places = np.array([outline.reference[list(corners)].mean(axis=0) for corners in between])
    if number in _FANNED:
        return Pattern(len(between), places, [_typed(outline, _FANNED[number])], {})
    point_at = {tuple(place): point for point, place in enumerate(places.tolist())}
    pieces = [
        tuple(point_at[tuple(((place + other) / 2).tolist())] for other in outline.reference)
        for place in outline.reference
    ]
    pieces += _TRIQUADRATIC_INNER if number == _TRIQUADRATIC_PYRAMID else _INNER.get(outline.name, [])
    divisions = [pieces]
    if number == QUADRATIC_TETRAHEDRON:
        divisions = [pieces + [(*axis, *side) for side in sides_of(ring)] for axis, ring in zip(DIAGONALS, _RINGS)]
    given = CELL_TYPES[number].least_points
    recipes = {point: _middle_of(between[point], between) for point in range(given, len(between))}
    if number == _BIQUADRATIC_HEXAHEDRON:  # its body's middle is that of the eight points at half its height
        recipes[26] = Recipe(np.arange(16, 24), np.repeat([-0.25, 0.5], 4))
    return Pattern(given, places, [_typed(outline, division) for division in divisions], recipes)


def _middle_of(corners: Corners, between: list[Corners]) -> Recipe:
    """Derive the middle of a four-sided face or of a hexahedron from its corners and the middles of its edges."""
    sides = [point for point, ends in enumerate(between) if len(ends) == 2 and set(corners).issuperset(ends)]
    weights = np.repeat([-0.25, 2 / len(corners)], [len(corners), len(sides)])
    return Recipe(np.array([*corners, *sides]), weights, len(corners) == 4)


@functools.lru_cache(maxsize=256)
def faces_of(form: Form) -> list[tuple[Corners, list[Corners]]]:
    """Return each face of a form's outline, with the faces of its pieces that lie in it. In 2D a face is a side."""
    pattern = pattern_of(form)

    def faces(kind: int) -> list[Corners]:
        shape = OUTLINES[kind]
        return list(shape.faces if shape.dimension == 3 else sides_of(shape.faces[0]))

    def points_in(face: Corners) -> set[int]:
        a, b, *others = pattern.places[list(face)]
        normal = np.cross(b - a, others[0] - a if others else (0, 0, 1))
        return set(np.flatnonzero(np.abs((pattern.places - a) @ normal) < 1e-9).tolist())

    small = [tuple(points[corner] for corner in face) for kind, points in pattern.divisions[0] for face in faces(kind)]
    return [(face, list(filter(points_in(face).issuperset, small))) for face in faces(form.number)]
