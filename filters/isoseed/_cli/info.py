"""Print a file's size, spacing, space, arrays, ranges and times."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from isoseed._cache import storage
from isoseed._cli import reading
from isoseed._convert import arrays, composite, scalars
from isoseed._convert.amr.holders import holders_of, is_hierarchy, sides_of
from isoseed._convert.fields import directions_of
from isoseed._formats import placing
from isoseed._formats.contents import SeveralSeriesError, listed
from isoseed._formats.scans import size_of
from isoseed._formats.source import Source
from isoseed_core._runtime.errors import one_line, quoted

Row = tuple[str, str]  # a label and its text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)


def run(options: argparse.Namespace) -> None:
    try:
        source = reading.source(options)
    except SeveralSeriesError as several:
        _show([*_choices("Series", several.series), ("Note", "Choose one with --series, to see more of it.")])
        return
    data = reading.read(source)
    parts = [holder for part in composite.datasets(data).values() for holder in holders_of(part)]
    _show([("Format", source.format_name), *_geometry(data, parts), *_frame(source), *_arrays(parts), *_rest(source)])


def _show(rows: list[Row]) -> None:
    for label, text in rows:
        print(f"{label + ':':13}{text}")


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value + 0.0:.7g}" for value in values)


def _geometry(data: Any, parts: list[Any]) -> Iterator[Row]:
    points = sum(part.GetNumberOfPoints() for part in parts if part.IsA("vtkDataSet"))
    cells, filled = sum(part.GetNumberOfCells() for part in parts), [part for part in parts if _has_extent(part)]
    if is_hierarchy(data):
        boxes = "" if data.IsA("vtkHyperTreeGrid") else f"{len(parts):,} box{'es' * (len(parts) != 1)} on "
        levels = data.GetNumberOfLevels()
        yield "Size", f"{cells:,} cells, in {boxes}{levels} level{'s' * (levels != 1)}"
    elif hasattr(data, "GetExtent") and points:
        yield "Size", f"{size_of(np.diff(data.GetExtent())[::2] + 1)} points"
    else:
        blocks = f", in {len(parts):,} block{'s' * (len(parts) != 1)}" if composite.is_composite(data) else ""
        yield "Size", f"{points:,} points, {cells:,} cells{blocks}"
    if data.IsA("vtkImageData"):
        yield "Spacing", _numbers(data.GetSpacing())
        yield "Origin", _numbers(data.GetOrigin())
        yield "Directions", ", ".join(_numbers(axis.round(6)) for axis in directions_of(data).T)
    if filled:
        bounds = np.reshape([part.GetBounds() for part in filled], (-1, 3, 2))
        ends = zip("xyz", bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0))
        yield "Bounds", ", ".join(f"{axis} {low:.7g} to {high:.7g}" for axis, low, high in ends)


def _has_extent(part: Any) -> bool:
    return is_hierarchy(part) or part.GetNumberOfPoints() > 0


def _frame(source: Source) -> Iterator[Row]:
    yield "Space", placing.meaning_of(source.space) if source.space else "the file's own x, y and z"
    yield "Unit", source.facts.unit or "not recorded"


def _arrays(parts: list[Any]) -> Iterator[Row]:
    for label, on_cells in (("Point array", False), ("Cell array", True)):
        by_name: dict[str, list[Any]] = {}
        for part in (part for part in parts if on_cells in sides_of(part)):
            for array in scalars.arrays_of(scalars.attributes_of(part, on_cells)):
                by_name.setdefault(array.GetName() or "", []).append(array)
        for name, found in by_name.items():
            yield label, f"{quoted(name)}, {_contents(found)}"
    if any(map(storage.is_packed, parts)):
        yield "Note", "The file holds a packed octree in place of its samples."


def _contents(found: list[Any]) -> str:
    """Describe the type and the range of one array, which several blocks may share. NaN and infinity are left out."""
    if not all(array.IsA("vtkDataArray") for array in found):
        return "text"
    width, ranges = min(array.GetNumberOfComponents() for array in found), []
    for component in range(width):
        ends = np.array([array.GetFiniteRange(component) for array in found])
        low, high = ends[:, 0].min(), ends[:, 1].max()
        ranges.append(f"{low:.7g} to {high:.7g}" if low <= high else "no values")
    return f"{arrays.view(found[0]).dtype.name}, {f'{width} components: ' * (width > 1)}{listed(ranges)}"


def _choices(label: str, choices: dict[str, str]) -> list[Row]:
    return [(label, f"{one_line(name)} ({description})") for name, description in choices.items()]


def _rest(source: Source) -> Iterator[Row]:
    facts = source.facts
    yield "Times", listed([f"{time:.7g}" for time in facts.times]) or "none"
    yield from _choices("Series", facts.series)
    yield from _choices("In the file", facts.stored_arrays)
    yield from (("Note", note) for note in facts.notes)
