"""The value range of each tile together with the three planes around it, from one read of each tile.

A tile that has been read widens its own range, and that of each of its 26 neighbours by the part that faces it. The
order does not matter, and neither does doing it twice. So threads and ranks can share the tiles, and a survey that
was interrupted goes on with those that are missing.

If such a range does not hold a value, no cut edge comes near enough to the tile to need its samples, not even for a
gradient. So a contour reads the tiles whose ranges hold its value, and no others.
"""

from __future__ import annotations

import threading
from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed_core._fields.stored.tiling import REACH, Tiling
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Keys, Mask, Values, frozen
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, keys_of

IS_READ, NEAR_HOLES = 1, 2  # a tile's flags
_OWN = (1, 1, 1)
_ALONE = Job(1)


class Zones(NamedTuple):
    """Each array has the shape (3, 3, 3): along each axis a tile's first planes, all of them, and its last planes."""

    low: Keys
    high: Keys
    has_holes: Mask


class Survey:
    """What is known of one volume. `layout` and `stamp` say which tiles and which state of the store it describes."""

    def __init__(self, layout: str, stamp: str | None, low: Keys, high: Keys, flags: Bytes) -> None:
        self.layout, self.stamp, self.low, self.high, self.flags = layout, stamp, low, high, flags
        self._lock = threading.Lock()

    @classmethod
    def blank(cls, tiling: Tiling, stamp: str | None) -> Survey:
        low, high = (np.full(tiling.count, key, np.int64) for key in (HIGHEST_KEY, LOWEST_KEY))
        return cls(tiling.layout, stamp, low, high, np.zeros(tiling.count, np.uint8))

    @property
    def is_complete(self) -> bool:
        return bool((self.flags & IS_READ).all())

    def add(self, tiling: Tiling, tile: int, zones: Zones) -> None:
        """Take in a tile that has been read."""
        place = tiling.place_of(tile)
        around = tuple(slice(max(at - 1, 0), at + 2) for at in place)
        facing = tuple(slice(int(at == 0), 3 - (at == count - 1)) for at, count in zip(place, tiling.counts))
        low, high, flags = (array.reshape(tiling.counts)[around] for array in (self.low, self.high, self.flags))
        with self._lock:
            np.minimum(low, zones.low[facing], out=low)
            np.maximum(high, zones.high[facing], out=high)
            flags[zones.has_holes[facing]] |= NEAR_HOLES
            self.flags[tile] |= IS_READ

    def admits(self, tile: int, zones: Zones) -> bool:
        """Whether a tile's samples can be those that were surveyed."""
        is_within = self.low[tile] <= zones.low[_OWN] and zones.high[_OWN] <= self.high[tile]
        return bool(is_within and (self.flags[tile] & NEAR_HOLES or not zones.has_holes[_OWN]))

    def pool(self, greatest: Callable[[Any], Any]) -> None:
        """Take in what other processes know. `greatest` compares an array with theirs, number by number."""
        flags = self.flags.astype(np.int64)
        low, high, read, holes = greatest(np.stack([~self.low, self.high, flags & IS_READ, flags & NEAR_HOLES]))
        self.low, self.high, self.flags = ~low, high.copy(), (read | holes).astype(np.uint8)


def zones_of(samples: Values) -> Zones:
    """Return the ranges of a tile's zones. NaN and infinite samples do not count."""
    ends = np.stack([_by_zone(samples, np.minimum), _by_zone(samples, np.maximum)])
    has_holes = ~np.isfinite(ends).all(axis=0)
    if has_holes[_OWN]:
        finite = np.where(np.isinf(samples), samples.dtype.type(np.nan), samples)
        ends = np.stack([_by_zone(finite, np.fmin), _by_zone(finite, np.fmax)])
    low, high = keys_of(frozen(ends).reshape(-1), _ALONE).reshape(ends.shape)
    is_empty = np.isnan(ends[0])
    low[is_empty], high[is_empty] = HIGHEST_KEY, LOWEST_KEY
    return Zones(low, high, has_holes)


def _by_zone(samples: Values, extreme: np.ufunc) -> Values:
    """Reduce the slowest axis first, which is vector code and leaves little for the others."""
    for axis in np.argsort(samples.strides)[::-1].tolist():
        planes = samples.swapaxes(0, axis)
        zones = np.empty((3, *planes.shape[1:]), samples.dtype)
        for zone, part in zip(zones, (planes[:REACH], planes, planes[-REACH:])):
            extreme.reduce(part, axis=0, out=zone)
        samples = zones.swapaxes(0, axis)
    return samples
