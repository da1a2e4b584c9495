"""The method `containment` drops each node whose range a neighbour's range contains.

Whenever such a node is active so is that neighbour, so propagation by ranges finds it. Connected nodes of
equal range form a macro cell, which goes or stays as one and is kept as its lowest id. It takes one parallel
pass and one flood, both linear. See Hung and Yang, 4.2 (variant 1).
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arcs_of
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.thinning import skeleton
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY
from isoseed_core._tools.sets import name_sets

_NEVER_CUT, _TIED, _QUEUED = -1, -2, -3  # These marks stand in place of a node's container.


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    graph = starting_graph(field, options, job)
    container = _nearest_containers(graph, job)
    return SeedSet.marked(container == np.arange(container.size, dtype=np.int32), graph, options)


def starting_graph(field: Ranged, options: SeedOptions, job: Job) -> RangeGraph:
    """Return the field's graph. If the options ask for a skeleton, the cells outside it become holes.

    A cell of the skeleton can rely only on others of the skeleton, since the remaining cells rely on the skeleton.
    """
    graph = field.graph(options.granularity, options.connectivity)
    if not options.start_from_skeleton:
        return graph
    kept = skeleton(field, job)[0]
    return graph._replace(low=np.where(kept, graph.low, HIGHEST_KEY), high=np.where(kept, graph.high, LOWEST_KEY))


def containers_of(graph: RangeGraph, job: Job) -> Ids:
    """Return, for each node, the seed at the end of its chain of containers, or -1 if no level cuts the node."""
    container = _nearest_containers(graph, job)
    name_sets(container)
    return container


def _nearest_containers(graph: RangeGraph, job: Job) -> Ids:
    size = graph.low.size
    container, queue = np.empty((2, size), np.int32)
    job.spread(lambda first, last: _compare_neighbours(graph, container, first, last), size, 1 << 12)
    for first, last in job.steps(size, 0.1, 0.2):
        _settle_ties(graph, container, queue, first, last)
    return container


@kernel
def _compare_neighbours(graph: RangeGraph, container: Ids, first: int, last: int) -> None:
    for node in range(first, last):
        low, high = graph.low[node], graph.high[node]
        found = node if low < high else _NEVER_CUT
        if low < high:
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if (graph.low[other] <= low) & (high <= graph.high[other]):
                    if graph.low[other] != low or graph.high[other] != high:
                        found = other
                        break
                    found = _TIED
        container[node] = found


@kernel
def _settle_ties(graph: RangeGraph, container: Ids, queue: Ids, first: int, last: int) -> None:
    """Flood each group of tied nodes. It keeps a seed unless it adjoins a contained node of the same range."""
    for start in range(first, last):
        if container[start] != _TIED:
            continue
        container[start], queue[0] = _QUEUED, start
        done, count, found = 0, 1, start
        while done < count:
            node = queue[done]
            done += 1
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if (graph.low[other] == graph.low[start]) & (graph.high[other] == graph.high[start]):
                    if container[other] == _TIED:
                        container[other], queue[count] = _QUEUED, other
                        count += 1
                    elif container[other] >= 0:
                        found = other
        for place in range(count):
            container[queue[place]] = found
