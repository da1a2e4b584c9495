"""Chooses the nodes to split for one level, by a tolerance or a depth.

A choice is a list of nodes, each with its parent's row. Row 0 stands for no node, row 1 is a parent for the
pyramid's top, and row 2 is that top. The list is *layered* if it is in breadth-first order.
"""

from __future__ import annotations

import functools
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
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids, Values

NO_FOCUS = ((0, 0, 0), (0, 0, 0))
TOP_ROW = 2
_GRAIN = 1 << 11  # parents


class Rule(NamedTuple):
    """Says which nodes to split.

    A node that holds the level is split if it is too tall or too rough, if it lies in the focus, or if it would leave
    a crack as a leaf.
    """

    height: int  # the tallest leaf
    row: int
    code: int
    focus: tuple[Size, Size]  # cells that are to be leaves: the first, and one past the last
    whole_border: bool  # the cells at the grid's border must be leaves, since a cap or another grid meets them


def first_rows(pyramid: Pyramid) -> Ids:
    """Return the least choice, in which the root is a leaf."""
    top = pyramid.top
    return np.array([[top + 2, 0, 0, 0, 0], [top + 1, 0, 0, 0, 0], [top, 0, 0, 0, 1]], np.int32)


def with_room(rows: Values, used: int, size: int) -> Values:
    """Return an array of at least `size` rows that starts with rows[:used]."""
    if size <= len(rows):
        return rows
    larger = np.empty((max(size, 2 * len(rows)), *rows.shape[1:]), rows.dtype)
    larger[:used] = rows[:used]
    return larger


def by_rule(scene: Scene, rule: Rule, job: Job) -> Ids:
    """Return the layered list of the nodes that `rule` splits."""
    layers, first = [first_rows(scene.tree.pyramid)], TOP_ROW
    parents = layers[0][TOP_ROW:]
    while len(parents) and parents[0, 0] > 1:
        chosen = np.empty(len(parents), np.uint8)
        job.spread(functools.partial(_choose, scene, rule, parents, chosen), len(parents), _GRAIN)
        children = np.empty((np.count_nonzero(np.unpackbits(chosen)), NODE_COLUMNS), np.int32)
        _list_children(parents, first, chosen, children)
        layers.append(children)
        first, parents = first + len(parents), children
    return np.concatenate(layers)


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
def _choose(scene: Scene, rule: Rule, parents: Ids, chosen: Bytes, first: int, last: int) -> None:
    """Find, as bits, which children of each of parents[first:last] are to be split."""
    tree = scene.tree
    is_free = rule.focus[1][0] == 0 and not rule.whole_border and tree.holes.size == 0
    for row in range(first, last):
        parent, found = node_in(parents, row), 0
        thin = thinness(tree.pyramid, parent)
        for octant in range(8):
            if octant & thin == 0:
                node = child_of(parent, octant)
                wanted = (node[0] > rule.height) | (code_of(tree, rule.row, node) >= rule.code)
                wanted &= has_children(tree, node)
                if not is_free:
                    wanted |= in_focus(tree.pyramid, rule, node) | must_split(tree, rule, node)
                found |= (holds(scene, node) & wanted) << octant
        chosen[row] = found


@kernel
def _list_children(parents: Ids, first_row: int, chosen: Bytes, children: Ids) -> None:
    count = 0
    for row in range(len(parents)):
        pending, parent = signed(chosen[row]), node_in(parents, row)
        while pending:
            put_node(children, count, child_of(parent, lowest_bit(pending)))
            children[unsigned(count), PARENT], count, pending = first_row + row, count + 1, pending & pending - 1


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
