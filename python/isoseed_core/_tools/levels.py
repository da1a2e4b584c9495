"""States the one rule for what an isovalue cuts.

A sample is inside when ``sample >= value``, and a range is cut when ``low < value <= high``. Ranges are
kept as keys: 64-bit integers that sort as the samples do, so that seeds, search and propagation are
exact for every data type and compiled for one.
"""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.intrinsics import half_difference, order_key
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Keys, Samples, Values

# A hole's range is (HIGHEST_KEY, LOWEST_KEY): it holds nothing, and widens nothing that it is merged with.
LOWEST_KEY, HIGHEST_KEY = -(2**63), 2**63 - 1


class Level(NamedTuple):
    """Expresses an isovalue in the samples' own type, so that comparisons with it are exact."""

    threshold: Any  # the least number of the samples' type that is inside
    key: int  # the threshold's key
    half_excess: float  # (threshold - value) / 2
    value: float


@functools.cache
def _limits(dtype: np.dtype[Any]) -> tuple[float, float]:
    if dtype.kind == "f":
        return -float(np.finfo(dtype).max), float(np.finfo(dtype).max)
    return np.iinfo(dtype).min, np.iinfo(dtype).max


@functools.lru_cache(maxsize=64, typed=True)  # the parts of a composite all ask for the same
def level_of(value: float, dtype: np.dtype[Any]) -> Level | None:
    """Return the level of a checked value, or None if the value is beyond the type's range and so cuts nothing."""
    least, most = _limits(dtype)
    if not least < value <= most:
        return None
    if dtype.kind == "f":
        threshold = dtype.type(value)
        if float(threshold) < value:
            threshold = np.nextafter(threshold, dtype.type(np.inf))
        return Level(threshold, key_of(threshold), float(threshold) / 2 - value / 2, float(value))
    whole = math.ceil(value)
    key = whole + LOWEST_KEY if most > HIGHEST_KEY else whole
    return Level(dtype.type(whole), key, (whole - value) / 2, float(value))


def key_of(sample: Any) -> int:
    """Return a NumPy scalar's key. An integer is its own key, and a float's is the bits of its magnitude with its sign.

    Both zeros have the key 0. uint64 is shifted down by 2^63 to fit.
    """
    if sample.dtype.kind == "f":
        magnitude = int(abs(sample).view(f"i{sample.itemsize}"))
        return -magnitude if sample < 0 else magnitude
    return int(sample) + (LOWEST_KEY if sample.dtype == np.uint64 else 0)


def value_of(key: int, dtype: np.dtype[Any]) -> float:
    """Return the sample that has this key. This is the inverse of `key_of`."""
    if dtype.kind == "f":
        return math.copysign(np.dtype(f"i{dtype.itemsize}").type(abs(key)).view(dtype), key)
    return int(key) - (LOWEST_KEY if dtype == np.uint64 else 0)


def value_range_of(low: Keys, high: Keys, dtype: np.dtype[Any]) -> tuple[float, float]:
    """Return the least and the greatest value in these ranges of keys, or (inf, -inf) if all are holes."""
    least, most = int(low.min(initial=HIGHEST_KEY)), int(high.max(initial=LOWEST_KEY))
    return (value_of(least, dtype), value_of(most, dtype)) if least <= most else (math.inf, -math.inf)


def width_keys(low: Keys, high: Keys, dtype: np.dtype[Any]) -> Values:
    """Return integers that sort as the widths of these ranges do, up to rounding."""
    if dtype.kind != "f":
        return high - low if dtype.itemsize < 8 else (high >> 1) - (low >> 1)
    least, most = (np.copysign(np.abs(keys).astype(key_type(dtype)).view(dtype), keys) / 2 for keys in (low, high))
    return (most - least).view(np.int64) >> 32


def key_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type that `order_key` gives for samples of this type."""
    return np.dtype(f"i{dtype.itemsize}") if dtype.kind == "f" or dtype == np.uint64 else dtype


def keys_of(samples: Samples, job: Job) -> Keys:
    """Return the key of every sample."""
    keys = np.empty(samples.size, np.int64)
    job.spread(lambda first, last: _convert(samples[first:last], keys[first:last]), keys.size, 1 << 16)
    return keys


@kernel
def _convert(samples: Samples, keys: Keys) -> None:
    for i in range(samples.size):
        keys[i] = order_key(samples[i])


@inline
def crossing(level: Level, start: Any, end: Any) -> float:
    """Return how far along a cut edge the level lies, from 0 to 1.

    The result is exactly 0 or 1 where an end equals the level. `start` and `end` may be lanes.
    """
    along = (half_difference(level.threshold, start) - level.half_excess) / half_difference(end, start)
    return where(along > 0.0, where(along < 1.0, along, 1.0), 0.0)


@inline
def between(start: float, end: float, weight: float) -> float:
    """Interpolate linearly, with an exact result at both ends and where they are equal. The arguments may be lanes."""
    return where(
        (weight == 0.0) | (start == end), start, where(weight == 1.0, end, start * (1.0 - weight) + end * weight)
    )
