"""A small hash table that numbers keys in the order in which they first appear, for kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._tools.arrays import WideIds

_GOLDEN = 0x61C8864680B583EB


class Numbering(NamedTuple):
    """Entries are never cleared: one whose number is below the caller's current base counts as free."""

    key: WideIds
    number: WideIds


def new_numbering(most_keys: int) -> Numbering:
    size = 1 << (2 * most_keys + 1).bit_length()
    return Numbering(np.empty(size, np.int64), np.full(size, -1, np.int64))


@inline
def number_of(table: Numbering, key: int, base: int, next_number: int) -> int:
    """The number given to `key` since `base`, or else `next_number`, which it is given now."""
    mask = table.key.size - 1
    slot = unsigned((key ^ key >> 29) * _GOLDEN >> 32 & mask)
    while table.number[slot] >= base:
        if table.key[slot] == key:
            return table.number[slot]
        slot = unsigned(signed(slot) + 1 & mask)
    table.key[slot], table.number[slot] = key, next_number
    return next_number
