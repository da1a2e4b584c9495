"""Prepares a hierarchy's point arrays: it lets finer samples win, flags hidden cells, and takes means."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from isoseed_core._fields.amr.boxes import Boxes
from isoseed_core._fields.amr.sites import Sites
from isoseed_core._fields.amr.tiles import PLANE_ROWS, Blocks
from isoseed_core._fields.amr.touching import BoxTree
from isoseed_core._fields.grid.grid import over_cells
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Shorts, Values


def with_finer_samples(boxes: Boxes, arrays: Sequence[Values], job: Job) -> list[Values]:
    """Return the boxes' point arrays, in which each point that a finer box has too holds the finest sample.

    A coarse point on the surface of a finer box stays a site, since its region reaches out of that box.
    """
    coarse, fine = BoxTree(boxes.low, boxes.high, boxes.depth).touching(boxes.low, boxes.high, job)
    is_finer = boxes.depth[fine] > boxes.depth[coarse]
    coarse, fine, high = coarse[is_finer], fine[is_finer], boxes.high
    low, step, ratio = boxes.low[coarse], boxes.step[coarse], boxes.step[coarse] // boxes.step[fine]
    first = np.maximum(-((low - boxes.low[fine]) // step), 0)
    count = ((np.minimum(high[fine], high[coarse]) - low) // step + 1 - first).clip(
        0
    ) * boxes.is_thick + ~boxes.is_thick
    start = (low + first * step - boxes.low[fine]) // boxes.step[fine] + boxes.skipped[fine]
    first += boxes.skipped[coarse]
    shapes, result = (boxes.stored + boxes.is_thick)[:, ::-1].tolist(), list(arrays)
    spans = (column[:, ::-1].tolist() for column in (first, first + count, start, start + count * ratio, ratio))
    for target, source, to_first, to_last, *taken in zip(coarse.tolist(), fine.tolist(), *spans):
        finer = arrays[source].reshape(shapes[source])[tuple(map(slice, *taken))]
        place = tuple(map(slice, to_first, to_last))
        if not np.array_equal(result[target].reshape(shapes[target])[place], finer):
            result[target] = result[target].copy() if result[target] is arrays[target] else result[target]
            result[target].reshape(shapes[target])[place] = finer
    return result


def flag_hidden(
    boxes: Boxes, sites: Sites, blocks: Blocks, hidden: Mapping[int, Mask], flags: Shorts, job: Job
) -> None:
    """Flag the corners whose dual cells are these cells of the input, which are given by box."""
    found = [np.argwhere(marks.reshape(boxes.stored[box, ::-1]))[:, ::-1] for box, marks in hidden.items()]
    box = np.repeat(list(hidden), [len(indices) for indices in found])
    index = np.concatenate(found) - boxes.skipped[box]
    is_own = ((index >= 0) & (index < boxes.cells[box])).all(axis=1)
    box, index = box[is_own], index[is_own]
    voxel, step = sites.low[box] + index * sites.step[box], sites.step[blocks.box]
    last = blocks.low + (blocks.size.astype(np.int64) - 1 - boxes.is_thick) * step
    cell, block = BoxTree(blocks.low, last, sites.depth[blocks.box]).touching(voxel, voxel, job)
    is_peer = sites.depth[box[cell]] == sites.depth[blocks.box[block]]
    cell, block = cell[is_peer], block[is_peer]
    x, y, z = ((voxel[cell] - blocks.low[block]) // step[block]).T
    np.bitwise_or.at(flags, (block, z * PLANE_ROWS + y), (1 << x).astype(np.uint16))


def moved_rows(boxes: Boxes, arrays: Sequence[Values], to_cells: bool) -> list[Values]:
    """Average the boxes' point arrays to their cells, or their cell arrays to their points. Integers are rounded."""
    result, rim = [], boxes.is_thick[::-1].astype(int)
    for rows, cells in zip(arrays, boxes.stored[:, ::-1]):
        grid = rows.reshape(*(cells + rim * to_cells), -1)
        grid = grid if to_cells else np.pad(grid, [*zip(rim, rim), (0, 0)], "edge")
        with np.errstate(invalid="ignore"):
            means = over_cells(grid, lambda a, b: a / 2 + b / 2).reshape(-1, *rows.shape[1:])
            result.append((means if rows.dtype.kind == "f" else np.rint(means)).astype(rows.dtype))
    return result
