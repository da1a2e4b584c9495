"""Reads the boxes of AMR data. Their own origins and spacings count, and the metadata is checked against those."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags

from isoseed import _late as late
from isoseed._convert import scalars
from isoseed._convert.amr.holders import boxes_by_level
from isoseed._convert.scalars import ArrayChoice
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Values, WideIds

_SIZE_SLACK = 1e-3  # Cells whose sizes differ by less than this fraction are of one depth.
_NO_MARGINS = np.zeros((2, 3), np.int64)


def read(data: Any, choice: ArrayChoice, job: Job) -> tuple[late.Boxes, list[int], dict[int, Mask]] | None:
    """Return the boxes that have the array, the place of each among the holders, and their hidden cells by box."""
    listed = [
        (level, number, grid)
        for level, grids in enumerate(boxes_by_level(data))
        for number, grid in enumerate(grids)
        if grid is not None
    ]
    places = [place for place, (_, _, grid) in enumerate(listed) if scalars.checked(grid, choice) is not None]
    if not places:
        return None
    levels, numbers, grids = zip(*(listed[place] for place in places))
    for level, number, grid in zip(levels, numbers, grids):
        if not grid.IsA("vtkImageData") or not grid.GetDirectionMatrix().IsIdentity():
            raise IsoSeedError(
                f"box {number} of level {level} is not an image along the axes. Merge the blocks, and contour those."
            )
    origin, spacing = np.array([(grid.GetOrigin(), grid.GetSpacing()) for grid in grids]).transpose(1, 0, 2)
    extent = np.array([grid.GetExtent() for grid in grids], np.int64)
    stored, margins = extent[:, 1::2] - extent[:, ::2], np.zeros((len(grids), 2, 3), np.int64)
    with np.errstate(all="ignore"):
        corner = origin + extent[:, ::2] * spacing
        sizes = -np.log(np.where(stored > 0, spacing, 1)).sum(axis=1)
    images = late.Images(np.array(levels), np.array(numbers), np.array(levels), corner, spacing, stored, margins)
    hidden = {}
    for box, grid in enumerate(grids):
        flags = scalars.ghost_flags(grid, True)
        present = 0 if flags is None else int(np.bitwise_or.reduce(flags))
        if flags is not None and present & Flags.DUPLICATECELL:
            margins[box] = _marked_margins(flags, stored[box])
        if flags is not None and present & Flags.HIDDENCELL:
            # A covered cell may be marked as hidden too, and counts again if what covers it is not loaded.
            marks = flags & (Flags.HIDDENCELL | Flags.REFINEDCELL) == Flags.HIDDENCELL
            hidden.update({box: marks} if marks.any() else {})
    if data.IsA("vtkOverlappingAMR"):
        _add_listed_margins(data, images)
        order = np.arange(len(grids))
    else:  # The levels of other AMR data need not say anything about the cells' sizes.
        order = np.argsort(sizes, kind="stable")
        images.depth[order] = np.cumsum(np.diff(sizes[order], prepend=sizes[order[0]]) > _SIZE_SLACK)
        order = np.argsort(images.depth, kind="stable")
    order = order[(images.margins.sum(axis=1) < np.maximum(stored, 1)).all(axis=1)[order]]
    if order.size == 0:
        return None
    boxes = late.fitted_boxes(late.Images(*(column[order] for column in images)), job)
    if data.IsA("vtkOverlappingAMR"):
        _check_ratios(data, boxes)
    chosen = order.tolist()
    return boxes, [places[box] for box in chosen], {at: hidden[box] for at, box in enumerate(chosen) if box in hidden}


def _marked_margins(flags: Values, stored: WideIds) -> WideIds:
    """Return how many layers on each side of a box are all ghost cells."""
    own = (flags & Flags.DUPLICATECELL == 0).reshape(np.maximum(stored, 1)[::-1])
    if not own.any():
        return _NO_MARGINS + stored
    layers = [own.any(axis=others) for others in ((0, 1), (0, 2), (1, 2))]
    return np.array([[marks[::way].argmax() for marks in layers] for way in (1, -1)])


def _add_listed_margins(data: Any, images: late.Images) -> None:
    """Count as ghost cells those that a grid has around the box which the metadata lists for it."""
    bounds = np.reshape(
        [_listed_bounds(data, *at) for at in zip(images.level.tolist(), images.number.tolist())], (-1, 3, 2)
    )
    with np.errstate(all="ignore"):
        first, last = np.rint((bounds.transpose(2, 0, 1) - images.corner) / images.spacing)
        is_within = ((images.stored == 0) | ((first >= 0) & (first < last) & (last <= images.stored))).all(axis=1)
        margins = np.where(images.stored > 0, [first, images.stored - last], 0).transpose(1, 0, 2)
    images.margins[is_within] = np.maximum(images.margins[is_within], margins[is_within])


def _listed_bounds(data: Any, level: int, number: int) -> list[float]:
    """Return the bounds that the metadata lists for a box. They enclose nothing if it lists none."""
    metadata, bounds = _metadata_of(data), [0.0] * 6
    if not hasattr(data, "GetOverlappingAMRMetaData"):  # `GetAMRBox` would abort on a box that was never set
        metadata.GetBounds(level, number, bounds)
    elif not (box := data.GetAMRBox(level, number)).IsInvalid():  # here `GetBounds` gives those of the grid
        metadata.GetOrigin(origin := [0.0] * 3)
        metadata.GetSpacing(level, spacing := [0.0] * 3)
        box.GetBounds(box, origin, spacing, bounds)
    return bounds


def _metadata_of(data: Any) -> Any:
    return data.GetOverlappingAMRMetaData() if hasattr(data, "GetOverlappingAMRMetaData") else data.GetAMRInfo()


def _check_ratios(data: Any, boxes: late.Boxes) -> None:
    """Refuse spacings that contradict the refinement ratios, where those are given."""
    if not _metadata_of(data).HasRefinementRatio():
        return
    levels, firsts = np.unique(boxes.level, return_index=True)
    for level, finer, ratios in zip(levels.tolist(), levels[1:], boxes.step[firsts[:-1]] // boxes.step[firsts[1:]]):
        # Readers differ in which of the two levels they note a ratio with.
        given = [ratio for ratio in map(data.GetRefinementRatio, (level, level + 1)) if ratio > 1]
        if finer == level + 1 and given and not np.isin(given, ratios).any():
            raise IsoSeedError(
                f"the spacings of levels {level} and {finer} have the ratio {ratios.max()}, but the refinement ratio "
                f"is {given[0]}. Mend one or the other."
            )
