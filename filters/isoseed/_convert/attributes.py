"""Carries the input's other arrays to a contour: point arrays interpolated, cell arrays copied."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import VTK_BIT
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Roles

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.scalars import GHOSTS, arrays_of, attributes_of, require_length
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, WEIGHTS
from isoseed_core._tools.arrays import WideIds

CARRIED = "array "  # before its number: the column in which a delegate returns a point array

# As in VTK, ids that must be unique do not pass to the many points or cells that come from one.
_DROPPED_ROLES = {False: (Roles.GLOBALIDS, Roles.PEDIGREEIDS), True: (Roles.GLOBALIDS,)}
_KEPT_ROLES = (
    Roles.SCALARS,
    Roles.VECTORS,
    Roles.NORMALS,
    Roles.TCOORDS,
    Roles.TENSORS,
    Roles.TANGENTS,
    Roles.PEDIGREEIDS,
)


def carried(dataset: Any, on_cells: bool, scalars_name: str) -> list[tuple[int, Any]]:
    """The number and the array of each one that a contour inherits."""
    attributes, found = attributes_of(dataset, on_cells), []
    for number, array in enumerate(arrays_of(attributes)):
        role = attributes.IsArrayAnAttribute(number)
        name = array.GetName() or ("Scalars" if role == Roles.SCALARS else None)
        if name != GHOSTS and (on_cells or name != scalars_name) and role not in _DROPPED_ROLES[on_cells]:
            require_length(array, dataset, on_cells)
            found.append((number, array))
    return found


def carry(
    dataset: Any, scalars_name: str, surface: late.Surface, sources: WideIds | None, output: Any, job: Job
) -> None:
    """Add the arrays to `output`. `sources` are its cells' input cells; with None it gets no cell arrays."""
    for on_cells in (False,) if sources is None else (False, True):
        given, target = attributes_of(dataset, on_cells), attributes_of(output, on_cells)
        for number, array in carried(dataset, on_cells, scalars_name):
            result = _carried_array(array, number, surface, sources if on_cells else None, job)
            if result is not None:
                result.SetName(array.GetName())
                result.CopyComponentNames(array)
                place = target.AddArray(result)
                if given.IsArrayAnAttribute(number) in _KEPT_ROLES:
                    target.SetActiveAttribute(place, given.IsArrayAnAttribute(number))


def _carried_array(array: Any, number: int, surface: late.Surface, sources: WideIds | None, job: Job) -> Any:
    by_edge = ENDS in surface.columns
    if array.IsA("vtkDataArray") and array.GetDataType() != VTK_BIT:
        same_type = dataclasses.replace(job, allocate=functools.partial(arrays.allocate, vtk_type=array.GetDataType()))
        if sources is not None:
            values = late.gather(arrays.view(array), sources, same_type)
        elif by_edge:
            values = late.interpolate(arrays.view(array), surface.columns[ENDS], surface.columns[WEIGHTS], same_type)
        else:
            values = np.array(surface.columns[f"{CARRIED}{number}"])
        return arrays.to_vtk(values, vtk_type=array.GetDataType())
    if sources is None and not by_edge:
        return None
    # Text and bits have nothing in between: a point takes its nearer end's.
    ids = sources
    if ids is None:
        ids = np.where(surface.columns[WEIGHTS] > 0.5, surface.columns[ENDS][:, 1], surface.columns[ENDS][:, 0])
    result = array.NewInstance()
    result.SetNumberOfComponents(array.GetNumberOfComponents())
    result.SetNumberOfTuples(ids.size)
    array.GetTuples(arrays.id_list(ids.tolist()), result)
    return result
