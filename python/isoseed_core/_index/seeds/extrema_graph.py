"""The method `extrema-graph` takes the cells along arcs that join all extrema, and the cells of the boundary.

A closed contour has an extremum on either side, so an arc crosses it; an open one meets the boundary. An arc is
first tried straight, stepping to the neighbour nearest its line, and where that leaves the mesh it is found by
distance to its goal. Each connected component of the mesh has a graph of its own. See Itoh and Koyamada 1994, 3.

The paper compares every two extrema; here each is offered its next few along a Morton curve, shortest first.
Its search by distance can circle in a concave mesh; this one backtracks. Its sorted lists of boundary cells are
the search structure's job. Its argument needs a mesh that lies in space without a twist, which a surface with a
handle does not, so on unstructured meshes a level sweep adds what is missing.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arcs_of
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.extrema import extremum_cells
from isoseed_core._index.seeds.level_sweep import completed
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Ids, Mask, Reals
from isoseed_core._tools.heap import pop_heap, push_heap
from isoseed_core._tools.morton import morton_codes
from isoseed_core._tools.sets import find_set, unite
from isoseed_core._tools.vectors import cross, dot, minus, point_at

_CANDIDATES = 4


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    graph, centres = field.graph("cells", "face", "face"), field.wiring.centres()
    size = graph.low.size
    piece, neighbours = np.arange(size, dtype=np.int32), np.zeros(size, np.int32)
    _survey(graph, piece, neighbours)
    seeds = extremum_cells(graph, job)
    extrema = np.flatnonzero(seeds).astype(np.int32)
    extrema = extrema[np.lexsort((morton_codes(centres[extrema]), piece[extrema]))]

    starts, goals = (np.concatenate(ends) for ends in zip(*(_pairs(extrema, piece, n + 1) for n in range(_CANDIDATES))))
    shortest = np.argsort(np.square(centres[starts] - centres[goals]).sum(axis=1), kind="stable")
    starts, goals, group, path = (
        starts[shortest],
        goals[shortest],
        np.arange(size, dtype=np.int32),
        np.empty(size, np.int32),
    )
    straight = sum(
        _join_straight(graph, centres, starts[a:b], goals[a:b], group, path, seeds)
        for a, b in job.steps(starts.size, 0.4)
    )
    heap, seen = np.empty((size, 2)), np.full(size, -1, np.int32)
    curved = _join_by_distance(graph, centres, *_pairs(extrema, piece, 1), group, heap, seen, path, seeds)

    boundary = (neighbours < field.wiring.face_counts()) & (graph.low <= graph.high)
    seeds |= boundary
    before = np.count_nonzero(seeds)
    seeds = completed(graph, seeds, job) if field.wiring.may_be_twisted else seeds
    counts = {
        "extrema": extrema.size,
        "straight_arcs": straight,
        "curved_arcs": curved,
        "boundary_cells": int(boundary.sum()),
    }
    return SeedSet.marked(seeds, graph, options, "face", **counts, added_seeds=int(np.count_nonzero(seeds) - before))


def _pairs(extrema: Ids, piece: Ids, ahead: int) -> tuple[Ids, Ids]:
    same = piece[extrema[:-ahead]] == piece[extrema[ahead:]]
    return extrema[:-ahead][same], extrema[ahead:][same]


@inline
def _in_domain(graph: RangeGraph, cell: int) -> bool:
    return graph.low[cell] <= graph.high[cell]


@kernel
def _survey(graph: RangeGraph, piece: Ids, neighbours: Ids) -> None:
    """Label each cell with its connected component of the mesh, and count the cell's neighbours."""
    for cell in range(piece.size):
        for arc in arcs_of(graph.adjacency, cell):
            other = across(graph.adjacency, cell, arc)
            if _in_domain(graph, cell) and _in_domain(graph, other):
                neighbours[cell] += 1
                if other < cell and piece[other] != piece[cell]:
                    unite(piece, cell, other)
    for cell in range(piece.size):
        piece[cell] = piece[piece[cell]]


@inline
def _squared_distance(centres: Coordinates, a: int, b: int) -> float:
    offset = minus(point_at(centres, a), point_at(centres, b))
    return dot(offset, offset)


@kernel
def _join_straight(
    graph: RangeGraph, centres: Coordinates, starts: Ids, goals: Ids, group: Ids, path: Ids, seeds: Mask
) -> int:
    joined = 0
    for pair in range(starts.size):
        cell, goal, length = signed(starts[pair]), goals[pair], 0
        if find_set(group, cell) == find_set(group, goal):
            continue
        line = minus(point_at(centres, goal), point_at(centres, cell))
        while cell >= 0 and cell != goal:
            path[length], length = cell, length + 1
            remaining, best, nearest = _squared_distance(centres, cell, goal), -1, np.inf
            for arc in arcs_of(graph.adjacency, cell):
                other = across(graph.adjacency, cell, arc)
                if _in_domain(graph, other) and _squared_distance(centres, other, goal) < remaining:
                    aside = cross(minus(point_at(centres, goal), point_at(centres, other)), line)
                    if dot(aside, aside) < nearest:
                        best, nearest = other, dot(aside, aside)
            cell = best
        if cell == goal:
            joined += unite(group, starts[pair], goal)
            for place in range(length):
                seeds[path[place]] = True
    return joined


@kernel
def _join_by_distance(
    graph: RangeGraph,
    centres: Coordinates,
    starts: Ids,
    goals: Ids,
    group: Ids,
    heap: Reals,
    seen: Ids,
    came_from: Ids,
    seeds: Mask,
) -> int:
    """Join each pair that is still apart by a path of seeds, and return the number of paths.

    The search always goes on from the cell nearest to the goal. `seen` holds the pair that last reached each cell.
    """
    joined = 0
    for pair in range(starts.size):
        start, goal = signed(starts[pair]), signed(goals[pair])
        if not unite(group, start, goal):
            continue
        seen[start], waiting = pair, push_heap(heap, 0, 0.0, start)
        while waiting and seen[goal] != pair:
            cell = int(heap[0, 1])
            waiting = pop_heap(heap, waiting)
            for arc in arcs_of(graph.adjacency, cell):
                other = across(graph.adjacency, cell, arc)
                if seen[other] != pair and _in_domain(graph, other):
                    seen[other], came_from[other] = pair, cell
                    waiting = push_heap(heap, waiting, _squared_distance(centres, other, goal), other)
        while goal != start:
            seeds[goal], goal = True, signed(came_from[goal])
        joined += 1
    return joined
