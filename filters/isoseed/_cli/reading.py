"""Declares the arguments that describe a command's input, reads it, and tells the user what was chosen."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from isoseed._cli.running import progress_bar
from isoseed._convert import composite, scalars
from isoseed._convert.amr.holders import stand_in
from isoseed._formats import placing, writing
from isoseed._formats.contents import SPACES, Selection, listed
from isoseed._formats.source import Source
from isoseed._pipeline import array_choice
from isoseed_core._runtime.errors import IsoSeedError, quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path, help="a data file, or a folder of DICOM files or of slices")
    group = parser.add_argument_group("input")
    group.add_argument("--array", metavar="NAME", help="the point or cell array (default: the active scalars)")
    group.add_argument(
        "--component",
        type=int,
        default=-1,
        metavar="N",
        help="a channel or a component, from 0 (default: the magnitude)",
    )
    group.add_argument(
        "--time", type=float, metavar="T", help="a simulation's time, or a scan's volume from 0 (default: the first)"
    )
    group.add_argument(
        "--level", type=int, default=0, metavar="N", help="the level of an OME-Zarr pyramid (default: 0, the finest)"
    )
    group.add_argument("--series", metavar="NAME", help="one of several DICOM or TIFF series; see isoseed info")
    group.add_argument(
        "--shape", nargs="+", metavar="N", help="read raw samples: their numbers along x (fastest), y and z"
    )
    group.add_argument(
        "--dtype", help='the type of raw samples, as NumPy names it: uint8, float32, or ">u2" for big-endian'
    )
    group.add_argument("--spacing", nargs=3, type=float, metavar=("X", "Y", "Z"), help="override an image's spacing")
    place = group.add_mutually_exclusive_group()
    place.add_argument(
        "--space", type=str.upper, choices=SPACES, help="convert a scan to this space (default: the file's own)"
    )
    place.add_argument(
        "--ignore-orientation", action="store_true", help="lay a scan's axes along x, y and z, whatever its header says"
    )


def array_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that choose the array in any filter."""
    return {"array_name": options.array, "array_component": options.component}


def selection(options: argparse.Namespace) -> Selection:
    return Selection.checked(**{name: getattr(options, name) for name in Selection._fields})


def source(options: argparse.Namespace) -> Source:
    """Open the input, and refuse an output that would replace one of its files."""
    opened = Source(options.input, selection(options), options.shape, options.dtype)
    if output := getattr(options, "output", None) or getattr(options, "screenshot", None):
        writing.check_spares(output, opened.facts.files)
    return opened


def read(opened: Source) -> Any:
    """Read all of the input, and show the progress."""
    with progress_bar("Reading") as show:
        return opened.read(show)


def whole(opened: Source, options: argparse.Namespace) -> Any:
    """Read all of the input, and say what was chosen for the user."""
    data = read(opened)
    tell(opened, _array_notes(data, options))
    return data


def first_slab(opened: Source, options: argparse.Namespace) -> Any:
    """Read the lowest layer of an image's cells, and say what was chosen for the user."""
    *_, bottom, top = opened.extent()
    slab = opened.slab(bottom, min(bottom + 1, top))
    tell(opened, _array_notes(slab, options))
    return slab


def require_spread(opened: Source, value_range: tuple[float, float]) -> tuple[float, float]:
    """Return the range of the input's array, and refuse one that no isovalue can cut."""
    if not value_range[0] < value_range[1]:
        raise no_isosurface(opened)
    return value_range


def no_isosurface(opened: Source) -> IsoSeedError:
    """Return the refusal of an array that has a single value, or none."""
    remedy = other_times(opened) or "Choose another with --array."
    return IsoSeedError(f"the array is constant or empty, so it has no isosurface. {remedy}")


def other_times(opened: Source) -> str:
    """Return a sentence that offers the input's other times, if it has any. A simulation often starts out constant."""
    times = opened.facts.times
    return f"Choose another time with --time, from {times[0]:g} to {times[-1]:g}." if len(times) > 1 else ""


def tell(opened: Source, notes: list[str]) -> None:
    """Print what the reader has chosen for the user, these further notes, and the space."""
    lines = [*opened.facts.notes, *notes]
    if opened.space:
        unit = f", in {opened.facts.unit}" if opened.facts.unit else ""
        lines.append(f"The coordinates are {placing.meaning_of(opened.space)}{unit}.")
    for line in lines:
        print(line, flush=True)


def _array_notes(data: Any, options: argparse.Namespace) -> list[str]:
    """Name the array and the component that the filters will take, where there are others."""
    parts, notes = list(map(stand_in, composite.datasets(data).values())), []
    choice = array_choice.choose(array_choice.Request(options.array, component=options.component), parts, "", True)
    if choice is None:
        return []
    every = (
        array
        for part in parts
        for side in (False, True)
        for array in scalars.arrays_of(scalars.attributes_of(part, side))
    )
    names = dict.fromkeys(array.GetName() for array in every if array.IsNumeric())
    others = [quoted(name) for name in names if name not in (None, choice.name, scalars.GHOSTS)]
    if others and not options.array:
        notes.append(
            f"Using the array {quoted(choice.name or 'Scalars')}. Choose another with --array: {listed(others)}."
        )
    width = max(array.GetNumberOfComponents() for part in parts if (array := scalars.find(part, choice)) is not None)
    if width > 1 and choice.component == -1:
        notes.append(
            f"The array has {width} channels or components: using their magnitude. "
            f"Choose one with --component 0 to {width - 1}."
        )
    return notes
