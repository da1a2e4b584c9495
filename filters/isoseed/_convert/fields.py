"""Turns a VTK data set with its scalars into a field of the core."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.meshes import to_mesh_field
from isoseed._convert.scalars import HIDDEN_CELL, Scalars, flagged
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Reals


def to_field(dataset: Any, scalars: Scalars, previous: late.Field | None, job: Job) -> late.Field:
    """Return the field of a data set. `previous` is the last time step's, whose topology is kept if it fits."""
    blanking = late.Blanking(
        flagged(dataset, False, Flags.HIDDENPOINT),
        flagged(dataset, True, HIDDEN_CELL),
        flagged(dataset, True, Flags.DUPLICATECELL),
    )
    grid = to_grid(dataset)
    if grid is not None:
        return late.GridField(grid, scalars.samples, blanking, job)
    return to_mesh_field(dataset, points_of(dataset), scalars, blanking, previous, job)


def to_grid(dataset: Any) -> late.Grid | None:
    """Return the data set's grid, or None if it is not structured."""
    if not any(map(dataset.IsA, ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid"))):
        return None
    extent = dataset.GetExtent()
    size = [last - first + 1 for first, last in zip(extent[::2], extent[1::2])]
    if dataset.IsA("vtkStructuredGrid"):
        return late.Grid.curvilinear(size, points_of(dataset))
    if dataset.IsA("vtkImageData"):
        with np.errstate(invalid="ignore"):
            return late.Grid.image(size, matrix_of(dataset), extent[::2])
    axes = dataset.GetXCoordinates(), dataset.GetYCoordinates(), dataset.GetZCoordinates()
    ticks = [np.empty(0) if axis is None else arrays.view(axis) for axis in axes]
    if [axis.shape for axis in ticks] != [(count,) for count in size]:
        raise IsoSeedError("the grid's coordinate arrays do not match its dimensions. Mend one or the other.")
    return late.Grid.rectilinear(ticks)


def directions_of(image: Any) -> Reals:
    """Return the matrix whose columns are the directions of an image's axes."""
    return np.reshape(image.GetDirectionMatrix().GetData(), (3, 3))


def matrix_of(image: Any) -> Reals:
    """Return the (3, 4) matrix that takes an image's indices (i, j, k, 1) to their place in space."""
    return np.column_stack([directions_of(image) * image.GetSpacing(), image.GetOrigin()])


def points_of(dataset: Any) -> Coordinates:
    """Return a point set's coordinates, as floats."""
    if dataset.GetPoints() is None:
        raise IsoSeedError("the data set has cells but no points. Give it points.")
    points = arrays.view(dataset.GetPoints().GetData())
    return points if points.dtype.kind == "f" else points.astype(np.float64)
