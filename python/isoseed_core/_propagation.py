"""Propagation: grows seeds to all the active nodes that they are connected to, breadth first.

The cost is in proportion to the nodes reached. See Bajaj, Pascucci and Schikore 1996, 3.1.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._arrays import Bytes, Ids
from isoseed_core._compile import kernel, unsigned
from isoseed_core._graph import RangeGraph, across, arc_range, arcs_of

_NO_LIMIT = 2**62


class Propagator:
    """Floods one graph, level after level. Not for two threads at once."""

    def __init__(self, graph: RangeGraph) -> None:
        self._graph = graph
        self._reached = np.zeros(graph.low.size, np.uint8)  # all zero between floods
        self._queue = np.empty(graph.low.size + 1, np.int32)

    def flood(self, seeds: Ids, key: int, rings: int = _NO_LIMIT) -> Ids:
        """The sorted nodes that are active at `key` and at most `rings` steps from an active seed."""
        count = _flood(self._graph, seeds, key, rings, self._reached, self._queue)
        return np.sort(self._queue[:count])


@kernel
def _flood(graph: RangeGraph, seeds: Ids, key: int, rings: int, reached: Bytes, queue: Ids) -> int:
    count = 0
    for seed in seeds:
        if graph.low[seed] < key <= graph.high[seed] and not reached[seed]:
            reached[seed] = 1
            queue[count] = seed
            count += 1
    by_faces = graph.faces.anchor.size > 0
    done = 0
    while done < count and rings > 0:
        ring = range(done, count)
        done = count
        rings -= 1
        for place in ring:
            node = queue[unsigned(place)]
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                low, high = arc_range(graph, node, arc) if by_faces else (graph.low[other], graph.high[other])
                # Without a branch, which would be mispredicted at every other neighbour.
                new = (low < key) & (key <= high) & (reached[other] == 0)
                reached[other] |= new
                queue[unsigned(count)] = other
                count += new
    for place in range(count):
        reached[queue[place]] = 0
    return count
