"""Says where the points of a field lie, and whether several lie at one place. Seams are found from this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Coordinates, Mask, Samples, Values, WideIds, scattered_ids
from isoseed_core._tools.coincidence import Rounding, TwinSearch, epsilon_of

PROBES = 128  # how many cells or samples stand for all
_LEAST_CELL = 16  # A cell is at least this many tolerances wide, so "one place" is far below a cell's size.


class Places(ABC):
    """The points of one field. `point_type` is the type that their coordinates were rounded to."""

    is_loose = True  # whether two of them can lie at one place at all

    def __init__(self, samples: Samples, point_type: np.dtype[Any]) -> None:
        self._samples, self._point_type = samples, point_type
        self.count = samples.size  # derived points have higher ids

    @abstractmethod
    def values_at(self, points: WideIds, job: Job) -> tuple[Values, Coordinates]:
        """Return the samples and the positions of these points, which may be derived ones."""

    @abstractmethod
    def cells_around(self, points: WideIds) -> Values:
        """Return how many cells each of these points is part of."""

    @property
    @abstractmethod
    def layout(self) -> Sequence[Values]:
        """The arrays from which all positions follow."""

    @abstractmethod
    def _diagonals(self) -> Coordinates:
        """Return the two ends of a line across each of a few cells, with shape (2, n, 3)."""

    @abstractmethod
    def _loose_points(self) -> tuple[WideIds | None, Coordinates]:
        """Return the ids and positions of the points that may share their place. None stands for all ids."""

    @cached_property
    def rounding(self) -> Rounding:
        ends, probed = self._diagonals(), self._samples[:: self._samples.size // PROBES + 1].astype(np.float64)
        with np.errstate(all="ignore"):
            sizes, probed = np.abs(ends[0] - ends[1]).max(axis=1), probed[np.isfinite(probed)]
            sizes = np.sort(sizes[(sizes > 0) & (sizes < np.inf)])
            half_spread = float(probed.max() / 2 - probed.min() / 2) if probed.size else 0.0
        plain = self._plain_rounding(float(np.abs(ends).max(where=np.isfinite(ends), initial=0)))
        most = min(plain.most, max(sizes[sizes.size // 2] / _LEAST_CELL, 1e-300)) if sizes.size else plain.most
        # Samples that were computed from the copies' coordinates have inherited the rounding of those.
        own = epsilon_of(self._samples.dtype)
        inherited = max(own, epsilon_of(self._point_type)) if self._samples.dtype.kind == "f" else own
        return plain._replace(most=most, sample_share=4 * own, sample_floor=128 * inherited * half_spread)

    def _plain_rounding(self, reach: float) -> Rounding:
        return Rounding.of(self._point_type, reach)

    @cached_property
    def repeated(self) -> WideIds:
        """The points that share their place with another. This takes one pass over the points."""
        if not self.is_loose:
            return np.empty(0, np.int64)
        ids, search = self._search
        twins = search.finished()
        vars(self).pop("_search")
        is_repeated = twins != np.arange(twins.size, dtype=np.int32)
        is_repeated[twins[is_repeated]] = True
        return np.flatnonzero(is_repeated) if ids is None else ids[is_repeated]

    @cached_property
    def _search(self) -> tuple[WideIds | None, TwinSearch]:
        ids, positions = self._loose_points()
        return ids, TwinSearch(positions, [self.rounding])

    def may_repeat(self) -> bool:
        """Whether a surface has to be searched for copies of its points. False is certain."""
        return self.repeated.size > 0

    def may_have_copies(self, points: WideIds) -> bool:
        """Whether any of these points may share its place. It does not make the pass over all points."""
        return "repeated" not in vars(self) or bool(self._marks.take(points, mode="clip").any())

    @cached_property
    def _marks(self) -> Mask:
        """The repeated points, and at the end one mark that stands for all derived points."""
        marks = np.zeros(self.count + 1, np.bool_)
        marks[self.repeated] = marks[-1] = True
        return marks


def probes_of(count: int) -> WideIds:
    """Return a few numbers below `count`, spread without a period, the first and the last among them."""
    return np.append(scattered_ids(count, PROBES), count - 1)
