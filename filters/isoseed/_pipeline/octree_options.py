"""Checks the options and the input of both adaptive filters."""

from __future__ import annotations

import numbers
from typing import Any

from isoseed import _late as late
from isoseed._convert.amr.holders import is_hierarchy
from isoseed_core._runtime.errors import IsoSeedError, quoted, require_choice

CRITERION_DOC = 'When cells merge: by the "error" of interpolating their corners, or by their "range".'
TOLERANCE_DOC = "What merged cells may hide, as a fraction of the array's range."


def checked_pruning(criterion: Any, tolerance: Any) -> late.Pruning:
    if not (isinstance(tolerance, numbers.Real) and 0 <= float(tolerance) <= 1):
        raise IsoSeedError(f"the tolerance is {quoted(tolerance)}. Give a fraction of the array's range, from 0 to 1.")
    return late.Pruning(require_choice("criterion", criterion, late.CRITERIA), float(tolerance))


def require_volume(dataset: Any) -> None:
    """Refuse a data set that is neither empty nor a 3D grid, which an octree needs."""
    if is_hierarchy(dataset):
        raise IsoSeedError(
            "the input is AMR data or a hyper tree grid, which is adaptive already. Use PropagatingContour."
        )
    structured = any(map(dataset.IsA, ("vtkImageData", "vtkRectilinearGrid", "vtkStructuredGrid")))
    if dataset.GetNumberOfCells() and not (structured and dataset.GetDataDimension() == 3):
        found = "a flat grid" if structured else f"a {dataset.GetClassName()}"
        raise IsoSeedError(
            f"the input is {found}, and an octree needs a 3D image or structured grid. "
            "Apply Resample To Image first, or use PropagatingContour."
        )
