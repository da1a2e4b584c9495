"""Reads the trees of a hyper tree grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkBitArray, vtkIdList, vtkTypeInt64Array
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags
from vtkmodules.vtkCommonDataModel import vtkHyperTree

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.scalars import GHOSTS
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._tools.arrays import MOST_IDS, Mask, Values, WideIds

_NO_DEPTH_LIMIT = (2**32 - 1,) if "depthLimiter" in vtkHyperTree.ComputeBreadthFirstOrderDescriptor.__doc__ else ()


def read(grid: Any) -> tuple[late.Boxes, WideIds, WideIds, Mask]:
    """Return the grid's boxes, and three arrays.

    The arrays give each cell's row in the grid's arrays, where each box's cells start, and which cells are masked.
    """
    by_depth, refined, ids = vtkTypeInt64Array(), vtkBitArray(), vtkIdList()
    ticks, numbers, ends, rows = _ticks(grid), [], [0], 0
    if grid.GetMaxNumberOfTrees() > MOST_IDS:
        raise IsoSeedError("the hyper tree grid has more than 2^31 root cells. Use a part of it.")
    for number in range(grid.GetMaxNumberOfTrees()):
        if (tree := grid.GetTree(number)) is not None:
            if tree.GetGlobalIndexFromLocal(0) < 0:
                raise IsoSeedError(f"tree {number} has no place in the arrays. Call SetGlobalIndexStart on it.")
            tree.ComputeBreadthFirstOrderDescriptor(*_NO_DEPTH_LIMIT, None, by_depth, refined, ids)
            numbers.append(number)
            ends.append(by_depth.GetNumberOfValues())
            rows = max(rows, tree.GetGlobalNodeIndexMax() + 1)
    counts, depths = arrays.view(by_depth), np.diff(ends)
    depth = np.arange(counts.size) - np.repeat(ends[:-1], depths)
    has_children = np.repeat(depth + 1 < np.repeat(depths, depths), counts)  # a tree's last depth has no bits
    has_children[has_children] = arrays.view(refined)
    nodes, depth = _as_array(ids, rows), np.repeat(depth, counts)
    masked = _at(grid.GetMask() if grid.HasMask() else None, nodes, rows) != 0
    is_ghost = _at(grid.GetCellData().GetArray(GHOSTS), nodes, rows) & Flags.DUPLICATECELL != 0

    size = np.maximum(np.array(grid.GetDimensions()) - 1, 1)
    roots = np.column_stack(np.unravel_index(numbers, size, "C" if grid.GetTransposedRootIndexing() else "F"))
    is_leaf = masked | (depth >= grid.GetDepthLimiter())
    forest = late.Forest(ticks, grid.GetBranchFactor(), roots, depth, has_children, is_leaf, is_ghost)
    boxes, order, starts = late.boxes_of_trees(forest)
    return boxes, nodes[order], starts, masked[order]


def _as_array(ids: Any, limit: int) -> WideIds:
    """Return the ids of a vtkIdList, which Python can only read one at a time. They must be below the limit."""
    result = vtkTypeInt64Array()
    result.SetNumberOfTuples(ids.GetNumberOfIds())
    arrays.to_vtk(np.arange(limit, dtype=np.int64)).GetTuples(ids, result)
    return arrays.view(result)


def _at(flags: Any, nodes: WideIds, rows: int) -> Values:
    """Return the flags of these nodes. An array that is missing or too short flags nothing there."""
    padded = np.zeros(rows, np.uint8)
    if flags is not None:
        given = arrays.view(flags).reshape(-1)[:rows]
        padded[: given.size] = given
    return padded[nodes]


def _ticks(grid: Any) -> list[Values]:
    axes = grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates()
    ticks = [np.empty(0) if axis is None else arrays.view(axis).astype(np.float64) for axis in axes]
    if any(axis.ndim != 1 or axis.size < count for axis, count in zip(ticks, grid.GetDimensions())):
        raise IsoSeedError("the grid's coordinate arrays do not match its dimensions. Mend one or the other.")
    return [axis[:count] for axis, count in zip(ticks, grid.GetDimensions())]
