"""Gives a field's surface its caps, with every column that the surface has."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._fields.interfaces import Contourable
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.caps import cap_cells
from isoseed_core._surface.columns import ENDS, NORMALS, SCALARS, SHEETS
from isoseed_core._surface.normals import average_normals
from isoseed_core._surface.surface import Surface, join
from isoseed_core._tools.levels import level_of


def capped(field: Contourable, surface: Surface, values: Sequence[float], lower: bool, job: Job) -> Surface:
    """`surface` has ENDS and SHEETS, and is already turned over if the `lower` side is to be enclosed."""
    boundary, kind = field.boundary, field.dimension
    assert boundary is not None
    require_memory(200 * boundary.cell.size * len(values), f"capping {len(values):,} surfaces", "Use fewer isovalues.")
    samples, parts, rim_count = field.samples[boundary.points], [surface], len(surface.points)
    for sheet, value in enumerate(values):
        level = level_of(value, samples.dtype)
        inside = np.full(samples.size, value <= 0) if level is None else samples >= level.threshold
        rim = np.flatnonzero(surface.columns[SHEETS] == sheet)
        # Ids count from the part's first point, so those of the rim are negative.
        before = sum(len(part.points) for part in parts)
        cells, sources, points = cap_cells(boundary, inside, lower, kind, surface.columns[ENDS][rim], rim, before)
        cap = Surface(
            field.positions(points).astype(surface.points.dtype), {kind: cells - before}, sources={kind: sources}
        )
        known = {ENDS: points[:, None], SCALARS: field.samples[points], SHEETS: sheet}
        for name, column in surface.columns.items():
            cap.columns[name] = np.empty((len(points), *column.shape[1:]), column.dtype)
            cap.columns[name][...] = known.get(name, 0)
        parts.append(cap)
    whole = join(parts)
    if NORMALS in whole.columns:
        normals = np.zeros_like(whole.columns[NORMALS])
        average_normals(whole.points, whole.triangles[len(surface.triangles) :], normals, job)
        whole.columns[NORMALS][rim_count:] = normals[rim_count:]
    return whole
