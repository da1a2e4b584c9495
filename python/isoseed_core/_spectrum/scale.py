"""Describes the evenly spaced isovalues of a spectrum, and finds where a sample lies among them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import order_key
from isoseed_core._tools.arrays import Ids, Keys, Reals
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, level_of


class Scale(NamedTuple):
    """Describes evenly spaced isovalues. Kernels measure values in steps from the first of them."""

    half_first: float
    half_step: float
    keys: Keys  # (n + 2,) each one's level, between two that no key reaches
    clamped: bool  # samples beyond the ends count as at the ends
    least_key: int  # This is the least key of the samples' type, if there is a table.
    table: Ids  # what `reached_by` gives for each key from the least on; empty for types of more than 16 bits


def scale_of(values: Reals, dtype: np.dtype[Any], clamped: bool) -> Scale:
    least, table = 0, np.empty(0, np.int32)
    if dtype.kind in "iu" and dtype.itemsize <= 2:
        least, end = int(np.iinfo(dtype).min), int(np.iinfo(dtype).max) + 1
        keys = np.ceil(values.clip(least, end)).astype(np.int64).tolist()
        table = np.repeat(np.arange(values.size + 1, dtype=np.int32), np.diff([least, *keys, end]))
    else:
        levels = ((value, level_of(value, dtype)) for value in values.tolist())
        keys = [(HIGHEST_KEY if value > 0 else LOWEST_KEY) if level is None else level.key for value, level in levels]
    half_step = (values[-1] / 2 - values[0] / 2) / (values.size - 1) or 1.0
    return Scale(values[0] / 2, half_step, np.array([LOWEST_KEY, *keys, HIGHEST_KEY]), clamped, least, table)


@inline
def in_steps(scale: Scale, sample: Any) -> float:
    steps = (0.5 * sample - scale.half_first) / scale.half_step
    return min(max(steps, -0.5), scale.keys.size - 2.5) if scale.clamped else steps


@inline
def reached_by(scale: Scale, key: int, steps: float) -> int:
    """Count the isovalues at which a sample is inside. `steps` gives a guess, and the sample's key makes it exact."""
    last = scale.keys.size - 2
    count = int(min(max(steps + 1, 0.0), last))
    while count < last and key >= scale.keys[unsigned(count + 1)]:
        count += 1
    while key < scale.keys[unsigned(count)]:
        count -= 1
    return count


@inline
def reach_of(scale: Scale, sample: Any) -> int:
    """Count the isovalues at which a finite sample is inside."""
    key = signed(order_key(sample))
    if scale.table.size:
        return signed(scale.table[unsigned(key - scale.least_key)])
    return reached_by(scale, key, in_steps(scale, sample))
