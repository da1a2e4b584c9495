"""Makes one polydata of the surfaces of several parts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.attributes import copy_rows
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import WideIds


def appended(surfaces: Sequence[Any]) -> Any:
    """Return the points and cells of all these surfaces, with the arrays that all have."""
    append = late.vtkAppendPolyData()
    for surface in surfaces or [append.GetOutput().NewInstance()]:
        append.AddInputData(surface)
    append.Update()
    return append.GetOutput()


def merge(surfaces: Sequence[Any], ids: Sequence[WideIds] | None, output: Any, job: Job) -> WideIds | None:
    """Make `output` these surfaces together. Points that have one id become one; None stands for no such points.

    Return which of the surfaces' points are kept, counted through all surfaces, or None if there was nothing to merge.
    """
    whole = appended(surfaces)
    output.CopyStructure(whole)
    output.GetCellData().ShallowCopy(whole.GetCellData())
    if ids is None or whole.GetNumberOfPoints() == 0:
        output.GetPointData().ShallowCopy(whole.GetPointData())
        return None
    firsts = late.first_equals(np.concatenate(ids))
    is_first = firsts == np.arange(firsts.size)
    kept, merged = np.flatnonzero(is_first), (np.cumsum(is_first) - 1).take(firsts)
    points = vtkPoints()
    points.SetData(arrays.to_vtk(arrays.view(whole.GetPoints().GetData()).take(kept, axis=0), "Points"))
    output.SetPoints(points)
    copy_rows(whole.GetPointData(), kept, output.GetPointData(), job)
    for kind in ("Verts", "Lines", "Polys", "Strips"):
        if (before := getattr(whole, f"Get{kind}")()).GetNumberOfCells():
            start, corners = arrays.view(before.GetOffsetsArray()), arrays.view(before.GetConnectivityArray())
            cells = vtkCellArray()
            cells.SetData(arrays.to_vtk(start.astype(np.int64)), arrays.to_vtk(merged.take(corners)))
            getattr(output, f"Set{kind}")(cells)
    return kept
