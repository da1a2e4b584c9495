"""Describes a hierarchy as boxes on one integer lattice, that of its finest cells, and fits images to that lattice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.amr.touching import BoxTree
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Reals, WideIds

_MOST_STEPS = 1 << 50  # finest cells along an axis
_SPACING_SLACK = 1e-4  # A spacing may be off by this fraction, since files may hold as few as six digits.
_PLACE_SLACK = 0.05  # A box may lie this fraction of a cell off its lattice.


class Boxes(NamedTuple):
    """Boxes of cells, the coarsest first. Lengths count finest cells. In 2D the last axis is flat, and one cell thick.

    The domain is a rectilinear grid of roots. A box lies within one root.
    """

    level: WideIds  # (n,) what the user calls its level
    depth: WideIds  # (n,) the rank of its cells' size
    low: WideIds  # (n, 3)
    cells: WideIds  # (n, 3)
    step: WideIds  # (n, 3) the length of one cell, which is a multiple of that of every finer one
    skipped: WideIds  # (n, 3) the cells that its arrays hold before its first
    stored: WideIds  # (n, 3) the cells that its arrays hold
    is_ghost: Mask  # (n,) another process contours it
    ticks: tuple[Reals, ...]  # by axis: the coordinates of the roots' sides; one for a flat axis
    root: WideIds  # (3,) the length of a root
    axes: tuple[int, ...]  # the axis of space that each axis is

    @property
    def high(self) -> WideIds:
        return self.low + self.cells * self.step

    @property
    def is_thick(self) -> Mask:
        """For each axis, whether it is not flat."""
        return np.array([axis.size > 1 for axis in self.ticks])

    @property
    def size(self) -> WideIds:
        """The length of the domain along each axis."""
        return self.root * np.array([max(axis.size - 1, 1) for axis in self.ticks], np.int64)


class Images(NamedTuple):
    """The boxes of AMR data as a file describes them, the coarsest first."""

    level: WideIds  # (n,)
    number: WideIds  # (n,) within its level
    depth: WideIds  # (n,) boxes of one depth must have one spacing
    corner: Reals  # (n, 3) of the first stored cell
    spacing: Reals  # (n, 3)
    stored: WideIds  # (n, 3) cells; 0 along a flat axis
    margins: WideIds  # (n, 2, 3) the layers of ghost cells on its low and high sides

    def name(self, box: int) -> str:
        return f"box {self.number[box]} of level {self.level[box]}"


def thick_axes_first(is_thick: Mask) -> list[int]:
    """Return the order of the axes that puts a flat one last, which changes no cell's id."""
    if is_thick.sum() < 2:
        raise IsoSeedError("the hierarchy has fewer than two dimensions. Convert it to an unstructured grid first.")
    return sorted(range(3), key=lambda axis: not is_thick[axis])


def require_countable(steps: float) -> None:
    """Refuse a domain that is too many of its finest cells long."""
    if not steps < _MOST_STEPS:
        raise IsoSeedError("the domain is more than 2^50 of its finest cells long. Load fewer levels.")


def fitted(images: Images, job: Job) -> Boxes:
    """Put images on the lattice of the finest, and refuse those that do not fit together."""
    is_thick = images.stored[0] > 0
    axes = thick_axes_first(is_thick)
    _refuse(images, (images.stored > 0) != is_thick, "is not flat along the same axes as the first box")
    spacing = np.where(is_thick, images.spacing, 1.0)
    is_sound = np.isfinite(images.corner) & np.isfinite(spacing) & (spacing > 0)
    _refuse(images, ~is_sound, "has an origin that is not finite, or a spacing that is not positive")
    step = _steps(images, spacing)
    finest = spacing[0] / step[0]
    place = np.where(is_thick, (images.corner - images.corner[0]) / finest, 0)
    require_countable(float((np.abs(place) + images.stored * step.astype(np.float64)).max()))
    index = np.rint(place / step)
    _refuse(images, np.abs(place / step - index) > _PLACE_SLACK, "does not lie on the cells of its level")
    height = np.abs(images.corner - images.corner[0])[:, ~is_thick]
    _refuse(images, height > _PLACE_SLACK * spacing[0, axes[0]], "does not lie in the plane of the first box")

    stored, skipped = np.maximum(images.stored, 1), images.margins[:, 0]
    low, cells = (index.astype(np.int64) + skipped) * step, stored - images.margins.sum(axis=1)
    first, last = low.min(axis=0), (low + cells * step).max(axis=0)
    ends = images.corner[0] + np.stack([first, last]) * finest
    ticks = tuple(ends[: 1 + is_thick[axis], axis].copy() for axis in axes)
    columns = (np.ascontiguousarray(column[:, axes]) for column in (low - first, cells, step, skipped, stored))
    no_ghosts = np.zeros(len(low), np.bool_)
    boxes = Boxes(images.level, images.depth, *columns, no_ghosts, ticks, (last - first)[axes], tuple(axes))  # type: ignore[call-arg,arg-type]
    _refuse_overlap(images, boxes, job)
    return boxes


def _steps(images: Images, spacing: Reals) -> WideIds:
    """Return the length of each box's cells, in finest cells."""
    _, firsts, rank = np.unique(images.depth, return_index=True, return_inverse=True)
    is_unlike = np.abs(spacing / spacing[firsts][rank] - 1) > _SPACING_SLACK
    _refuse(images, is_unlike, "has another spacing than the first box of that level")
    ratios = spacing[firsts[:-1]] / spacing[firsts[1:]]
    for depth in np.flatnonzero((np.abs(np.rint(ratios) / ratios - 1) > _SPACING_SLACK).any(axis=1)):
        coarse, fine = images.level[firsts[depth : depth + 2]]
        found = " x ".join(f"{ratio:.5g}" for ratio in ratios[depth][images.stored[0] > 0])
        raise IsoSeedError(
            f"the spacings of levels {coarse} and {fine} have the ratio {found}, which is no whole number. "
            "Mend the spacings."
        )
    steps = np.cumprod(np.vstack([np.rint(ratios), np.ones(3)])[::-1], axis=0)[::-1]
    require_countable(steps.max())
    return steps.astype(np.int64)[rank]


def _refuse(images: Images, faults: Mask, what: str) -> None:
    if faults.any():
        raise IsoSeedError(f"{images.name(int(faults.any(axis=1).argmax()))} {what}. Mend that box.")


def _refuse_overlap(images: Images, boxes: Boxes, job: Job) -> None:
    last = boxes.high - 1
    a, b = BoxTree(boxes.low, last, boxes.depth).touching(boxes.low, last, job)
    for pair in np.flatnonzero((a < b) & (boxes.depth[a] == boxes.depth[b])):
        raise IsoSeedError(
            f"{images.name(a[pair])} overlaps {images.name(b[pair])}. "
            "Mend the boxes, or mark the cells that they repeat as ghost cells."
        )
