"""From cuts to a finished surface: allocate once, fill, and take out what holes and ghosts gave."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.interfaces import Cut, Cuttable
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ENDS, ERRORS, GRADIENTS, NORMALS, SCALARS, SHEETS, WEIGHTS, ColumnLayout
from isoseed_core._surface.normals import average_normals
from isoseed_core._surface.requests import Outputs
from isoseed_core._surface.surface import Surface, id_type

TOO_LARGE = "Use fewer isovalues, a part of the data, or AdaptiveResolutionContour."
_ALWAYS_FITS = 500_000  # points
_PRIVATE_COLUMNS = (ENDS, WEIGHTS, SHEETS)  # no caller hands these on


def scalar_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """A type that holds the values between samples of this type."""
    return dtype if dtype.kind == "f" else np.dtype(np.float32 if dtype.itemsize <= 2 else np.float64)


def column_layout(field: Cuttable, outputs: Outputs) -> ColumnLayout:
    """The row shape and type of each column that these outputs have on this field."""
    columns = _plain_columns(outputs, field.dimension == 3, field.has_gradients, field.sample_type)
    return columns | field.origin_columns if outputs.origins else columns


@functools.cache
def _plain_columns(outputs: Outputs, is_solid: bool, has_gradients: bool, samples: np.dtype[Any]) -> ColumnLayout:
    wanted = (
        (outputs.normals and is_solid, NORMALS, (3,), np.float32),
        (outputs.gradients and has_gradients, GRADIENTS, (3,), np.float32),
        (outputs.scalars, SCALARS, (), scalar_type(samples)),
        (outputs.errors, ERRORS, (), np.float32),
        (outputs.sheets, SHEETS, (), np.int32),
    )
    return {name: (row, np.dtype(dtype)) for asked, name, row, dtype in wanted if asked}


def assemble(field: Cuttable, sheets: Sequence[tuple[float, list[Cut]]], outputs: Outputs, job: Job) -> Surface:
    """The surface of these isovalues and their cuts, in order."""
    ghosts = None if field.has_gradients else field.ghost_cells
    if field.holes is not None or ghosts is not None:
        outputs = outputs._replace(sources=True)
    cells: dict[int, int] = {}
    points, spare_points, pieces = 0, False, []
    for sheet, (value, cuts) in enumerate(sheets):
        for cut in cuts:
            pieces.append((sheet, value, cut, points, cells.copy()))
            points, spare_points = points + cut.point_count, spare_points or cut.has_spare_points
            for kind, count in cut.cell_counts.items():
                cells[kind] = cells.get(kind, 0) + count
    surface = _allocate(field, points, cells, outputs, spare_points or field.holes is not None, job)

    for sheet, value, cut, point, before in pieces:
        part = surface
        if len(pieces) > 1:
            job.progress(sheet / len(sheets))
            spans = {kind: slice(at := before.get(kind, 0), at + count) for kind, count in cut.cell_counts.items()}
            part = surface.window(slice(point, point + cut.point_count), spans)
        cut.fill(part, point, job)
        if outputs.scalars:
            part.columns[SCALARS].fill(value)
        if outputs.sheets:
            part.columns[SHEETS].fill(sheet)

    if field.holes is not None:
        surface = surface.select({kind: ~field.holes[ids] for kind, ids in surface.sources.items()}, job)
    elif spare_points:
        surface = surface.select({}, job)
    if NORMALS in surface.columns and not field.has_gradients:
        average_normals(surface.points, surface.triangles, surface.columns[NORMALS], job)
    if ghosts is not None:
        surface = surface.select({kind: ~ghosts[ids] for kind, ids in surface.sources.items()}, job)
    return surface


def _allocate(field: Cuttable, points: int, cells: dict[int, int], outputs: Outputs, copied: bool, job: Job) -> Surface:
    """Room for this many points, and primitives of each kind; if it will be `copied`, twice that must be free."""
    point_type = field.point_type if outputs.point_type is None else np.dtype(outputs.point_type)
    ids, columns = id_type(max(0, points, *cells.values()) // 2), column_layout(field, outputs)
    if points > _ALWAYS_FITS:
        per_point = 3 * point_type.itemsize + sum(np.dtype((dtype, row)).itemsize for row, dtype in columns.values())
        per_cell = {kind: (kind + 1) * ids.itemsize + 8 * outputs.sources for kind in cells}
        size = points * per_point + sum(count * per_cell[kind] for kind, count in cells.items())
        require_memory(
            size * (1 + copied), f"a surface of {points:,} points and {sum(cells.values()):,} cells", TOO_LARGE
        )

    surface = Surface(job.allocate((points, 3), point_type), {}, {}, {})
    for name, (row, dtype) in columns.items():
        allocate = np.empty if name in _PRIVATE_COLUMNS else job.allocate
        surface.columns[name] = allocate((points, *row), dtype)
    for kind in sorted(cells):
        surface.cells[kind] = job.allocate((cells[kind], kind), ids)
        if outputs.sources:
            surface.sources[kind] = np.empty(cells[kind], np.int64)
    return surface
