"""Finds the faces that lie back to back, among faces whose corners are only known to be twins.

A face is a polygon, a side of two corners, or the end of a line, which is a side with -1 for its other corner. Its key
is a sum over its sides, so it does not depend on the corner that the face starts at.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._tools.arrays import Ids, Mask, Offsets, WideIds
from isoseed_core._tools.hashing import scrambled
from isoseed_core._tools.numbering import first_equals
from isoseed_core._tools.sets import name_sets, unite

ALONE, INSIDE = -1, -2  # These marks stand in place of a face's mate.
# This marks a face that its part has twice the same way round. It is INSIDE unless other parts lie behind both.
_DOUBLED = -3


def mates_of(start: Offsets, corners: Ids, twins: Ids, parts: Ids) -> Ids:
    """Return for each face the face of another part that it lies back to back with. `parts` gives each face's part.

    A face is INSIDE if it has collapsed, or if its own part has it twice. It is ALONE if no other part has it, and also
    where parts overlap, which shows in that more have it one way round than the other.
    """
    keys, turns = np.empty(parts.size, np.int64), np.empty(parts.size, np.bool_)
    mates, tally = np.empty(parts.size, np.int32), np.zeros((parts.size, 3), np.int32)
    _describe(start, corners, twins, keys, turns, mates)
    firsts = first_equals(keys)
    _cancel_within_parts(firsts, parts, turns, np.full(parts.size, -1, np.int32), np.empty_like(firsts), mates)
    _pair(firsts, turns, tally, mates)
    return mates


def link_mates(start: Offsets, corners: Ids, twins: Ids, mates: Ids, groups: Ids) -> None:
    """Unite the groups of the points that are one corner of two mates. Each group is named by its first point."""
    _link(start, corners, twins, mates, groups)
    name_sets(groups)


@inline
def _twin_at(corners: Ids, twins: Ids, at: int) -> int:
    return signed(twins[unsigned(corners[at])]) if corners[at] >= 0 else -1


@kernel
def _describe(start: Offsets, corners: Ids, twins: Ids, keys: WideIds, turns: Mask, mates: Ids) -> None:
    for face in range(keys.size):
        begin, end = start[face], start[face + 1]
        forward = backward = 0
        for at in range(begin, begin + 1 if end - begin == 2 else end):
            a, b = _twin_at(corners, twins, at), _twin_at(corners, twins, at + 1 if at + 1 < end else begin)
            if a != b:
                forward, backward = forward + scrambled((a << 32) + b), backward + scrambled((b << 32) + a)
        keys[face], turns[face] = min(forward, backward), forward < backward
        mates[face] = INSIDE if forward == backward else ALONE


@kernel
def _cancel_within_parts(firsts: Ids, parts: Ids, turns: Mask, latest: Ids, earlier: Ids, mates: Ids) -> None:
    """Mark the faces that lie back to back within a part. Of those with one key, the surplus of one turn is left."""
    for face in range(firsts.size):
        before, latest[firsts[face]] = latest[firsts[face]], face
        earlier[face] = before if before >= 0 and parts[before] == parts[face] else -1
    for face in range(firsts.size - 1, -1, -1):
        if earlier[face] >= 0 and mates[face] != INSIDE:
            at, balance = face, 0
            while at >= 0:
                at, balance = signed(earlier[at]), balance + (1 if turns[at] else -1)
            at, left = face, abs(balance)
            while at >= 0:
                is_left = left > 0 and turns[at] == (balance > 0)
                mates[at], left = (ALONE if balance & 1 else _DOUBLED) if is_left else INSIDE, left - is_left
                before, earlier[at] = earlier[at], -1
                at = signed(before)


@kernel
def _pair(firsts: Ids, turns: Mask, tally: Ids, mates: Ids) -> None:
    """Give each face its mate, where as many faces of its key run one way as the other.

    For each key, `tally` holds the difference between those two counts, and the last face that runs each way.
    """
    for face in range(firsts.size):
        if mates[face] != INSIDE:
            tally[firsts[face], 0] += 1 if turns[face] else -1
            tally[firsts[face], 2 if turns[face] else 1] = face
    for face in range(firsts.size):
        if mates[face] != INSIDE and tally[firsts[face], 0] == 0:
            mates[face] = tally[firsts[face], 1 if turns[face] else 2]
        elif mates[face] == _DOUBLED:
            mates[face] = INSIDE


@kernel
def _link(start: Offsets, corners: Ids, twins: Ids, mates: Ids, groups: Ids) -> None:
    for face in range(mates.size):
        if mates[face] >= 0:
            for own in range(start[face], start[face + 1]):
                for other in range(start[mates[face]], start[mates[face] + 1]):
                    if corners[own] >= 0 and _twin_at(corners, twins, own) == _twin_at(corners, twins, other):
                        unite(groups, signed(corners[own]), signed(corners[other]))
