"""Reads the array to contour as one sample per point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes

from isoseed._convert import arrays
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Mask, Samples, Values

GHOSTS = vtkDataSetAttributes.GhostArrayName()
HIDDEN_CELL = vtkDataSetAttributes.HIDDENCELL | vtkDataSetAttributes.REFINEDCELL


class ArrayChoice(NamedTuple):
    """The array that a filter uses. It is the same for every part of a composite."""

    name: str | None  # None: the active scalars, which have no name
    on_cells: bool
    component: int


class Scalars(NamedTuple):
    choice: ArrayChoice
    samples: Samples
    name: str  # The output's scalars get this name. It is the array's own, unless they are derived from a vector.


def attributes_of(dataset: Any, on_cells: bool) -> Any:
    return dataset.GetCellData() if on_cells else dataset.GetPointData()


def arrays_of(attributes: Any) -> Iterator[Any]:
    """Yield every array, of numbers or not."""
    return (attributes.GetAbstractArray(number) for number in range(attributes.GetNumberOfArrays()))


def find(dataset: Any, choice: ArrayChoice | None) -> Any:
    """Return the chosen array, or None."""
    if choice is None:
        return None
    attributes = attributes_of(dataset, choice.on_cells)
    return attributes.GetScalars() if choice.name is None else attributes.GetAbstractArray(choice.name)


def checked(dataset: Any, choice: ArrayChoice | None) -> Any:
    """Return the chosen array, or None if the data set is empty or lacks it. Refuse one that cannot be contoured."""
    array = find(dataset, choice)
    if choice is None or array is None or dataset.GetNumberOfCells() == 0:
        return None
    require_numbers(array, choice)
    require_length(array, dataset, choice.on_cells)
    return array


def require_numbers(array: Any, choice: ArrayChoice) -> None:
    """Refuse an array of text, or one that lacks the chosen component."""
    name, width = choice.name or "Scalars", array.GetNumberOfComponents()
    if not array.IsA("vtkDataArray"):
        raise IsoSeedError(f"the array {quoted(name)} holds text, not numbers. Choose another array.")
    if choice.component >= width:
        raise IsoSeedError(
            f"the array {quoted(name)} has no component {choice.component}. "
            f"Give one from 0 to {width - 1}, or -1 for the magnitude."
        )


def from_rows(values: Values, choice: ArrayChoice) -> Scalars:
    """Return the samples of an array that has one row per point. A scalar array is not copied."""
    name = choice.name or "Scalars"
    if values.ndim == 1:
        return Scalars(choice, values, name)
    if choice.component >= 0:
        return Scalars(choice, np.ascontiguousarray(values[:, choice.component]), f"{name}_{choice.component}")
    squares = np.zeros(len(values))
    with np.errstate(over="ignore", invalid="ignore"):
        for column in values.T:
            squares += np.square(column, dtype=np.float64)
        magnitudes = np.sqrt(squares)
        extreme = np.flatnonzero((squares == np.inf) | (squares < 1e-300))
        magnitudes[extreme] = np.hypot.reduce(values[extreme].astype(np.float64), axis=1)
    return Scalars(choice, magnitudes, f"{name}_Magnitude")


def require_length(array: Any, dataset: Any, on_cells: bool) -> None:
    """Refuse an array that does not have one row per point, or per cell."""
    count, what = (dataset.GetNumberOfCells(), "cell") if on_cells else (dataset.GetNumberOfPoints(), "point")
    if array.GetNumberOfTuples() != count:
        raise IsoSeedError(
            f"the array {quoted(array.GetName() or '')} has {array.GetNumberOfTuples():,} values "
            f"for {count:,} {what}s. Give it one per {what}, or remove it."
        )


def flagged(dataset: Any, on_cells: bool, flags: int) -> Mask | None:
    """Mark the points or cells that have any of these bits in the ghost array."""
    found = ghost_flags(dataset, on_cells)
    return None if found is None else found & flags != 0


def ghost_flags(dataset: Any, on_cells: bool) -> Values | None:
    """Return the ghost array of the points or cells, if there is one."""
    ghosts = attributes_of(dataset, on_cells).GetArray(GHOSTS)
    if ghosts is None or ghosts.GetNumberOfComponents() != 1:
        return None
    require_length(ghosts, dataset, on_cells)
    return arrays.view(ghosts).astype(np.uint8, copy=False)
