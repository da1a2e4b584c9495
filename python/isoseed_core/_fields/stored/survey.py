"""Finds the value range of each tile together with the three planes around it, from one read of each tile.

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

from isoseed_core._fields.grid.ranges import fold_plane
from isoseed_core._fields.stored.tiling import REACH, Tiling
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key
from isoseed_core._tools.arrays import Bytes, Keys, Mask, Samples, Values, frozen
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, key_of, key_type

IS_READ, NEAR_HOLES = 1, 2  # a tile's flags
_OWN = (1, 1, 1)
_NO_HOLES = np.zeros((3, 3, 3), np.bool_)


class Zones(NamedTuple):
    """Holds the ranges of a tile's 27 zones, in arrays of the shape (3, 3, 3).

    Along each axis, the three zones are the tile's first planes, all of its planes, and its last planes.
    """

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
    low, high = _all_ranges(samples)
    if samples.dtype.kind != "f":
        return Zones(low, high, _NO_HOLES)
    limit = key_of(np.finfo(samples.dtype).max)
    has_holes = (low < -limit) | (high > limit)
    if has_holes[_OWN]:
        is_finite, infinity = np.isfinite(samples), samples.dtype.type(np.inf)
        low = _all_ranges(np.where(is_finite, samples, infinity))[0]
        high = _all_ranges(np.where(is_finite, samples, -infinity))[1]
        low[low > limit], high[high < -limit] = HIGHEST_KEY, LOWEST_KEY
    return Zones(low, high, has_holes)


def _all_ranges(samples: Values) -> tuple[Keys, Keys]:
    """Return the zones' ranges, in which NaN and infinities show as keys beyond the finite ones."""
    order = sorted(range(3), key=lambda axis: -samples.strides[axis])  # as they lie in memory
    lying, (low, high) = frozen(samples.transpose(order)), np.empty((2, 3, 3, 3), np.int64)
    least, most = np.empty((2, 1, lying.shape[2]), key_type(samples.dtype))
    _scan_zones(lying.reshape(-1), lying.shape[0], lying.shape[1], least, most, low, high)
    back = [order.index(axis) for axis in range(3)]
    return low.transpose(back), high.transpose(back)


@inline
def _span(zone: int, count: int) -> tuple[int, int]:
    """Return the first plane of a zone, and one past its last."""
    return max(count - REACH, 0) if zone == 2 else 0, min(REACH, count) if zone == 0 else count


@kernel
def _scan_zones(samples: Samples, nz: int, ny: int, least: Values, most: Values, low: Keys, high: Keys) -> None:
    """Fold the rows of each of nine zones into one, which is vector code, and then cut that into three."""
    nx = least.shape[1]
    for layer in range(3):
        for band in range(3):
            (z0, z1), (y0, y1) = _span(layer, nz), _span(band, ny)
            for x in range(nx):
                least[0, x] = most[0, x] = order_key(samples[unsigned((z0 * ny + y0) * nx + x)])
            for z in range(z0, z1):
                fold_plane(samples, (z * ny + y0) * nx, y1 - y0, least, most, 0)
            for part in range(3):
                x0, x1 = _span(part, nx)
                lowest, highest = least[0, x0], most[0, x0]
                for x in range(x0, x1):
                    lowest, highest = min(lowest, least[0, unsigned(x)]), max(highest, most[0, unsigned(x)])
                low[layer, band, part], high[layer, band, part] = lowest, highest
