"""Leaves the ranges of a surface's arrays where VTK caches them.

After each update ParaView asks for the range of every array: by component and by magnitude, plain and finite. VTK
would make a slow pass for each answer, and that would take ten times as long as the contour. It keeps the answers in
the array's information until the array is modified. Every update makes new arrays, so none can outlive its values.
"""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonCore import VTK_DOUBLE, VTK_FLOAT, vtkDataArray, vtkInformationVector

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.scalars import arrays_of
from isoseed_core._runtime.job import Job

_LEAST_ROWS = 2000  # for fewer, VTK's own passes are quicker than filling in the keys


def record_ranges(surface: Any, job: Job) -> None:
    if surface.GetNumberOfPoints() < _LEAST_ROWS:
        return
    for array in (surface.GetPoints().GetData(), *arrays_of(surface.GetPointData()), *arrays_of(surface.GetCellData())):
        if array.GetDataType() in (VTK_FLOAT, VTK_DOUBLE):
            found = late.extremes_of(arrays.view(array).reshape(-1), array.GetNumberOfComponents(), job)
            if found is not None:
                _record(array.GetInformation(), *found)


def _record(information: Any, components: list[list[float]], lengths: list[float]) -> None:
    for key in (vtkDataArray.PER_COMPONENT(), vtkDataArray.PER_FINITE_COMPONENT()):
        ranges = vtkInformationVector()
        ranges.SetNumberOfInformationObjects(len(components))
        for component, ends in enumerate(components):
            vtkDataArray.COMPONENT_RANGE().Set(ranges.GetInformationObject(component), ends, 2)
        key.Set(information, ranges)
    if len(components) > 1:
        for key in (vtkDataArray.L2_NORM_RANGE(), vtkDataArray.L2_NORM_FINITE_RANGE()):
            key.Set(information, lengths, 2)
