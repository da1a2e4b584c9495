"""Finds and numbers the points of one level in one choice of nodes, without a search and without hashing.

The work goes split node by split node, on the bits of `stencil`. An edge is *divided* if one of the four nodes
around it is split. A point lies on each cut edge that is not divided, and belongs to the earliest of the split nodes
that share the edge. A leaf that has no divided edge is *plain*, and takes the case table; any other is *traced*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.grid.cases import case_table
from isoseed_core._octree.choice import TOP_ROW
from isoseed_core._octree.pyramid import PARENT, Node, child_of, node_in, octant_of, thinness
from isoseed_core._octree.scene import Scene, holds, signs_of
from isoseed_core._octree.stencil import (
    CHILD_PLACE,
    DIVIDED_BY,
    EDGES_AT,
    HOLDER,
    MIDDLE,
    OCTANT,
    REAL_CHILDREN,
    REAL_EDGES,
    SHARED,
    SHARER_EDGE,
    SHARER_STEP,
    STEP,
    SURROUNDINGS,
    case_in,
    cases_of,
    cut_edges,
)
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit, popcount
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job, Work
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import MOST_IDS, Bytes, Ids, Values, Words
from isoseed_core._tools.bits import rank_in

POINTS, USES, TRIANGLES = range(3)  # the columns of `before`
GRAIN = 1 << 10  # split nodes
_BYTES_PER_NODE = 140
_REMEDY = "Raise the tolerance, or set a budget."


class Links(NamedTuple):
    """Joins the split nodes whose children are not cells. They come first in a layered list."""

    children: Values  # (n, 8) rows, or 0 for a leaf
    around: Values  # (n, 27) by direction: the row of the split node of the same height, or 0
    split: Bytes  # (n,) the children that are split
    divided: Words  # (n,) edges


class Marks(NamedTuple):
    """Says, for each split node, what the level does to its children."""

    nodes: Ids
    signs: Ids  # the points that are inside
    thin: Bytes
    plain: Bytes  # the plain leaves that have triangles
    traced: Bytes  # the other leaves that may have some
    used: Words  # the edges that have a point
    owned: Words  # the edges whose point belongs to this node
    before: Ids  # (n + 1, 3) how many points the earlier nodes own and use, and their plain leaves' triangles


class Edges:
    """Holds the points of the leaves below a layered list of split nodes."""

    def __init__(self, scene: Scene, nodes: Ids, job: Job) -> None:
        count = len(nodes)
        require_memory(_BYTES_PER_NODE * count, f"a surface through {count:,} nodes", _REMEDY)
        self.scene, self.tall = scene, int(np.count_nonzero(nodes[:, 0] > 1))
        children, around = np.zeros((self.tall, 8), np.uint32), np.empty((self.tall, 27), np.uint32)
        self.links = links = Links(children, around, np.zeros(self.tall, np.uint8), np.zeros(self.tall, np.int64))
        _link(nodes, links)
        (thin, plain, traced), (used, owned) = np.zeros((3, count), np.uint8), np.empty((2, count), np.int64)
        signs, before = np.empty(count, np.int32), np.empty((count + 1, 3), np.int32)
        self.marks = marks = Marks(nodes, signs, thin, plain, traced, used, owned, before)
        primitives, cut_leaves = case_table(3, False).primitives, list[int]()

        def work(first: int, last: int) -> None:
            _read_signs(scene, marks, first, last)
            cut_leaves.append(_mark(scene, primitives, links, marks, first, last))

        self.spread(work, job)
        self.point_count, self._uses, self.plain_triangles = _add_up(marks.before)
        self.plain_leaves = sum(cut_leaves)
        if max(self._uses, self.plain_triangles) > MOST_IDS // 2:
            raise IsoSeedError(f"a surface of {self.point_count:,} points is too large for an octree. {_REMEDY}")

    def spread(self, work: Work, job: Job) -> None:
        """Do some work for all split nodes, in ranges of their rows."""
        job.spread(lambda first, last: work(TOP_ROW + first, TOP_ROW + last), len(self.marks.nodes) - TOP_ROW, GRAIN)

    def point_ids(self, job: Job) -> Ids:
        """Return the id of the point on each used edge, node after node."""
        ids = np.empty(self._uses, np.int32)
        self.spread(lambda first, last: _number(self.links, self.marks, ids, first, last), job)
        return ids


@inline
def id_on(marks: Marks, ids: Ids, row: int, edge: int) -> int:
    """Return the id of the point on a used edge."""
    return signed(ids[unsigned(marks.before[unsigned(row), USES] + rank_in(marks.used[unsigned(row)], edge))])


@inline
def split_at(links: Links, row: int, place: int) -> int:
    """Return the row of the split node at a place in a node's surroundings, or 0."""
    return signed(links.children[links.around[unsigned(row), HOLDER[unsigned(place)]], OCTANT[unsigned(place)]])


@inline
def _look_around(links: Links, row: int, surroundings: Values) -> None:
    for z in range(4):
        for y in range(4):
            for x in range(4):
                surroundings[16 * z + 4 * y + x] = split_at(links, row, 16 * z + 4 * y + x)


