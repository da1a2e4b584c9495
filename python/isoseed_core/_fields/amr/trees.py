"""Turns the trees of a hyper tree grid into boxes.

The children of a node are a small box. Those of one depth are merged into runs along x, equal runs into sheets along y,
and equal sheets along z. So a region of even refinement becomes a few large boxes, whatever trees it belongs to.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.amr.boxes import Boxes, require_countable, thick_axes_first
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._tools.arrays import Mask, Reals, WideIds, offsets_of

_EVEN_SLACK = 1e-9  # A root's side may be off by this fraction of its length, and still count as even.


class Forest(NamedTuple):
    """The nodes of all trees, tree after tree and each breadth first."""

    ticks: Sequence[Reals]  # by axis of space: the coordinates of the roots' sides
    branching: int  # children along each axis
    roots: WideIds  # (trees, 3) each tree's place among the roots
    depth: WideIds  # (nodes,)
    has_children: Mask  # (nodes,) whether the lists hold its children
    is_leaf: Mask  # (nodes,) whether those children do not count
    is_ghost: Mask  # (nodes,)


def boxes_of(forest: Forest) -> tuple[Boxes, WideIds, WideIds]:
    """Return the boxes, the node of each of their cells, and where each box's cells start in that list."""
    is_thick = np.array([axis.size > 1 for axis in forest.ticks])
    axes = thick_axes_first(is_thick)
    ticks = [forest.ticks[axis] for axis in axes]
    if not all(np.isfinite(axis).all() and (np.diff(axis) > 0).all() for axis in ticks):
        raise IsoSeedError("the hyper tree grid's coordinates are not finite, or do not increase. Mend them.")
    factor = np.where(is_thick[axes], forest.branching, 1)
    require_countable(float(forest.branching) ** int(forest.depth.max()) * max(axis.size for axis in ticks))
    is_even = np.array([_is_even(axis) for axis in ticks])

    # A family is a root, or the children of one node. Its place counts families of its depth.
    place, shape, counts = forest.roots[:, axes], np.ones(3, np.int64), np.ones(len(forest.roots), np.bool_)
    found, lists = [], []
    for depth in range(int(forest.depth.max()) + 1):
        if not counts.any():
            break
        nodes = np.flatnonzero(forest.depth == depth).reshape(len(place), -1)
        within = np.indices(shape[::-1].tolist()).reshape(3, -1)[::-1].T
        kept, own = place[counts], nodes[counts]
        roots = np.where(is_even, 0, kept * shape // factor**depth)
        box, low, size = _merged(kept, np.column_stack([roots, forest.is_ghost[own].all(axis=1)]))
        cells, is_ghost = size * shape, np.zeros(len(low), np.bool_)
        is_ghost[box] = forest.is_ghost[own].all(axis=1)
        strides = np.cumprod(np.column_stack([np.ones(len(low), np.int64), cells]), axis=1)
        first = offsets_of(strides[:, 3])[box] + ((kept - low[box]) * shape * strides[box, :3]).sum(axis=1)
        lists.append(np.empty(own.size, np.int64))
        lists[-1][first[:, None] + strides[box, :3] @ within.T] = own
        found.append((np.full(len(low), depth), low * shape, cells, is_ghost))

        family, child = np.nonzero(forest.has_children[nodes])
        counts = counts[family] & ~forest.is_leaf[nodes[family, child]]
        place, shape = place[family] * shape + within[child], factor

    depths, low, cells, is_ghost = (np.concatenate(column) for column in zip(*found))
    step, root = factor ** (depths[-1] - depths[:, None]), factor ** depths[-1]
    root = root * [max(axis.size - 1, 1) if even else 1 for axis, even in zip(ticks, is_even)]
    sides = tuple(axis[:: max(axis.size - 1, 1)] if even else axis for axis, even in zip(ticks, is_even))
    boxes = Boxes(depths, depths, low * step, cells, step, 0 * cells, cells, is_ghost, sides, root, tuple(axes))
    return boxes, np.concatenate(lists), offsets_of(cells.prod(axis=1))[:-1]


def _is_even(ticks: Reals) -> bool:
    slack = _EVEN_SLACK * (ticks[-1] - ticks[0]) / ticks.size
    return bool(np.abs(ticks - np.linspace(ticks[0], ticks[-1], ticks.size)).max() <= slack)


def _merged(places: WideIds, kinds: WideIds) -> tuple[WideIds, WideIds, WideIds]:
    """Merge cubes of one kind into boxes. Return the box of each cube, and the low corner and the size of each box."""
    box, low, size = np.arange(len(places)), places, np.ones_like(places)
    for axis in range(3):
        others = [other for other in range(3) if other != axis]
        alike = np.column_stack([low[:, others], size[:, others], kinds])
        alike = alike[:, (alike != alike[0]).any(axis=0)]
        order = np.lexsort((low[:, axis], *alike.T))
        alike, along = alike[order], low[order, axis]
        is_first = np.append(True, (alike[1:] != alike[:-1]).any(axis=1) | (along[1:] != along[:-1] + 1))
        merged, firsts = np.empty_like(order), order[is_first]
        merged[order] = np.cumsum(is_first) - 1
        box, low, size, kinds = merged[box], low[firsts], size[firsts], kinds[firsts]
        size[:, axis] = np.bincount(merged)
    return box, low, size
