"""Decides what a window shows while its slider moves: the full surface if that keeps up, and else a draft."""

from __future__ import annotations

import contextlib
import time
from typing import Any, Callable

from isoseed._convert import composite
from isoseed._filters.adaptive_resolution_contour import AdaptiveResolutionContour
from isoseed._functions import merging, updated
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.octree_options import require_volume
from isoseed_core._runtime.errors import IsoSeedError

_FRAME = 1 / 12  # The slider feels slow if a picture takes more seconds than this.
_FEWEST, _MOST_AT_FIRST = 10_000, 200_000  # These bound the number of a draft's triangles.


class Pacer:
    """Times each picture, and gives a draft the number of triangles that can be made and drawn in one frame."""

    def __init__(self, contour: ContourFilter[Any], clock: Callable[[], float] = time.perf_counter) -> None:
        self._contour, self._draft, self._clock = contour, _draft_for(contour), clock
        self._is_slow = self.shows_draft = False
        self._budget = 0
        # This holds the start time and the size of a surface that is not drawn yet.
        self._pending: tuple[float, int] | None = None

    def moving(self, value: float) -> Any:
        """Return the surface to show for a value that may change again at once."""
        self._contour.SetIsovalue(value)
        if self._is_slow and self._draft is not None:
            self._draft.SetIsovalue(value)
            self._draft.SetTriangleBudget(self._budget)
            with contextlib.suppress(IsoSeedError):  # holes or seams take more than the budget
                return self._timed(self._draft)
            self._budget *= 2
        return self.resting()

    def resting(self) -> Any:
        """Return the full surface of the latest value."""
        return self._timed(self._contour)

    def drawn(self) -> None:
        """Note that a picture has been drawn."""
        if self._pending is None:
            return
        (start, triangles), self._pending = self._pending, None
        frames = max((self._clock() - start) / _FRAME, 1e-3)
        if self.shows_draft:  # one odd picture must not change the budget much
            self._budget = max(int(min(max(triangles / frames, self._budget / 2), 1.25 * self._budget)), _FEWEST)
        else:
            self._is_slow = frames > 1 and triangles > _FEWEST
            if self._is_slow and not self._budget:
                self._budget = max(min(int(triangles / frames), _MOST_AT_FIRST), _FEWEST)

    def _timed(self, algorithm: ContourFilter[Any]) -> Any:
        start, surface = self._clock(), updated(algorithm)
        self._pending, self.shows_draft = (start, surface.GetNumberOfCells()), algorithm is self._draft
        return surface


def _draft_for(contour: ContourFilter[Any]) -> AdaptiveResolutionContour | None:
    """Return an adaptive filter for the same array, or None if the data is not a volume in memory."""
    if not contour.GetNumberOfInputPorts():
        return None
    data = contour.GetInputDataObject(0, 0)
    try:
        for dataset in composite.datasets(data).values():
            require_volume(dataset)
    except IsoSeedError:
        return None
    draft = AdaptiveResolutionContour(
        array_name=contour.GetArrayName(), array_component=contour.GetArrayComponent(), interpolate_attributes=False
    )
    draft.SetInputData(data)
    return merging(draft)
