"""Does what may follow extraction, in this order: turning over, caps, degenerate triangles, regions, strips."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from isoseed_core._fields.extraction import assemble
from isoseed_core._fields.interfaces import Contourable, Cut
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Caps
from isoseed_core._surface.columns import TRIANGLES
from isoseed_core._surface.degenerate import without_degenerates
from isoseed_core._surface.regions import select_regions
from isoseed_core._surface.requests import Finish, Outputs
from isoseed_core._surface.strips import strips_of
from isoseed_core._surface.surface import Surface


def finished(
    field: Contourable,
    values: Sequence[float],
    cuts_of: Callable[[float, bool], list[Cut]],
    outputs: Outputs,
    finish: Finish,
    job: Job,
) -> Surface:
    """`cuts_of` counts the surface of a value. Its second argument says whether caps will close that."""
    capping = finish.capping and field.dimension > 1
    boundary = field.boundary if capping else None
    outputs = outputs._replace(sheets=finish.remove_degenerates)
    if capping and boundary is None:  # the field closes and winds each surface itself
        surface = assemble(field, [(value, field.closed_cut(value, finish.flip)) for value in values], outputs, job)
    else:
        caps = [] if boundary is None else [Caps(boundary, value, finish.flip, field.dimension) for value in values]
        sheets = [(value, cuts_of(value, capping)) for value in values]
        surface = assemble(field, sheets, outputs, job, turned=finish.flip, caps=caps)
    if finish.remove_degenerates:
        surface = without_degenerates(surface, job, merged_before=field.merges_by_position)
    if finish.regions.are_needed:
        surface = select_regions(surface, finish.regions, job)
    if finish.strips and TRIANGLES in surface.cells:
        surface.strips = strips_of(surface.cells.pop(TRIANGLES))
    return surface
