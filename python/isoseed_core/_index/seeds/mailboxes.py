"""Holds arcs for nodes whose turn is still to come, for kernels.

A list for each node would miss the cache at every arc. So arcs are appended to the pages of their node's
district, a run of consecutive ranks, and are sorted into lists only when that district is opened.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import MOST_IDS, Ids, Keys, WideIds

_DISTRICT, _PAGE = 1024, 64  # ranks, and arcs
_OTHER, _DEPTH, _RANK, _NEXT = range(4)  # columns of `ends`
_FREE_PAGES, _OPEN = range(2)  # entries of `state`


class Mailboxes(NamedTuple):
    ranges: Keys  # (arcs, 2)
    ends: Ids  # (arcs, 4)
    earlier_page: Ids  # by page: the one before it in its district, or -1
    free: Ids  # a stack of pages
    last_arc: Ids  # by district; -1 for none
    first_arc: Ids  # by rank within the open district; -1 for none
    state: WideIds


def new_mailboxes(ranks: int, arcs: int) -> Mailboxes:
    districts, nothing = ranks // _DISTRICT + 1, np.empty(0, np.int32)
    heads = np.full(districts, -1, np.int32), np.full(_DISTRICT, -1, np.int32)
    empty = Mailboxes(
        np.empty((0, 2), np.int64), np.empty((0, 4), np.int32), nothing, nothing, *heads, np.array([0, -1])
    )
    return with_more_pages(empty, (arcs + arcs // 4) // _PAGE + districts + _PAGE)


def with_more_pages(old: Mailboxes, pages: int) -> Mailboxes:
    had, free = old.free.size, old.state[_FREE_PAGES]
    arcs = (had + pages) * _PAGE
    require_memory(32 * arcs if arcs < MOST_IDS else np.inf, f"a graph of {arcs:,} arcs", "Use blocks, or containment.")
    ranges, ends, lists = (
        np.empty((arcs, 2), np.int64),
        np.empty((arcs, 4), np.int32),
        np.empty((2, had + pages), np.int32),
    )
    new = old._replace(ranges=ranges, ends=ends, earlier_page=lists[0], free=lists[1])
    ranges[: had * _PAGE], ends[: had * _PAGE], lists[:, :had] = old.ranges, old.ends, (old.earlier_page, old.free)
    new.free[free : free + pages] = np.arange(had, had + pages)[::-1]
    new.state[_FREE_PAGES] += pages
    return new


@inline
def has_room(boxes: Mailboxes, arcs: int) -> bool:
    return boxes.state[_FREE_PAGES] >= arcs


@inline
def _file(boxes: Mailboxes, arc: int) -> None:
    place = boxes.ends[unsigned(arc), _RANK] % _DISTRICT
    boxes.ends[unsigned(arc), _NEXT], boxes.first_arc[place] = boxes.first_arc[place], arc


@inline
def post(boxes: Mailboxes, rank: int, other: int, low: int, high: int, depth: int) -> None:
    """Leave an arc for a node of the open district or a later one."""
    district = rank // _DISTRICT
    arc = signed(boxes.last_arc[unsigned(district)]) + 1
    if arc % _PAGE == 0:
        boxes.state[_FREE_PAGES] -= 1
        page = boxes.free[boxes.state[_FREE_PAGES]]
        boxes.earlier_page[page], arc = arc // _PAGE - 1, page * _PAGE
    row, boxes.last_arc[unsigned(district)] = unsigned(arc), arc
    boxes.ranges[row, 0], boxes.ranges[row, 1] = low, high
    boxes.ends[row, _OTHER], boxes.ends[row, _DEPTH], boxes.ends[row, _RANK] = other, depth, rank
    if district == boxes.state[_OPEN]:
        _file(boxes, arc)


@inline
def _open(boxes: Mailboxes, district: int) -> None:
    page = boxes.last_arc[district - 1] // _PAGE if district else -1
    while page >= 0:
        boxes.free[boxes.state[_FREE_PAGES]], page = page, boxes.earlier_page[page]
        boxes.state[_FREE_PAGES] += 1
    for place in range(_DISTRICT):
        boxes.first_arc[place] = -1
    boxes.state[_OPEN], last = district, signed(boxes.last_arc[district])
    while last >= 0:
        for arc in range(last // _PAGE * _PAGE, last + 1):
            _file(boxes, arc)
        last = (boxes.earlier_page[last // _PAGE] + 1) * _PAGE - 1


@inline
def collect(boxes: Mailboxes, rank: int, arcs: Keys) -> int:
    """Copy a node's arcs to rows of (other, low, high, depth). Return their number, or -1 if they do not fit.

    The nodes must be asked for in the order of their ranks.
    """
    if rank // _DISTRICT != boxes.state[_OPEN]:
        _open(boxes, rank // _DISTRICT)
    count, arc = 0, boxes.first_arc[rank % _DISTRICT]
    while arc >= 0:
        if count == len(arcs):
            return -1
        row = unsigned(arc)
        arcs[count, 0], arcs[count, 3] = boxes.ends[row, _OTHER], boxes.ends[row, _DEPTH]
        arcs[count, 1], arcs[count, 2] = boxes.ranges[row, 0], boxes.ranges[row, 1]
        count, arc = count + 1, boxes.ends[row, _NEXT]
    return count
