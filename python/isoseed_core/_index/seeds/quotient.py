"""Builds the graph that remains when each group of nodes is taken as one node. It is the input of `elimination`."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arc_range, arcs_of
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Ids, Keys, Offsets, offsets_of, stable_order

_OWN, _OTHER, _LOW, _HIGH, _DEPTH, _COLUMNS = range(6)  # These are the columns of a table of arcs.
_CHUNK_ARCS = 1 << 18


def arcs_between(graph: RangeGraph, group: Ids, with_depth: bool, job: Job) -> list[Keys]:
    """Return the arcs between groups, as tables whose rows are (group, group, low, high, depth).

    A group is named by a node whose range contains those of all its members. The depth is 1 if `with_depth` is set
    and the arc leads through a node of a smaller range than its group's. Otherwise it is 0.
    """
    nodes = np.flatnonzero(group >= 0).astype(np.int32)
    nodes = nodes[stable_order(owners := group[nodes])]
    start = offsets_of(np.bincount(owners, minlength=group.size))
    parts: dict[int, Keys] = {}

    def work(first: int, last: int) -> None:
        latest, room = np.full(group.size, -1, np.int32), _CHUNK_ARCS
        while first < last:
            require_memory(
                40 * room + 48 * sum(map(len, list(parts.values()))), "the graph of macro cells", "Use blocks."
            )
            rows = np.empty((room, _COLUMNS), np.int64)
            reached, count = _link(graph, group, with_depth, nodes, start, latest, rows, first, last)
            parts[first], first, room = rows[:count], reached, 2 * room if reached == first else room

    job.spread_by_cost(work, start.data, 1 << 14, 1 << 40)
    return [parts[first] for first in sorted(parts)]


@kernel
def _link(
    graph: RangeGraph,
    group: Ids,
    with_depth: bool,
    nodes: Ids,
    start: Offsets,
    latest: Ids,
    rows: Keys,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Write to `rows` the arcs that lead from the groups first:last to higher groups.

    Return the group at which `rows` ran out, or else `last`, and the number of rows written. `latest` holds, for each
    group, the last row that leads to it.
    """
    count = 0
    for own in range(first, last):
        base = count
        for node in nodes[start[own] : start[own + 1]]:
            for arc in arcs_of(graph.adjacency, node):
                neighbour = across(graph.adjacency, node, arc)
                other = group[neighbour]
                if other <= own:
                    continue
                low, high = arc_range(graph, node, arc)
                if low >= high:
                    continue
                indirect = with_depth and not (_same_range(graph, node, own) and _same_range(graph, neighbour, other))
                row = signed(latest[other])
                if (
                    base <= row < count
                    and rows[row, _OTHER] == other
                    and max(low, rows[row, _LOW]) <= min(high, rows[row, _HIGH])
                    and (
                        rows[row, _DEPTH] == indirect
                        or (indirect and rows[row, _LOW] <= low and high <= rows[row, _HIGH])
                    )
                ):
                    rows[row, _LOW], rows[row, _HIGH] = min(low, rows[row, _LOW]), max(high, rows[row, _HIGH])
                    continue
                if count == len(rows):
                    return own, base
                rows[count, _OWN], rows[count, _OTHER], rows[count, _LOW], rows[count, _HIGH] = own, other, low, high
                rows[count, _DEPTH], latest[other] = indirect, count
                count += 1
    return last, count


@inline
def _same_range(graph: RangeGraph, a: int, b: int) -> bool:
    return graph.low[a] == graph.low[b] and graph.high[a] == graph.high[b]
