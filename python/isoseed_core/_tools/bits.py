"""Keeps sets of small integers as bits in 64-bit words, for kernels."""

from __future__ import annotations

from isoseed_core._runtime.compile import inline, unsigned
from isoseed_core._runtime.compile.access import load
from isoseed_core._runtime.compile.flags import lowest_bit, popcount, store_set_bits
from isoseed_core._runtime.compile.lanes import flags_of
from isoseed_core._runtime.compile.llvm import WIDTH, cpu_has
from isoseed_core._tools.arrays import Shorts, Words

LIST_SLACK = 64  # a listing may write this many entries past the last
_AT_ONCE = 4


@inline
def _list_by_scanning(word: int, base: int, step: int, members: Shorts, count: int) -> int:
    """List a word's set bits several at a time, even if fewer are left.

    A loop with one turn for each bit would be mispredicted at the end of every word.
    """
    end = count + popcount(word)
    while True:
        for extra in range(_AT_ONCE):
            members[unsigned(count + extra)] = base + step * lowest_bit(word)
            word &= word - 1
        count += _AT_ONCE
        if word == 0:
            return end


@inline
def _list_by_compressing(word: int, base: int, step: int, members: Shorts, count: int) -> int:
    store_set_bits(members, count, word, base, step)
    return count + popcount(word)


# Append base + step * i for each set bit i to members[:count], and return the new count. `step` is at most 4.
list_bits = _list_by_compressing if cpu_has("avx512vbmi2") else _list_by_scanning


@inline
def list_members(words: Words, size: int, bases: Shorts, step: int, members: Shorts) -> int:
    """List bases[w] + step * i for each set bit i of each of words[:size], and return their number.

    `size` must be a multiple of the number of lanes, and at most 64.
    """
    idle = count = 0
    for first in range(0, size, WIDTH):
        idle |= flags_of(load(words, first) == 0) << first
    busy = ~idle & (2 << size - 1) - 1
    while busy:
        word = unsigned(lowest_bit(busy))
        count = list_bits(words[word], bases[word], step, members, count)
        busy &= busy - 1
    return count


@inline
def rank_in(word: int, bit: int) -> int:
    """Count the set bits of `word` below this bit."""
    return popcount(word & ((1 << bit) - 1))
