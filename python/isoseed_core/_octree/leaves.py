"""Counts the triangles of all leaves. The loops of the traced ones are kept, so that none is traced twice.

A loop that cannot be triangulated without a diagonal in one of the leaf's sides gets a point at its centre instead.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.tracer import fan_root, trace_loops
from isoseed_core._fields.cases.triangulation import MOST_OPTIMISED
from isoseed_core._octree.choice import TOP_ROW
from isoseed_core._octree.edges import Edges, Links, Marks
from isoseed_core._octree.outline import NO_ROOM, Outline, named, new_outline, outline_leaf
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Offsets, WideIds

# The counts of Laramee's table 7.7, then ours.
TALLIES = (
    "second_pass_cells",
    "subdivisions",
    "inconsistent_edge_points",
    "missing_vertices",
    "facial_vertices",
    "cut_leaves",
)
SECOND_PASS, SUBDIVISIONS, INCONSISTENT, MISSING, FACIAL, CUT_LEAVES = range(len(TALLIES))
LEAF, SIZE, IS_CENTRED, HEAD = range(4)  # a loop's first entries; its leaf is 8 * the parent's row + the octant
SIDE_BITS = 6  # each of the entries that follow has a point's name, above the leaf's sides that it lies on
_FULL = NO_ROOM - 1
_GRAIN, _SAMPLE = 1 << 9, 1 << 11  # split nodes


class Loops(NamedTuple):
    """Holds the loops of the traced leaves below a range of split nodes."""

    entries: WideIds
    triangles: int
    centres: int
    longest: int


class Leaves:
    """Holds all that is needed to write the triangles of one level."""

    def __init__(self, edges: Edges, job: Job) -> None:
        self.scene, self.marks, self.tall, self.ids = edges.scene, edges.marks, edges.tall, edges.point_ids(job)
        self.loops, self.tallies = _traced(edges, self.ids, 1, job)
        self.tallies[CUT_LEAVES] += edges.plain_leaves
        self.edge_points, self.plain_triangles = edges.point_count, edges.plain_triangles
        self.point_count = self.edge_points + sum(loops.centres for loops in self.loops)
        self.triangle_count = self.plain_triangles + sum(loops.triangles for loops in self.loops)


def estimated_triangles(edges: Edges, job: Job) -> float:
    """Count the triangles of the plain leaves, and estimate those of the others from a sample."""
    step, traced = edges.tall // _SAMPLE | 1, edges.marks.traced[TOP_ROW : edges.tall]
    found = sum(loops.triangles for loops in _traced(edges, edges.point_ids(job), step, job)[0])
    every, sampled = (int(np.count_nonzero(np.unpackbits(leaves))) for leaves in (traced, traced[::step]))
    return float(edges.plain_triangles + found * every / max(sampled, 1))


def _traced(edges: Edges, ids: Ids, step: int, job: Job) -> tuple[list[Loops], Offsets]:
    """Trace the leaves below every step-th split node. Return their loops, in order, and the counts of `TALLIES`."""
    found: dict[int, tuple[Loops, Offsets]] = {}

    def work(first: int, last: int) -> None:
        rows = TOP_ROW + first * step, min(TOP_ROW + last * step, edges.tall), step
        room, size = 1 << 9, 16 * np.count_nonzero(np.unpackbits(edges.marks.traced[slice(*rows)]))
        while first not in found:
            entries, tallies = np.empty(size + 4 * room, np.int64), np.zeros(len(TALLIES), np.int64)
            count, *counts = _trace(edges.links, edges.marks, ids, new_outline(room), entries, tallies, rows)
            if count >= 0:
                found[first] = Loops(entries[:count].copy(), *counts), tallies
            room, size = (8 * room, size) if count == NO_ROOM else (room, 4 * size + 16 * room)

    job.spread(work, len(range(TOP_ROW, edges.tall, step)), _GRAIN)
    return [found[first][0] for first in sorted(found)], np.sum([tallies for _, tallies in found.values()], axis=0)


@inline
def _tally_conflicts(outline: Outline, parent: int, tallies: Offsets) -> None:
    """Count how an outlined leaf's points differ from those of its corners alone (Laramee, 4.2 to 4.4)."""
    once = twice = finer = facial = 0  # the first three have a bit for each pair of sides
    for point in range(outline.base[1] - outline.base[0]):
        is_facial = popcount(outline.sides[point]) == 1
        bit = (not is_facial) << outline.sides[point]
        twice, once, facial = twice | once & bit, once | bit, facial + is_facial
        finer |= bit & -signed(named(outline.names[point])[0] != parent)
    tallies[SECOND_PASS] += (facial > 0) | (finer != 0)
    tallies[INCONSISTENT] += popcount(finer & ~twice)
    tallies[MISSING] += popcount(twice)
    tallies[FACIAL] += facial


@kernel
def _trace(
    links: Links,
    marks: Marks,
    ids: Ids,
    outline: Outline,
    entries: WideIds,
    tallies: Offsets,
    rows: tuple[int, int, int],
) -> tuple[int, int, int, int]:
    """List the loops below a range of rows. Return the number of entries, and the counts of `Loops`.

    The number is NO_ROOM if `outline` is too small, and _FULL if `entries` is.
    """
    tracing, sides = outline.tracing, stack_array(MOST_OPTIMISED, np.int64)
    count = triangles = centres = longest = 0
    for row in range(*rows):
        pending = signed(marks.traced[row])
        while pending:
            leaf, pending, before = lowest_bit(pending), pending & pending - 1, triangles
            faces = outline_leaf(links, marks, ids, row, leaf, outline)
            if faces == NO_ROOM or count + 2 * tracing.face_start[faces] > entries.size:
                return NO_ROOM if faces == NO_ROOM else _FULL, 0, 0, 0
            _tally_conflicts(outline, row, tallies)
            for loop in range(trace_loops(tracing, faces)):
                start, size = signed(tracing.loop_start[loop]), tracing.loop_start[loop + 1] - tracing.loop_start[loop]
                for at in range(size):
                    point = unsigned(tracing.loop[unsigned(start + at)])
                    entries[unsigned(count + HEAD + at)] = outline.names[point] << SIDE_BITS | outline.sides[point]
                    sides[unsigned(min(at, MOST_OPTIMISED - 1))] = outline.sides[point]
                if size >= 3:
                    is_centred = size > MOST_OPTIMISED or (size > 3 and fan_root(sides, size) < 0)
                    entries[count + LEAF], entries[count + SIZE] = 8 * row + leaf, size
                    entries[count + IS_CENTRED] = is_centred
                    count, triangles = count + HEAD + size, triangles + size - 2 + 2 * is_centred
                    centres, longest = centres + is_centred, max(longest, size)
            tallies[CUT_LEAVES] += triangles > before
    return count, triangles, centres, longest
