"""Keeps a set of places in little more memory than its members need, and finds a member's rank in constant time.

The set is a bitmap without its empty words. A second bitmap, a 64th as long, says which words are kept.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.flags import popcount
from isoseed_core._tools.arrays import Offsets, WideIds, Words
from isoseed_core._tools.bits import rank_in


class SparseSet(NamedTuple):
    kept: Words  # a bit for each word
    kept_before: Offsets  # by word of `kept`
    words: Words  # The kept words are followed by an empty one. There are none while `kept` is being marked.
    members_before: Offsets  # by word

    @property
    def size(self) -> int:
        return int(self.members_before[-1])


def sparse_set(places: int, add_all: Callable[[SparseSet], object]) -> SparseSet:
    """Make a set of numbers below `places`. `add_all` is called twice, and must `add` the same members each time."""
    kept, nothing = np.zeros((places >> 12) + 1, np.int64), np.empty(0, np.int64)
    add_all(SparseSet(kept, nothing, nothing, nothing))
    kept_before = np.empty(kept.size, np.int64)
    words = np.zeros(_count_before(kept, kept_before) + 1, np.int64)
    result = SparseSet(kept, kept_before, words, np.empty(words.size, np.int64))
    add_all(result)
    _count_before(words, result.members_before)
    return result


@kernel
def _count_before(words: Words, before: Offsets) -> int:
    total = 0
    for word in range(words.size):
        before[word] = total
        total += popcount(words[word])
    return total


@inline
def _word_of(members: SparseSet, place: int) -> tuple[int, int]:
    """Return the word that holds a place, and -1. If that word is not kept, return the next one that is, and 0."""
    group, bit = unsigned(place >> 12), place >> 6 & 63
    return unsigned(members.kept_before[group] + rank_in(members.kept[group], bit)), -(members.kept[group] >> bit & 1)


@inline
def add(members: SparseSet, place: int) -> None:
    if members.words.size:
        members.words[_word_of(members, place)[0]] |= 1 << (place & 63)
    else:
        members.kept[unsigned(place >> 12)] |= 1 << (place >> 6 & 63)


@kernel
def add_each(members: SparseSet, places: WideIds) -> None:
    for place in places:
        add(members, place)


@inline
def rank_of(members: SparseSet, place: int) -> tuple[int, bool]:
    """Return how many members lie below a place, and whether the place is a member."""
    word, mask = _word_of(members, place)
    bits = members.words[word] & mask
    return members.members_before[word] + rank_in(bits, place & 63), bits >> (place & 63) & 1 != 0
