"""Finds the DICOM images in a folder, reads where each of their frames lies, and sorts the frames into series."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals
from isoseed_core._runtime.errors import quoted
from isoseed_core._tools.arrays import Values

# Old files have no preamble, and begin with an early element of group 2 or 8.
_SIGNATURE = rb".{128}DICM|[\x02\x08]\x00[\x00\x01\x05\x08\x12\x16]\x00(?:[A-Z]{2}|.\x00\x00\x00)"
PREAMBLE = 132  # bytes, with the letters DICM
_DEEPEST_FOLDER = 5  # a disc from a clinic has folders for the patient, the study and the series
_PIXELS = ("PixelData", "FloatPixelData", "DoubleFloatPixelData")
_ORDER_IN_TIME = ("TemporalPositionIdentifier", "TriggerTime", "EchoNumbers", "AcquisitionNumber", "InstanceNumber")
_SAME_DIRECTION = 1e-3


class Frame(NamedTuple):
    """One slice. A file holds one or many."""

    path: Path
    number: int  # within its file
    header: Any
    position: Values | None  # (3,) of its first pixel, in LPS millimetres
    directions: Values | None  # (2, 3) along a row, and down a column
    pixel_size: tuple[float, float]  # along a row, and down a column
    thickness: float  # the distance to the next slice as the header gives it, or 0
    scaling: tuple[float, float]  # slope and intercept
    order: tuple[float, ...]  # among the frames at one position


def is_dicom(path: Path) -> bool:
    with path.open("rb") as file:
        return re.match(_SIGNATURE, file.read(PREAMBLE), re.DOTALL) is not None


def files_in(folder: Path, depth: int = _DEEPEST_FOLDER) -> Iterator[Path]:
    """Yield the DICOM files in a folder, and in the folders below it down to this depth."""
    entries = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    patterns, stumps = set(), []
    for path in filter(Path.is_file, entries):
        if is_dicom(path):
            patterns.add(re.sub(r"\d+", "#", path.name))
            yield path
        elif path.stat().st_size < PREAMBLE:
            stumps.append(path)
    for path in stumps:  # too short to be recognised, except by its name
        if path.suffix.lower() in (".dcm", ".ima") or re.sub(r"\d+", "#", path.name) in patterns:
            raise refusals.cut_short(path, "it ends within its header")
    for path in entries if depth else ():
        if path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK | os.X_OK):
            yield from files_in(path, depth - 1)


def frames_of(path: Path) -> list[Frame]:
    """Return a file's frames. A report, a directory or a plan has none."""
    with refusals.explained(path):
        header = late.pydicom.dcmread(path, defer_size=4096, force=True)
        if not any(keyword in header for keyword in _PIXELS):
            kind = header.get("SOPClassUID") or header.file_meta.get("MediaStorageSOPClassUID")
            if not kind or "Image Storage" in kind.name or "Rows" in header or len(header) < 3:
                raise refusals.cut_short(path, "it ends before its pixels do")
            return []
        count = int(header.get("NumberOfFrames") or 1)
        if count > path.stat().st_size:
            raise refusals.cut_short(path, f"it is too small for the {count:,} frames that its header promises")
        return [_frame(path, header, number) for number in range(count)]


def series_of(frames: list[Frame]) -> dict[str, list[Frame]]:
    """Sort frames into series, by the names that --series takes. A series whose frames differ in kind is split."""
    groups: dict[Any, list[list[Frame]]] = {}
    unique = {
        (frame.header.get("SOPInstanceUID") or frame.path, frame.number, _place(frame)): frame for frame in frames
    }
    for frame in unique.values():
        header = frame.header
        key = (
            header.get("SeriesInstanceUID"),
            header.get("Rows"),
            header.get("Columns"),
            header.get("SamplesPerPixel"),
        )
        stacks = groups.setdefault(key, [])
        if (stack := next((stack for stack in stacks if _are_parallel(stack[0], frame)), None)) is None:
            stacks.append(stack := [])
        stack.append(frame)
    every = sorted((stack for stacks in groups.values() for stack in stacks), key=lambda s: (_number_of(s), -len(s)))
    uses, seen, named = Counter(map(_number_of, every)), Counter[int](), {}
    for stack in every:
        number = _number_of(stack)
        seen[number] += 1
        named[f"{number}.{seen[number]}" if uses[number] > 1 else str(number)] = stack
    return named


