"""Reads a folder of TIFF, PNG, JPEG or BMP slices as one volume, in the order of the numbers in their names."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from isoseed._formats import refusals, scans
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.volumes import picture_files, tiff_files
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_TIFF = ((".tif", ".tiff"),)
_PICTURES = ((".png",), (".jpg", ".jpeg"), (".bmp",))


def counts_in(folder: Path) -> tuple[int, int]:
    """Return how many TIFF slices a folder holds, and how many other pictures of one kind."""
    return len(_slices(folder, _TIFF)), len(_slices(folder, _PICTURES))


def open_tiff_slices(folder: Path, asked: Selection) -> scans.Scan:
    facts, paths = Facts(folder), _slices(folder, _TIFF)
    with refusals.explained(paths[0]):
        if len(paths) == 1 or tiff_files.spans_files(paths[0]):
            return tiff_files.open_tiff(paths[0], asked)
        first, affine = tiff_files.read_tiff(paths[0], asked, facts, alone=True)
    if first.shape[2] > 1:
        raise IsoSeedError(f"{quoted(folder)} holds whole stacks, such as {quoted(paths[0].name)}. Give one of them.")
    if affine[0, 0] != 1 and not asked.spacing:
        facts.notes.append(f"Slices do not record their distance: using {affine[2, 2]:g}. Set it with --spacing.")

    def read(path: Path) -> Values:
        return tiff_files.read_tiff(path, asked, Facts(path), alone=True)[0]

    return _stacked(facts, asked, tiff_files.NAME, paths, read, first, affine)


def open_picture_slices(folder: Path, asked: Selection) -> scans.Scan:
    paths = _slices(folder, _PICTURES)

    def is_grey(path: Path) -> bool:
        with refusals.explained(path):
            return picture_files.is_grey(picture_files.read_picture(path))

    with refusals.explained(paths[0]):
        first = picture_files.read_picture(paths[0])
    width = 1 if first.shape[3] == 1 or all(map(is_grey, paths)) else 3  # programs often save grey as RGB

    def read(path: Path) -> Values:
        samples = picture_files.read_picture(path)
        return samples[..., :1].repeat(width, axis=3) if picture_files.is_grey(samples) else samples

    return _stacked(Facts(folder), asked, picture_files.NAME, paths, read, first[..., :width], None)


def _stacked(
    facts: Facts, asked: Selection, name: str, paths: list[Path], read: Any, first: Values, affine: Any
) -> scans.Scan:
    facts.files = paths
    _note_numbering(facts, paths)

    def checked(path: Path) -> Values:
        with refusals.explained(path):
            samples = read(path)
        if _kind_of(samples) != _kind_of(first):
            raise IsoSeedError(
                f"{quoted(path)} has {_kind_of(samples)}, but {quoted(paths[0].name)} has {_kind_of(first)}. "
                "Keep only the slices of one volume in the folder."
            )
        return samples.transpose(2, 1, 0, 3)

    def planes(start: int, stop: int) -> Values:
        return np.concatenate([checked(path) for path in paths[start:stop]]).transpose(2, 1, 0, 3)

    return scans.Scan(facts, asked, name, (*first.shape[:2], len(paths)), planes, affine)


def _kind_of(samples: Values) -> str:
    pages, channels = (
        f" in {count} {what}" * (count > 1) for count, what in zip(samples.shape[2:], ("pages", "channels"))
    )
    return f"{scans.size_of(samples.shape[:2])} samples of {samples.dtype.name}{pages}{channels}"


def _slices(folder: Path, kinds: tuple[tuple[str, ...], ...]) -> list[Path]:
    """Return the files of the commonest of these kinds, in order."""

    def naturally(path: Path) -> list[Any]:
        return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"(\d+)", path.name.lower()))]

    visible = [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
    by_kind = [[path for path in visible if path.suffix.lower() in kind] for kind in kinds]
    commonest = max(by_kind, key=len)
    return sorted(commonest, key=naturally)


def _note_numbering(facts: Facts, paths: list[Path]) -> None:
    """Tell the user if the names suggest that a slice is missing, or that the files are not one row of slices."""
    patterns = Counter(re.sub(r"\d+", "#", path.stem.lower()) for path in paths)
    if len(patterns) > 1:
        rarest = min(paths, key=lambda path: patterns[re.sub(r"\d+", "#", path.stem.lower())])
        facts.notes.append(
            f"{quoted(rarest.name)} is named unlike other slices, and is stacked with them all the same."
        )
        return
    numbers = [[int(word) for word in re.findall(r"\d+", path.stem)] for path in paths]
    varying = [column for column in zip(*numbers) if len(set(column)) > 1]
    steps = [after - before for before, after in zip(varying[-1], varying[-1][1:])] if varying else []
    if len(set(steps)) > 1:
        usual = Counter(steps).most_common(1)[0][0]
        after = next(path for path, step in zip(paths, steps) if step != usual)
        facts.notes.append(f"The slices' numbers jump after {quoted(after.name)}: stacking them evenly all the same.")
