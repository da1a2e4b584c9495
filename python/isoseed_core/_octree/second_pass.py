"""Carries out the `subdivide` policy, which splits each leaf that has a point within a face, or two on one edge.

Finer neighbours cause such points. A split can thus cause them in the leaves around it, so those go back on the
list. A leaf that is left has at most one point on each edge, where its finer neighbours have it. New corners take
the field's samples, which are interpolated if the volume was dropped. See Laramee 2000, 4.2 to 4.5.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._octree.leaves import SUBDIVISIONS, TALLIES, Scene, may_be_cut, tally_conflicts
from isoseed_core._octree.outline import NO_ROOM, Outline, has_finer_neighbour, new_outline, outline_leaf
from isoseed_core._octree.pyramid import Node, child_of, exists, is_split, node_in, parent_of, place_of, put_node
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Offsets, Values

_MOST_NEW = 8 + 27  # entries that one split adds to the list
_TALLY_COUNT = len(TALLIES)


def subdivide(scene: Scene, parents: Values, splits: list[Values], tallies: Offsets, job: Job) -> None:
    """Set the flags of the leaves that must be split, and append those nodes to `splits`."""
    pending, room = np.empty((8 * len(parents) + _MOST_NEW, 4), np.int32), 1 << 10
    waiting = _list_leaves(scene, parents, pending)
    while waiting:
        job.progress(0.5)
        added = np.empty((len(pending), 4), np.int32)
        waiting, count, fits = _work_off(scene, new_outline(room), pending, waiting, added, tallies)
        splits.append(added[:count])
        room *= 1 if fits else 8
        pending = np.concatenate([pending, pending]) if waiting + _MOST_NEW > len(pending) else pending


@inline
def _enlist(scene: Scene, node: Node, pending: Values, waiting: int) -> int:
    if node[0] == 0 or not may_be_cut(scene, node):
        return waiting
    put_node(pending, waiting, node)
    return waiting + 1


@kernel
def _list_leaves(scene: Scene, parents: Values, pending: Values) -> int:
    waiting = 0
    for parent in range(len(parents)):
        for octant in range(8):
            waiting = _enlist(scene, child_of(node_in(parents, parent), octant), pending, waiting)
    return waiting


@kernel
def _work_off(
    scene: Scene, outline: Outline, pending: Values, waiting: int, added: Values, tallies: Offsets
) -> tuple[int, int, bool]:
    """Examine the pending leaves, and split those with conflicts, until none is left or an array is full.

    Return the number of leaves still pending, the number of splits in `added`, and whether `outline` was large
    enough.
    """
    pyramid, split, count = scene.tree.pyramid, scene.split, 0
    found = stack_array(_TALLY_COUNT, np.int64)
    while waiting and waiting + _MOST_NEW <= len(pending) and count < len(added):
        waiting -= 1
        leaf = node_in(pending, waiting)
        if is_split(pyramid, split, leaf) or not has_finer_neighbour(pyramid, split, leaf):
            continue
        if outline_leaf(pyramid, scene.samples, scene.level.threshold, split, leaf, outline) == NO_ROOM:
            return waiting + 1, count, False
        for kind in range(_TALLY_COUNT):
            found[kind] = kind == SUBDIVISIONS
        if not tally_conflicts(outline, leaf, found):
            continue  # it is counted when it is triangulated
        for kind in range(_TALLY_COUNT):
            tallies[kind] += found[kind]
        split[place_of(pyramid, leaf)] = 1
        put_node(added, count, leaf)
        count += 1
        for octant in range(8):
            waiting = _enlist(scene, child_of(leaf, octant), pending, waiting)
        for move in range(27):
            node = (leaf[0], leaf[1] + move % 3 - 1, leaf[2] + move // 3 % 3 - 1, leaf[3] + move // 9 - 1)
            if exists(pyramid, node):
                while not is_split(pyramid, split, parent_of(node)):
                    node = parent_of(node)
                waiting = _enlist(scene, node, pending, waiting)
    return waiting, count, True
