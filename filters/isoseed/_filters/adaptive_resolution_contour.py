"""AdaptiveResolutionContour."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from isoseed._convert import composite
from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.octree_options import CRITERION_DOC, TOLERANCE_DOC, checked_pruning, require_volume
from isoseed._pipeline.options import finite_numbers, option, switch, vector, whole_number
from isoseed_core._runtime.errors import IsoSeedError, require_choice
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs

if TYPE_CHECKING:
    from isoseed_core._octree.contour import Resolution
    from isoseed_core._surface.surface import Surface


class AdaptiveResolutionContour(ContourFilter):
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

    _takes_packed = True

    def _check_input(self, dataset: Any) -> None:
        require_volume(dataset)

    def _execute(self, data: Any, output: Any) -> None:
        self._in_blocks = composite.is_composite(data) and len(composite.datasets(data)) > 1
        self._cells_left, self._triangles_spent = sum(leaf.GetNumberOfCells() for leaf in composite.datasets(data)), 0
        super()._execute(data, output)

    def _contour(self, dataset: Any, block: Block, values: list[float], outputs: Outputs, job: Job) -> Surface:
        from isoseed._cache import octree as cache
        from isoseed_core._octree.contour import adaptive_contour
        from isoseed_core._octree.octree import Octree

        field: Any = block.field
        resolution = self._resolution(field)
        if block.built is None:
            block.built = cache.read(dataset, field, job, lambda why: self._warn_of_cache(dataset, why))
        if block.built is None:
            block.built = Octree.build(field, job)
            self._totals["builds"] += 1
        surface, statistics = adaptive_contour(
            block.built, values, resolution, outputs._replace(errors=self.GetComputeError()), job
        )
        self._cells_left -= field.cell_count
        self._triangles_spent += len(surface.triangles)
        self._latest.update(statistics)
        return surface

    def _resolution(self, field: Any) -> Resolution:
        from isoseed_core._octree.contour import CRACK_POLICIES, Resolution

        bounds = finite_numbers("FocusBounds", self.GetFocusBounds(), 6)
        if self._GetUseFocusBox():
            sides = zip(self._GetFocusPosition(), self._GetFocusLength())
            bounds = finite_numbers("the focus", tuple(end for at, size in sides for end in sorted((at, at + size))), 6)
        focused = all(low <= high for low, high in zip(bounds[::2], bounds[1::2]))
        # Pieces share the budget equally. A piece's blocks share it by their cells, and pass on what they leave.
        budget = whole_number("TriangleBudget", self.GetTriangleBudget(), 0)
        share = (budget // self._pieces - self._triangles_spent) * field.cell_count // self._cells_left
        if budget and share < 1:
            raise IsoSeedError(f"a budget of {budget:,} triangles leaves none for some blocks or pieces. Raise it.")
        return Resolution(
            checked_pruning(self.GetCriterion(), self.GetTolerance()),
            require_choice("crack policy", self.GetCrackPolicy(), CRACK_POLICIES),
            whole_number("Level", self.GetLevel(), -1),
            share if budget else 0,
            bounds if focused else None,
            whole_border=self._in_blocks or (self._pieces > 1 and field.blanking.ghost_cells is None),
        )
