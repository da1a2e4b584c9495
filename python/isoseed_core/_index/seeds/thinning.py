"""The method `thinning` peels cells off the volume until a skeleton is left, which keeps its extrema and connections.

A face, edge or corner of a cell is intact while all cells around it remain. A cell can go if its intact ones
form one patch without a ring: the neighbours then stay connected, and loops around through holes survive. Cells
with the fewest intact faces go first. What is left around a void is a closed sheet; it is pricked, and thinning
goes on. Constant cells are dropped from the result. See Hung and Yang, 3.1, after Itoh, Yamaguchi and Koyamada.

Polyhedra and polygons are never peeled. Where the domain may have handles (meshes, and grids with holes), a level
sweep adds what the skeleton misses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.contacts import CORNERS, EDGES, FACES, MOST_FACES, Contacts
from isoseed_core._fields.graph import across, arcs_of
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.extrema import extremum_cells
from isoseed_core._index.seeds.level_sweep import completed
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Mask, WideIds

_REMOVED, _IDLE, _QUEUED, _PROTECTED = range(4)
_STUCK = -1
_HEAD, _TAIL = range(2)
_NEXT, _DONE = range(2)


class Peeling(NamedTuple):
    state: Bytes
    follower: Ids  # links each queue
    queues: WideIds  # (MOST_FACES + 1, 2) by number of intact faces; a head of -1 is an empty queue
    pricking: WideIds  # the next cell to try, and how many were pricked


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    kept, statistics = skeleton(field, job)
    return SeedSet.marked(kept, field.graph("cells", "face"), options, "face", **statistics)


def skeleton(field: Ranged, job: Job) -> tuple[Mask, dict[str, int]]:
    """Return a mask of the skeleton's cells, which are seeds under the face rule, and counts of the work done."""
    graph, contacts = field.graph("cells", "face", "face"), field.wiring.contacts(job)
    size, extrema = graph.low.size, extremum_cells(graph, job)
    state = np.where(extrema | ~contacts.peelable[contacts.kind], np.uint8(_PROTECTED), np.uint8(_IDLE))
    peeling = Peeling(state, np.empty(size, np.int32), np.full((MOST_FACES + 1, 2), -1), np.zeros(2, np.int64))
    _start(contacts, graph.low > graph.high, peeling)
    for first, last in job.steps(size, 0.2):
        _peel(contacts, peeling, last - first)
    kept = state != _REMOVED
    before = np.count_nonzero(kept)
    kept = completed(graph, kept, job) if field.wiring.may_have_handles else kept
    counts = {
        "extrema": extrema.sum(),
        "pricks": peeling.pricking[_DONE],
        "added_seeds": np.count_nonzero(kept) - before,
    }
    return kept, {name: int(count) for name, count in counts.items()}


@inline
def _rings(contacts: Contacts, cell: int) -> int:
    """Count the rings that a cell's intact faces, edges and corners form. Return _STUCK unless they are one patch."""
    intact, edges_of = contacts.intact[cell], contacts.face_edges[contacts.kind[cell]]
    faces, reached, edges = intact & FACES, 0, 0
    pending = faces & -faces
    while pending:
        face = lowest_bit(pending)
        reached |= 1 << face
        edges |= edges_of[face] & intact
        for other in range(MOST_FACES):
            pending |= (edges_of[other] & edges != 0) << other
        pending &= faces & ~reached
    if faces == 0 or reached != faces:
        return _STUCK
    euler = popcount(faces) - popcount(intact & EDGES) + popcount(intact & CORNERS)
    return abs(1 - euler)  # a cell with nothing exposed counts as one ring


@inline
def _offer(contacts: Contacts, peeling: Peeling, cell: int) -> None:
    if peeling.state[cell] == _IDLE and _rings(contacts, cell) == 0:
        queue = peeling.queues[popcount(contacts.intact[cell] & FACES)]
        if queue[_HEAD] < 0:
            queue[_HEAD] = cell
        else:
            peeling.follower[queue[_TAIL]] = cell
        queue[_TAIL], peeling.follower[cell], peeling.state[cell] = cell, -1, _QUEUED


@inline
def _remove(contacts: Contacts, peeling: Peeling, cell: int) -> None:
    peeling.state[cell] = _REMOVED
    for arc in arcs_of(contacts.adjacency, cell):
        other = across(contacts.adjacency, cell, arc)
        if contacts.intact[other] & contacts.breaks[arc]:
            contacts.intact[other] &= ~contacts.breaks[arc]
            _offer(contacts, peeling, other)


@kernel
def _start(contacts: Contacts, holes: Mask, peeling: Peeling) -> None:
    for cell in range(holes.size):
        if holes[cell]:
            peeling.state[cell] = _REMOVED
    for cell in range(holes.size):
        if holes[cell]:
            _remove(contacts, peeling, cell)
        elif contacts.intact[cell] != contacts.whole[contacts.kind[cell]]:
            _offer(contacts, peeling, cell)


@kernel
def _peel(contacts: Contacts, peeling: Peeling, removals: int) -> None:
    """Remove `removals` cells, or as many as can go."""
    while removals:
        faces = 0
        while faces <= MOST_FACES and peeling.queues[faces, _HEAD] < 0:
            faces += 1
        if faces <= MOST_FACES:
            cell = peeling.queues[faces, _HEAD]
            peeling.queues[faces, _HEAD], peeling.state[cell] = peeling.follower[cell], _IDLE
            if _rings(contacts, cell) != 0:
                continue
        else:
            cell = signed(peeling.pricking[_NEXT])
            while cell < peeling.state.size and (peeling.state[cell] != _IDLE or _rings(contacts, cell) == _STUCK):
                cell += 1
            peeling.pricking[_NEXT] = cell
            if cell == peeling.state.size:
                return
            peeling.pricking[_DONE] += 1
        _remove(contacts, peeling, cell)
        removals -= 1
