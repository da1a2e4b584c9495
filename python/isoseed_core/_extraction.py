"""From cuts to a finished surface: allocate once, fill, and take out what holes and ghosts gave."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._field import Cut, Field
from isoseed_core._job import Job
from isoseed_core._memory import require_memory
from isoseed_core._requests import Outputs
from isoseed_core._surface.normals import average_normals
from isoseed_core._surface.surface import (
    ENDS,
    ERRORS,
    GRADIENTS,
    NORMALS,
    SCALARS,
    SHEETS,
    WEIGHTS,
    ColumnLayout,
    Surface,
    id_type,
)

TOO_LARGE = "Use fewer isovalues, a part of the data, or AdaptiveResolutionContour."
_ALWAYS_FITS = 100_000  # points


def scalar_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """A type that holds the values between samples of this type."""
    return dtype if dtype.kind == "f" else np.dtype(np.float32 if dtype.itemsize <= 2 else np.float64)


def column_layout(field: Field, outputs: Outputs) -> ColumnLayout:
    """The row shape and type of each column that these outputs have on this field."""
    wanted = (
        (outputs.normals and field.dimension == 3, NORMALS, (3,), np.float32),
        (outputs.gradients and field.has_gradients, GRADIENTS, (3,), np.float32),
        (outputs.scalars, SCALARS, (), scalar_type(field.samples.dtype)),
        (outputs.errors, ERRORS, (), np.float32),
        (outputs.sheets, SHEETS, (), np.int32),
    )
    columns: ColumnLayout = {name: (shape, dtype) for asked, name, shape, dtype in wanted if asked}
    return columns | field.origin_columns if outputs.origins else columns


def assemble(field: Field, sheets: Sequence[tuple[float, list[Cut]]], outputs: Outputs, job: Job) -> Surface:
    """The surface of these isovalues and their cuts, in order."""
    cuts = [(sheet, value, cut) for sheet, (value, parts) in enumerate(sheets) for cut in parts]
    ghosts = None if field.has_gradients else field.blanking.ghost_cells
    if field.holes is not None or ghosts is not None:
        outputs = outputs._replace(sources=True)
    surface = _allocate(field, [cut for _, _, cut in cuts], outputs, job)
    point, cell = 0, dict.fromkeys(surface.cells, 0)
    for sheet, value, cut in cuts:
        parts = {kind: slice(cell[kind], cell[kind] + count) for kind, count in cut.cell_counts.items()}
        part = surface.window(slice(point, point + cut.point_count), parts) if len(cuts) > 1 else surface
        cut.fill(part, point, job)
        for name, constant in ((SCALARS, value), (SHEETS, sheet)):
            if name in part.columns:
                part.columns[name].fill(constant)
        point += cut.point_count
        cell.update((kind, span.stop) for kind, span in parts.items())
        job.progress((sheet + 1) / len(sheets))

    if field.holes is not None:
        surface = surface.select({kind: ~field.holes[ids] for kind, ids in surface.sources.items()}, job)
    elif any(cut.has_spare_points for *_, cut in cuts):
        surface = surface.select({}, job)
    if NORMALS in surface.columns and not field.has_gradients:
        average_normals(surface.points, surface.triangles, surface.columns[NORMALS], job)
    if ghosts is not None:
        surface = surface.select({kind: ~ghosts[ids] for kind, ids in surface.sources.items()}, job)
    return surface


def _allocate(field: Field, cuts: Sequence[Cut], outputs: Outputs, job: Job) -> Surface:
    points = sum(cut.point_count for cut in cuts)
    counts: dict[int, int] = {}
    for cut in cuts:
        for kind, count in cut.cell_counts.items():
            counts[kind] = counts.get(kind, 0) + count
    point_type = np.dtype(field.point_type if outputs.point_type is None else outputs.point_type)
    ids, columns = np.dtype(id_type(max([points, *counts.values()]) // 2)), column_layout(field, outputs)

    if points > _ALWAYS_FITS:
        per_point = 3 * point_type.itemsize + sum(
            np.dtype((dtype, shape)).itemsize for shape, dtype in columns.values()
        )
        size = points * per_point + sum(
            n * ((kind + 1) * ids.itemsize + 8 * outputs.sources) for kind, n in counts.items()
        )
        copied = field.holes is not None or any(cut.has_spare_points for cut in cuts)
        require_memory(
            size * (1 + copied), f"a surface of {points:,} points and {sum(counts.values()):,} cells", TOO_LARGE
        )

    surface = Surface(job.allocate((points, 3), point_type))
    for name, (shape, dtype) in columns.items():
        allocate = np.empty if name in (ENDS, WEIGHTS, SHEETS) else job.allocate
        surface.columns[name] = allocate((points, *shape), dtype)
    for kind in sorted(counts):
        surface.cells[kind] = job.allocate((counts[kind], kind), ids)
        if outputs.sources:
            surface.sources[kind] = np.empty(counts[kind], np.int64)
    return surface
