"""Sets of small integers as bits in 64-bit words, for kernels."""

from __future__ import annotations

from isoseed_core._arrays import Shorts, Words
from isoseed_core._compile import inline, unsigned
from isoseed_core._compile.intrinsics import lowest_bit, popcount

LIST_SLACK = 4  # `list_bits` may write this many entries past the last


@inline
def list_bits(word: int, base: int, members: Shorts, count: int) -> int:
    """Append base + i for each set bit i to members[:count], and return the new count.

    Four at a time, whether or not there are four: a loop per bit is mispredicted at the end of every word.
    """
    end = count + popcount(word)
    while True:
        for extra in range(LIST_SLACK):
            members[unsigned(count + extra)] = base + lowest_bit(word)
            word &= word - 1
        count += LIST_SLACK
        if word == 0:
            return end


@inline
def list_members(words: Words, size: int, busy: Shorts, members: Shorts) -> int:
    """List the set bits of words[:size], and return their number. `busy` is scratch, one entry a word."""
    nonzero = 0
    for word in range(size):
        busy[unsigned(nonzero)] = word
        nonzero += words[word] != 0
    count = 0
    for place in range(nonzero):
        count = list_bits(words[busy[place]], 64 * busy[place], members, count)
    return count


@inline
def rank_in(word: int, bit: int) -> int:
    """How many set bits of `word` come before this one."""
    return popcount(word & ((1 << bit) - 1))
