"""Names the roles that arrays play, and provides small operations that many stages share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isoseed_core._runtime.errors import DamagedError

Samples = NDArray[Any]  # scalars in their own type, one per point, read-only
Coordinates = NDArray[Any]  # (n, 3) float32 or float64
Connectivity = NDArray[Any]  # point ids, int32 while they fit
Values = NDArray[Any]  # any numeric array
Keys = NDArray[np.int64]  # integers that sort as the samples do: see levels.py
Ids = NDArray[np.int32]  # nodes of a graph, or places in a list
WideIds = NDArray[np.int64]  # points or cells of a grid, which may pass 2^31
Offsets = NDArray[np.int64]  # item i of a ragged array spans offsets[i]:offsets[i + 1]
Words = NDArray[np.int64]  # 64 flags each
Shorts = NDArray[np.uint16]
Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Reals = NDArray[np.float64]

MOST_IDS = 2**31 - 1
_SCATTERING = 2654435761  # a prime, so its multiples repeat no id
_HELD_AS = {"b1": "u1", "f2": "f4", "f12": "f8", "f16": "f8"}


def scattered_ids(count: int, most: int) -> WideIds:
    """Return a fixed sample of at most `most` different ids below `count`, spread without a period."""
    return np.arange(min(count, most), dtype=np.int64) * _SCATTERING % count


def held_as(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return the type in which the kernels and VTK hold samples of this type. It has the native byte order."""
    dtype = dtype.newbyteorder("=")
    return np.dtype(_HELD_AS.get(dtype.str[1:], dtype))


def frozen(array: Values, dtype: DTypeLike | None = None) -> Values:
    """Return a contiguous, aligned, read-only view in native byte order. The array is copied only if it must be.

    Kernels cannot write to the result, and are compiled for one kind of array instead of several.
    """
    wanted = array.dtype.newbyteorder("=") if dtype is None else dtype
    view = np.require(array, wanted, ["C", "A", "E"]).view()
    view.flags.writeable = False
    return view


def offsets_of(counts: Values) -> Offsets:
    """Return where each item starts when items of these sizes follow each other, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def expand_ranges(starts: Values, counts: Values) -> WideIds:
    """List start, start + 1, ..., start + count - 1 for each range in turn."""
    offsets = offsets_of(counts)
    return np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])


def distinct(values: Values) -> Values:
    """Return the distinct values, sorted. On ids, sorting is several times faster than NumPy 2's hashing `unique`."""
    ordered = np.sort(values, axis=None)
    return ordered[np.concatenate([[True], ordered[1:] != ordered[:-1]])] if ordered.size else ordered


def holds(ascending: Values, wanted: Values) -> Mask:
    """Compute `np.isin(wanted, ascending)` at a fraction of its fixed cost.

    `ascending` must be sorted and not empty.
    """
    return ascending.take(ascending.searchsorted(wanted), mode="clip") == wanted


def stable_order(keys: Values) -> WideIds:
    """Return a stable argsort of integers. If their span allows, it uses a radix sort or sorts one packed array."""
    if keys.size == 0:
        return np.empty(0, np.int64)
    least, id_bits = keys.min(), keys.size.bit_length()
    span_bits = (int(keys.max()) - int(least)).bit_length()
    if span_bits <= 16:
        return np.argsort((keys - least).astype(np.uint16), kind="stable")
    if span_bits + id_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = (keys.astype(np.int64) - least) << id_bits | np.arange(keys.size)
    packed.sort()
    return packed & (1 << id_bits) - 1


def checked_ids(stored: Values, limit: int, what: str) -> Ids:
    """Check that ids from outside can safely index an array of length `limit`, and return them as int32."""
    if stored.size and (stored.min() < 0 or stored.max() >= limit):
        raise DamagedError(f"its {what} are out of range")
    return stored.astype(np.int32)


def checked_permutation(stored: Values, size: int, what: str) -> Ids:
    """Check that an order from outside holds each of `size` ids once, and return it as int32."""
    order = checked_ids(stored, size, what)
    seen = np.zeros(size, np.bool_)
    seen[order] = True
    if order.size != size or not seen.all():
        raise DamagedError(f"its {what} are incomplete")
    return order


def checked_offsets(stored: Values, items: int, total: int, what: str) -> Offsets:
    """Check that offsets from outside split `total` entries among `items`, and return them as int64."""
    offsets = stored.astype(np.int64)
    if offsets.size != items + 1 or offsets[0] != 0 or offsets[-1] != total or (offsets[1:] < offsets[:-1]).any():
        raise DamagedError(f"its {what} do not add up")
    return offsets
