"""A scalar field whose samples stay in a store."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable, TypeVar

import numpy as np

from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.interfaces import Ranges
from isoseed_core._fields.stored.indexing import CHANGED, Index, Team
from isoseed_core._fields.stored.shelf import Shelf
from isoseed_core._fields.stored.store import Store
from isoseed_core._fields.stored.survey import NEAR_HOLES, Survey, zones_of
from isoseed_core._fields.stored.sweep import Sweep, bands_of, in_order, waiting_bytes
from isoseed_core._fields.stored.tile import TileField
from isoseed_core._fields.stored.tiling import Tiling
from isoseed_core._fields.tiled import Tile
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Reals, Values
from isoseed_core._tools.levels import level_of, value_of, value_range_of

T = TypeVar("T")

ALONE = Team()
# The planes that wait for the tiles above may take this many bytes, however small the budget.
LEAST_FOR_PLANES = 1 << 26
_LEAST_FOR_THREADS = 1 << 28  # The tiles that threads work on may take this many bytes, however small the budget.
_COPIES = 3  # A thread holds this many copies of the tile that it works on.
_PROBES = 9


class _ChangedError(IsoSeedError):
    """A tile's samples contradict its range."""


class StoredField:
    """Holds what outlives one contour: the index and some decoded tiles. Not for two threads at once."""

    budget = 1 << 30  # bytes of decoded samples

    def __init__(self, index: Path | None, warn: Callable[[str], None], must_save: bool = False) -> None:
        self.index, self._warn = Index(index, warn, must_save), warn
        self.chunks_read = self.builds = 0  # Both count from when the field was made.
        self._shelf, self._lock = Shelf(), threading.Lock()
        self._surveyed: Survey | None = None

    def use(self, store: Store, matrix: Reals, work: Callable[[], T], job: Job, team: Team = ALONE) -> T:
        """Index the store as far as that is needed, and do the work, within which this is a `Tiled` field.

        Sample [k, j, i] lies at `matrix @ (i, j, k, 1)`.
        """
        with team.together():
            self._store, self._tiling, self._matrix = store, Tiling(store), matrix
            self.sample_type, self.point_type = store.dtype, Grid.image(store.shape[::-1], matrix).point_type()
        for afresh in (False, True):
            before = self.chunks_read
            survey = self.index.survey_of(store, self._tiling, functools.partial(self._scan, job), team, afresh)
            self.builds += self.chunks_read > before
            if survey is not self._surveyed:
                self._surveyed, self._shelf = survey, Shelf()
            self._survey, has_changed = survey, False
            with team.together():
                try:
                    result = work()
                except _ChangedError:
                    has_changed = True
            if not team.any(has_changed):
                return result
            if not afresh:
                self._warn(CHANGED)
        raise _ChangedError("the store changes while it is being read. Wait until it has been written.")

    def likely_range(self, store: Store) -> tuple[float, float]:
        """Return the range of the samples if it is known, and else that of a few tiles along the diagonal."""
        tiling = Tiling(store)
        if (survey := self.index.peek(store, tiling)) is None:
            survey = Survey.blank(tiling, None)
            places = {tuple(count * (2 * n + 1) // (2 * _PROBES) for count in tiling.counts) for n in range(_PROBES)}
            for tile in map(tiling.step_of, places):
                survey.add(tiling, tile, zones_of(store.read(tiling.box_of(tile))))
        return value_range_of(survey.low, survey.high, store.dtype)

    @property
    def value_range(self) -> tuple[float, float]:
        """The least and the greatest finite sample, or (inf, -inf) if there is none."""
        return value_range_of(self._survey.low, self._survey.high, self.sample_type)

    def ranges(self, granularity: str) -> Ranges:
        return self._survey.low, self._survey.high

    def capped_tiles(self, value: float, lower: bool) -> Ids:
        survey, level = self._survey, level_of(value, self.sample_type)
        is_outer = np.ones(self._tiling.counts, np.bool_)
        is_outer[1:-1, 1:-1, 1:-1] = False
        has_faces = (is_outer.reshape(-1) | (survey.flags & NEAR_HOLES > 0)) & (survey.low <= survey.high)
        if level is None:  # all samples lie on one side
            is_covered: Any = (value <= 0) != lower
        else:
            is_covered = survey.low < level.key if lower else survey.high >= level.key
        return np.flatnonzero(has_faces & is_covered).astype(np.int32)

    def visit(self, tiles: Ids, needed: Sequence[Ids], work: Callable[[int, Tile, Job], None], job: Job) -> None:
        tiling, all_needed = self._tiling, {tile for listed in needed for tile in listed.tolist()}
        bands = bands_of(tiling, tiles, max(self.budget // 2, LEAST_FOR_PLANES))
        sweeps = [Sweep(tiling, band, all_needed) for band in bands]
        self._shelf.begin(all_needed, max(self.budget - max(waiting_bytes(tiling, band) for band in bands), 0))
        threads = min(self._threads(job), max(tiles.size, 1))
        inner, done, total = Job(job.threads // threads), 0, sum(len(sweep.order) for sweep in sweeps)

        def step(sweep: Sweep, tile: int) -> None:
            if (box := sweep.exchange(tile, self._checked_samples(tile), self._stand_in)) is not None:
                work(tile, TileField(tiling, tile, box, self._matrix, self.point_type, inner), inner)

        def report(count: int) -> None:
            job.progress((done + count) / total)

        for sweep in sweeps:
            in_order(sweep.order, functools.partial(step, sweep), threads, report, sweep.abandon)
            done += len(sweep.order)

    def _scan(self, job: Job, survey: Survey, tiles: Sequence[int], span: tuple[float, float]) -> None:
        in_order(
            tiles,
            lambda tile: survey.add(self._tiling, tile, zones_of(self._read(tile))),
            self._threads(job),
            lambda count: job.progress(span[0] + (span[1] - span[0]) * count / len(tiles)),
        )

    def _threads(self, job: Job) -> int:
        """Return how many threads to use. Large tiles get fewer, so that memory does not grow with the cores."""
        return max(min(job.threads, max(self.budget, _LEAST_FOR_THREADS) // (_COPIES * self._tiling.tile_bytes)), 1)

    def _read(self, tile: int) -> Values:
        samples = self._store.read(self._tiling.box_of(tile))
        with self._lock:
            self.chunks_read += self._tiling.chunks_in(tile)
        return samples

    def _checked_samples(self, tile: int) -> Values:
        if (samples := self._shelf.get(tile)) is None:
            samples = self._read(tile)
            if not self._survey.admits(tile, zones_of(samples)):
                raise _ChangedError
            self._shelf.offer(tile, samples)
        return samples

    def _stand_in(self, tile: int) -> float:
        """Return a number for the samples of a tile that is not needed. It lies on their side of every isovalue."""
        low, high = self._survey.low[tile], self._survey.high[tile]
        return value_of(int(low), self.sample_type) if low <= high else math.nan