def description_of(frames: list[Frame]) -> str:
    header = frames[0].header
    words = [quoted(header.SeriesDescription)] if header.get("SeriesDescription") else []
    words += re.findall(r"\w+", str(header.get("Modality") or ""))[:1]
    return ", ".join([*words, f"{header.get('Columns')} x {header.get('Rows')} x {len(frames)}"])


def _number_of(frames: list[Frame]) -> int:
    return int(frames[0].header.get("SeriesNumber") or 1)


def _place(frame: Frame) -> tuple[float, ...]:
    """Tell copies of one image from different images that an anonymiser has given the same identifier."""
    return (*frame.order, *(() if frame.position is None else frame.position))


def _are_parallel(one: Frame, other: Frame) -> bool:
    if one.directions is None or other.directions is None:
        return one.directions is other.directions
    is_as_fine = np.allclose(one.pixel_size, other.pixel_size, rtol=1e-3)
    return bool(is_as_fine and np.abs(one.directions - other.directions).max() < _SAME_DIRECTION)


def _frame(path: Path, header: Any, number: int) -> Frame:
    own = header.get("PerFrameFunctionalGroupsSequence") or ()
    groups = [*own[number : number + 1], *(header.get("SharedFunctionalGroupsSequence") or ())]

    def numbers(sequence: str, keyword: str, count: int = 1) -> Values | None:
        """Look in the frame's own group, in the shared group, in the header, and where nuclear medicine keeps it."""
        places = [item for group in groups for item in group.get(sequence) or ()]
        for place in (*places, header, *(header.get("DetectorInformationSequence") or ())):
            if (value := place.get(keyword)) is not None and value != "":
                if len(found := np.ravel(np.array(value, np.float64))) < count:
                    raise refusals.unreadable(path, f"its {keyword} has {len(found)} numbers in place of {count}")
                return found[:count]
        return None

    def number_or(default: float, sequence: str, *keywords: str) -> float:
        found = (numbers(sequence, keyword) for keyword in keywords)
        return next((float(value[0]) for value in found if value is not None and value[0]), default)

    position = numbers("PlanePositionSequence", "ImagePositionPatient", 3)
    directions = numbers("PlaneOrientationSequence", "ImageOrientationPatient", 6)
    directions = None if directions is None or position is None or not directions.any() else directions.reshape(2, 3)
    thickness = number_or(0, "PixelMeasuresSequence", "SpacingBetweenSlices", "SliceThickness")
    if position is not None and directions is not None and not own and number:
        offsets = header.get("GridFrameOffsetVector")  # a dose grid's, which may count from any height
        height = float(offsets[number] - offsets[0]) if offsets else number * thickness
        position = position + height * np.cross(*directions)
    sizes = (numbers("PixelMeasuresSequence", keyword, 2) for keyword in ("PixelSpacing", "ImagerPixelSpacing"))
    down, along = next((size for size in sizes if size is not None), (1.0, 1.0))
    slope = number_or(1, "PixelValueTransformationSequence", "RescaleSlope", "DoseGridScaling")
    scaling = (slope, number_or(0, "PixelValueTransformationSequence", "RescaleIntercept"))
    order = (number_or(0, "FrameContentSequence", key) for key in ("TemporalPositionIndex", *_ORDER_IN_TIME))
    return Frame(path, number, header, position, directions, (along, down), thickness, scaling, (*order, number))
