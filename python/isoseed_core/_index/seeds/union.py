"""The methods `union` and `containment+union` remove each macro cell whose range its neighbours cover together.

Macro cells with few usable neighbours are tried first. A removed one can still serve others, as long as no
chain of dependence leads back to them: the cyclicity check follows such chains not at all, ten steps, or to
their end. `containment+union` first lets each contained cell become part of its container, so that it counts
as no step and its container has its neighbours. See Hung and Yang, 4.3 and 4.4 (variants 2 and 1+2).

The paper searches the dependences for a cycle at each removal. Here they are passed forward as arcs, to nodes
that have not been tried, so that no cycle can form and the time stays near linear.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arcs_of
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.containment import containers_of, starting_graph
from isoseed_core._index.seeds.elimination import ANY_DEPTH, eliminate
from isoseed_core._index.seeds.quotient import arcs_between
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Keys, stable_order

_DEPTHS = {"none": 0, "limited": 10, "full": ANY_DEPTH}


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    graph = starting_graph(field, options, job)
    group = containers_of(graph, job)
    arcs = arcs_between(graph, group, options.method == "union", job)
    job.progress(0.3)
    order = np.flatnonzero(group == np.arange(group.size, dtype=np.int32)).astype(np.int32)
    if options.method == "union":
        usable = np.empty(order.size, np.int64)
        job.spread(lambda a, b: _count_usable(graph, order[a:b], usable[a:b]), order.size, 1 << 12)
    else:
        ends = np.concatenate([np.empty(0, np.int64), *(table[:, :2].reshape(-1) for table in arcs)])
        usable = np.bincount(ends, minlength=group.size)[order]
    kept = eliminate(graph, order[stable_order(usable)], arcs, _DEPTHS[options.cyclicity_check], job)
    return SeedSet.marked(kept, graph, options)


@kernel
def _count_usable(graph: RangeGraph, nodes: Ids, usable: Keys) -> None:
    for place, node in enumerate(nodes):
        usable[place] = 0
        for arc in arcs_of(graph.adjacency, node):
            other = across(graph.adjacency, node, arc)
            usable[place] += max(graph.low[node], graph.low[other]) < min(graph.high[node], graph.high[other])
