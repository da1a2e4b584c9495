"""Chooses the array to contour, and reads it as one sample per point."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes

from isoseed._cache import storage
from isoseed._convert import arrays
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._tools.arrays import Mask, Samples

GHOSTS = vtkDataSetAttributes.GhostArrayName()
HIDDEN_CELL = vtkDataSetAttributes.HIDDENCELL | vtkDataSetAttributes.REFINEDCELL
_MOST_NAMES = 20


class Request(NamedTuple):
    """What the user has said."""

    name: str | None = None
    on_cells: bool = False
    attribute: int | None = None
    component: int = -1


class ArrayChoice(NamedTuple):
    """The same for every block of a composite."""

    name: str | None  # None: the active scalars, which have no name
    on_cells: bool
    component: int


class Scalars(NamedTuple):
    choice: ArrayChoice
    samples: Samples
    name: str  # of the output's scalars: the array's own, unless they are derived from a vector


def attributes_of(dataset: Any, on_cells: bool) -> Any:
    return dataset.GetCellData() if on_cells else dataset.GetPointData()


def arrays_of(attributes: Any) -> Iterator[Any]:
    """Every array, of numbers or not."""
    return (attributes.GetAbstractArray(number) for number in range(attributes.GetNumberOfArrays()))


def find(dataset: Any, choice: ArrayChoice | None) -> Any:
    """The chosen array, or None."""
    if choice is None:
        return None
    attributes = attributes_of(dataset, choice.on_cells)
    return attributes.GetScalars() if choice.name is None else attributes.GetAbstractArray(choice.name)


def choose(asked: Request, datasets: Sequence[Any], may_lack: bool = False) -> ArrayChoice | None:
    """The first candidate that any data set has. None if all are empty, or lack it and `may_lack`."""
    datasets = [dataset for dataset in datasets if dataset.GetNumberOfPoints()]
    for choice in _candidates(asked, datasets):
        if any(find(dataset, choice) is not None for dataset in datasets):
            return choice
    if may_lack or not datasets:
        return None
    if all(map(storage.is_packed, datasets)):
        raise IsoSeedError("the input is a packed octree, without its volume. Use AdaptiveResolutionContour.")
    problem = (
        f"no array named {quoted(asked.name)}." if asked.name else "no array was chosen, and none suggests itself."
    )
    raise IsoSeedError(f"{problem} Point arrays: {_names(datasets, False)}. Cell arrays: {_names(datasets, True)}.")


def _candidates(asked: Request, datasets: Sequence[Any]) -> Iterator[ArrayChoice]:
    sides = (asked.on_cells, not asked.on_cells)
    if asked.name:
        yield from (ArrayChoice(asked.name, on_cells, asked.component) for on_cells in sides)
        return
    if asked.attribute is None:
        for name, on_cells, component in filter(None, map(storage.built_for, datasets)):
            yield ArrayChoice(name, on_cells, component if asked.component == -1 else asked.component)
    for on_cells in sides:
        for dataset in datasets:
            active = attributes_of(dataset, on_cells).GetAbstractAttribute(
                asked.attribute or vtkDataSetAttributes.SCALARS
            )
            if active is not None:
                yield ArrayChoice(active.GetName() or None, on_cells, asked.component)
    for vectors_too in (False, True) if asked.attribute is None else ():
        for on_cells in sides:
            for array in (array for dataset in datasets for array in arrays_of(attributes_of(dataset, on_cells))):
                usable = array.IsNumeric() and array.GetName() and array.GetName() != GHOSTS
                if usable and (vectors_too or array.GetNumberOfComponents() == 1):
                    yield ArrayChoice(array.GetName(), on_cells, asked.component)


def _names(datasets: Sequence[Any], on_cells: bool) -> str:
    found = (array.GetName() for dataset in datasets for array in arrays_of(attributes_of(dataset, on_cells)))
    names = [one_line(name) for name in dict.fromkeys(found) if name and name != GHOSTS]
    return ", ".join(names[:_MOST_NAMES] + ["..."] * (len(names) > _MOST_NAMES)) or "none"


def read(dataset: Any, choice: ArrayChoice | None) -> Scalars | None:
    """None if the data set is empty or lacks the array. A one-component point array is not copied."""
    array = find(dataset, choice)
    if choice is None or array is None or dataset.GetNumberOfCells() == 0:
        return None
    name, width = choice.name or "Scalars", array.GetNumberOfComponents()
    if not array.IsA("vtkDataArray"):
        raise IsoSeedError(f"the array {quoted(name)} holds text, not numbers. Choose another array.")
    if choice.component >= width:
        raise IsoSeedError(
            f"the array {quoted(name)} has no component {choice.component}. "
            f"Give one from 0 to {width - 1}, or -1 for the magnitude."
        )
    require_length(array, dataset, choice.on_cells)
    values = arrays.view(_on_points(dataset, array) if choice.on_cells else array)
    if width == 1:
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
    """An array must have one row per point, or per cell."""
    count, what = (dataset.GetNumberOfCells(), "cell") if on_cells else (dataset.GetNumberOfPoints(), "point")
    if array.GetNumberOfTuples() != count:
        raise IsoSeedError(
            f"the array {quoted(array.GetName() or '')} has {array.GetNumberOfTuples():,} values "
            f"for {count:,} {what}s. Give it one per {what}, or remove it."
        )


def _on_points(dataset: Any, array: Any) -> Any:
    """A cell array averaged to the points, without the hidden cells, whose values may be anything."""
    values, hidden = np.array(arrays.view(array)), flagged(dataset, True, HIDDEN_CELL)
    if hidden is None or not hidden.any():
        return _averaged(dataset, values)
    values[hidden] = 0
    sums, shares = (arrays.view(_averaged(dataset, part.astype(np.float64))) for part in (values, ~hidden))
    return arrays.to_vtk((sums.T / np.where(shares > 0, shares, np.nan)).T)


def _averaged(dataset: Any, values: Samples) -> Any:
    """By the filter that ParaView uses for it."""
    from vtkmodules.vtkFiltersCore import vtkCellDataToPointData

    bare = dataset.NewInstance()
    bare.CopyStructure(dataset)
    bare.GetCellData().AddArray(arrays.to_vtk(values, "scalars"))
    converter = vtkCellDataToPointData()
    converter.SetInputData(bare)
    converter.Update()
    return converter.GetOutput().GetPointData().GetArray("scalars")


def flagged(dataset: Any, on_cells: bool, flags: int) -> Mask | None:
    """The points or cells that have any of these bits in the ghost array."""
    ghosts = attributes_of(dataset, on_cells).GetArray(GHOSTS)
    if ghosts is None or ghosts.GetNumberOfComponents() != 1:
        return None
    require_length(ghosts, dataset, on_cells)
    return arrays.view(ghosts).astype(np.uint8, copy=False) & flags != 0