@kernel
def _link(nodes: Ids, links: Links) -> None:
    for row in range(TOP_ROW, len(nodes)):
        parent, octant = signed(nodes[row, PARENT]), octant_of(node_in(nodes, row))
        links.children[unsigned(parent), unsigned(octant)] = row
        links.split[unsigned(parent)] |= 1 << octant
    for direction in range(27):
        links.around[1, direction] = direction == MIDDLE
    surroundings, parent = stack_array(SURROUNDINGS, np.uint32), 0
    for row in range(TOP_ROW, len(links.around)):
        if nodes[row, PARENT] != parent:
            parent = signed(nodes[row, PARENT])
            _look_around(links, parent, surroundings)
        place = CHILD_PLACE[unsigned(octant_of(node_in(nodes, row)))]
        for direction in range(27):
            links.around[unsigned(row), direction] = surroundings[unsigned(place + STEP[direction])]


@inline
def _sort_leaves(scene: Scene, links: Links, row: int, node: Node, leaves: int) -> tuple[int, int, int]:
    """Return a tall node's divided edges, and which of these children are plain or traced leaves with the level."""
    divided = plain = traced = 0
    for direction in range(27):
        divided |= DIVIDED_BY[direction, links.split[links.around[unsigned(row), direction]]]
    leaves &= ~signed(links.split[unsigned(row)])
    while leaves:
        octant, leaves = lowest_bit(leaves), leaves & leaves - 1
        bit = holds(scene, child_of(node, octant)) << octant
        is_plain = divided & EDGES_AT[unsigned(CHILD_PLACE[unsigned(octant)])] == 0
        plain, traced = plain | where(is_plain, bit, 0), traced | where(is_plain, 0, bit)
    return divided, plain, traced


@inline
def _without_holes(scene: Scene, node: Node, cells: int) -> int:
    size = scene.tree.pyramid.cells
    for octant in range(8 if scene.tree.holes.size else 0):
        _, x, y, z = child_of(node, octant)
        if cells >> octant & 1 and scene.tree.holes[(z * size[1] + y) * size[0] + x]:
            cells ^= 1 << octant
    return cells


@kernel
def _read_signs(scene: Scene, marks: Marks, first: int, last: int) -> None:
    """Note which corners of each node's children are inside. A separate loop lets the nodes' loads overlap."""
    for row in range(first, last):
        marks.signs[unsigned(row)] = signs_of(scene, node_in(marks.nodes, row), None)


@kernel
def _mark(scene: Scene, primitives: Bytes, links: Links, marks: Marks, first: int, last: int) -> int:
    """Fill in the marks of the rows first:last, with counts in place of sums. Return the plain leaves that are cut."""
    surroundings, parent, cut_leaves = stack_array(SURROUNDINGS, np.uint32), 0, 0
    for row in range(first, last):
        at, node = unsigned(row), node_in(marks.nodes, row)
        if marks.nodes[at, PARENT] != parent:
            parent = signed(marks.nodes[at, PARENT])
            _look_around(links, parent, surroundings)
        signs, thin = signed(marks.signs[at]), unsigned(thinness(scene.tree.pyramid, node))
        used, plain = cut_edges(signs) & REAL_EDGES[thin], REAL_CHILDREN[thin]
        if node[0] > 1:
            links.divided[at], plain, marks.traced[at] = _sort_leaves(scene, links, row, node, plain)
            used &= ~links.divided[at]
        else:
            plain = _without_holes(scene, node, plain)
        owned, place = used, CHILD_PLACE[unsigned(octant_of(node))]
        for direction in range(MIDDLE):
            owned &= ~(SHARED[direction] & -signed(surroundings[unsigned(place + STEP[direction])] > 0))
        cases, triangles, cut = cases_of(signs), 0, 0
        for octant in range(8):
            own = primitives[unsigned(case_in(cases, octant))] & -(plain >> octant & 1)
            triangles, cut = triangles + own, cut | (own > 0) << octant
        marks.thin[at], marks.plain[at], marks.used[at], marks.owned[at] = thin, cut, used, owned
        marks.before[at, POINTS], marks.before[at, USES] = popcount(owned), popcount(used)
        marks.before[at, TRIANGLES] = triangles
        cut_leaves += popcount(cut)
    return cut_leaves


@kernel
def _add_up(before: Ids) -> tuple[int, int, int]:
    """Turn the counts into the sums of the earlier rows, and return the totals."""
    points = uses = triangles = 0
    for row in range(TOP_ROW, len(before) - 1):
        own = before[row, POINTS], before[row, USES], before[row, TRIANGLES]
        before[row, POINTS], before[row, USES], before[row, TRIANGLES] = points, uses, triangles
        points, uses, triangles = points + own[0], uses + own[1], triangles + own[2]
    before[-1, POINTS], before[-1, USES], before[-1, TRIANGLES] = points, uses, triangles
    return points, uses, triangles


@kernel
def _number(links: Links, marks: Marks, ids: Ids, first: int, last: int) -> None:
    surroundings, parent, count = stack_array(SURROUNDINGS, np.uint32), 0, signed(marks.before[first, USES])
    for row in range(first, last):
        if marks.nodes[unsigned(row), PARENT] != parent:
            parent = signed(marks.nodes[unsigned(row), PARENT])
            _look_around(links, parent, surroundings)
        pending, place = marks.used[unsigned(row)], CHILD_PLACE[unsigned(octant_of(node_in(marks.nodes, row)))]
        while pending:
            edge = unsigned(lowest_bit(pending))
            owner, there, pending = row, signed(edge), pending & pending - 1
            for sharer in range(3):
                other = signed(surroundings[unsigned(place + SHARER_STEP[edge, sharer])])
                owner, there = (
                    where(other > 0, other, owner),
                    where(other > 0, signed(SHARER_EDGE[edge, sharer]), there),
                )
            ids[unsigned(count)] = marks.before[unsigned(owner), POINTS] + rank_in(marks.owned[unsigned(owner)], there)
            count += 1
