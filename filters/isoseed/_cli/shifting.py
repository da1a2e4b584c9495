"""Keeps the precision of a surface that lies far from the origin, and moves it on request."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import VTK_FLOAT, vtkPoints

from isoseed._convert import arrays, composite
from isoseed._convert.fields import points_of
from isoseed._formats.surface_files import STEPS_PER_CELL
from isoseed_core._runtime.errors import IsoSeedError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shift",
        type=float,
        nargs=3,
        metavar=("X", "Y", "Z"),
        help="add this to each point of the surface, to bring it near the origin for STL",
    )


def check(options: argparse.Namespace) -> None:
    """Refuse a shift that would leave no point finite."""
    if options.shift and not np.isfinite(options.shift).all():
        raise IsoSeedError("--shift is not finite. Give three numbers.")


def precision_options(data: Any) -> dict[str, Any]:
    """Ask for double precision where a mesh's own single precision is too coarse for points inside its cells."""
    for part in composite.datasets(data).values():
        if part.IsA("vtkPointSet") and part.GetNumberOfCells() and part.GetPoints().GetDataType() == VTK_FLOAT:
            cell_size = part.GetLength() / part.GetNumberOfCells() ** (1 / 3)
            if STEPS_PER_CELL * np.abs(part.GetBounds()).max() * float(np.finfo(np.float32).eps) > cell_size:
                return {"output_points_precision": 1}
    return {}


def shifted(surface: Any, shift: Sequence[float] | None) -> Any:
    """Return the surface with `shift` added to each point, in double precision."""
    if shift is None or surface.GetNumberOfPoints() == 0:
        return surface
    points, moved = vtkPoints(), surface.NewInstance()
    points.SetData(arrays.to_vtk(points_of(surface) + np.array(shift, np.float64), "Points"))
    moved.ShallowCopy(surface)
    moved.SetPoints(points)
    return moved
