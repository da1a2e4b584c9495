"""Carries out the `subdivide` policy, which splits each leaf that has a point within a face, or two on one edge.

Finer neighbours cause such points, and a split node's own samples tell which of its neighbours it does that to.
Those are split, with their ancestors, and are examined in turn. A leaf that is left has at most one point on each
edge, where its finer neighbours have it. New corners take the field's samples, which are interpolated if the volume
was dropped. See Laramee 2000, 4.2 to 4.5.
"""

from __future__ import annotations

from isoseed_core._octree.choice import TOP_ROW, with_room
from isoseed_core._octree.pyramid import PARENT, exists, node_in, parent_of, place_of, put_node, thinness
from isoseed_core._octree.scene import Scene, holds, signs_of
from isoseed_core._octree.stencil import AT_THIN_END, FACIAL, MIDDLE, OWN_HALVES, SHARED, cut_edges
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

_MOST_NEW = 18 * 32  # nodes that one node adds: its neighbours and their ancestors


def subdivided(scene: Scene, nodes: Ids, job: Job) -> Ids:
    """Return a choice of nodes, followed by those that must be split too."""
    done, count = TOP_ROW, len(nodes)
    while done < count:
        job.progress(0.5)
        nodes = with_room(nodes[:count], count, 2 * count + _MOST_NEW)
        done, count = _work_off(scene, new_numbering(len(nodes)), nodes, done, count)
    return nodes[:count]


@inline
def _conflicting(cut: int) -> int:
    """Return those of a split node's cut edges that share one of the node's own edges with another."""
    found = 0
    for edge in range(12):
        both = 1 << signed(OWN_HALVES[edge, 0]) | 1 << signed(OWN_HALVES[edge, 1])
        found |= both if cut & both == both else 0
    return found


@kernel
def _work_off(scene: Scene, rows: Numbering, nodes: Ids, done: int, count: int) -> tuple[int, int]:
    """Examine nodes[done:count], and those that this adds, while they fit. Return the new `done` and `count`."""
    pyramid = scene.tree.pyramid
    for row in range(TOP_ROW, count):
        number_of(rows, place_of(pyramid, node_in(nodes, row)), 0, row)
    while done < count and count + _MOST_NEW <= len(nodes):
        height, x, y, z = node_in(nodes, done)
        cut = cut_edges(signs_of(scene, (height, x, y, z), None))
        doubled, inner = _conflicting(cut), cut & ~AT_THIN_END[thinness(pyramid, (height, x, y, z))]
        for direction in range(27):
            node = (height, x + direction % 3 - 1, y + direction // 3 % 3 - 1, z + direction // 9 - 1)
            conflicts = direction != MIDDLE and inner & FACIAL[direction] | doubled & SHARED[direction] != 0
            if conflicts and exists(pyramid, node) and holds(scene, node):
                row = number_of(rows, place_of(pyramid, node), 0, count)
                while row == count:  # it is new, and so may its parent be
                    put_node(nodes, row, node)
                    node, count = parent_of(node), count + 1
                    nodes[count - 1, PARENT] = row = number_of(rows, place_of(pyramid, node), 0, count)
        done += 1
    return done, count
