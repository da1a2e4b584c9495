"""Numbers many keys in the order in which they first appear, on one thread or on several with the same result.

Each thread numbers its own run of the keys in a hash table of its own. A later run then looks up, in the tables of the
earlier runs, those of its keys that lie within their range. Keys that come in the order of a mesh seldom do.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import MOST_IDS, Ids, WideIds

_MIXER = 0x61C8864680B583EB
_BATCH = 512  # keys whose slots are asked for before the first is read
_RECENT = 1 << 12  # hashes for which the last key's place is kept
_PAUSE = 15  # batches that are not sifted, after one in which few keys repeated
_LEAST_SLOTS = 4 * _BATCH
_CACHED_SLOTS = 1 << 19  # up to this size, the keys of a table stay in the cache
_LOOK_UP_GRAIN = 1 << 14
_TOO_MANY = "the surface has more than 2^31 points. Divide the data into pieces."


class KeyNumbers:
    """The distinct keys of one run, in the order of their first appearance."""

    def __init__(self, expected: int) -> None:
        self.count, self._span = 0, (0, 0, 0)  # the span, after the count that it was found at
        self._make_room(4 * expected)

    @property
    def keys(self) -> WideIds:
        return self._keys[1 : self.count + 1]

    def add(self, keys: WideIds) -> Ids:
        """Return the number of each key. New keys get the next numbers."""
        if keys.size > MOST_IDS:  # the kernel keeps places in 32 bits
            return np.concatenate([self.add(keys[:MOST_IDS]), self.add(keys[MOST_IDS:])])
        numbers, done = np.empty(keys.size, np.int32), 0
        while True:
            done, self.count = _number(keys, done, self._slots, self._keys, self.count, numbers)
            if done == keys.size:
                return numbers
            known, self.count = self.keys, 0
            self._make_room(2 * self._slots.size + 1)
            self.add(known)

    def find(self, keys: WideIds, found: Ids, base: int = 0) -> None:
        """Where `found` is negative and the key is known here, put `base` plus its number there."""
        if self.count:
            _look_up(keys, self._slots, self._keys, *self.span, base, found)

    def padded_keys(self) -> WideIds:
        """Return the keys, followed by copies of the last one up to a whole set of lanes."""
        self._keys[self.count + 1 : self.count + WIDTH] = self._keys[self.count]
        return self._keys[1 : -(-self.count // WIDTH) * WIDTH + 1]

    @property
    def span(self) -> tuple[int, int]:
        """The least and the greatest key."""
        if self._span[0] != self.count:
            self._span = self.count, *_extremes(self.keys)
        return self._span[1:]

    def _make_room(self, slots: int) -> None:
        size = 1 << (max(slots, _LEAST_SLOTS) - 1).bit_length()
        if size // 2 > MOST_IDS:
            raise IsoSeedError(_TOO_MANY)
        # A slot holds a number plus one, and 0 if it is free. The table is at most half full.
        self._slots, self._keys = np.zeros(size, np.int32), np.empty(size // 2 + WIDTH, np.int64)


def first_equals(keys: WideIds) -> Ids:
    """Return, for each key, the place of the first that equals it."""
    numbers = KeyNumbers(keys.size // 2).add(keys)
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))
    return firsts.astype(np.int32).take(numbers)


def united(runs: Sequence[KeyNumbers], job: Job) -> tuple[WideIds, int, list[Ids | None]]:
    """Number the keys of consecutive runs as one.

    Return the distinct keys as `padded_keys` gives them, their count, and for each run the final number of each of
    its own numbers. None stands for no change.
    """
    if len(runs) == 1:
        return runs[0].padded_keys(), runs[0].count, [None]
    bases = np.cumsum([0, *(run.count for run in runs)]).tolist()
    if bases[-1] > MOST_IDS:
        raise IsoSeedError(_TOO_MANY)
    final, keys, count = np.full(bases[-1], -1, np.int32), np.empty(bases[-1] + WIDTH, np.int64), 0
    finals = [final[first:last] for first, last in zip(bases, bases[1:])]
    for place, (run, own) in enumerate(zip(runs, finals)):
        low, high = run.span
        earlier = [
            (other, base) for other, base in zip(runs[:place], bases) if other.span[0] <= high and low <= other.span[1]
        ]
        if earlier:
            job.spread(functools.partial(_find_in, earlier, run.keys, own), run.count, _LOOK_UP_GRAIN)
        count = _settle(run.keys, final, bases[place], keys, count)
    keys[count : count + WIDTH] = keys[max(count - 1, 0)]
    return keys[: -(-count // WIDTH) * WIDTH], count, [None, *finals[1:]]


def _find_in(runs: Sequence[tuple[KeyNumbers, int]], keys: WideIds, found: Ids, first: int, last: int) -> None:
    for run, base in runs:
        run.find(keys[first:last], found[first:last], base)


@inline
def _home(key: int, mask: int) -> int:
    return (key ^ key >> 31) * _MIXER >> 32 & mask


@inline
def _slot_of(key: int, slot: int, slots: Ids, keys: WideIds) -> int:
    """Return the slot that holds the key, or else the free one where it belongs. One branch serves both cases."""
    while (slots[unsigned(slot)] != 0) & (keys[unsigned(slots[unsigned(slot)])] != key):
        slot = slot + 1 & slots.size - 1
    return slot


@inline
def _sift(given: WideIds, first: int, size: int, latest: Ids, twins: Ids, places: Ids) -> int:
    """Note an earlier twin for most repeated keys of a batch, list the places of the others, and return their number.

    `latest` holds, for each of a few hashes, the last place that had it. No step here has a branch to mispredict.
    """
    for at in range(size):
        twins[at] = given[unsigned(first + at)] * _MIXER >> 40 & _RECENT - 1
    for at in range(size):
        slot = unsigned(twins[at])
        twins[at], latest[slot] = latest[slot], first + at
    count = 0
    for at in range(size):
        places[unsigned(count)] = at
        count += (given[unsigned(twins[at])] != given[unsigned(first + at)]) | (first + at == 0)
    return count


@kernel
def _number(given: WideIds, done: int, slots: Ids, keys: WideIds, count: int, numbers: Ids) -> tuple[int, int]:
    """Go on until all keys are done or the table is half full. Return how many are done, and how many are distinct.

    In an orderly mesh, three keys in four repeat a recent one, and sifting those out saves a quarter of the time.
    If few keys of a batch repeat, as in a shuffled mesh, the next batches are not sifted.
    """
    homes, places = stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int32)
    twins, latest, pause = stack_array(_BATCH, np.int32), stack_array(_RECENT, np.int32), 0
    for slot in range(_RECENT):
        latest[slot] = 0
    while done < given.size and count + _BATCH <= slots.size // 2:
        size = left = min(_BATCH, given.size - done)
        if pause == 0:
            left = _sift(given, done, size, latest, twins, places)
            pause = _PAUSE * (2 * left > size)
        else:
            pause -= 1
            for at in range(size):
                places[at] = at
        for at in range(left):
            homes[at] = _home(given[unsigned(done + places[at])], slots.size - 1)
            prefetch(slots, homes[at])
            twins[unsigned(places[at])] = done + places[at]
        for at in range(left if slots.size > _CACHED_SLOTS else 0):  # this saves 40% on a shuffled mesh
            prefetch(keys, slots[unsigned(homes[at])])
        for at in range(left):
            place = unsigned(done + places[at])
            key = given[place]
            slot = unsigned(_slot_of(key, homes[at], slots, keys))
            is_new = slots[slot] == 0
            keys[unsigned(count + 1)] = key
            count += is_new
            slots[slot] = entry = where(is_new, count, signed(slots[slot]))
            numbers[place] = entry - 1
        for at in range(size if left < size else 0):
            numbers[unsigned(done + at)] = numbers[unsigned(twins[at])]
        done += size
    return done, count


@kernel
def _look_up(given: WideIds, slots: Ids, keys: WideIds, low: int, high: int, base: int, found: Ids) -> None:
    places, homes = stack_array(_BATCH, np.int64), stack_array(_BATCH, np.int64)
    for first in range(0, given.size, _BATCH):
        size = 0
        for at in range(first, min(first + _BATCH, given.size)):
            places[unsigned(size)] = at
            size += (found[unsigned(at)] < 0) & (low <= given[unsigned(at)]) & (given[unsigned(at)] <= high)
        for at in range(size):
            homes[at] = _home(given[unsigned(places[at])], slots.size - 1)
            prefetch(slots, homes[at])
        for at in range(size):
            prefetch(keys, slots[unsigned(homes[at])])
        for at in range(size):
            entry = slots[unsigned(_slot_of(given[unsigned(places[at])], homes[at], slots, keys))]
            found[unsigned(places[at])] = where(entry == 0, -1, base + entry - 1)


@kernel
def _settle(own: WideIds, final: Ids, base: int, keys: WideIds, count: int) -> int:
    """Replace each key's entry in `final`, which is the place of its earlier twin or -1, by its final number."""
    for at in range(own.size):
        twin = signed(final[unsigned(base + at)])
        final[unsigned(base + at)] = where(twin < 0, count, signed(final[unsigned(max(twin, 0))]))
        keys[unsigned(count)] = own[at]
        count += twin < 0
    return count


@kernel
def _extremes(keys: WideIds) -> tuple[int, int]:
    low, high = 2**63 - 1, -(2**63) + 1
    for at in range(keys.size):
        low, high = min(low, keys[at]), max(high, keys[at])
    return low, high
