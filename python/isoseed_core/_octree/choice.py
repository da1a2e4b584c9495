"""Chooses the nodes to split for one level, by a tolerance or a depth.

A choice is a list of nodes, each with its parent's row. Row 0 stands for no node, row 1 is a parent for the
pyramid's top, and row 2 is that top. The list is *layered* if it is in breadth-first order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._octree.pyramid import (
    NODE_COLUMNS,
    PARENT,
    Node,
    Pyramid,
    child_of,
    corner_of,
    node_in,
    octant_of,
    put_node,
    thinness,
)
from isoseed_core._octree.scene import Scene, Tree, code_of, has_children, holds, is_forced
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._tools.arrays import Ids

NO_FOCUS = ((0, 0, 0), (0, 0, 0))
TOP_ROW = 2


class Rule(NamedTuple):
    """A node that holds the level is split if it is too tall or too rough, in the focus, or if it must be."""

    height: int  # the tallest leaf
    row: int
    code: int
    focus: tuple[Size, Size]  # cells that are to be leaves: the first, and one past the last
    whole_border: bool  # the cells at the grid's border must be leaves, since a cap or another grid meets them


def first_rows(pyramid: Pyramid) -> Ids:
    """Return the least choice, in which the root is a leaf."""
    top = pyramid.top
    return np.array([[top + 2, 0, 0, 0, 0], [top + 1, 0, 0, 0, 0], [top, 0, 0, 0, 1]], np.int32)


def with_room(rows: Ids, used: int, size: int) -> Ids:
    """Return an array of at least `size` rows that starts with rows[:used]."""
    if size <= len(rows):
        return rows
    larger = np.empty((max(size, 2 * len(rows)), *rows.shape[1:]), rows.dtype)
    larger[:used] = rows[:used]
    return larger


def by_rule(scene: Scene, rule: Rule) -> Ids:
    """Return the layered list of the nodes that `rule` splits."""
    nodes, done, count = first_rows(scene.tree.pyramid), TOP_ROW, TOP_ROW + 1
    while done < count and nodes[done, 0] > 1:
        nodes = with_room(nodes, count, count + max(5 * (count - done), 1 << 12))
        done, count = _descend(scene, rule, nodes, done, count)
    return nodes[:count]


def layered(nodes: Ids) -> Ids:
    """Put a choice in breadth-first order."""
    result = np.empty((len(nodes), NODE_COLUMNS), np.int32)
    _sort(nodes, np.zeros((len(nodes), 8), np.int32), np.empty(len(nodes), np.int32), result)
    return result


@inline
def in_focus(pyramid: Pyramid, rule: Rule, node: Node) -> bool:
    if rule.focus[1][0] == 0:
        return False
    first, last, inside = corner_of(pyramid, node, 0), corner_of(pyramid, node, 7), True
    for axis in range(3):
        inside &= (first[axis] < rule.focus[1][axis]) & (rule.focus[0][axis] < last[axis])
    return inside


@inline
def must_split(tree: Tree, rule: Rule, node: Node) -> bool:
    """Tell whether a node that holds the level would leave a crack, or cover a hole, if it were a leaf."""
    found = is_forced(tree, node)
    if rule.whole_border:
        first, last = corner_of(tree.pyramid, node, 0), corner_of(tree.pyramid, node, 7)
        for axis in range(3):
            found |= (first[axis] == 0) | (last[axis] == tree.pyramid.cells[axis])
    return found


@kernel
def _descend(scene: Scene, rule: Rule, nodes: Ids, done: int, count: int) -> tuple[int, int]:
    """Append the split children of nodes[done:count], and theirs, while they fit. Return the new `done` and `count`."""
    tree = scene.tree
    while done < count and nodes[done, 0] > 1 and count + 8 <= len(nodes):
        parent = node_in(nodes, done)
        thin = thinness(tree.pyramid, parent)
        for octant in range(8):
            if octant & thin == 0:
                node = child_of(parent, octant)
                wanted = ((node[0] > rule.height) | (code_of(tree, rule.row, node) >= rule.code)) & has_children(
                    tree, node
                )
                put_node(nodes, count, node)  # the next overwrites it unless it counts, which saves a branch
                nodes[unsigned(count), PARENT] = done
                count += holds(scene, node) & (
                    wanted | in_focus(tree.pyramid, rule, node) | must_split(tree, rule, node)
                )
        done += 1
    return done, count


@kernel
def _sort(nodes: Ids, children: Ids, old_rows: Ids, result: Ids) -> None:
    for row in range(TOP_ROW, len(nodes)):
        children[nodes[row, PARENT], octant_of(node_in(nodes, row))] = row
    old_rows[0], old_rows[1], result[0, PARENT], result[1, PARENT], count = 0, 1, 0, 0, TOP_ROW
    for row in range(len(nodes)):
        old = unsigned(old_rows[row])
        put_node(result, row, node_in(nodes, old))
        for octant in range(8 if nodes[old, 0] > 1 else 0):
            if count < len(nodes):
                old_rows[unsigned(count)], result[unsigned(count), PARENT] = children[old, octant], row
                count += children[old, octant] > 0
