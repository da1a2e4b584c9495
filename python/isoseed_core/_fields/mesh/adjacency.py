"""Neighbours in a mesh: cells, or blocks, that share enough points.

One shared point makes vertex neighbours, two edge neighbours and three face neighbours; nodes of lower
dimension need no more than their dimension.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import Adjacency, SharedFaces, across, arcs_of, listed_adjacency
from isoseed_core._fields.mesh.mesh import Ragged, members
from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Bytes, Ids, Keys, Offsets, offsets_of

_SHARED_POINTS = {"vertex": 1, "edge": 2, "face": 3}


def nodes_by_point(nodes: Ragged, point_count: int) -> Ragged:
    """Return, for each point, the nodes that have it."""
    start = offsets_of(np.bincount(nodes.items[nodes.start[0] : nodes.start[-1]], minlength=point_count))
    links = Ragged(start, np.empty(start[-1], np.int32))
    _invert(nodes, start.copy(), links.items)
    return links


def adjacency_by_points(nodes: Ragged, dimensions: Bytes, point_count: int, connectivity: str, job: Job) -> Adjacency:
    """Return the adjacency of nodes that have these points and dimensions."""
    links, size = nodes_by_point(nodes, point_count), dimensions.size
    needed = np.clip(dimensions, 1, _SHARED_POINTS[connectivity])

    def scan(start: Offsets, step: Ids) -> None:
        def work(first: int, last: int) -> None:
            _scan(nodes, links, needed, np.zeros(size, np.int32), np.empty(size, np.int32), start, step, first, last)

        job.spread(work, size, 1 << 10)

    counts = np.empty(size, np.int64)
    scan(counts, np.empty(0, np.int32))
    start = offsets_of(counts)
    require_memory(4 * start[-1], f"listing {start[-1]:,} neighbours", 'Use blocks, or "face" connectivity.')
    step = np.empty(start[-1], np.int32)
    if step.size:
        scan(start, step)
    return listed_adjacency(start, step)


def shared_faces(cells: Ragged, adjacency: Adjacency, keys: Keys, job: Job) -> SharedFaces:
    """Return, for each arc, the lowest and the highest of the points that its cells share."""
    corner = np.empty((adjacency.step.size, 2), np.int32)
    size = adjacency.stencil.size
    job.spread(lambda first, last: _extremes(cells, adjacency, keys, corner, first, last), size, 1 << 10)
    return SharedFaces(keys, np.zeros(size, np.int64), corner)


@kernel
def _invert(nodes: Ragged, cursor: Offsets, links: Ids) -> None:
    for node in range(nodes.start.size - 1):
        for point in members(nodes, node):
            links[cursor[point]] = node
            cursor[point] += 1


@kernel
def _scan(
    nodes: Ragged, links: Ragged, needed: Bytes, shared: Ids, met: Ids, start: Offsets, step: Ids, first: int, last: int
) -> None:
    """List each node's neighbours in `step`. If `step` is empty, put their number in `start` instead."""
    for node in range(first, last):
        count = 0
        for point in members(nodes, node):
            for other in members(links, point):
                if other != node:
                    met[unsigned(count)] = other
                    count += shared[unsigned(other)] == 0
                    shared[unsigned(other)] += 1
        kept = 0
        for other in met[:count]:
            if shared[other] >= min(needed[node], needed[other]):
                if step.size:
                    step[start[node] + kept] = other - node
                kept += 1
            shared[other] = 0
        if step.size == 0:
            start[node] = kept


@kernel
def _extremes(cells: Ragged, adjacency: Adjacency, keys: Keys, corner: Ids, first: int, last: int) -> None:
    for cell in range(first, last):
        for arc in arcs_of(adjacency, cell):
            lowest = highest = -1
            for theirs in members(cells, across(adjacency, cell, arc)):
                for point in members(cells, cell):
                    if point == theirs:
                        lowest = point if lowest < 0 or keys[point] < keys[lowest] else lowest
                        highest = point if highest < 0 or keys[point] > keys[highest] else highest
            corner[arc, 0], corner[arc, 1] = lowest, highest
