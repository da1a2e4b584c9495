"""What may follow extraction, in its order: turning over, caps, degenerate triangles, regions, strips."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from isoseed_core._contour.capping import capped
from isoseed_core._fields.extraction import assemble
from isoseed_core._fields.interfaces import Contourable, Cut
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import NORMALS, TRIANGLES
from isoseed_core._surface.degenerate import without_degenerates
from isoseed_core._surface.regions import select_regions
from isoseed_core._surface.requests import Finish, Outputs
from isoseed_core._surface.strips import strips_of
from isoseed_core._surface.surface import Surface


def finished(
    field: Contourable,
    values: Sequence[float],
    cuts_of: Callable[[float], list[Cut]],
    outputs: Outputs,
    finish: Finish,
    job: Job,
) -> Surface:
    capping = finish.capping and field.dimension > 1
    own_caps = capping and field.boundary is not None
    outputs = outputs._replace(origins=outputs.origins or own_caps, sheets=own_caps or finish.remove_degenerates)
    if capping and not own_caps:  # the delegate closes and winds each surface itself
        surface = assemble(field, [(value, field.closed_cut(value, finish.flip)) for value in values], outputs, job)
    else:
        surface = assemble(field, [(value, cuts_of(value)) for value in values], outputs, job)
        if finish.flip:
            _turn_over(surface)
    if own_caps:
        surface = capped(field, surface, values, finish.flip, job)
    if finish.remove_degenerates:
        surface = without_degenerates(surface, job, merged_before=field.boundary is None)
    if finish.regions.are_needed:
        surface = select_regions(surface, finish.regions, job)
    if finish.strips and TRIANGLES in surface.cells:
        surface.strips = strips_of(surface.cells.pop(TRIANGLES))
    return surface


def _turn_over(surface: Surface) -> None:
    for ids in surface.cells.values():
        first = ids[:, 0].copy()
        ids[:, 0], ids[:, -1] = ids[:, -1], first
    if NORMALS in surface.columns:
        np.negative(surface.columns[NORMALS], out=surface.columns[NORMALS])
