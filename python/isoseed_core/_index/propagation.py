"""Grows seeds to all the active nodes that they are connected to, breadth first.

The cost is in proportion to the nodes reached. See Bajaj, Pascucci and Schikore 1996, 3.1.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arc_range, arcs_of, ask_for_arcs
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import inside_16, lowest_bit, store_flags
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._tools.arrays import Bytes, Ids, Words

_NO_LIMIT = 2**62
_UNSEEN, _INACTIVE, _REACHED = 0, 1, 2
_NODES_AHEAD = 6
_GROUP = 64  # nodes
_EVERY = np.empty(0, np.int32)


class Propagator:
    """Floods one graph, level after level. Two threads must not use one propagator at once."""

    def __init__(self, graph: RangeGraph) -> None:
        groups = graph.low.size // _GROUP + 1
        self._graph, self._queue = graph, np.empty(graph.low.size + 1, np.int32)
        # Both are all zero between floods. `_seen` has a bit for each group, so sorting and clearing skip the rest.
        self._state, self._seen = np.zeros(groups * _GROUP, np.uint8), np.zeros(groups // 64 + 1, np.int64)

    def flood(self, seeds: Ids, key: int, rings: int = _NO_LIMIT, nodes: Ids = _EVERY) -> Ids:
        """Return the nodes that are active at `key` and at most `rings` steps from an active seed, sorted.

        If `nodes` is given, the seeds are places in that array.
        """
        return self._queue[: _flood(self._graph, seeds, nodes, key, rings, self._state, self._seen, self._queue)].copy()


@inline
def _meet(node: int, wanted: bool, state: Bytes, queue: Ids, end: int) -> int:
    """Append a node to the queue if it is wanted and unseen. A branch is avoided, as it would often be mispredicted."""
    new = wanted & (state[unsigned(node)] == _UNSEEN)
    state[unsigned(node)] |= new
    queue[unsigned(end)] = node
    return end + new


@inline
def _keep_active(graph: RangeGraph, key: int, state: Bytes, seen: Words, queue: Ids, count: int, end: int) -> int:
    """Drop the inactive nodes from queue[count:end], and return the queue's new end.

    A separate loop lets the loads of their ranges overlap.
    """
    for place in range(count, end):
        node = unsigned(queue[unsigned(place)])
        active = (graph.low[node] < key) & (key <= graph.high[node])
        state[node], queue[unsigned(count)] = _INACTIVE + active, node
        prefetch(graph.adjacency.stencil, node)
        # In a mesh each node has its own stencil. A grid has only a few, which are in the cache already.
        prefetch(graph.adjacency.start, min(signed(node), graph.adjacency.start.size - 1))
        group = signed(node // unsigned(_GROUP))
        seen[unsigned(group >> 6)] |= 1 << (group & 63)
        count += active
    return count


@inline
def _collect(state: Bytes, seen: Words, nodes: Ids) -> None:
    """List the reached nodes in order, and clear the marks."""
    count = 0
    for word in range(seen.size):
        while seen[word]:
            first, reached = _GROUP * (64 * word + lowest_bit(seen[word])), 0
            seen[word] &= seen[word] - 1
            for part in range(0, _GROUP, 16):
                reached |= inside_16(state, first + part, _REACHED) << part
            store_flags(state, first, 0)
            while reached:
                nodes[unsigned(count)] = first + lowest_bit(reached)
                reached &= reached - 1
                count += 1


@kernel
def _flood(
    graph: RangeGraph, seeds: Ids, nodes: Ids, key: int, rings: int, state: Bytes, seen: Words, queue: Ids
) -> int:
    end = 0
    for seed in seeds:
        end = _meet(nodes[seed] if nodes.size else seed, True, state, queue, end)
    by_faces, done, count = graph.faces.anchor.size > 0, 0, _keep_active(graph, key, state, seen, queue, 0, end)
    while done < count and rings > 0:
        end = count
        for place in range(done, count):
            node = queue[unsigned(place)]
            ask_for_arcs(graph.adjacency, queue[unsigned(min(place + _NODES_AHEAD, count - 1))])
            for arc in arcs_of(graph.adjacency, node):
                low, high = arc_range(graph, node, arc) if by_faces else (key, key)
                end = _meet(across(graph.adjacency, node, arc), not by_faces or low < key <= high, state, queue, end)
        done, count, rings = count, _keep_active(graph, key, state, seen, queue, count, end), rings - 1
    _collect(state, seen, queue)
    return count
