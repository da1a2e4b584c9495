"""The filter that contours a grid with fewer triangles where the field is plain."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from isoseed import _late as late
from isoseed._cache import octree
from isoseed._pipeline.algorithm import Run
from isoseed._pipeline.contour_filter import ContourFilter, Prepared
from isoseed._pipeline.input_cache import Manners, Part
from isoseed._pipeline.octree_options import CRITERION_DOC, TOLERANCE_DOC, checked_pruning, require_volume
from isoseed._pipeline.options import finite_numbers, option, switch, vector, whole_number
from isoseed_core._runtime.errors import IsoSeedError, require_choice
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Finish, Outputs


@dataclass
class _Share:
    """How far an update has got in sharing out the triangle budget.

    Pieces share the budget equally. Each of a piece's parts gets the least that it needs. They share the rest by their
    cells, and pass on what they leave.
    """

    least: dict[int, int]  # This has the least that each part needs. It is empty if there is only one part.
    triangles_left: int  # This many are left once each remaining part has the least that it needs.
    cells_left: int

    def of(self, number: int, cells: int) -> int:
        return max(self.least.get(number, 0) + self.triangles_left * cells // self.cells_left, 1)

    def spend(self, number: int, cells: int, triangles: int) -> None:
        self.triangles_left -= triangles - self.least.get(number, 0)
        self.cells_left -= cells


class AdaptiveResolutionContour(ContourFilter["late.Octree"]):
    """Contours a 3D grid with large cells where the field is plain and small ones where it is not, without cracks.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, contour = vtkRTAnalyticSource(), AdaptiveResolutionContour(isovalue=150, triangle_budget=2000)
    >>> contour.SetInputConnection(source.GetOutputPort())
    >>> _ = contour.Update()
    >>> 1800 < contour.GetOutput().GetNumberOfCells() <= 2000
    True
    """

    SetCriterion, GetCriterion = option("error", CRITERION_DOC)
    SetTolerance, GetTolerance = option(0.02, TOLERANCE_DOC)
    SetCrackPolicy, GetCrackPolicy = option("stitch", 'Where sizes meet, "stitch" the large cell or "subdivide" it.')
    SetLevel, GetLevel = option(-1, "Cut the octree at this depth, whatever the tolerance; 0 is the root, -1 adapts.")
    SetTriangleBudget, GetTriangleBudget = option(0, "The most triangles, whatever the tolerance and level; 0 is none.")
    SetFocusBounds, GetFocusBounds = vector(
        (0.0, -1.0) * 3, "A box of full resolution, as VTK's bounds; empty is none."
    )
    SetComputeError, GetComputeError, ComputeErrorOn, ComputeErrorOff = switch(False, "Add ApproximationError.")
    # ParaView's box widget has a corner and lengths, not bounds.
    _SetUseFocusBox, _GetUseFocusBox = option(False, "Take the focus from the widget's box, not from FocusBounds.")
    _SetFocusPosition, _GetFocusPosition = vector((0.0,) * 3, "The box's corner.")
    _SetFocusLength, _GetFocusLength = vector((1.0,) * 3, "The box's lengths.")

    _manners = Manners(octree.KIND, takes_packed=True, check=require_volume)

    def _begin(self, run: Run, parts: dict[int, Part[Prepared[late.Octree]]], job: Job) -> None:
        self._pieces, self._has_parts, finish = run.pieces, len(parts) > 1, self._finish
        self._walls = self._inputs.walls(job) if finish.capping and self._joins else {}
        budget = whole_number("TriangleBudget", self.GetTriangleBudget(), 0)
        if 0 < budget < run.pieces:
            raise IsoSeedError(f"a budget of {budget:,} triangles leaves none for some pieces. Raise it.")
        filled, least = {number: part for number, part in parts.items() if part.field is not None}, {}
        for number, part in self._each(filled, job) if budget and len(filled) > 1 else ():
            given = (self._octree(part, job), self._checked_values(), self._resolution(part))
            least[number] = late.least_triangles(*given, job, finish, self._walls.get(number))
        if (spare := budget // run.pieces - sum(least.values())) < 0:
            raise late.too_small(budget // run.pieces, sum(least.values()), finish)
        self._share = _Share(least, spare, sum(part.data.GetNumberOfCells() for part in filled.values()))

    def _octree(self, part: Part[Any], job: Job) -> late.Octree:
        field, kept = part.field, self._prepared(part)
        assert isinstance(field, late.GridField)
        kept.index = kept.index or part.packed
        if kept.index is None and not part.is_cropped:
            kept.index = octree.read(part.data, field, job, lambda why: self._warn_of_cache(part, octree.KIND, why))
        if kept.index is None:
            kept.index = late.Octree.build(field, job)
            self._counts.totals["builds"] += 1
        return kept.index

    def _contour(
        self, number: int, part: Part[Any], values: list[float], job: Job, outputs: Outputs, finish: Finish
    ) -> late.Surface:
        resolution, cells = self._resolution(part), part.data.GetNumberOfCells()
        if self.GetTriangleBudget():
            resolution = resolution._replace(budget=self._share.of(number, cells))
        outputs = outputs._replace(errors=self.GetComputeError())
        surface, statistics, lacks_focus = late.adaptive_contour(
            self._octree(part, job), values, resolution, outputs, job, finish, self._walls.get(number)
        )
        if lacks_focus:
            self._reporter.warn_once(
                ("focus", self.GetTriangleBudget()),
                f"a budget of {self.GetTriangleBudget():,} triangles is too small for the focus at full resolution, so "
                "the focus is only finer than the rest. Raise the budget, or shrink the focus.",
            )
        self._share.spend(number, cells, len(surface.triangles))
        self._counts.latest.update(statistics)
        return surface

    def _resolution(self, part: Part[Any]) -> late.Resolution:
        """Return all but the budget."""
        field = part.field
        assert field is not None
        bounds = finite_numbers("FocusBounds", self.GetFocusBounds(), 6)
        if self._GetUseFocusBox():
            sides = zip(self._GetFocusPosition(), self._GetFocusLength())
            bounds = finite_numbers("the focus", tuple(end for at, size in sides for end in sorted((at, at + size))), 6)
        focused = all(low <= high for low, high in zip(bounds[::2], bounds[1::2]))
        return late.Resolution(
            checked_pruning(self.GetCriterion(), self.GetTolerance()),
            require_choice("crack policy", self.GetCrackPolicy(), late.CRACK_POLICIES),
            whole_number("Level", self.GetLevel(), -1),
            focus=bounds if focused else None,
            whole_border=self._has_parts
            or (self._pieces > 1 and field.ghost_cells is None)
            or (self._joins and field.places.repeated.size > 0),
        )
