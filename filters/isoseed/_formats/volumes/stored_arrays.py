"""Chooses one array in a container that holds several, each of its own size, and tells what its axes mean."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed._formats.contents import Facts, described, listed
from isoseed._formats.scans import size_of
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

MOST_COLOURS = 4  # A longer axis is not taken for one of channels.
_AXIS_WORDS = {"time": "t", "channel": "c", "channels": "c"}


class Layout(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype[Any]


def chosen_array(facts: Facts, layouts: dict[str, Layout], wanted: str | None, most_axes: int) -> str:
    """Return the name that the user has given, or else that of the largest volume."""
    every = {name: f"{size_of(shape) or 1}, {dtype.name}" for name, (shape, dtype) in layouts.items()}
    usable = [name for name, (shape, dtype) in layouts.items() if 2 <= len(shape) <= most_axes and dtype.kind in "biuf"]
    facts.stored_arrays = {name: every[name] for name in usable}
    if not usable:
        raise IsoSeedError(
            f"{quoted(facts.path)} has no array of real numbers with 2 to {most_axes} axes. "
            f"It holds: {described(every) or 'nothing'}. Save a volume in it."
        )
    if wanted is None:
        largest = max(usable, key=lambda name: (len(layouts[name].shape) > 2, math.prod(layouts[name].shape)))
        if others := [quoted(name) for name in usable if name != largest]:
            facts.notes.append(f"Using the array {quoted(largest)}. Choose another with --array: {listed(others)}.")
        return largest
    if wanted not in usable:
        problem = f"the array {quoted(wanted)} is no volume" if wanted in every else f"no array named {quoted(wanted)}"
        raise IsoSeedError(f"{problem}. Give --array one of: {described(facts.stored_arrays)}.")
    return wanted


def lettered_axes(labels: Sequence[str], shape: Sequence[int], facts: Facts) -> str:
    """Return a letter of "tzyxc" for each axis: by the file's own labels if they tell, and else by the shape."""
    labels = [_AXIS_WORDS.get(label.lower(), label.lower()) for label in labels]
    if len(set(labels)) == len(shape) and {"x", "y"} <= set(labels) <= set("tzyxc"):
        return "".join(labels)
    if labels[0] == "t":
        return ("yx", "tyx", "tzyx", "tzyxc")[len(shape) - 2]
    if len(shape) < 4:
        return "zyx"[-len(shape) :]
    has_colours_last = shape[-1] <= MOST_COLOURS
    axes = (("tzyx", "zyxc"), ("tczyx", "tzyxc"))[len(shape) - 4][has_colours_last]
    words = ", ".join({"t": "time", "c": "channel"}.get(axis, axis) for axis in axes)
    facts.notes.append(f"The array does not label its axes: taking them as {words}.")
    return axes


def place_of_planes(axes: str, time: int, start: int, stop: int) -> tuple[slice, ...]:
    """Return the slices that take one time, and the planes start:stop along z, from an array with these axes."""
    place = {"t": slice(time, time + 1), "z": slice(start, stop)}
    return tuple(place.get(axis, slice(None)) for axis in axes)


def samples_in(sizes: dict[str, int], planes: int) -> int:
    """Return how many samples this many planes hold, in an array whose lettered axes have these sizes."""
    return planes * math.prod(sizes.get(axis, 1) for axis in "xyc")


def as_planes(stored: Values, axes: str) -> Values:
    """Return samples of one time, whose axes have these letters, as [x, y, z, channel]."""
    whole = axes + "".join(axis for axis in "xyzct" if axis not in axes)
    return stored.reshape(stored.shape + (1,) * (5 - len(axes))).transpose([whole.index(a) for a in "xyzct"])[..., 0]
