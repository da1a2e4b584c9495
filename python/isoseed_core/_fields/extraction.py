"""Turns cuts into one surface: allocates it once, fills it, caps it, and takes out what ghost cells gave."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from isoseed_core._fields.interfaces import Contourable, Cut, Cuttable
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._runtime.pages import claim_pages
from isoseed_core._surface.caps import Boundary, Caps
from isoseed_core._surface.columns import (
    ENDS,
    ERRORS,
    GRADIENTS,
    HEFTS,
    NORMALS,
    SCALARS,
    SHEETS,
    WEIGHTS,
    ColumnLayout,
)
from isoseed_core._surface.normals import average_normals
from isoseed_core._surface.requests import Finish, Outputs
from isoseed_core._surface.surface import Surface, id_type
from isoseed_core._tools.arrays import Mask

TOO_LARGE = "Use fewer isovalues, a part of the data, or AdaptiveResolutionContour."
_ALWAYS_FITS = 500_000  # points
_PRIVATE_COLUMNS = (ENDS, WEIGHTS, SHEETS, HEFTS)  # no caller hands these on


def scalar_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """Return a type that holds the values between samples of this type."""
    return dtype if dtype.kind == "f" else np.dtype(np.float32 if dtype.itemsize <= 2 else np.float64)


@functools.cache
def _columns(outputs: Outputs, is_solid: bool, has_gradients: bool, samples: np.dtype[Any]) -> ColumnLayout:
    """Return the row shape and type of each column that these outputs have on such a field."""
    wanted = (
        (outputs.normals and is_solid, NORMALS, (3,), np.float32),
        (outputs.hefts and outputs.normals and is_solid and not has_gradients, HEFTS, (), np.float32),
        (outputs.gradients and has_gradients, GRADIENTS, (3,), np.float32),
        (outputs.scalars, SCALARS, (), scalar_type(samples)),
        (outputs.errors, ERRORS, (), np.float32),
        (outputs.origins, ENDS, (2,), np.int64),
        (outputs.origins, WEIGHTS, (), np.float64),
        (outputs.sheets, SHEETS, (), np.int32),
    )
    return {name: (row, np.dtype(dtype)) for asked, name, row, dtype in wanted if asked}


def caps_of(
    field: Contourable, values: Sequence[float], finish: Finish, boundary_at: Callable[[float], Boundary] | None
) -> list[Caps]:
    """Return the caps of each value, if `finish` asks for them. A field of lines has none."""
    return [
        Caps(field.boundary if boundary_at is None else boundary_at(value), value, finish.flip, field.dimension)
        for value in (values if finish.capping and field.dimension > 1 else ())
    ]


def assemble(
    field: Cuttable,
    sheets: Sequence[tuple[float, list[Cut]]],
    outputs: Outputs,
    job: Job,
    turned: bool = False,
    caps: Sequence[Caps] = (),
) -> Surface:
    """Return the surface of these isovalues and their cuts, in order, followed by the caps of each isovalue.

    Primitives from ghost cells are left out. `turned` turns the cuts over.
    """
    dropped = None if field.has_gradients else field.ghost_cells  # a field with gradients never cuts them
    if dropped is not None or caps:
        outputs = outputs._replace(
            sources=outputs.sources or dropped is not None, origins=outputs.origins or bool(caps)
        )
    cells: dict[int, int] = {}
    points, is_copied, cuts, first_points = 0, dropped is not None, [], [0]
    for sheet, (value, listed) in enumerate(sheets):
        for cut in listed:
            cuts.append((sheet, value, cut, points, cells.copy()))
            points, is_copied = points + cut.point_count, is_copied or cut.has_spare_points
            for kind, count in cut.cell_counts.items():
                cells[kind] = cells.get(kind, 0) + count
        first_points.append(points)
    if caps:
        kind = caps[0].kind
        before = cells.setdefault(kind, 0)
        room = points + sum(cap.point_count for cap in caps), {**cells, kind: before + sum(cap.count for cap in caps)}
        whole = _allocate(field, *room, outputs, is_copied, job)
        surface = whole.window(slice(points), {kind: slice(count) for kind, count in cells.items()})
    else:
        whole = surface = _allocate(field, points, cells, outputs, is_copied, job)

    for sheet, value, cut, point, earlier in cuts:
        part = surface
        if len(cuts) > 1:
            job.progress(sheet / len(sheets))
            spans = {kind: slice(at := earlier.get(kind, 0), at + count) for kind, count in cut.cell_counts.items()}
            part = surface.window(slice(point, point + cut.point_count), spans)
        cut.fill(part, point, job)
        if outputs.scalars:
            part.columns[SCALARS].fill(value)
        if outputs.sheets:
            part.columns[SHEETS].fill(sheet)
    if NORMALS in surface.columns and not field.has_gradients:
        average_normals(surface, surface.triangles, job, length=field.normal_unit)
    if turned:
        _turn_over(surface)

    keep = _add_caps(whole, caps, first_points, before, job) if caps else {}
    for kind, ids in whole.sources.items() if dropped is not None else ():
        keep[kind] = ~dropped[ids] & keep.get(kind, True)  # type: ignore[index]
    return whole.select(keep, job) if keep or is_copied else whole


def _turn_over(surface: Surface) -> None:
    for ids in surface.cells.values():
        first = ids[:, 0].copy()
        ids[:, 0], ids[:, -1] = ids[:, -1], first
    if NORMALS in surface.columns:
        np.negative(surface.columns[NORMALS], out=surface.columns[NORMALS])


def _add_caps(
    whole: Surface, caps: Sequence[Caps], first_points: list[int], first_row: int, job: Job
) -> dict[int, Mask]:
    """Fill in the caps after the sheets, which start at `first_points`. Return the primitives to keep, if not all."""
    keep: dict[int, Mask] = {}
    point, row, kind = first_points[-1], first_row, caps[0].kind
    for sheet, (cap, first, last) in enumerate(zip(caps, first_points, first_points[1:])):
        rows = slice(row, row + cap.count)
        part = whole.window(slice(point, point + cap.point_count), {kind: rows})
        if (sound := cap.fill(part, point, whole.columns[ENDS][first:last], first, job)) is not None:
            keep.setdefault(kind, np.ones(len(whole.cells[kind]), np.bool_))[rows] = sound
        if SHEETS in part.columns:
            part.columns[SHEETS].fill(sheet)
        point, row = point + cap.point_count, rows.stop
    if NORMALS in whole.columns:
        average_normals(whole, whole.triangles[first_row:], job, first_points[-1])
    return keep


def _allocate(field: Cuttable, points: int, cells: dict[int, int], outputs: Outputs, copied: bool, job: Job) -> Surface:
    """Make room for this many points, and primitives of each kind. If it will be `copied`, twice that must be free."""
    point_type = field.point_type if outputs.point_type is None else np.dtype(outputs.point_type)
    ids = id_type(max(0, points, *cells.values()) // 2)
    columns = _columns(outputs, field.dimension == 3, field.has_gradients, field.sample_type)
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
    if points > _ALWAYS_FITS:
        claim_pages([surface.points, *surface.columns.values(), *surface.cells.values()], job)
    return surface
