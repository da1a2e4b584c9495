"""Sorts a mesh's cells by their form: their type and, for Lagrange and Bezier cells, their degrees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import ANY_ORDER, BEZIER, CELL_TYPES, QUADRATIC_POLYGON
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._tools.arrays import Bytes, Offsets, Values

# Each outline is a product of simplices with these dimensions, and each of those has a degree of its own.
FACTORS = {
    "line": (1,),
    "triangle": (2,),
    "tetrahedron": (3,),
    "quad": (1, 1),
    "wedge": (2, 1),
    "hexahedron": (1, 1, 1),
}
_MOST_BEZIER_DEGREE = 100
_ENRICHED = {(69, 7), (71, 15), (73, 21)}  # quadratic Lagrange cells with a point in the middle of each triangle


class Orders(NamedTuple):
    """What defines Lagrange and Bezier cells beside their points."""

    degrees: Values | None = None  # (cells, 3) along each axis; with None, a cell has one degree along all its axes
    weights: Values | None = None  # (points,) of rational Bezier cells


class Form(NamedTuple):
    """A cell's type with its degrees. Cells of one form are divided alike."""

    number: int  # of the type
    degrees: tuple[int, ...] = ()  # by factor of the outline; empty if the type, or its enriched form, fixes them


class Forms(NamedTuple):
    codes: Values  # by cell: its type, or a number from 256 on if that type has several forms
    by_code: tuple[tuple[int, Form], ...]  # the forms that occur


def forms_of(types: Bytes, start: Offsets, present: tuple[int, ...], degrees: Values | None) -> Forms:
    """Return the form of each cell, and refuse a cell whose number of points fits no form of its type."""
    if QUADRATIC_POLYGON in present and (odd := (types == QUADRATIC_POLYGON) & (np.diff(start) % 2 == 1)).any():
        cell = int(odd.argmax())
        raise _misfit(cell, QUADRATIC_POLYGON, start[cell + 1] - start[cell], "but needs an even number")
    by_code = [(number, Form(number)) for number in present if number not in ANY_ORDER]
    if len(by_code) == len(present):
        return Forms(types, tuple(by_code))
    codes = types.astype(np.int32)
    for number in sorted(ANY_ORDER.intersection(present)):
        cells, factors = np.flatnonzero(types == number), FACTORS[OUTLINES[number].name]
        facts = (start[cells + 1] - start[cells])[:, None]
        if degrees is not None and len(factors) > 1:
            facts = np.hstack([facts, np.nan_to_num(degrees[cells, : sum(factors)]).clip(0, None)])
        firsts, groups = _equal_rows(facts)
        codes[cells] = 256 + len(by_code) + groups
        for first in firsts.tolist():
            size, *given = map(int, facts[first].tolist())
            by_code.append((256 + len(by_code), _form_of(int(cells[first]), number, size, given)))
    return Forms(codes, tuple(by_code))


def _equal_rows(rows: Values) -> tuple[Values, Values]:
    """Return the first row of each group of equal ones, and the group of each row."""
    if (rows == rows[0]).all():
        return np.zeros(1, np.int64), np.zeros(len(rows), np.int64)
    _, firsts, groups = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    return firsts, groups.reshape(-1)


def _form_of(cell: int, number: int, size: int, given: list[int]) -> Form:
    """Return the form of a cell with `size` points. `given` holds its degree along each axis, or nothing."""
    factors = FACTORS[OUTLINES[number].name]
    if (number, size) in _ENRICHED and set(given) <= {2}:
        return Form(number)
    if given:
        degrees = tuple(given[sum(factors[:n])] for n in range(len(factors)))
        if min(given) < 1 or np.repeat(degrees, factors).tolist() != given or _size_of(factors, degrees) != size:
            raise _misfit(cell, number, size, f"which do not fit its HigherOrderDegrees {tuple(given)}")
    else:
        degrees = (1,) * len(factors)
        while _size_of(factors, degrees) < size:
            degrees = (degrees[0] + 1,) * len(factors)
        if _size_of(factors, degrees) != size:
            remedy = "Give the mesh HigherOrderDegrees, or mend that cell." if len(factors) > 1 else None
            raise _misfit(cell, number, size, "which fit no order", remedy)
    if number in BEZIER and max(degrees) > _MOST_BEZIER_DEGREE:
        raise _misfit(cell, number, size, f"and a degree above {_MOST_BEZIER_DEGREE}", "Split it into smaller cells.")
    return Form(number, degrees)


def _size_of(factors: tuple[int, ...], degrees: tuple[int, ...]) -> int:
    return math.prod(math.comb(degree + dimension, dimension) for dimension, degree in zip(factors, degrees))


def _misfit(cell: int, number: int, size: int, fault: str, remedy: str | None = None) -> IsoSeedError:
    found = f"cell {cell} is a {CELL_TYPES[number].name} with {size} points, {fault}"
    return IsoSeedError(f"{found}. {remedy or 'Mend or remove that cell.'}")
