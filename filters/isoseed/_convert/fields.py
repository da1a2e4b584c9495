"""A VTK data set with its scalars, as a field of the core."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags

from isoseed._convert import arrays
from isoseed._convert.scalars import HIDDEN_CELL, Scalars, flagged
from isoseed_core._fields.field import Blanking, Field
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates


def to_field(dataset: Any, scalars: Scalars, previous: Field | None, job: Job) -> Field:
    """`previous` is the field of the last time step, whose topology is kept if it still fits."""
    blanking = Blanking(
        flagged(dataset, False, Flags.HIDDENPOINT),
        flagged(dataset, True, HIDDEN_CELL),
        flagged(dataset, True, Flags.DUPLICATECELL),
    )
    grid = to_grid(dataset)
    if grid is not None:
        return GridField(grid, scalars.samples, blanking, job)
    from isoseed._convert.meshes import to_mesh_field

    return to_mesh_field(dataset, points_of(dataset), scalars, blanking, previous, job)


def to_grid(dataset: Any) -> Grid | None:
    """None if the data set is not structured."""
    if not any(map(dataset.IsA, ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid"))):
        return None
    extent = dataset.GetExtent()
    size = [last - first + 1 for first, last in zip(extent[::2], extent[1::2])]
    if dataset.IsA("vtkStructuredGrid"):
        return Grid.curvilinear(size, points_of(dataset))
    if dataset.IsA("vtkImageData"):
        direction = np.reshape(dataset.GetDirectionMatrix().GetData(), (3, 3))
        with np.errstate(invalid="ignore"):
            return Grid.image(
                size, np.column_stack([direction * dataset.GetSpacing(), dataset.GetOrigin()]), extent[::2]
            )
    axes = dataset.GetXCoordinates(), dataset.GetYCoordinates(), dataset.GetZCoordinates()
    ticks = [np.empty(0) if axis is None else arrays.view(axis) for axis in axes]
    if [axis.shape for axis in ticks] != [(count,) for count in size]:
        raise IsoSeedError("the grid's coordinate arrays do not match its dimensions. Mend one or the other.")
    return Grid.rectilinear(ticks)


def points_of(dataset: Any) -> Coordinates:
    """A point set's coordinates, as floats."""
    if dataset.GetPoints() is None:
        raise IsoSeedError("the data set has cells but no points. Give it points.")
    points = arrays.view(dataset.GetPoints().GetData())
    return points if points.dtype.kind == "f" else points.astype(np.float64)
