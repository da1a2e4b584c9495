"""Defines what each format's reader is asked for, and what it gives back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed._formats import refusals
from isoseed._formats.vtk_calls import Progress
from isoseed_core._runtime.errors import IsoSeedError, quoted, require_choice
from isoseed_core._tools.arrays import Values

SPACES = ("LPS", "RAS")  # A user can ask for these spaces.
_MOST_LISTED = 20


class Selection(NamedTuple):
    """What the user has said about which part of a file to read, and how to place it."""

    time: float | None = None
    array: str | None = None
    series: str | None = None
    spacing: Sequence[float] | None = None
    space: str | None = None
    ignore_orientation: bool = False
    level: int = 0  # This is the level of resolution, of which 0 is the finest.

    @classmethod
    def checked(
        cls, time: Any, array: Any, series: Any, spacing: Any, space: Any, ignore_orientation: Any, level: int = 0
    ) -> Selection:
        """Return the selection for a user's values, or refuse one of them."""
        if time is not None and not (isinstance(time, numbers.Real) and not math.isnan(time)):
            raise IsoSeedError(f"the time is {quoted(time)}. Give a number.")
        if spacing is not None:
            spacing = np.ravel(spacing)
            if (
                spacing.dtype.kind not in "iuf"
                or len(spacing) != 3
                or not (np.isfinite(spacing) & (spacing != 0)).all()
            ):
                raise IsoSeedError(f"the spacing is {quoted(' '.join(map(str, spacing)))}. Give three sizes above 0.")
            spacing = spacing.tolist()
        if space is not None:
            space = require_choice("space", str(space).upper(), SPACES)
            if ignore_orientation:
                raise IsoSeedError("a scan whose orientation is ignored has no space. Give only one of the two.")
        array, series = (None if name is None else str(name) for name in (array, series))
        return cls(
            None if time is None else float(time), array, series, spacing, space, bool(ignore_orientation), level
        )


class Facts:
    """What a reader has learnt about a file, beside its data."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.space: str | None = None  # where x, y and z point in a patient, such as "LPS"
        self.unit: str | None = None  # Lengths are measured in this unit.
        self.times: Sequence[float] = ()
        self.levels = 1  # The file has this many levels of resolution.
        self.series: dict[str, str] = {}  # a description for each name that --series takes
        # This describes each name that --array takes, if the format reads only one array.
        self.stored_arrays: dict[str, str] = {}
        self.files: list[Path] = []  # other files that hold the data, if an output could have their names
        self.notes: list[str] = []  # sentences that say what was chosen or assumed for the user

    def volume_number(self, count: int, time: float | None) -> int:
        """Choose one of a scan's volumes, which --time counts from 0."""
        if count < 2:
            return 0
        refusals.require_few(self.path, count, "volumes")
        self.times = range(count)
        if time is None:
            self.notes.append(f"The file has {count:,} volumes: using the first. Choose with --time 0 to {count - 1}.")
        elif not 0 <= time < count or time % 1:
            raise IsoSeedError(
                f"{quoted(self.path)} has {count:,} volumes, and none has the number {time:g}. "
                f"Give --time a whole number from 0 to {count - 1}."
            )
        return int(time or 0)

    def nearest_time(self, times: Sequence[float], time: float | None) -> float | None:
        """Choose one of a simulation's times: the nearest to that which was asked for, or else the first."""
        self.times = sorted(set(times))
        if not self.times:
            return None
        first, last = self.times[0], self.times[-1]
        wanted = first if time is None else min(max(time, first), last)
        chosen = min(self.times, key=lambda step: abs(step - wanted))
        if time is None and len(self.times) > 1:
            self.notes.append(
                f"The file has {len(self.times):,} times, from {first:g} to {last:g}: using the first. "
                "Choose with --time."
            )
        elif time is not None and not math.isclose(time, chosen, rel_tol=1e-6):
            self.notes.append(f"The file has no time {time:g}: using the nearest, {chosen:g}.")
        return chosen

    def series_named(self, name: str) -> str:
        """Return `name` if it is one of the file's series."""
        if name not in self.series:
            raise IsoSeedError(
                f"{quoted(self.path)} has no series {quoted(name)}. Give --series one of: {described(self.series)}."
            )
        return name


class Chunked(NamedTuple):
    """An open array that can be read box by box."""

    array: Any
    axes: str  # a letter of "tzyxc" for each
    convert: Callable[[Values], Values] = lambda stored: stored  # This turns stored numbers into their physical unit.
    # If this is given, it is called in place of slicing the array.
    read: Callable[[tuple[Any, ...]], Values] | None = None


class Contents:
    """An open file. Each reader returns one of these."""

    streams = False  # whether `extent` and `slab` work, without holding all samples in memory
    chunked: Callable[[], AbstractContextManager[Chunked]] | None = None  # opens the samples, if they can be read so
    slice_places: Values | None = None  # (n, 3) indices of each slice's first sample, if the slices are uneven

    def __init__(self, facts: Facts) -> None:
        self.facts = facts

    def read(self, show: Progress) -> Any:
        """Return the whole data set."""
        raise NotImplementedError

    def extent(self) -> tuple[int, ...]:
        """Return the extent of the whole image."""
        raise NotImplementedError

    def slab(self, first: int, last: int) -> Any:
        """Return the image's planes of points from `first` to `last`."""
        raise NotImplementedError


class SeveralSeriesError(IsoSeedError):
    """The input holds several series, and no rule can tell which one the user means."""

    def __init__(self, path: Path, series: dict[str, str]) -> None:
        super().__init__(f"{quoted(path)} holds {len(series)} series. Give --series one of: {described(series)}.")
        self.series = series


def described(choices: dict[str, str]) -> str:
    """List names with their descriptions, on one line."""
    return listed([f"{quoted(name)} ({description})" for name, description in choices.items()])


def listed(words: Sequence[str]) -> str:
    """Join the first few of these words with commas."""
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")
