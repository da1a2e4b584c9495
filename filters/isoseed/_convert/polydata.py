"""A surface of the core, as polydata."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray

from isoseed._convert.arrays import to_vtk
from isoseed._convert.attributes import carried, carry
from isoseed_core._arrays import WideIds
from isoseed_core._job import Job
from isoseed_core._requests import Outputs
from isoseed_core._surface.surface import (
    ERRORS,
    GRADIENTS,
    LINES,
    NORMALS,
    REGIONS,
    SCALARS,
    TRIANGLES,
    VERTICES,
    Surface,
)

_SETTERS = {VERTICES: "SetVerts", LINES: "SetLines", TRIANGLES: "SetPolys"}


def inherited(dataset: Any, scalars_name: str) -> tuple[bool, bool]:
    """Whether a contour of this data set inherits point arrays, and cell arrays."""
    return bool(carried(dataset, False, scalars_name)), bool(carried(dataset, True, scalars_name))


def fill(output: Any, surface: Surface, scalars_name: str, dataset: Any, outputs: Outputs, job: Job) -> None:
    """Make `output` the surface of `dataset`, with the arrays that `outputs` asked for."""
    _set_geometry(output, surface)
    if outputs.origins or outputs.sources:
        carry(
            dataset,
            scalars_name,
            surface,
            _cell_sources(surface) if outputs.sources and surface.strips is None else None,
            output,
            job,
        )
    _set_columns(output, surface, scalars_name)


def _set_geometry(output: Any, surface: Surface) -> None:
    """Give `output` the surface's points and cells, which share their memory."""
    points = vtkPoints()
    points.SetData(to_vtk(surface.points, "Points"))
    output.SetPoints(points)
    for kind, ids in surface.cells.items():
        if ids.size:
            cells = vtkCellArray()
            cells.SetData(kind, to_vtk(ids.reshape(-1)))
            getattr(output, _SETTERS[kind])(cells)
    if surface.strips is not None:
        start, ids = surface.strips
        strips = vtkCellArray()
        strips.SetData(to_vtk(start.astype(ids.dtype)), to_vtk(ids))
        output.SetStrips(strips)


def _cell_sources(surface: Surface) -> WideIds:
    """The input cell of each output cell, in polydata's order."""
    parts = [surface.sources[kind] for kind in sorted(surface.cells)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])


def _set_columns(output: Any, surface: Surface, scalars_name: str) -> None:
    """Add the point arrays that the extraction computed. They replace inherited ones of the same name."""
    point_data = output.GetPointData()
    for column, name, role in (
        (SCALARS, scalars_name, "SetActiveScalars"),
        (NORMALS, "Normals", "SetActiveNormals"),
        (GRADIENTS, "Gradients", "SetActiveVectors"),
        (ERRORS, "ApproximationError", None),
        (REGIONS, "RegionId", "SetActiveScalars"),
    ):
        if column in surface.columns:
            point_data.AddArray(to_vtk(surface.columns[column], name))
            if role:
                getattr(point_data, role)(name)
