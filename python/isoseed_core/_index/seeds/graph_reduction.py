"""The method `graph-reduction` removes each node that the remaining ones reach at every value of its range.

The result is minimal: no seed can be left out. The greedy order tries narrow ranges first; the sweep goes along
the mesh. Cells propagate across cut faces, blocks by ranges. See Bajaj, Pascucci and Schikore 1996, 3.1.2.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arc_range, arcs_of
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.elimination import ANY_DEPTH, eliminate
from isoseed_core._index.seeds.quotient import arcs_between
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, stable_order
from isoseed_core._tools.levels import width_keys
from isoseed_core._tools.sets import name_sets


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    rule = "face" if options.granularity == "cells" else "range"
    graph = field.graph(options.granularity, "face" if rule == "face" else options.connectivity, rule)
    order = np.flatnonzero(graph.low < graph.high).astype(np.int32)
    if options.reduction_order == "greedy":
        order = order[stable_order(width_keys(graph.low[order], graph.high[order], field.sample_type))]
    elif options.granularity == "cells":  # blocks are numbered in a sweep already
        order = field.wiring.in_sweep_order(order)
    rank, group = np.full((2, graph.low.size), -1, np.int32)
    rank[order] = np.arange(order.size, dtype=np.int32)
    job.spread(lambda first, last: _absorb(graph, rank, group, first, last), rank.size, 1 << 12)
    name_sets(group)
    kept = eliminate(graph, order[group[order] == order], arcs_between(graph, group, False, job), ANY_DEPTH, job)
    return SeedSet.marked(kept, graph, options, rule)


@kernel
def _absorb(graph: RangeGraph, rank: Ids, group: Ids, first: int, last: int) -> None:
    """Put each node in the group of a later neighbour, if one arc to that neighbour covers the node's whole range.

    Most nodes have such an arc. They are sure to be removed, so the elimination need not see them.
    """
    for node in range(first, last):
        if rank[node] >= 0:
            latest = node
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if rank[other] > rank[latest] and arc_range(graph, node, arc) == (graph.low[node], graph.high[node]):
                    latest = other
            group[node] = latest
