"""A whole contour: locate, count and assemble each isovalue's surface, then finish it as asked."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._contour.closest import blocks_near
from isoseed_core._contour.finishing import finished
from isoseed_core._fields.extraction import TOO_LARGE, assemble
from isoseed_core._fields.interfaces import Contourable, Cut
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.requests import PLAIN, Finish, Outputs
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.levels import Level, level_of

_SAMPLED_VALUES = 8  # of a longer list, this many are counted first, to foresee the size of the whole
_BYTES_PER_POINT = 36  # at least: its coordinates and two triangles


def contour(
    field: Contourable, locator: Locator, values: Sequence[float], outputs: Outputs, job: Job, finish: Finish = PLAIN
) -> Surface:
    """The surface of these checked isovalues."""
    if len(values) > 2 * _SAMPLED_VALUES:
        _foresee(field, locator, values, job)
    if finish is PLAIN:
        return assemble(field, [(value, _cuts(field, locator, value, None, job)) for value in values], outputs, job)
    near = finish.regions.point if finish.follows_closest_alone else None
    return finished(field, values, lambda value: _cuts(field, locator, value, near, job), outputs, finish, job)


def _level(field: Contourable, locator: Locator, value: float) -> Level | None:
    low, high = locator.cut_range
    return level_of(value, field.sample_type) if low < value <= high else None


def _cuts(field: Contourable, locator: Locator, value: float, near: Sequence[float] | None, job: Job) -> list[Cut]:
    level = _level(field, locator, value)
    if level is None:
        return []
    if near is None:
        blocks, closed = locator.blocks(level.key), locator.seeds.granularity == "blocks"
    else:
        blocks, closed = blocks_near(field, locator, level, near, job), False
    return field.cut(blocks, level, closed, job) if blocks.size else []


def _foresee(field: Contourable, locator: Locator, values: Sequence[float], job: Job) -> None:
    """Refuse a list of values that cannot fit, without counting each one's surface."""
    nodes = np.array(
        [0 if (level := _level(field, locator, value)) is None else locator.active_count(level.key) for value in values]
    )
    if nodes.any():
        sample = np.cumsum(nodes).searchsorted((np.arange(_SAMPLED_VALUES) + 0.5) * nodes.sum() / _SAMPLED_VALUES)
        density = np.mean(
            [sum(cut.point_count for cut in _cuts(field, locator, values[n], None, job)) / nodes[n] for n in sample]
        )
        points = int(density * nodes.sum())
        require_memory(
            _BYTES_PER_POINT * points, f"a surface of {len(values):,} values, with about {points:,} points,", TOO_LARGE
        )
