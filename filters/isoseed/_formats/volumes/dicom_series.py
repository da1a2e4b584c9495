"""Stacks the frames of a DICOM series by their positions in the patient.

The step from slice to slice need not be upright on the slices, so a tilted gantry gives a sheared image. Slices at
uneven distances each keep their own place.
"""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

import numpy as np

from isoseed._formats import scans
from isoseed._formats.contents import Facts, Selection, SeveralSeriesError
from isoseed._formats.volumes import dicom_headers, dicom_pixels
from isoseed._formats.volumes.dicom_headers import Frame
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_SAME_PLACE = 1e-3  # as a share of a pixel's width
_EVEN = 0.01  # a slice counts as evenly placed within this share of the step
_ROUNDING = 0.011  # millimetres by which positions that were written with two decimals can be off


def open_dicom(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    frames = _chosen_series(path, asked, facts)
    header = frames[0].header
    if "MOSAIC" in (header.get("ImageType") or ()):
        raise IsoSeedError(f"{quoted(path)} is a Siemens mosaic of slices. Convert it to NIfTI, as dcm2niix does.")
    facts.unit = "mm"
    if frames[0].directions is None or (len(frames) > 1 and _are_one_unplaced_file(frames)):
        frames, affine, places = sorted(frames, key=lambda frame: frame.order), _unplaced(frames, facts, asked), None
    else:
        frames, facts.space = _one_volume(frames, facts, asked), "LPS"
        affine, places = _placed(frames, facts, asked)
    dtype, pixels_of = _type_of(frames), functools.lru_cache(maxsize=1)(dicom_pixels.pixels_of)

    def plane(frame: Frame) -> Values:
        stored, (slope, intercept) = pixels_of(frame.path)[frame.number], frame.scaling
        return (stored if frame.scaling == (1, 0) else stored.astype(np.float64) * slope + intercept).astype(dtype)

    def planes(start: int, stop: int) -> Values:
        return np.stack([plane(frame) for frame in frames[start:stop]]).transpose(2, 1, 0, 3)

    shape = (header.Columns, header.Rows, len(frames))
    scan = scans.Scan(facts, asked, "scalars", shape, planes, affine, streams=places is None)
    scan.slice_places = places
    return scan


def _chosen_series(path: Path, asked: Selection, facts: Facts) -> list[Frame]:
    """Return the frames of one series. A file with one slice stands for the series around it."""
    if path.is_file() and path.stat().st_size >= dicom_headers.PREAMBLE and not dicom_headers.is_dicom(path):
        raise IsoSeedError(f"{quoted(path)} does not begin as a DICOM file does. Check its name.")
    given = [] if path.is_dir() else dicom_headers.frames_of(path)
    is_folder = path.is_dir() or path.name.upper() == "DICOMDIR"
    if is_folder:
        paths = dicom_headers.files_in(path if path.is_dir() else path.parent)
        frames = [frame for file in paths for frame in dicom_headers.frames_of(file)]
    elif len(given) == 1 and (identifier := given[0].header.get("SeriesInstanceUID")):
        around = (dicom_headers.frames_of(file) for file in dicom_headers.files_in(path.parent, 0) if file != path)
        frames = [f for frames in around for f in frames if f.header.get("SeriesInstanceUID") == identifier] + given
    else:
        frames = given
    if not frames:
        raise IsoSeedError(f"{quoted(path)} holds DICOM data without images, such as a report. Give an image series.")
    series = dicom_headers.series_of(frames)
    if len(given) == 1 and asked.series is None:
        frames = next(stack for stack in series.values() if any(frame is given[0] for frame in stack))
        facts.notes += [f"The file is one of {len(frames):,} slices of a series: using them all."] * (len(frames) > 1)
        return frames
    facts.series = {name: dicom_headers.description_of(stack) for name, stack in series.items()}
    if asked.series is None:
        if len(series) > 1:
            raise SeveralSeriesError(path, facts.series)
        return next(iter(series.values()))
    keywords = ("SeriesInstanceUID", "SeriesDescription")
    matches = [name for name, stack in series.items() if asked.series in map(stack[0].header.get, keywords)]
    return series[matches[0] if len(matches) == 1 and asked.series not in series else facts.series_named(asked.series)]


def _are_one_unplaced_file(frames: list[Frame]) -> bool:
    """Whether the frames are one file's, which gives a single position and no distance between them."""
    header = frames[0].header
    has_places = header.get("PerFrameFunctionalGroupsSequence") or header.get("GridFrameOffsetVector")
    return frames[0].path == frames[-1].path and not has_places and not frames[0].thickness


def _unplaced(frames: list[Frame], facts: Facts, asked: Selection) -> Values:
    distance = abs(frames[0].thickness) or 1
    if len(frames) > 1 and not asked.spacing:
        facts.notes.append(
            f"The slices have no positions: stacking them by their numbers, {distance:g} apart. "
            "Set that with --spacing."
        )
    return scans.affine_of([*frames[0].pixel_size, distance])


def _one_volume(frames: list[Frame], facts: Facts, asked: Selection) -> list[Frame]:
    """Return one frame for each position, from the lowest up. Several at each position are times, or echoes."""
    heights = _positions(frames) @ _normal(frames[0])
    order = np.argsort(heights, kind="stable")
    breaks = np.flatnonzero(np.diff(heights[order]) > _SAME_PLACE * min(frames[0].pixel_size)) + 1
    levels = [sorted((frames[at] for at in level), key=lambda frame: frame.order) for level in np.split(order, breaks)]
    fullest, emptiest = max(levels, key=len), min(levels, key=len)
    if len(fullest) != len(emptiest):
        raise IsoSeedError(
            f"the series in {quoted(facts.path)} has {len(fullest)} images at the position of "
            f"{quoted(fullest[0].path.name)}, but {len(emptiest)} at that of {quoted(emptiest[0].path.name)}. "
            "Copy one whole acquisition to a folder of its own."
        )
    time = facts.volume_number(len(fullest), asked.time)
    return [level[time] for level in levels]


def _placed(frames: list[Frame], facts: Facts, asked: Selection) -> tuple[Values, Values | None]:
    """Return the matrix of evenly spaced slices and, unless they are so, each slice's place in its indices."""
    first, positions, count = frames[0], _positions(frames), len(frames)
    assert first.directions is not None
    offsets = positions - positions[0]
    step = offsets[-1] / (count - 1) if count > 1 else _normal(first) * (abs(first.thickness) or 1)
    axes = np.column_stack([*(first.directions * np.array(first.pixel_size)[:, None]), step])
    affine, length = np.column_stack([axes, positions[0]]), float(np.linalg.norm(step))
    error = np.linalg.norm(offsets - np.arange(count)[:, None] * step, axis=1).max()
    if error <= max(_EVEN * length, min(_ROUNDING, length / 10)):
        return affine, None
    gaps = np.diff(offsets @ _normal(first))
    treatment = "spacing them evenly, as --spacing asks" if asked.spacing else "each keeps its own position"
    facts.notes.append(f"The slices are unevenly spaced, from {gaps.min():.4g} to {gaps.max():.4g} mm: {treatment}.")
    return affine, None if asked.spacing else np.linalg.solve(axes, offsets.T).T


def _positions(frames: list[Frame]) -> Values:
    return np.array([frame.position for frame in frames])


def _normal(frame: Frame) -> Values:
    assert frame.directions is not None
    return np.cross(*frame.directions)


def _type_of(frames: list[Frame]) -> np.dtype[Any]:
    """Return a type that holds every frame's values in their physical unit."""
    headers = list({frame.path: frame.header for frame in frames}.values())
    if any("PixelData" not in header for header in headers):
        return np.dtype(np.float32 if all("FloatPixelData" in header for header in headers) else np.float64)
    ends = []
    for header in headers:
        bits = header.get("BitsStored") or header.BitsAllocated
        ends += [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1] if header.get("PixelRepresentation") else [0, 2**bits - 1]
        ends += [0, 2**16 - 1] if header.get("ModalityLUTSequence") else []
    return scans.rescaled_type(min(ends), max(ends), list({frame.scaling for frame in frames}))
