"""Smooths and reduces a surface with VTK's filters. A closed surface stays closed, and an open one keeps its rim."""

from __future__ import annotations

import argparse
import math
import warnings
from typing import Any

from isoseed import _late as late
from isoseed._cli.running import watched
from isoseed._convert.merging import appended
from isoseed._formats import surface_files
from isoseed_core._runtime.errors import IsoSeedError

_USUAL_PASSES, _FEWEST_PASSES, _MOST_PASSES = 20, 5, 500
_SHORTFALL = 0.02  # a reduction that misses its aim by more than this share of the triangles gets a warning


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("smoothing and reducing")
    group.add_argument(
        "--smooth",
        type=int,
        nargs="?",
        const=_USUAL_PASSES,
        metavar="N",
        help=f"smooth in N passes, from {_FEWEST_PASSES} to {_MOST_PASSES} (without N: {_USUAL_PASSES})",
    )
    group.add_argument("--reduce", type=float, metavar="F", help="remove this fraction of the triangles, such as 0.9")


def check(options: argparse.Namespace) -> None:
    """Refuse an amount that is out of range, before any long work."""
    if options.smooth and not _FEWEST_PASSES <= options.smooth <= _MOST_PASSES:
        raise IsoSeedError(
            f"--smooth is {options.smooth}. Give a number of passes from {_FEWEST_PASSES} to {_MOST_PASSES}."
        )
    if options.reduce and not 0 < options.reduce < 1:
        raise IsoSeedError(f"--reduce is {options.reduce:g}. Give the fraction to remove, below 1, such as 0.9.")


def polished(surface: Any, options: argparse.Namespace) -> Any:
    """Return the surface smoothed and then reduced, as far as the options ask. Lines and vertices stay as they are."""
    if not (options.smooth or options.reduce) or surface.GetNumberOfCells() == 0:
        return surface
    result = surface_files.as_triangles(surface)
    if result.GetNumberOfPolys() == 0:
        raise IsoSeedError("the contour has no triangles, only lines or vertices. Leave out --smooth and --reduce.")
    has_others = result.GetNumberOfPolys() < result.GetNumberOfCells()
    if has_others:
        result = surface_files.only_cells(result, ["Polys"])
    if options.smooth:
        result = _output(_smoother(options.smooth), result, "Smoothing")
    if options.reduce:
        result = _reduced(result, options.reduce)
    if surface.GetPointData().GetNormals() is not None:
        result = _with_new_normals(result)
    if surface.GetNumberOfStrips():
        result = _output(late.vtkStripper(), result, "Joining strips")
    if has_others:
        result = appended([result, surface_files.only_cells(surface, ["Verts", "Lines"])])
    result.GetFieldData().ShallowCopy(surface.GetFieldData())
    return result


def _smoother(passes: int) -> Any:
    """Return Taubin's filter, which does not shrink. More passes allow a narrower band: 20 give VTK's usual 0.1."""
    smoother = late.vtkWindowedSincPolyDataFilter()
    smoother.SetNumberOfIterations(passes)
    smoother.SetPassBand(2 - 2 * math.cos(2 * math.pi / passes))
    smoother.NormalizeCoordinatesOn()
    smoother.BoundarySmoothingOff()
    smoother.FeatureEdgeSmoothingOff()
    return smoother


def _reduced(surface: Any, fraction: float) -> Any:
    """Remove triangles with vtkDecimatePro. The quadric filter would leave edges with more than two triangles."""
    reducer = late.vtkDecimatePro()
    reducer.SetTargetReduction(fraction)
    reducer.PreserveTopologyOn()
    reducer.SplittingOff()
    reducer.BoundaryVertexDeletionOff()
    reducer.SetFeatureAngle(60)
    result = _output(reducer, surface, "Reducing")
    if (reached := 1 - result.GetNumberOfPolys() / surface.GetNumberOfPolys()) < fraction - _SHORTFALL:
        warnings.warn(
            f"only {reached:.0%} of the triangles could be removed without tearing the surface. "
            "Add --smooth, or drop small regions with --largest.",
            stacklevel=1,
        )
    return result


def _with_new_normals(surface: Any) -> Any:
    bare, normals = surface.NewInstance(), late.vtkPolyDataNormals()
    bare.ShallowCopy(surface)
    bare.GetPointData().SetNormals(None)  # or newer versions of VTK would keep them
    normals.SplittingOff()
    normals.ConsistencyOff()
    return _output(normals, bare, "Finding normals")


def _output(algorithm: Any, surface: Any, label: str) -> Any:
    algorithm.SetInputData(surface)
    with watched(algorithm, label):
        algorithm.Update()
    return algorithm.GetOutput()
