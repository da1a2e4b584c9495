"""Reads an octree's nodes and samples for one level, whether the volume is at hand or packed."""

from __future__ import annotations

from typing import Any, NamedTuple

from isoseed_core._fields.graph import Size
from isoseed_core._octree.measures import ALWAYS_SPLIT
from isoseed_core._octree.pyramid import Node, Pyramid, corner_of, place_of, point_id, point_of, turned
from isoseed_core._octree.sparse import SparseSet, rank_of
from isoseed_core._octree.stencil import EDGES
from isoseed_core._octree.stored import Stored, completed_sample, stored_range
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import prefetch
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._tools.arrays import Mask, Samples, Shorts
from isoseed_core._tools.levels import Level, crossing
from isoseed_core._tools.vectors import Vector

Spot = tuple[Size, int, float]  # a grid point, an axis, and the fraction of a cell along it


class Tree(NamedTuple):
    """Holds an octree in the form that kernels take. Its arrays have an entry for each node that is listed."""

    pyramid: Pyramid
    listed: SparseSet | None  # the places of the nodes that a packed octree has; None for all
    low: Samples  # a packed octree saves the memory of height 1, and reads those nodes' samples instead
    high: Samples
    codes: Shorts  # (2, nodes) by criterion; empty until something needs them, in a tree without pruning and holes
    kept_row: int  # a node has children only if its code in this row is at least `kept_code`
    kept_code: int
    samples: Samples  # empty in a packed octree
    stored: Stored | None  # the samples of a packed octree
    holes: Mask  # by cell, or empty


class Scene(NamedTuple):
    """Holds what all kernels of one level read."""

    tree: Tree
    level: Level
    exact: bool  # points slide along their edges to where the samples in between cross the level


@inline
def _entry(listed: SparseSet | None, place: int) -> tuple[int, bool]:
    if listed is None:
        return place, True
    return rank_of(listed, place)


@inline
def _holds(tree: Tree, stored: Stored | None, threshold: Any, node: Node) -> bool:
    entry, is_listed = _entry(tree.listed, place_of(tree.pyramid, node))
    if stored is not None:  # noqa: SIM102  numba drops the branch only if this test stands alone
        if is_listed and node[0] == 1:
            least, most = stored_range(tree.pyramid, stored, node)
            return least < threshold <= most
    return not is_listed or (tree.low[unsigned(entry)] < threshold) & (threshold <= tree.high[unsigned(entry)])


@inline
def holds(scene: Scene, node: Node) -> bool:
    """Tell whether the level cuts the range of a node above the cells. It may cut any that packing has dropped."""
    return _holds(scene.tree, scene.tree.stored, scene.level.threshold, node)


@inline
def code_of(tree: Tree, row: int, node: Node) -> int:
    """Return one of the codes of a node above the cells. It is 0 for a pruned node."""
    if tree.codes.size == 0:
        return 1
    entry, is_listed = _entry(tree.listed, place_of(tree.pyramid, node))
    return tree.codes[unsigned(row), unsigned(entry)] if is_listed else 0


@inline
def has_children(tree: Tree, node: Node) -> bool:
    return code_of(tree, tree.kept_row, node) >= tree.kept_code


@inline
def is_forced(tree: Tree, node: Node) -> bool:
    """Tell whether a node cannot be a leaf, since it has a hole or lies beside a ghost cell."""
    return tree.holes.size > 0 and code_of(tree, 0, node) == ALWAYS_SPLIT


@inline
def _sample(pyramid: Pyramid, samples: Samples, stored: Stored | None, at: Size) -> Any:
    if stored is None:
        return samples[point_id(pyramid, at)]
    return completed_sample(pyramid, stored, at)


@inline
def sample_at(tree: Tree, at: Size) -> Any:
    return _sample(tree.pyramid, tree.samples, tree.stored, at)


@inline
def signs_of(scene: Scene, node: Node, samples: Samples | None) -> int:
    """Return, as bits, which of the 27 corners of a node's children are inside. `samples` receives theirs."""
    signs = 0
    for z in range(3):
        for y in range(3):
            for x in range(3):
                sample = sample_at(scene.tree, point_of(scene.tree.pyramid, node, x, y, z))
                signs |= (sample >= scene.level.threshold) << 9 * z + 3 * y + x
                if samples is not None:
                    samples[9 * z + 3 * y + x] = sample
    return signs


@inline
def ask_for_samples(tree: Tree, node: Node) -> None:
    """Start to fetch the rows of samples that `signs_of` will read for the children of a node above height 1."""
    height, x, y, z = node
    for k in range(5):
        for j in range(5):
            at = x << height, 4 * y + j << height - 2, 4 * z + k << height - 2
            prefetch(tree.samples, signed(point_id(tree.pyramid, at)))


@inline
def _moved(start: Size, axis: int, steps: int) -> Size:
    x, y, z = turned(axis, steps, 0, 0)
    return start[0] + x, start[1] + y, start[2] + z


@inline
def edge_start(pyramid: Pyramid, node: Node, edge: int) -> tuple[Size, int]:
    """Return the first point and the axis of one of the 54 edges of a node's children."""
    at = unsigned(edge)
    return point_of(pyramid, node, EDGES[at, 0], EDGES[at, 1], EDGES[at, 2]), EDGES[at, 3]


@inline
def bisected(scene: Scene, start: Size, axis: int, height: int, a: Any, b: Any) -> tuple[int, float]:
    """Find where the samples cross the level, on a cut edge of this height whose ends have the samples `a` and `b`.

    Return the cell's place on the edge, and the fraction of that cell. The crossing has the whole edge's direction.
    """
    threshold, cell = scene.level.threshold, 0
    for below in range(height - 1, -1, -1):
        x, y, z = _moved(start, axis, cell + (1 << below))
        middle = sample_at(scene.tree, corner_of(scene.tree.pyramid, (0, x, y, z), 0))
        onward = (middle >= threshold) == (a >= threshold)
        cell, a, b = cell + (onward << below), where(onward, middle, a), where(onward, b, middle)
    return cell, crossing(scene.level, a, b)


@inline
def spot_on(scene: Scene, node: Node, edge: int) -> Spot:
    """Locate the surface's point on a cut edge of a node's children."""
    tree = scene.tree
    start, axis = edge_start(tree.pyramid, node, edge)
    x, y, z = _moved(start, axis, 1 << node[0] - 1)
    end = corner_of(tree.pyramid, (0, x, y, z), 0)
    a, b = sample_at(tree, start), sample_at(tree, end)
    if scene.exact or node[0] == 1:
        cell, weight = bisected(scene, start, axis, node[0] - 1, a, b)
        return _moved(start, axis, cell), axis, weight
    length = end[0] + end[1] + end[2] - start[0] - start[1] - start[2]
    along = length * crossing(scene.level, a, b)
    cell = min(int(along), length - 1)
    return _moved(start, axis, cell), axis, along - cell


@inline
def point_on(scene: Scene, node: Node, edge: int) -> Vector:
    """Return `spot_on` as an (i, j, k) with fractions."""
    start, axis, weight = spot_on(scene, node, edge)
    x, y, z = turned(axis, weight, 0.0, 0.0)
    return start[0] + x, start[1] + y, start[2] + z
