"""The method `level-sweep` raises the level, and seeds each unseeded cluster of cut nodes at its longest-lived node.

Clusters are never flooded. When a node appears, the level at which each of its arcs will lapse is known, so a
forest that keeps the longest-lived connections describes the clusters at all later levels: it is a merge tree,
stored as one link per node to a longer-lived one. Seeds link to a common root, and a node whose link lapses while it
is still cut heads a cluster without a seed. Every level is treated exactly, in a time that depends on the nodes and
arcs and not on how many distinct values there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arc_range, arcs_of, listed_adjacency
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Ids, Keys, Mask, WideIds, offsets_of, stable_order
from isoseed_core._tools.heap import pop_heap, push_heap
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

# Columns of a node's row. It is linked to _PARENT at the keys up to _UNTIL.
_HIGH, _UNTIL, _PARENT = range(3)


class Forest(NamedTuple):
    nodes: Keys  # (n + 1, 3); the last is the root of all seeds. _HIGH is LOWEST_KEY until a node appears
    lapses: Keys  # (n, 2) a heap of (until, node), for the links that lapse before their node does
    size: WideIds  # (1,) of the heap
    seeds: Mask


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    graph = field.graph(options.granularity, options.connectivity)
    return SeedSet.marked(_sweep(graph, np.zeros(graph.low.size, np.bool_), job), graph, options)


def completed(graph: RangeGraph, seeds: Mask, job: Job) -> Mask:
    """Return the seeds, with one more for each cluster that they miss under the face rule.

    Each face becomes a node between its two cells. It lives no longer than they do, so it heads no cluster.
    """
    size, counts = graph.low.size, np.diff(graph.adjacency.start)[graph.adjacency.stencil]
    faces = np.empty((counts.sum() // 2, 4), np.int64)
    faces = faces[: _list_faces(graph, faces)]
    own = size + np.arange(len(faces))
    tails, heads = (
        np.concatenate([faces[:, 0], faces[:, 1], own, own]),
        np.concatenate([own, own, faces[:, 0], faces[:, 1]]),
    )
    start = offsets_of(np.bincount(tails, minlength=size + own.size))
    adjacency = listed_adjacency(start, (heads - tails)[stable_order(tails)].astype(np.int32))
    divided = RangeGraph(np.concatenate([graph.low, faces[:, 2]]), np.concatenate([graph.high, faces[:, 3]]), adjacency)
    return _sweep(divided, np.concatenate([seeds, np.zeros(own.size, np.bool_)]), job)[:size]


def _sweep(graph: RangeGraph, seeds: Mask, job: Job) -> Mask:
    size = graph.low.size
    require_memory(64 * size, f"sweeping {size:,} nodes", "Use blocks.")
    order = np.flatnonzero(graph.low < graph.high).astype(np.int32)
    order = order[stable_order(graph.low[order])]
    forest = Forest(
        np.full((size + 1, 3), LOWEST_KEY, np.int64), np.empty((size, 2), np.int64), np.zeros(1, np.int64), seeds
    )
    forest.nodes[size, _HIGH] = HIGHEST_KEY
    done = 0
    for _, last in job.steps(order.size, 0.2):
        done = _raise_level(graph, order, forest, done, last)
    return seeds


@kernel
def _list_faces(graph: RangeGraph, faces: Keys) -> int:
    count = 0
    for node in range(graph.low.size):
        for arc in arcs_of(graph.adjacency, node):
            other, (low, high) = across(graph.adjacency, node, arc), arc_range(graph, node, arc)
            if node < other and low < high:
                faces[count, 0], faces[count, 1], faces[count, 2], faces[count, 3] = node, other, low, high
                count += 1
    return count


@inline
def _head(nodes: Keys, node: int, key: int) -> int:
    """Return the longest-lived node that `node` is connected to at `key`, and shorten the links on the way."""
    while nodes[unsigned(node), _UNTIL] >= key:
        parent = nodes[unsigned(node), _PARENT]
        if nodes[unsigned(parent), _UNTIL] >= nodes[unsigned(node), _UNTIL]:
            parent = nodes[unsigned(node), _PARENT] = nodes[unsigned(parent), _PARENT]
        node = parent
    return node


@inline
def _connect(nodes: Keys, a: int, b: int, until: int, now: int) -> None:
    """Note that two nodes are connected up to a key. A link that this replaces is passed on in turn."""
    root = len(nodes) - 1
    while until > now:
        a, b = _head(nodes, a, until), _head(nodes, b, until)
        if a == b:
            return
        if a == root or (b != root and (nodes[a, _HIGH], b) > (nodes[b, _HIGH], a)):
            a, b = b, a
        replaced = nodes[a, _PARENT], nodes[a, _UNTIL]
        nodes[a, _PARENT], nodes[a, _UNTIL] = b, until
        a, b, until = b, replaced[0], replaced[1]


@inline
def _review(forest: Forest, node: int, now: int) -> None:
    """Make a node a seed if its link has lapsed. If the link will lapse before the node does, put it on the heap."""
    nodes = forest.nodes
    if nodes[node, _UNTIL] <= now:
        forest.seeds[node] = True
        nodes[node, _PARENT], nodes[node, _UNTIL] = len(nodes) - 1, nodes[node, _HIGH]
    elif nodes[node, _UNTIL] < nodes[node, _HIGH]:
        forest.size[0] = push_heap(forest.lapses, forest.size[0], nodes[node, _UNTIL], node)


@kernel
def _raise_level(graph: RangeGraph, order: Ids, forest: Forest, first: int, last: int) -> int:
    """Raise the level until the nodes order[:last] have appeared, and return how many nodes have.

    At each turn, the level lies just above the key `now`.
    """
    nodes = forest.nodes
    while first < last or (first == order.size and forest.size[0]):
        now = graph.low[order[first]] if first < order.size else HIGHEST_KEY
        now = min(now, forest.lapses[0, 0]) if forest.size[0] else now
        appeared = first
        while appeared < order.size and graph.low[order[appeared]] == now:
            node = signed(order[appeared])
            high = nodes[node, _HIGH] = graph.high[node]
            if forest.seeds[node]:
                nodes[node, _PARENT], nodes[node, _UNTIL] = len(nodes) - 1, high
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                _connect(nodes, node, other, min(high, nodes[other, _HIGH]), now)
            appeared += 1
        for place in range(first, appeared):
            _review(forest, order[place], now)
        while forest.size[0] and forest.lapses[0, 0] == now:
            node = forest.lapses[0, 1]
            forest.size[0] = pop_heap(forest.lapses, forest.size[0])
            _review(forest, node, now)
        first = appeared
    return first
