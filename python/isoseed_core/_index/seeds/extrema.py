"""Finds the cells that hold a field's local extrema, one for each plateau.

A cell's maximum is a local one unless a higher cell shares the face that it lies on. Cells joined by faces
that hold their common maximum are one plateau, which is an extremum only if none of its cells has such a way
up. Minima are alike. See Itoh and Koyamada 1994, 3.1, and Hung and Yang, 3.1, for the clustering.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import RangeGraph, across, arc_range, arcs_of
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Mask

_SLOPE, _PEAK, _FLAT, _VISITED = range(4)


def extremum_cells(graph: RangeGraph, job: Job) -> Mask:
    """Mark the cells that hold a local minimum or maximum. `graph` must be a graph of cells, under the face rule."""
    size = graph.low.size
    found, state, queue = np.zeros(size, np.bool_), np.empty(size, np.uint8), np.empty(size, np.int32)
    for upward in (False, True):
        job.progress(0.1 * upward)
        job.spread(lambda first, last: _classify(graph, upward, state, first, last), size, 1 << 12)  # noqa: B023
        _settle_plateaus(graph, upward, state, queue)
        found |= state == _PEAK
    return found


@inline
def _way(graph: RangeGraph, upward: bool, node: int, arc: int) -> int:
    """Tell where an arc leads from a node's maximum, or from its minimum unless `upward`.

    If the arc's face holds that extreme, return _SLOPE where the neighbour goes beyond it, and _FLAT where the
    neighbour has the same one. Otherwise return _PEAK.
    """
    other = across(graph.adjacency, node, arc)
    own, theirs = (graph.high[node], graph.high[other]) if upward else (~graph.low[node], ~graph.low[other])
    if theirs < own:
        return _PEAK
    low, high = arc_range(graph, node, arc)
    if (high if upward else ~low) != own or low > high:
        return _PEAK
    return _FLAT if theirs == own else _SLOPE


@kernel
def _classify(graph: RangeGraph, upward: bool, state: Bytes, first: int, last: int) -> None:
    for node in range(first, last):
        found = _PEAK if graph.low[node] <= graph.high[node] else _SLOPE
        for arc in arcs_of(graph.adjacency, node):
            if found == _SLOPE:
                break
            way = _way(graph, upward, node, arc)
            found = found if way == _PEAK else way
        state[node] = found


@kernel
def _settle_plateaus(graph: RangeGraph, upward: bool, state: Bytes, queue: Ids) -> None:
    for start in range(state.size):
        if state[start] != _FLAT:
            continue
        state[start], queue[0] = _VISITED, start
        done, count, leads_on = 0, 1, False
        while done < count:
            node = queue[done]
            done += 1
            for arc in arcs_of(graph.adjacency, node):
                other = across(graph.adjacency, node, arc)
                if state[other] != _VISITED and _way(graph, upward, node, arc) == _FLAT:
                    leads_on |= state[other] == _SLOPE
                    if state[other] == _FLAT:
                        state[other], queue[count] = _VISITED, other
                        count += 1
        if not leads_on:
            state[start] = _PEAK
