"""Brings a volume's survey up to date: from memory, from its file, or by reading the tiles that it lacks."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed_core._fields.stored import index_file
from isoseed_core._fields.stored.store import Store
from isoseed_core._fields.stored.survey import IS_READ, Survey
from isoseed_core._fields.stored.tiling import Tiling
from isoseed_core._runtime.errors import DamagedError, IsoSeedError, one_line, quoted

CHANGED = "the store has changed since it was indexed. The index is being rebuilt."
SAVING_INTERVAL = 5.0  # seconds
# A survey can be saved between rounds. These are the fewest tiles a process reads in one, and the most rounds.
LEAST_ROUND, _MOST_ROUNDS = 256, 1024

# Reads these tiles into a survey. They take the work from the first fraction of the whole to the second.
Scan = Callable[[Survey, Sequence[int], tuple[float, float]], None]


class Team(NamedTuple):
    """The processes that share a survey. All of them must make the same calls."""

    member: int = 0
    size: int = 1
    # This returns the greatest of the members' arrays, number by number.
    greatest: Callable[[Any], Any] = lambda values: values
    # If one member fails within this context, all of them stop.
    together: Callable[[], AbstractContextManager[Any]] = contextlib.nullcontext

    def any(self, is_so: bool) -> bool:
        return bool(self.greatest(np.array([is_so], np.int64))[0])


class Index:
    """The surveys of one store's volumes, which a file keeps between runs if there is a path."""

    def __init__(self, path: Path | None, warn: Callable[[str], None], must_save: bool = False) -> None:
        self.path, self._warn, self._must_save = path, warn, must_save
        self._surveys: dict[str, Survey] = {}
        self._can_save = path is not None

    def peek(self, store: Store, tiling: Tiling) -> Survey | None:
        """Return the volume's complete survey if one is at hand, without asking whether the store has changed."""
        survey = self._surveys.get(store.key)
        if survey is None and self.path is not None:
            with contextlib.suppress(IsoSeedError, OSError):
                index_file.check_place(self.path, store.files)
                survey = index_file.load(self.path).get(store.key)
        return survey if survey is not None and _fits(survey, tiling) and survey.is_complete else None

    def survey_of(self, store: Store, tiling: Tiling, scan: Scan, team: Team, afresh: bool = False) -> Survey:
        """Return the complete survey of the volume as it is now. It is the same object as long as nothing changes."""
        with team.together():
            stamp = store.stamp()
            survey = None if afresh else self._known(store, tiling, stamp, team.member == 0)
            survey = self._surveys[store.key] = survey or Survey.blank(tiling, stamp)
        if not team.any(not survey.is_complete):
            return survey
        survey.pool(team.greatest)
        missing, saved = np.flatnonzero(survey.flags & IS_READ == 0), time.monotonic()
        size = max(LEAST_ROUND * team.size, missing.size // _MOST_ROUNDS)
        try:
            for first in range(0, missing.size, size):
                tiles = missing[first : first + size]
                span = 1 - (missing.size - first) / tiling.count, 1 - (missing.size - first - tiles.size) / tiling.count
                with team.together():
                    if team.member == 0 and (first == 0 or time.monotonic() - saved >= SAVING_INTERVAL):
                        self._save(store, survey)
                        saved = time.monotonic()
                    scan(survey, np.array_split(tiles, team.size)[team.member].tolist(), span)
                if team.size > 1:
                    survey.pool(team.greatest)
        except BaseException:
            if team.member == 0:
                with contextlib.suppress(IsoSeedError):
                    self._save(store, survey)
            raise
        with team.together():
            if team.member == 0:
                self._save(store, survey)
        return survey

    def _known(self, store: Store, tiling: Tiling, stamp: str | None, speaks: bool) -> Survey | None:
        """Return the survey in memory or in the file that still holds, and warn of any that does not."""
        warn, held = self._warn if speaks else lambda text: None, self._surveys.get(store.key)
        if held is not None and _fits(held, tiling) and held.stamp == stamp:
            return held
        filed = None
        if self.path is not None:
            index_file.check_place(self.path, store.files)
            try:
                filed = index_file.load(self.path).get(store.key)
            except DamagedError as error:
                warn(f"the index {quoted(self.path)} {error}. It is being rebuilt.")
            except OSError as error:
                warn(f"the index {quoted(self.path)} cannot be read ({error.strerror}). It is being rebuilt.")
        if filed is not None and _fits(filed, tiling) and filed.stamp == stamp:
            if stamp is None:
                warn(
                    "the array shows no files, so a change to it since it was indexed may go unnoticed. "
                    f"If it has changed, delete {quoted(self.path)}."
                )
            return filed
        if held is not None or filed is not None:
            warn(CHANGED)
        return None

    def _save(self, store: Store, survey: Survey) -> None:
        if self.path is None or not self._can_save:
            return
        try:
            index_file.save(self.path, store.key, survey)
        except OSError as error:
            fault = f"the index {quoted(self.path)} cannot be written ({error.strerror or one_line(error)})"
            if self._must_save:
                raise IsoSeedError(f"{fault}. Give it another path.") from None
            self._can_save = False
            self._warn(f"{fault}, so the next run reads every chunk again. Give it another path.")


def _fits(survey: Survey, tiling: Tiling) -> bool:
    return survey.layout == tiling.layout and survey.low.size == tiling.count
