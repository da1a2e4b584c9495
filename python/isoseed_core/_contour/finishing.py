"""Does what may follow extraction and caps, in this order: seams, degenerate triangles, regions, strips."""

from __future__ import annotations

import functools
from typing import Callable

from isoseed_core._fields.interfaces import Contourable
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, TRIANGLES
from isoseed_core._surface.degenerate import without_degenerates
from isoseed_core._surface.patchwork import Patchwork
from isoseed_core._surface.regions import keep_regions, region_numbers
from isoseed_core._surface.requests import Finish, Joining, Outputs, Regions
from isoseed_core._surface.strips import strips_of
from isoseed_core._surface.surface import Surface
from isoseed_core._surface.welding import Source, blend_seams, join_seams, welded
from isoseed_core._tools.arrays import WideIds


class Finisher:
    """Collects the surfaces of one update, part by part, and finishes them together."""

    def __init__(self, finish: Finish, joining: Joining, parts: int, values: int, job: Job) -> None:
        self._finish, self._joins, self._job = finish, joining.joins, job
        self._spans = joining.joins and parts > 1
        self._unites = self._spans and (
            joining.numbers_points or finish.remove_degenerates or finish.regions.are_needed
        )
        self._has_sheets = values > 1
        self._surfaces: list[Surface] = []
        self._sources: list[Source] = []

    def add(self, field: Contourable, outputs: Outputs, extract: Callable[[Outputs, Finish], Surface]) -> None:
        """Take the next part. `extract` returns its surface, with the columns and the caps that it is asked for."""
        welds, finish = self._joins and field.places.may_repeat(), self._finish
        if (welds or self._spans) and finish.follows_closest_alone:  # a region may leave the part and come back
            finish = finish._replace(regions=Regions())
        if welds or self._spans or self._finish.remove_degenerates:
            names_edges = welds or self._unites
            sheets = self._finish.remove_degenerates or (names_edges and self._has_sheets)
            outputs = _widened(outputs, names_edges, sheets, welds or self._spans)
        surface = extract(outputs, finish)
        if welds and field.places.may_have_copies(surface.columns[ENDS]):
            surface = welded(surface, field.places, self._job)
        self._surfaces.append(surface)
        if self._unites:
            self._sources.append(field.places)

    def finished(self) -> tuple[list[Surface], list[WideIds] | None]:
        """Return the surfaces, and the id of each point in the whole if the parts had to be united."""
        finish, job, surfaces = self._finish, self._job, self._surfaces
        if not (self._unites and surfaces):
            if self._spans and len(surfaces) > 1:
                blend_seams(surfaces)
            return [finished_alone(at, finish, job) for at in surfaces], None
        whole = Patchwork(surfaces, join_seams(surfaces, self._sources, job))
        if finish.remove_degenerates:
            whole = whole.without_degenerates(job)
        surfaces, ids = whole.with_regions(finish.regions, job) if finish.regions.are_needed else whole
        return list(map(_in_strips, surfaces)) if finish.strips else surfaces, ids


def finished_alone(surface: Surface, finish: Finish, job: Job) -> Surface:
    """Finish a surface that has no seams left to join. To remove its degenerate triangles, it must have `SHEETS`."""
    if finish.remove_degenerates:
        surface = without_degenerates(surface, job)
    if finish.regions.are_needed:
        surface = keep_regions(surface, region_numbers(surface, finish.regions), finish.regions, job)
    return _in_strips(surface) if finish.strips else surface


def _in_strips(surface: Surface) -> Surface:
    if TRIANGLES in surface.cells:
        surface.strips = strips_of(surface.cells.pop(TRIANGLES))
    return surface


@functools.cache
def _widened(outputs: Outputs, origins: bool, sheets: bool, hefts: bool) -> Outputs:
    return outputs._replace(origins=outputs.origins or origins, sheets=sheets, hefts=hefts)
