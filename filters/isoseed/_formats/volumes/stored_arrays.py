"""Chooses one array in a container that holds several, each of its own size."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from isoseed._formats.contents import Facts, described, listed
from isoseed._formats.scans import size_of
from isoseed_core._runtime.errors import IsoSeedError, quoted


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
