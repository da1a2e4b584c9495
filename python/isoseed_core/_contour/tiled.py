"""Contours a field that comes in tiles: it locates the cut tiles, contours each, and stitches their surfaces."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from isoseed_core._contour.contour import contour
from isoseed_core._contour.finishing import finished_alone
from isoseed_core._fields.extraction import scalar_type
from isoseed_core._fields.tiled import Tile, Tiled
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.columns import ENDS, NORMALS, SCALARS, SHEETS, TRIANGLES, WEIGHTS
from isoseed_core._surface.requests import PLAIN, Finish, Outputs
from isoseed_core._surface.stitching import Patch, stitched
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Ids, distinct, holds
from isoseed_core._tools.levels import level_of

_NO_TILES = np.empty(0, np.int32)
_CHECKED_BYTES = 1 << 25  # each time that the surface has grown by this much, there must be room for it once more


def contour_tiled(
    field: Tiled,
    values: Sequence[float],
    outputs: Outputs,
    job: Job,
    finish: Finish = PLAIN,
    piece: tuple[int, int] = (0, 1),
) -> Surface:
    """Return the finished surface of these checked isovalues, or of one of several equal shares of its tiles."""
    outputs = outputs._replace(sheets=outputs.sheets or finish.remove_degenerates)
    return finished_alone(_stitched(field, values, outputs, job, finish, piece), finish, job)


def _stitched(
    field: Tiled, values: Sequence[float], outputs: Outputs, job: Job, finish: Finish, piece: tuple[int, int]
) -> Surface:
    locator = Locator(cast(Any, field))  # to find blocks, it needs only their ranges
    levels = (level_of(value, field.sample_type) for value in values)
    cut = [_NO_TILES if level is None else locator.blocks(level.key) for level in levels]
    capped = [field.capped_tiles(value, finish.flip) if finish.capping else _NO_TILES for value in values]
    patches = _Patches(values, cut, capped, outputs, finish.flip)
    tiles = np.array_split(distinct(np.concatenate([*cut, *capped])), piece[1])[piece[0]]
    field.visit(tiles, [*cut, *capped], patches.add, job)
    found = [patches.found.pop(place) for place in sorted(patches.found)]
    return stitched(found, job) if found else _empty(field, outputs)


class _Patches:
    """Collects the surfaces of tiles, from several threads."""

    def __init__(
        self, values: Sequence[float], cut: list[Ids], capped: list[Ids], outputs: Outputs, flip: bool
    ) -> None:
        self._sheets, self._outputs, self._flip = list(zip(values, cut, capped)), outputs._replace(origins=True), flip
        self.found: dict[tuple[int, int], Patch] = {}  # by sheet and tile
        self._lock, self._size, self._checked = threading.Lock(), 0, 0

    def add(self, number: int, tile: Tile, job: Job) -> None:
        locator = Locator(tile)
        for sheet, (value, cut, capped) in enumerate(self._sheets):
            has_caps = bool(capped.size and holds(capped, np.array(number)))
            if has_caps or (cut.size and holds(cut, np.array(number))):
                surface = contour(tile, locator, [value], self._outputs, job, Finish(capping=has_caps, flip=self._flip))
                if len(surface.points):
                    self._keep(number, _patch_of(tile, sheet, surface, has_caps))

    def _keep(self, number: int, patch: Patch) -> None:
        surface = patch.surface
        with self._lock:
            self.found[patch.sheet, number] = patch
            self._size += sum(array.nbytes for array in (surface.points, surface.triangles, *surface.columns.values()))
            if self._size > self._checked + _CHECKED_BYTES:
                self._checked = self._size
                remedy = "Use another isovalue, a coarser level, a smaller memory budget or more MPI ranks."
                require_memory(self._size, "the surface so far", remedy)


def _patch_of(tile: Tile, sheet: int, surface: Surface, has_caps: bool) -> Patch:
    ends, _ = surface.columns.pop(ENDS), surface.columns.pop(WEIGHTS)
    if SHEETS in surface.columns:
        surface.columns[SHEETS].fill(sheet)
    first_cap = int(np.count_nonzero(ends[:, 0] != ends[:, 1])) if has_caps else len(ends)
    return Patch(sheet, surface, first_cap, *tile.seam_points(ends))


def _empty(field: Tiled, outputs: Outputs) -> Surface:
    columns = (
        (outputs.normals, NORMALS, np.empty((0, 3), np.float32)),
        (outputs.scalars, SCALARS, np.empty(0, scalar_type(field.sample_type))),
        (outputs.sheets, SHEETS, np.empty(0, np.int32)),
    )
    points, triangles = np.empty((0, 3), outputs.point_type or field.point_type), np.empty((0, 3), np.int32)
    return Surface(points, {TRIANGLES: triangles}, {name: column for asked, name, column in columns if asked})
