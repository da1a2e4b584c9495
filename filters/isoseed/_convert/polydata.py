"""Turns a surface of the core into polydata."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Roles

from isoseed import _late as late
from isoseed._convert.amr.carrier import HierarchyCarrier
from isoseed._convert.amr.fields import Sources
from isoseed._convert.arrays import to_vtk
from isoseed._convert.attributes import Carrier
from isoseed._convert.scalars import Scalars
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.columns import ERRORS, GRADIENTS, LINES, NORMALS, REGIONS, SCALARS, TRIANGLES, VERTICES
from isoseed_core._surface.requests import Outputs
from isoseed_core._tools.arrays import WideIds

_SETTERS = {VERTICES: "SetVerts", LINES: "SetLines", TRIANGLES: "SetPolys"}
_NAMES = {SCALARS: "", NORMALS: "Normals", GRADIENTS: "Gradients", ERRORS: "ApproximationError", REGIONS: "RegionId"}
_ROLES = {SCALARS: Roles.SCALARS, NORMALS: Roles.NORMALS, GRADIENTS: Roles.VECTORS, REGIONS: Roles.SCALARS}


class PolyDataWriter:
    """Writes the contours of one data set, which must not change meanwhile."""

    def __init__(self, dataset: Any, field: late.Field, scalars: Scalars, sources: Sources | None = None) -> None:
        """`sources` are those of a hierarchy."""
        self._dataset, self._field, self._scalars, self._sources = dataset, field, scalars, sources
        self._names = {**_NAMES, SCALARS: scalars.name}

    @cached_property
    def carrier(self) -> Carrier:
        if self._sources is not None:
            return HierarchyCarrier(self._dataset, self._field, self._sources, self._scalars)
        return Carrier(self._dataset, self._scalars.name)

    def fill(self, output: Any, surface: late.Surface, outputs: Outputs, job: Job) -> None:
        """Make `output` the surface, with the arrays that `outputs` asked for."""
        _set_geometry(output, surface)
        point_data = output.GetPointData()
        if outputs.origins:
            self.carrier.interpolate(self._field, surface, point_data, job)
        if outputs.sources and surface.strips is None:
            self.carrier.copy(_cell_sources(surface), output.GetCellData(), job)
        _add_columns(point_data, surface, self._names)  # these replace inherited arrays of the same name


def fill_alone(output: Any, surface: late.Surface, scalars_name: str) -> None:
    """Make `output` a surface that has no data set to take further arrays from."""
    _set_geometry(output, surface)
    _add_columns(output.GetPointData(), surface, {**_NAMES, SCALARS: scalars_name})


def _add_columns(point_data: Any, surface: late.Surface, names: dict[str, str]) -> None:
    for column, name in names.items():
        if column in surface.columns:
            place = point_data.AddArray(to_vtk(surface.columns[column], name))
            if column in _ROLES:
                point_data.SetActiveAttribute(place, _ROLES[column])


def _set_geometry(output: Any, surface: late.Surface) -> None:
    """Give `output` the surface's points and cells, which share their memory."""
    points = vtkPoints()
    points.SetData(to_vtk(surface.points, "Points"))
    output.SetPoints(points)
    for kind, ids in surface.cells.items():
        if ids.size:
            cells = vtkCellArray()
            cells.SetData(kind, to_vtk(ids.ravel()))
            getattr(output, _SETTERS[kind])(cells)
    if surface.strips is not None:
        start, ids = surface.strips
        strips = vtkCellArray()
        strips.SetData(to_vtk(start.astype(ids.dtype)), to_vtk(ids))
        output.SetStrips(strips)


def _cell_sources(surface: late.Surface) -> WideIds:
    """Return the input cell of each output cell, in polydata's order."""
    parts = [surface.sources[kind] for kind in sorted(surface.cells)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])
