"""Numbers keys in the order in which they first appear, with a small hash table for kernels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._tools.arrays import WideIds

MIXER = 0x2545F4914F6CDD1D  # Multiplying by this odd number folds one coordinate after another into a hash.
_GOLDEN = 0x61C8864680B583EB


class Numbering(NamedTuple):
    """Maps keys to numbers. It is never cleared: an entry whose number is below the caller's base counts as free."""

    key: WideIds
    number: WideIds


def new_numbering(most_keys: int) -> Numbering:
    size = 1 << (2 * most_keys + 1).bit_length()
    return Numbering(np.empty(size, np.int64), np.full(size, -1, np.int64))


@inline
def number_of(table: Numbering, key: int, base: int, next_number: int) -> int:
    """Return the number that `key` was given since `base`. If it has none, give it `next_number` and return that."""
    mask = table.key.size - 1
    slot = _home(table, key)
    while table.number[slot] >= base:
        if table.key[slot] == key:
            return table.number[slot]
        slot = unsigned(signed(slot) + 1 & mask)
    table.key[slot], table.number[slot] = key, next_number
    return next_number


@inline
def known_number(table: Numbering, key: int) -> int:
    """Return the number that `key` was given, or -1. The table does not change."""
    slot = _home(table, key)
    while table.number[slot] >= 0 and table.key[slot] != key:
        slot = unsigned(signed(slot) + 1 & table.key.size - 1)
    return table.number[slot]


@inline
def scrambled(number: int) -> int:
    """Return 64 bits that look random, so that the sums of different sets of them differ."""
    mixed = (signed(number) + 1) * _GOLDEN
    return (mixed ^ mixed >> 29) * _GOLDEN


@inline
def _home(table: Numbering, key: int) -> int:
    return unsigned((key ^ key >> 29) * _GOLDEN >> 32 & table.key.size - 1)
