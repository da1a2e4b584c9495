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
    """How far an update has got in sharing out the triangle budget."""

    pieces: int
    parts: int
    cells_left: int
    triangles_spent: int = 0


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
        self._share = _Share(run.pieces, len(parts), sum(part.data.GetNumberOfCells() for part in parts.values()))
        self._walls = self._inputs.walls(job) if self._finish.capping and self._joins else {}

    def _contour(
        self, number: int, part: Part[Any], values: list[float], job: Job, outputs: Outputs, finish: Finish
    ) -> late.Surface:
        field, kept = part.field, self._prepared(part)
        assert isinstance(field, late.GridField)
        resolution = self._resolution(field)
        kept.index = kept.index or part.packed
        if kept.index is None and not part.is_cropped:
            kept.index = octree.read(part.data, field, job, lambda why: self._warn_of_cache(part, octree.KIND, why))
        if kept.index is None:
            kept.index = late.Octree.build(field, job)
            self._counts.totals["builds"] += 1
        outputs = outputs._replace(errors=self.GetComputeError())
        surface, statistics, lacks_focus = late.adaptive_contour(
            kept.index, values, resolution, outputs, job, finish, self._walls.get(number)
        )
        if lacks_focus:
            self._reporter.warn_once(
                ("focus", self.GetTriangleBudget()),
                f"a budget of {self.GetTriangleBudget():,} triangles is too small for the focus at full resolution, so "
                "the focus is only finer than the rest. Raise the budget, or shrink the focus.",
            )
        self._share.cells_left -= field.cell_count
        self._share.triangles_spent += len(surface.triangles)
        self._counts.latest.update(statistics)
        return surface

    def _resolution(self, field: late.GridField) -> late.Resolution:
        bounds = finite_numbers("FocusBounds", self.GetFocusBounds(), 6)
        if self._GetUseFocusBox():
            sides = zip(self._GetFocusPosition(), self._GetFocusLength())
            bounds = finite_numbers("the focus", tuple(end for at, size in sides for end in sorted((at, at + size))), 6)
        focused = all(low <= high for low, high in zip(bounds[::2], bounds[1::2]))
        # Pieces share the budget equally. A piece's parts share it by their cells, and pass on what they leave.
        budget = whole_number("TriangleBudget", self.GetTriangleBudget(), 0)
        share = (
            (budget // self._share.pieces - self._share.triangles_spent) * field.cell_count // self._share.cells_left
        )
        if budget and share < 1:
            raise IsoSeedError(f"a budget of {budget:,} triangles leaves none for some parts or pieces. Raise it.")
        return late.Resolution(
            checked_pruning(self.GetCriterion(), self.GetTolerance()),
            require_choice("crack policy", self.GetCrackPolicy(), late.CRACK_POLICIES),
            whole_number("Level", self.GetLevel(), -1),
            share if budget else 0,
            bounds if focused else None,
            whole_border=self._share.parts > 1
            or (self._share.pieces > 1 and field.blanking.ghost_cells is None)
            or (self._joins and field.places.repeated.size > 0),
        )
