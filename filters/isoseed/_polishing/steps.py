"""Smooths and reduces with VTK's filters. A closed surface stays closed, and an open one keeps its rim."""

from __future__ import annotations

import math
import warnings
from contextlib import AbstractContextManager
from typing import Any, Callable

from isoseed import _late as late
from isoseed._convert.merging import appended
from isoseed._formats import surface_files
from isoseed._polishing.mending import mended
from isoseed_core._runtime.errors import IsoSeedError

Watcher = Callable[[Any, str], AbstractContextManager[None]]  # shows an algorithm's progress under a label
_SHORTFALL = 0.02  # a reduction that misses its aim by more than this share of the triangles gets a warning


def polished(surface: Any, passes: int, fraction: float, watched: Watcher) -> Any:
    """Smooth in so many passes, and then remove this fraction of the triangles. Lines and vertices stay as they are."""
    if not (passes or fraction) or surface.GetNumberOfCells() == 0:
        return surface

    def through(algorithm: Any, label: str) -> Any:
        algorithm.SetInputData(result)
        with watched(algorithm, label):
            algorithm.Update()
        return algorithm.GetOutput()

    result = surface_files.as_triangles(surface)
    if (count := result.GetNumberOfPolys()) == 0:
        raise IsoSeedError("the contour has no triangles, only lines or vertices. Leave out --smooth and --reduce.")
    has_others = count < result.GetNumberOfCells()
    if has_others:
        result = surface_files.only_cells(result, ["Polys"])
    if passes:
        result = through(_smoother(passes), "Smoothing")
    if fraction:
        result = mended(through(_reducer(fraction), "Reducing"))
        _warn_of_shortfall(1 - result.GetNumberOfPolys() / count, fraction)
    if surface.GetPointData().GetNormals() is not None:
        result.GetPointData().SetNormals(None)  # Newer versions of VTK would otherwise keep the old normals.
        result = through(_normals(), "Finding normals")
    if surface.GetNumberOfStrips():
        result = through(late.vtkStripper(), "Joining strips")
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


def _reducer(fraction: float) -> Any:
    """Return the filter that only removes points. vtkQuadricDecimation would leave holes."""
    reducer = late.vtkDecimatePro()
    reducer.SetTargetReduction(fraction)
    reducer.PreserveTopologyOn()
    reducer.SplittingOff()
    reducer.BoundaryVertexDeletionOff()
    reducer.SetFeatureAngle(60)  # at the usual 15, a CT skull keeps 28% of its triangles and loses 4% of its volume
    return reducer


def _normals() -> Any:
    normals = late.vtkPolyDataNormals()
    normals.SplittingOff()
    normals.ConsistencyOff()
    return normals


def _warn_of_shortfall(reached: float, fraction: float) -> None:
    if reached < fraction - _SHORTFALL:
        warnings.warn(
            f"only {reached:.0%} of the triangles could be removed without tearing the surface. "
            "Add --smooth, or drop small regions with --largest.",
            stacklevel=1,
        )
