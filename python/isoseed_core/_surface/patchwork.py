"""Finishes the surfaces of several parts as one: it unites them, works on the whole, and divides the result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import GRADIENTS, NORMALS, SHEETS
from isoseed_core._surface.degenerate import without_degenerates
from isoseed_core._surface.regions import keep_regions, region_numbers
from isoseed_core._surface.requests import Regions
from isoseed_core._surface.surface import Surface, gather, id_type
from isoseed_core._tools.arrays import Values, WideIds, offsets_of


class Patchwork(NamedTuple):
    """Surfaces that are one whole. The copies of a point on a seam have one id."""

    surfaces: list[Surface]
    ids: list[WideIds]  # by surface and point

    def with_regions(self, wanted: Regions, job: Job) -> Patchwork:
        """Keep the wanted regions of the whole. The ids that remain are no longer consecutive."""
        numbers = region_numbers(self._united(()), wanted)
        own = [numbers.take(ids) for ids in self.ids]
        surfaces = [keep_regions(surface, found, wanted, job) for surface, found in zip(self.surfaces, own)]
        return Patchwork(surfaces, [ids[found >= 0] for ids, found in zip(self.ids, own)])

    def without_degenerates(self, job: Job) -> Patchwork:
        """Remove what has no extent from the whole. Each primitive stays with the part that it came from."""
        whole = self._united((SHEETS, NORMALS, GRADIENTS))
        firsts = {
            kind: offsets_of(np.array([len(at.cells.get(kind, ())) for at in self.surfaces])) for kind in whole.cells
        }
        whole.sources = {kind: np.arange(len(cells)) for kind, cells in whole.cells.items()}
        whole = without_degenerates(whole, job)
        orders = {kind: np.argsort(sources, kind="stable") for kind, sources in whole.sources.items()}
        bounds = {kind: whole.sources[kind][order].searchsorted(firsts[kind]) for kind, order in orders.items()}
        result = Patchwork([], [])
        for number, before in enumerate(self.surfaces):
            rows = {kind: orders[kind][bounds[kind][number] : bounds[kind][number + 1]] for kind in before.cells}
            origins = {kind: whole.sources[kind][rows[kind]] - firsts[kind][number] for kind in rows}
            surface, ids = _share_of(whole, rows, before, origins, job)
            result.surfaces.append(surface)
            result.ids.append(ids)
        return result

    def _united(self, names: tuple[str, ...]) -> Surface:
        """Return the whole, with those of these columns that every surface has."""
        ids = np.concatenate(self.ids)
        firsts = np.empty(ids.max(initial=-1) + 1, np.int64)
        firsts[ids] = np.arange(ids.size)  # any copy will do
        whole = Surface(np.concatenate([surface.points for surface in self.surfaces]).take(firsts, axis=0))
        for name in names:
            if all(name in surface.columns for surface in self.surfaces):
                whole.columns[name] = np.concatenate([at.columns[name] for at in self.surfaces]).take(firsts, axis=0)
        for kind in sorted({kind for surface in self.surfaces for kind in surface.cells}):
            runs = [own.take(at.cells[kind]) for at, own in zip(self.surfaces, self.ids) if kind in at.cells]
            whole.cells[kind] = np.concatenate(runs, dtype=id_type(firsts.size), casting="unsafe")
        return whole


def _share_of(
    whole: Surface, rows: dict[int, WideIds], before: Surface, origins: dict[int, WideIds], job: Job
) -> tuple[Surface, WideIds]:
    """Return these primitives of the whole, which were the `origins` of `before`, and the ids of their points.

    A point takes its other columns from the nearest corner that one of its primitives had. That is a point at the same
    place, unless a flipped side has brought it over from the next part.
    """
    now: list[Values] = [np.empty(0, np.int64)]
    donors, gaps = now.copy(), now.copy()
    for kind in rows:
        cells, corners = whole.cells[kind][rows[kind]], before.cells[kind][origins[kind]]
        moved = np.nonzero((whole.points[cells] != before.points[corners]).any(axis=2))
        distances = np.abs(before.points[corners[moved[0]]] - whole.points[cells[moved]][:, None]).sum(axis=2)
        gap = np.zeros(cells.shape)
        gap[moved], corners[moved] = distances.min(axis=1), corners[moved[0], distances.argmin(axis=1)]
        for listed, column in ((now, cells), (donors, corners), (gaps, gap)):
            listed.append(column.reshape(-1))
    order = np.argsort(np.concatenate(gaps), kind="stable")
    ids, first = np.unique(np.concatenate(now)[order], return_index=True)
    nearest = np.concatenate(donors)[order[first]]
    surface = Surface(whole.points[ids].astype(before.points.dtype))
    for name, column in before.columns.items():
        is_united = name in whole.columns
        surface.columns[name] = gather(whole.columns[name], ids, job) if is_united else gather(column, nearest, job)
    for kind in rows:
        surface.cells[kind] = ids.searchsorted(whole.cells[kind][rows[kind]]).astype(before.cells[kind].dtype)
        if before.sources:
            surface.sources[kind] = before.sources[kind][origins[kind]]
    return surface, ids
