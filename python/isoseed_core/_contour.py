"""A whole contour: locate, count and assemble each isovalue's surface."""

from __future__ import annotations

from collections.abc import Sequence

from isoseed_core._extraction import assemble
from isoseed_core._job import Job
from isoseed_core._levels import level_of
from isoseed_core._locator import Locator
from isoseed_core._requests import Outputs
from isoseed_core._surface.surface import Surface


def contour(locator: Locator, values: Sequence[float], outputs: Outputs, job: Job) -> Surface:
    """The surface of these checked isovalues."""
    field, cuts = locator.field, []
    low, high = field.value_range
    for value in values:
        level = level_of(value, field.samples.dtype) if low < value <= high else None
        if level is not None and (blocks := locator.blocks(level.key)).size:
            cuts.append((value, field.cut(blocks, level, locator.seeds.granularity == "blocks", job)))
    return assemble(field, cuts, outputs, job)
