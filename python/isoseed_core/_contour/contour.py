"""A whole contour: locate, count and assemble each isovalue's surface, and cap it if that is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from isoseed_core._contour.closest import blocks_near
from isoseed_core._fields.extraction import TOO_LARGE, assemble, caps_of
from isoseed_core._fields.interfaces import Contourable, Cut
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.caps import Boundary
from isoseed_core._surface.requests import PLAIN, Finish, Outputs
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.levels import Level, level_of

_SAMPLED_VALUES = 8  # of a longer list, this many are counted first, to foresee the size of the whole
_BYTES_PER_POINT = 36  # at least: its coordinates and two triangles


def contour(
    field: Contourable,
    locator: Locator,
    values: Sequence[float],
    outputs: Outputs,
    job: Job,
    finish: Finish = PLAIN,
    boundary_at: Callable[[float], Boundary] | None = None,
) -> Surface:
    """Return the surface of these checked isovalues, for a `Finisher` to do the rest of `finish`.

    `boundary_at` gives the faces that the caps of a value lie on, if those are not the field's whole boundary.
    """
    if len(values) > 2 * _SAMPLED_VALUES:
        _foresee(field, locator, values, job)
    if finish is PLAIN:
        return assemble(field, [(value, _cuts(field, locator, value, job)) for value in values], outputs, job)
    capping = finish.capping and field.dimension > 1

    def cuts_of(value: float) -> list[Cut]:
        level = _level(field, locator, value)
        if capping:
            blocks = np.empty(0, np.int32) if level is None else locator.blocks(level.key)
            return field.rimmed_cut(blocks, value, locator.finds_whole_blocks, job)
        if level is not None and finish.follows_closest_alone and field.block_boxes is not None:
            blocks = blocks_near(field, locator, level, finish.regions.point, job)
            return field.cut(blocks, level, False, job) if blocks.size else []
        return _cuts(field, locator, value, job)

    caps = caps_of(field, values, finish, boundary_at)
    return assemble(field, [(value, cuts_of(value)) for value in values], outputs, job, turned=finish.flip, caps=caps)


def _level(field: Contourable, locator: Locator, value: float) -> Level | None:
    low, high = locator.cut_range
    return level_of(value, field.sample_type) if low < value <= high else None


def _cuts(field: Contourable, locator: Locator, value: float, job: Job) -> list[Cut]:
    level = _level(field, locator, value)
    if level is None:
        return []
    blocks = locator.blocks(level.key)
    return field.cut(blocks, level, locator.finds_whole_blocks, job) if blocks.size else []


def _foresee(field: Contourable, locator: Locator, values: Sequence[float], job: Job) -> None:
    """Refuse a list of values that cannot fit, without counting each one's surface."""
    nodes = np.array(
        [0 if (level := _level(field, locator, value)) is None else locator.active_count(level.key) for value in values]
    )
    if nodes.any():
        sample = np.cumsum(nodes).searchsorted((np.arange(_SAMPLED_VALUES) + 0.5) * nodes.sum() / _SAMPLED_VALUES)
        density = np.mean(
            [sum(cut.point_count for cut in _cuts(field, locator, values[n], job)) / nodes[n] for n in sample]
        )
        points = int(density * nodes.sum())
        require_memory(
            _BYTES_PER_POINT * points, f"a surface of {len(values):,} values, with about {points:,} points,", TOO_LARGE
        )
