"""`containment`: drop each node whose range a neighbour's range contains.

Whenever such a node is active so is that neighbour, so propagation by ranges finds it. Connected nodes of
equal range form a macro cell, which goes or stays as one and is kept as its lowest id. One parallel pass
and one flood, both linear. See Hung and Yang, 4.2 (variant 1).
"""

from __future__ import annotations

import numpy as np

from isoseed_core._arrays import Bytes, Ids, Mask
from isoseed_core._compile import kernel
from isoseed_core._field import Field
from isoseed_core._graph import RangeGraph, across, arcs_of
from isoseed_core._job import Job
from isoseed_core._seeds.base import SeedOptions, SeedSet

_CONTAINED, _KEPT, _TIED, _VISITED = range(4)


def build(field: Field, options: SeedOptions, job: Job) -> SeedSet:
    graph = field.graph(options.granularity, options.connectivity)
    return SeedSet.marked(uncontained(graph, job), graph, options)


def uncontained(graph: RangeGraph, job: Job) -> Mask:
    """One node of each macro cell that no neighbour contains."""
    size = graph.low.size
    state, queue = np.empty(size, np.uint8), np.empty(size, np.int32)
    job.spread(lambda first, last: _compare_neighbours(graph, state, first, last), size, 1 << 12)
    for first, last in job.steps(size, 0.6):
        _settle_ties(graph, state, queue, first, last)
    return state == _KEPT


@kernel
def _compare_neighbours(graph: RangeGraph, state: Bytes, first: int, last: int) -> None:
    for node in range(first, last):
        low, high = graph.low[node], graph.high[node]
        found = _KEPT if low < high else _CONTAINED
        if found == _KEPT:
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if (graph.low[other] <= low) & (high <= graph.high[other]):
                    if graph.low[other] != low or graph.high[other] != high:
                        found = _CONTAINED
                        break
                    found = _TIED
        state[node] = found


@kernel
def _settle_ties(graph: RangeGraph, state: Bytes, queue: Ids, first: int, last: int) -> None:
    """Flood each group of tied nodes. It keeps a seed unless it adjoins a contained node of the same range."""
    for start in range(first, last):
        if state[start] != _TIED:
            continue
        state[start], queue[0] = _VISITED, start
        done, count, contained = 0, 1, False
        while done < count:
            node = queue[done]
            done += 1
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if (graph.low[other] == graph.low[start]) & (graph.high[other] == graph.high[start]):
                    contained |= state[other] == _CONTAINED
                    if state[other] == _TIED:
                        state[other], queue[count] = _VISITED, other
                        count += 1
        if not contained:
            state[start] = _KEPT
