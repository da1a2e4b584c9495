"""Puts images where their files say, and converts between the anatomical spaces."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkRectilinearGrid, vtkStructuredGrid

from isoseed._convert import arrays
from isoseed._convert.fields import directions_of
from isoseed._formats import refusals
from isoseed._formats.contents import SPACES, Selection
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_DIRECTIONS = dict(L="left", R="right", P="posterior", A="anterior", S="superior", I="inferior")  # noqa: C408
_SPACE_ARRAY = "SPACE"


def meaning_of(space: str) -> str:
    """Spell a space out, as in "LPS (x left, y posterior, z superior)"."""
    return f"{space} ({', '.join(f'{axis} {_DIRECTIONS[letter]}' for axis, letter in zip('xyz', space))})"


def checked_affine(path: Path, affine: Any, shape: Sequence[int], asked: Selection) -> Values:
    """Return the (3, 4) matrix that places a scan, with any axis that a flat image lacks filled in."""
    affine = np.array(affine, np.float64)[:3]
    axes = affine[:, :3]
    for axis in range(3):
        if shape[axis] == 1 and not np.linalg.norm(axes[:, axis]) > 0:
            across = np.cross(axes[:, axis - 2], axes[:, axis - 1])
            axes[:, axis] = across / (np.linalg.norm(across) or 1)
    lengths = np.linalg.norm(axes, axis=0)
    is_sound = np.isfinite(affine).all() and lengths.all() and abs(np.linalg.det(axes / lengths)) > 1e-9
    if not (is_sound or asked.spacing or asked.ignore_orientation):
        raise IsoSeedError(
            f"the header of {quoted(path)} gives its voxels no size, or parallel axes. "
            "Give --spacing or --ignore-orientation."
        )
    if asked.ignore_orientation or not is_sound:
        axes[...] = np.diag(np.where(np.isfinite(lengths) & (lengths > 0), lengths, 1))
    return np.where(np.isfinite(affine), affine, 0)


def set_affine(image: Any, affine: Values) -> None:
    """Place an image by a (3, 4) matrix."""
    spacing = np.linalg.norm(affine[:, :3], axis=0)
    image.SetSpacing(spacing)
    image.SetDirectionMatrix((affine[:, :3] / spacing + 0.0).ravel().tolist())  # adding 0.0 turns -0.0 into 0.0
    image.SetOrigin(affine[:, 3] + 0.0)


def convert(image: Any, space: str, wanted: str) -> None:
    """Give an image the coordinates that the same places in the patient have in another space."""
    signs = np.array([1.0 if old == new else -1.0 for old, new in zip(space, wanted)])
    image.SetDirectionMatrix((signs[:, None] * directions_of(image) + 0.0).ravel().tolist())
    image.SetOrigin(signs * image.GetOrigin() + 0.0)


def label(data: Any, space: str) -> None:
    """Name the space in the field data, which the filters pass on to their surfaces."""
    array = vtkStringArray()
    array.SetName(_SPACE_ARRAY)
    array.InsertNextValue(space)
    data.GetFieldData().AddArray(array)


def label_of(data: Any) -> str | None:
    """Return the space that `label` has named."""
    array = data.GetFieldData().GetAbstractArray(_SPACE_ARRAY)
    if array is None or not array.IsA("vtkStringArray") or array.GetNumberOfValues() != 1:
        return None
    return array.GetValue(0) if array.GetValue(0) in (*SPACES, "LAS") else None


def with_uneven_slices(path: Path, image: Any, places: Values) -> Any:
    """Return a grid with the image's samples, and with each slice's first point at these indices of the image."""
    (nx, ny, nz), axes = image.GetDimensions(), directions_of(image) * image.GetSpacing()
    starts = places @ axes.T + image.GetOrigin()
    if np.abs(directions_of(image) * (1 - np.eye(3))).max() < 1e-9 and np.abs(places[:, :2]).max() < 1e-6:
        grid = vtkRectilinearGrid()
        grid.SetXCoordinates(arrays.to_vtk(starts[0, 0] + axes[0, 0] * np.arange(nx)))
        grid.SetYCoordinates(arrays.to_vtk(starts[0, 1] + axes[1, 1] * np.arange(ny)))
        grid.SetZCoordinates(arrays.to_vtk(starts[:, 2]))
    else:
        refusals.require_room(path, 12 * nx * ny * nz)
        grid, points, rows = vtkStructuredGrid(), vtkPoints(), arrays.allocate((nx * ny * nz, 3), np.float32)
        plane = np.arange(nx)[None, :, None] * axes[:, 0] + np.arange(ny)[:, None, None] * axes[:, 1]
        for room, start in zip(rows.reshape(nz, ny, nx, 3), starts):
            room[...] = plane + start
        points.SetData(arrays.to_vtk(rows, "Points"))
        grid.SetPoints(points)
    grid.SetDimensions(nx, ny, nz)
    grid.GetPointData().ShallowCopy(image.GetPointData())
    grid.GetFieldData().ShallowCopy(image.GetFieldData())
    return grid
