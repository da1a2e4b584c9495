"""Removes nodes one by one while the rest still reach them. Graph reduction and union both use this.

An arc says at which keys its ends are connected, perhaps through nodes removed before. A node goes if its arcs
cover its range (Bajaj, Pascucci and Schikore 1996, property 1). The paper then joins every two of its
neighbours. The same connections follow from joining each to one hub, the last neighbour in the order at each
key, which keeps the number of arcs near linear. An arc is stored at its earlier end; nodes are known by rank.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import RangeGraph
from isoseed_core._index.seeds.mailboxes import Mailboxes, collect, has_room, new_mailboxes, post, with_more_pages
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import MOST_IDS, Ids, Keys, Mask

ANY_DEPTH = MOST_IDS
_SEED = MOST_IDS  # As an arc's other end, this stands for some node that has been kept.
_OTHER, _LOW, _HIGH, _DEPTH = range(4)  # columns of the tables of arcs
_HALF = 32  # bits
_RECENT = 1024


class Scratch(NamedTuple):
    """Provides room for the work on one node. Each table has the shape (capacity, 4)."""

    arcs: Keys
    hubs: Keys  # disjoint ranges, each with the neighbour that the others are joined to there
    joins: Keys  # the new arcs; _DEPTH also holds the rank at which each is stored


def eliminate(graph: RangeGraph, order: Ids, given: list[Keys], depth: int, job: Job) -> Mask:
    """Try to remove each node of `order` in turn, and return a mask of the nodes that are kept.

    `given` holds tables of arcs, as rows of (node, node, low, high, depth), and is emptied. An arc through more than
    `depth` removed nodes in a row is forgotten.
    """
    rank = np.full(graph.low.size, -1, np.int32)
    rank[order] = np.arange(order.size, dtype=np.int32)
    boxes = new_mailboxes(order.size, sum(map(len, given)))
    while given:  # The list is emptied, to free its memory.
        _post_given(given.pop(), rank, depth, boxes)
    scratch, kept = Scratch(*np.empty((3, 256, 4), np.int64)), np.zeros(graph.low.size, np.bool_)
    for first, last in job.steps(order.size, 0.3):
        while first < last:
            first, wants_pages = _eliminate(graph, order, depth, boxes, scratch, kept, first, last)
            if wants_pages:
                boxes = with_more_pages(boxes, boxes.free.size // 2)
            elif first < last:
                scratch = Scratch(*np.empty((3, 2 * len(scratch.arcs), 4), np.int64))
    return kept


@inline
def _put(table: Keys, row: int, other: int, low: int, high: int, depth: int) -> None:
    at = unsigned(row)
    table[at, _OTHER], table[at, _LOW], table[at, _HIGH], table[at, _DEPTH] = other, low, high, depth


@kernel
def _post_given(given: Keys, rank: Ids, limit: int, boxes: Mailboxes) -> None:
    for arc in range(len(given)):
        own, other, low, high, depth = given[arc]
        a, b = signed(rank[own]), signed(rank[other])
        if depth <= limit:
            post(boxes, min(a, b), max(a, b), low, high, depth)


@inline
def _merge(arcs: Keys, count: int, recent: Ids) -> int:
    """Merge each arc with the last one to the same end if their ranges touch, and return the new count.

    A merge may be missed, which only costs time.
    """
    kept = 0
    for row in range(count):
        other, low, high, depth = arcs[row, _OTHER], arcs[row, _LOW], arcs[row, _HIGH], arcs[row, _DEPTH]
        slot = unsigned(other % recent.size)
        twin = arcs[unsigned(min(recent[slot], row))]
        if (recent[slot] < kept) & (twin[_OTHER] == other) & (low <= twin[_HIGH]) & (twin[_LOW] <= high):
            twin[_LOW], twin[_HIGH], twin[_DEPTH] = (
                min(low, twin[_LOW]),
                max(high, twin[_HIGH]),
                max(depth, twin[_DEPTH]),
            )
        else:
            _put(arcs, kept, other, low, high, depth)
            recent[slot], kept = kept, kept + 1
    return kept


@inline
def _choose_hubs(scratch: Scratch, count: int, low: int, high: int) -> int:
    """Tile the range (low, high] with hubs, in ascending order.

    Return their number, or 0 if the arcs leave a gap, or -1 if there is no room.
    """
    arcs, made = scratch.arcs, 0
    while low < high:
        if made == len(scratch.hubs):
            return -1
        best = -1  # The upper half holds the latest neighbour's rank, and the lower half its arc's row.
        for row in range(count):
            best = max(
                best, where((arcs[row, _LOW] <= low) & (low < arcs[row, _HIGH]), arcs[row, _OTHER] << _HALF | row, -1)
            )
        if best < 0:
            return 0
        hub, chosen = divmod(best, 1 << _HALF)
        end = min(high, arcs[chosen, _HIGH])
        for row in range(count):  # a later neighbour may take over before that
            end = min(end, where((arcs[row, _OTHER] > hub) & (arcs[row, _LOW] > low), arcs[row, _LOW], end))
        _put(scratch.hubs, made, hub, low, end, arcs[chosen, _DEPTH])
        made, low = made + 1, end
    return made


@inline
def _join(scratch: Scratch, count: int, hub_count: int, limit: int, passed: int) -> int:
    """List the arcs from each neighbour to the hubs. Return their number, or -1 if there is no room."""
    arcs, hubs, made = scratch.arcs, scratch.hubs, 0
    for row in range(count):
        for hub in range(hub_count):
            low, high = max(arcs[row, _LOW], hubs[hub, _LOW]), min(arcs[row, _HIGH], hubs[hub, _HIGH])
            depth = max(arcs[row, _DEPTH], hubs[hub, _DEPTH]) + passed
            if made == len(scratch.joins):
                return -1
            _put(scratch.joins, made, hubs[hub, _OTHER], low, high, depth << _HALF | arcs[row, _OTHER])
            made += (low < high) & (arcs[row, _OTHER] < hubs[hub, _OTHER]) & (depth <= limit)
    return made


@kernel
def _eliminate(
    graph: RangeGraph, order: Ids, limit: int, boxes: Mailboxes, scratch: Scratch, kept: Mask, first: int, last: int
) -> tuple[int, bool]:
    """Try to remove the nodes of the ranks first:last.

    Return the rank at which the work stopped, and whether the mailboxes need more pages. If it stopped before `last`
    and they do not, `scratch` is too small.
    """
    recent = stack_array(_RECENT, np.int32)
    for slot in range(_RECENT):
        recent[slot] = 0
    for rank in range(first, last):
        node, count = order[rank], collect(boxes, rank, scratch.arcs)
        if count < 0:
            return rank, False
        count = _merge(scratch.arcs, count, recent)
        hub_count = _choose_hubs(scratch, count, graph.low[node], graph.high[node])
        kept[node] = hub_count == 0
        if hub_count == 0:
            _put(scratch.hubs, 0, _SEED, graph.low[node], graph.high[node], 0)
        made = _join(scratch, count, max(hub_count, 1), limit, not kept[node]) if hub_count >= 0 else -1
        if made < 0 or not has_room(boxes, made):
            return rank, made >= 0
        for join in scratch.joins[:made]:
            depth, at = divmod(join[_DEPTH], 1 << _HALF)
            post(boxes, at, join[_OTHER], join[_LOW], join[_HIGH], depth)
    return last, False
