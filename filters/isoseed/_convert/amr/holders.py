"""Finds the objects that hold a hierarchy's arrays: the loaded boxes of AMR data, or a hyper tree grid itself."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonDataModel import vtkImageData

from isoseed._convert.scalars import arrays_of, attributes_of


def is_hierarchy(data: Any) -> bool:
    return bool(data.IsA("vtkUniformGridAMR") or data.IsA("vtkAMRDataObject") or data.IsA("vtkHyperTreeGrid"))


def boxes_by_level(data: Any) -> list[list[Any]]:
    """Return the grids of AMR data, with None for each box that is listed and not loaded."""
    count = getattr(data, "GetNumberOfBlocks", None) or data.GetNumberOfDataSets
    grid = getattr(data, "GetDataSetAsCartesianGrid", None) or data.GetDataSet
    return [[grid(level, number) for number in range(count(level))] for level in range(data.GetNumberOfLevels())]


def holders_of(data: Any) -> list[Any]:
    """Return the holders in the order of their levels. A data set that is no hierarchy holds its own arrays."""
    if data.IsA("vtkDataSet"):
        return [data]
    if data.IsA("vtkHyperTreeGrid"):
        return [data] if data.GetNumberOfNonEmptyTrees() else []
    return [grid for level in boxes_by_level(data) for grid in level if grid is not None]


def sides_of(data: Any) -> tuple[bool, ...]:
    """Return the values of `on_cells` that a hierarchy can have arrays for."""
    return (True,) if data.IsA("vtkHyperTreeGrid") else (True, False)


def stand_in(data: Any) -> Any:
    """Return a data set from which an array can be chosen. For a hierarchy, it has the first array of each name."""
    if not is_hierarchy(data):
        return data
    result, holders = vtkImageData(), holders_of(data)
    result.SetDimensions(*[min(len(holders), 1)] * 3)
    if data.GetFieldData() is not None:
        result.GetFieldData().PassData(data.GetFieldData())
    for on_cells in sides_of(data) if holders else ():
        shown = attributes_of(result, on_cells)
        shown.ShallowCopy(attributes_of(holders[0], on_cells))
        known = {array.GetName() for array in arrays_of(shown)}
        for array in (array for holder in holders[1:] for array in arrays_of(attributes_of(holder, on_cells))):
            if array.GetName() not in known:
                known.add(array.GetName())
                shown.AddArray(array)
    return result
