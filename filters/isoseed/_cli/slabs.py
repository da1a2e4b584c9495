"""Contours an image slab by slab, for `isoseed contour --pieces`, and joins the slabs' surfaces.

Each point is named by its isovalue and by its edge in the whole image, and points of one name become one. Merging
by position would also join the points that coincide where samples equal the value, and the caps of different values.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from isoseed import _late as late
from isoseed._cli.running import progress_bar
from isoseed._convert import arrays
from isoseed._convert.attributes import copy_rows
from isoseed._convert.merging import merge
from isoseed._convert.polydata import fill_alone
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._formats.source import Source
from isoseed._functions import run
from isoseed._pipeline.input_cache import Part
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, LINES, SHEETS, TRIANGLES, VERTICES
from isoseed_core._surface.requests import PLAIN, Finish, Outputs
from isoseed_core._tools.arrays import Values, WideIds

_ROWS = "rows"  # This column tells which point of the unfinished surface each point was.


class _SlabContour(PropagatingContour):
    """Contours one slab after another, and keeps the names of all their points."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.names: list[WideIds] = []

    def _contour(
        self, number: int, part: Part[Any], values: list[float], job: Job, outputs: Outputs, finish: Finish
    ) -> late.Surface:
        surface = super()._contour(number, part, values, job, outputs._replace(origins=True, sheets=True), finish)
        (nx, ny, _), (starts, ends) = part.data.GetDimensions(), surface.columns[ENDS].T
        samples = np.minimum(starts, ends) + nx * ny * part.data.GetExtent()[4]
        axes = np.searchsorted([0, 1, nx], np.abs(ends - starts))  # It is 0 for a cap's point, which lies on a sample.
        self.names.append((4 * samples + axes) * len(values) + surface.columns[SHEETS])
        return surface


def contour_in_slabs(source: Source, count: int, values: list[float], options: dict[str, Any]) -> Any:
    """Return the surface of an image that is read in `count` slabs. `options` are keywords of PropagatingContour."""
    options = dict(options)
    # Removing degenerate triangles and making strips must wait for the whole surface.
    finish = Finish(
        remove_degenerates=options.pop("remove_degenerate_triangles", False),
        strips=options.pop("generate_strips", False),
    )
    contour, parts = _SlabContour(values=values, **options), []
    with progress_bar("Contouring") as show:
        for slab in source.ghosted_slabs(count):
            parts.append(run(contour, slab))
            show(len(parts) / count)
    whole, fields, job = vtkPolyData(), parts[0].GetFieldData(), Job(contour.GetNumberOfThreads())
    kept = merge(parts, contour.names, whole, job)
    parts.clear()
    if finish != PLAIN and whole.GetNumberOfCells():
        whole = _finished(whole, np.concatenate(contour.names)[kept] % len(values), finish, job)
    whole.GetFieldData().PassData(fields)
    return whole


def _finished(whole: Any, sheets: WideIds, finish: Finish, job: Job) -> Any:
    """Remove degenerate primitives and make strips, as `finish` asks. `sheets` tells each point's isovalue."""
    lists = {VERTICES: whole.GetVerts(), LINES: whole.GetLines(), TRIANGLES: whole.GetPolys()}
    kind = next(kind for kind, cells in lists.items() if cells.GetNumberOfCells())  # An image gives only one kind.
    ids = arrays.view(lists[kind].GetConnectivityArray()).reshape(-1, kind)
    columns: dict[str, Values] = {SHEETS: sheets.astype(np.int32), _ROWS: np.arange(sheets.size)}
    given = late.Surface(arrays.view(whole.GetPoints().GetData()), {kind: ids}, columns, {kind: np.arange(len(ids))})
    surface, result = late.finished_alone(given, finish, job), vtkPolyData()
    fill_alone(result, surface, "")
    copy_rows(whole.GetPointData(), surface.columns[_ROWS], result.GetPointData(), job)
    if surface.strips is None:
        copy_rows(whole.GetCellData(), surface.sources[kind], result.GetCellData(), job)
    return result
