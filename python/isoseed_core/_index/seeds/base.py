"""Defines what a seed method is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import RangeGraph
from isoseed_core._tools.arrays import Ids, Keys, Mask

CYCLICITY_CHECKS = ("none", "limited", "full")
REDUCTION_ORDERS = ("greedy", "sweep")


class SeedOptions(NamedTuple):
    method: str = "auto"
    granularity: str = "blocks"
    connectivity: str = "vertex"
    cyclicity_check: str = "full"
    start_from_skeleton: bool = False
    reduction_order: str = "greedy"


@dataclass(frozen=True)
class SeedSet:
    """Holds the nodes from which propagation reaches every active node, at every level.

    Seed i answers for the keys k with low[i] < k <= high[i], which may be less than its node's range.
    """

    nodes: Ids
    low: Keys
    high: Keys
    method: str
    granularity: str
    connectivity: str
    rule: str  # see RULES in _fields/graph.py
    statistics: dict[str, int] = field(default_factory=dict)

    @classmethod
    def marked(
        cls, marks: Mask, graph: RangeGraph, options: SeedOptions, rule: str = "range", **statistics: int
    ) -> SeedSet:
        """Make a seed set of the marked nodes that a level can cut. Each answers for its whole range."""
        nodes = np.flatnonzero(marks).astype(np.int32)
        nodes = nodes[graph.low[nodes] < graph.high[nodes]]
        connectivity = "face" if rule == "face" else options.connectivity
        low, high = graph.low[nodes], graph.high[nodes]
        return cls(nodes, low, high, options.method, options.granularity, connectivity, rule, statistics)


class Method(NamedTuple):
    """Says where a seed method's code is, and what it can work on."""

    module: str  # beside this one, with `build(field, options, job) -> SeedSet`; imported on first use
    on_blocks: bool = True
    on_meshes: bool = True  # unstructured ones
    from_skeleton: bool = False  # whether it heeds `start_from_skeleton`
