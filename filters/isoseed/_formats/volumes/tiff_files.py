"""Reads TIFF stacks with tifffile, with the axes and voxel sizes that ImageJ and OME record.

x is the column, y the row from the first that is stored, and z the page.
"""

from __future__ import annotations

import math
import os
import re
import struct
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._formats import refusals, scans
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.volumes import tiff_sizes
from isoseed._formats.volumes.stored_arrays import MOST_COLOURS
from isoseed._formats.vtk_calls import vtk_complaints
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

NAME = "Tiff Scalars"
_ORIENTATION = 274
_SIGNS_OF_A_CUT = r"invalid (value|page) offset|invalid offset to first page|corrupted (tag list|file)"


def open_tiff(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    return scans.Scan.of(facts, asked, NAME, *read_tiff(path, asked, facts))


def read_tiff(path: Path, asked: Selection, facts: Facts, alone: bool = False) -> tuple[Values, Values]:
    """Return the samples as [x, y, z, channel], and their place. `alone` ignores OME's links to other files."""
    with refusals.logged() as heard, _opened(path, is_ome=False if alone else None) as file:
        _require_all_pages(path, file, heard)
        _require_few_planes(path, file)
        stack, number = _chosen_stack(file, facts, asked)
        series = stack[0]
        _require_all_samples(path, file, stack, heard)
        refusals.require_room(path, 2 * len(stack) * math.prod(series.shape) * series.dtype.itemsize)
        if series.keyframe.is_tiled:  # A tile is decoded whole, however little of it the image covers.
            refusals.require_room(path, math.prod(series.keyframe.chunks) * series.dtype.itemsize)
        stored = _decoded(path, stack)
        samples = _arranged(stored, "I" + series.axes, facts, asked)
        spacing = tiff_sizes.voxel_size(file, series.keyframe, number, facts, asked, samples.shape[2])
        turn = 1 if asked.ignore_orientation else int(series.keyframe.tags.valueof(_ORIENTATION, 1))
    if 5 <= turn <= 8:
        samples, spacing = samples.swapaxes(0, 1), [spacing[1], spacing[0], spacing[2]]
    samples = samples[:: -1 if turn in (2, 3, 6, 7) else 1, :: -1 if turn in (3, 4, 7, 8) else 1]
    return samples, scans.affine_of(spacing)


def spans_files(path: Path) -> bool:
    """Whether this is one file of an OME-TIFF set, whose description takes in the others."""
    with _opened(path, is_ome=None) as file:
        return len(set(re.findall(r"""FileName=["']([^"']*)""", file.ome_metadata or ""))) > 1


def _opened(path: Path, is_ome: bool | None) -> Any:
    try:
        return late.tifffile.TiffFile(path, **({} if is_ome is None else {"is_ome": is_ome}))
    except (struct.error, late.tifffile.TiffFileError) as error:
        if isinstance(error, struct.error) or "corrupted" in str(error):
            raise refusals.cut_short(path, "its first page reaches past its end") from None
        raise


def _require_all_pages(path: Path, file: Any, heard: list[str]) -> None:
    """Refuse a file whose chain of pages breaks off.

    tifffile would take the pages that it can reach for the whole stack.
    """
    layout, handle, seen = file.tiff, file.filehandle, {0}
    try:
        offset = file.pages[0].offset
        while offset not in seen:
            seen.add(offset)
            handle.seek(offset)
            (entries,) = struct.unpack(layout.tagnoformat, handle.read(layout.tagnosize))
            handle.seek(entries * layout.tagsize, os.SEEK_CUR)
            (offset,) = struct.unpack(layout.offsetformat, handle.read(layout.offsetsize))
        if file.pages[-1] is not None and not re.search(_SIGNS_OF_A_CUT, " ".join(heard)):
            return
    except (IndexError, struct.error, late.tifffile.TiffFileError):
        pass
    raise refusals.cut_short(path, "its pages reach past its end")


def _require_few_planes(path: Path, file: Any) -> None:
    """Refuse an OME description with too many planes. tifffile would make a list of them all."""
    images = re.findall(r"<(?:\w+:)?Pixels\s[^>]*", file.ome_metadata or "")
    planes = (math.prod(map(int, re.findall(r"""\sSize[ZCT]=["'](\d+)""", image))) for image in images)
    refusals.require_few(path, sum(planes), "planes")


def _require_all_samples(path: Path, file: Any, stack: list[Any], heard: list[str]) -> None:
    if re.search(_SIGNS_OF_A_CUT, " ".join(heard)):
        raise refusals.cut_short(path, "it has fewer pages than its description says")
    for series in stack:
        if series.dtype is None or series.dtype.kind not in "biuf":
            raise refusals.not_real(path, f"samples of the type {series.dtype}")
        if any(page is None for page in series.pages):
            raise IsoSeedError(f"{quoted(path)} lacks some pages or files of its OME-TIFF set. Copy the whole set.")
        ends = [(page.parent, max(map(sum, zip(page.dataoffsets, page.databytecounts)))) for page in series.pages]
        if series.dataoffset is not None:  # one directory may stand for all pages
            ends.append((series.parent, series.dataoffset + series.nbytes))
        if any(end > parent.filehandle.size for parent, end in ends):
            raise refusals.cut_short(path, "its samples reach past its end")
    promised = (file.imagej_metadata or {}).get("images", 1)
    if (
        len(file.series) == 1
        and stack[0].size < promised * stack[0].keyframe.imagewidth * stack[0].keyframe.imagelength
    ):
        raise refusals.cut_short(path, f"it has fewer than the {promised:,} images that its description says")


def _chosen_stack(file: Any, facts: Facts, asked: Selection) -> tuple[list[Any], int]:
    """Return the series to read, and its number. Pages that were saved one by one, each as a series, are stacked."""
    every = list(file.series)
    is_flat = all(series.size == series.keyframe.size for series in every)
    if len(every) == 1 or (is_flat and not file.is_ome and len({(one.shape, one.dtype) for one in every}) == 1):
        return every, 0
    facts.series = {
        str(number): ", ".join([quoted(series.name)] * bool(series.name) + [scans.size_of(series.shape[::-1])])
        for number, series in enumerate(every)
    }
    if asked.series is not None:
        number = int(facts.series_named(asked.series))
    else:
        number = max(range(len(every)), key=lambda number: every[number].size)
        facts.notes.append(
            f"The file has {len(every)} series: using the largest, {number}. "
            f"Choose with --series 0 to {len(every) - 1}."
        )
    return [every[number]], number


def _decoded(path: Path, stack: list[Any]) -> Values:
    """Return the samples of these series, along a new first axis."""
    try:
        parts = [series.asarray() for series in stack]
    except (ValueError, ImportError, NotImplementedError, AttributeError) as error:
        if "imagecodecs" not in str(error):
            raise
        if (samples := _decoded_by_vtk(path, stack)) is None:
            late.imagecodecs  # noqa: B018  # this gives the install command if it is missing
            raise
        return samples
    return parts[0][None] if len(parts) == 1 else np.stack(parts)


def _decoded_by_vtk(path: Path, stack: list[Any]) -> Values | None:
    """Unpack JPEG or LZW pages with VTK's libtiff, for want of imagecodecs. Return None if the result is unsound."""
    page, reader = stack[0].keyframe, late.vtkTIFFReader()
    if page.photometric not in (1, 2, 6) or page.tags.valueof(_ORIENTATION, 1) != 1 or page.planarconfig != 1:
        return None
    reader.SetFileName(bytes(path))
    with vtk_complaints() as complaints:
        reader.Update()
    scalars = reader.GetOutput().GetPointData().GetScalars()
    if complaints or scalars is None:
        return None
    rows = arrays.view(scalars).reshape(scalars.GetNumberOfTuples(), -1)[:, : page.samplesperpixel]
    is_sound = rows.dtype == stack[0].dtype and rows.size == len(stack) * stack[0].size
    return rows.reshape(len(stack), *stack[0].shape) if is_sound else None


def _arranged(stored: Values, letters: str, facts: Facts, asked: Selection) -> Values:
    """Return one time of an array whose axes tifffile has named with these letters, as [x, y, z, channel]."""
    long = [axis for axis, letter in enumerate(letters) if stored.shape[axis] > 1 and letter not in "XY"]
    channels = [axis for axis in long if letters[axis] in "CS"]
    times = [axis for axis in long if letters[axis] == "T"]
    others = [axis for axis in long if axis not in channels + times]
    depth = [axis for axis in others if letters[axis] == "Z"] or others[-1:]
    if not depth and times and asked.time is None:
        depth, times = times, []
        facts.notes.append("The file has times and no depth: stacking them as slices. Choose one with --time.")
    elif not depth and not times and channels and stored.shape[channels[0]] > MOST_COLOURS:
        depth, channels = channels[:1], channels[1:]  # libraries label a plain stack so, unless they are told its axes
        facts.notes.append("The file has many channels and no depth: stacking them as slices.")
    times = [axis for axis in others if axis not in depth] + times
    plane = [letters.index("X"), letters.index("Y")]
    order = times + plane + depth + channels
    stored = stored.transpose(order + [axis for axis in range(stored.ndim) if axis not in order])
    counts = stored.shape[: len(times)]
    volume = stored[np.unravel_index(facts.volume_number(math.prod(counts), asked.time), counts) if times else ()]
    return volume.reshape(*volume.shape[:2], volume.shape[2] if depth else 1, -1)
