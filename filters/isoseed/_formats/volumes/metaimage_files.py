"""Reads MetaImage files, and places them as ITK does.

VTK's reader transposes `TransformMatrix`, and drops samples when `CompressedDataSize` is too small. ITK is too large
to require for a header of a few lines, so the format is read here.
"""

from __future__ import annotations

import codecs
import math
import os
import re
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from isoseed._formats import refusals, scans, streams
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.volumes.numbered_files import numbered_names
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

Header = dict[str, str]  # the keys are in lower case

_LONGEST_LINE = 1 << 20
_INTEGERS = {"CHAR": 1, "SHORT": 2, "INT": 4, "LONG": 4, "LONG_LONG": 8}
_TYPES = {
    **{f"MET_{name}": f"i{size}" for name, size in _INTEGERS.items()},
    **{f"MET_U{name}": f"u{size}" for name, size in _INTEGERS.items()},
    "MET_FLOAT": "f4",
    "MET_DOUBLE": "f8",
}


def open_metaimage(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with path.open("rb") as file:
        header = _header_of(path, file)
        if header.get("objecttype", "image").lower() != "image":
            raise IsoSeedError(f"{quoted(path)} holds a {quoted(header['objecttype'])}, not an image. Give a volume.")
        shape = [
            int(count) for count in _numbers(path, header, ["DimSize"], int(_numbers(path, header, ["NDims"], 1)[0]))
        ]
        if len(shape) not in (2, 3, 4) or min(shape) < 1:
            raise IsoSeedError(f"{quoted(path)} has the size {scans.size_of(shape)}. Give an image of 2 to 4 axes.")
        width = int(_numbers(path, header, ["ElementNumberOfChannels"], 1, [1])[0])
        stored = _samples(path, file, header, shape, width).reshape(*[*shape, 1, 1][3::-1], width)
    samples = stored[facts.volume_number(len(stored), asked.time)].transpose(2, 1, 0, 3)
    facts.space = "LPS"  # ITK's only space
    facts.unit = {"um": "µm", "mm": "mm", "cm": "cm"}.get(header.get("distanceunits", ""))
    slope, intercept = (
        _numbers(path, header, [f"ElementToIntensityFunction{part}"], 1, [default])[0]
        for part, default in (("Slope", 1), ("Offset", 0))
    )
    affine = _affine_of(path, header, len(shape))
    return scans.scaled_scan(facts, asked, "MetaImage", samples, affine, (slope or 1, intercept))


def _header_of(path: Path, file: BinaryIO) -> Header:
    """Read up to the line that names the data file, which is always the last."""
    header: Header = {}
    while "elementdatafile" not in header:
        if not (line := file.readline(_LONGEST_LINE)):
            raise refusals.cut_short(path, "its header ends before the line ElementDataFile")
        if entry := re.match(rb"\s*(\w+)\s*[=:](.*)", line.removeprefix(codecs.BOM_UTF8)):
            header[entry[1].decode().lower()] = os.fsdecode(entry[2].strip())
    return header


def _numbers(path: Path, header: Header, keys: list[str], count: int, default: Any = None) -> Values:
    """Return the numbers of the first of these synonyms that the header has."""
    key = next((key for key in keys if key.lower() in header), None)
    if key is None and default is None:
        raise refusals.unreadable(path, f"its header lacks {keys[0]}")
    if key is None:
        return np.array(default, np.float64)
    try:
        return np.array(header[key.lower()].split()[:count], np.float64).reshape(count)
    except ValueError:
        raise refusals.unreadable(path, f"{key} is {quoted(header[key.lower()][:80])}, not {count} numbers") from None


def _is_true(header: Header, key: str, default: str = "False") -> bool:
    return header.get(key, default)[:1] in ("T", "t", "1")


def _affine_of(path: Path, header: Header, axes: int) -> Values:
    spacing = _numbers(path, header, ["ElementSpacing", "ElementSize"], axes, np.ones(axes))
    origin = _numbers(path, header, ["Offset", "Position", "Origin"], axes, np.zeros(axes))
    rows = _numbers(path, header, ["TransformMatrix", "Rotation", "Orientation"], axes * axes, np.eye(axes))
    directions = rows.reshape(axes, axes).T if rows.any() else np.eye(axes)  # each row is the direction of an axis
    affine, solid = np.eye(3, 4), min(axes, 3)
    affine[:solid, :solid], affine[:solid, 3] = (directions * spacing)[:solid, :solid], origin[:solid]
    return affine


def _samples(path: Path, file: BinaryIO, header: Header, shape: list[int], width: int) -> Values:
    """Return all values in the order of the file, or of the files that it lists."""
    type_name = header.get("elementtype", "").upper().removesuffix("_ARRAY")
    if type_name not in _TYPES:
        raise refusals.unreadable(path, f"its ElementType is {quoted(type_name)}, which is no type of number")
    is_big_endian = _is_true(header, "binarydatabyteordermsb", header.get("elementbyteordermsb", "False"))
    dtype, count = np.dtype("<>"[is_big_endian] + _TYPES[type_name]), math.prod(shape) * width
    name = header["elementdatafile"]
    if name.upper() in ("LOCAL", ""):
        return _values(path, file.tell(), header, dtype, count)
    if listing := re.fullmatch(r"LIST\s*(?:(\d)D?)?", name):
        parts = math.prod(shape[int(listing[1] or len(shape) - 1) :])
        names = [os.fsdecode(line.strip()) for line in file if line.strip()]
    elif re.search(r"%\d*d", name) and not (path.parent / name).exists():
        parts, names = shape[-1], numbered_names(name, shape[-1])
    else:
        return _values(_data_file(path, name), 0, header, dtype, count)
    if len(names) < parts:
        raise refusals.cut_short(path, f"it lists {len(names):,} of {parts:,} files")
    refusals.require_room(path, 2 * count * dtype.itemsize)
    return np.concatenate([_values(_data_file(path, name), 0, header, dtype, count // parts) for name in names[:parts]])


def _data_file(path: Path, name: str) -> Path:
    return refusals.require_part(path, path.parent / name)


def _values(path: Path, start: int, header: Header, dtype: np.dtype[Any], count: int) -> Values:
    needed, size = count * dtype.itemsize, path.stat().st_size
    skip = int(_numbers(path, header, ["HeaderSize"], 1, [0])[0])
    start = skip if skip > 0 else start
    is_packed, is_text = _is_true(header, "compresseddata"), not _is_true(header, "binarydata", "True")
    if not (is_packed or is_text):
        if size - start < needed:
            raise refusals.cut_short(path, f"it has {max(size - start, 0):,} of {needed:,} bytes of samples")
        return np.memmap(path, dtype, "r", size - needed if skip == -1 else start, count)
    if needed > size * streams.BEST_DEFLATE_RATIO:
        raise refusals.cut_short(path, f"it is too small for the {needed:,} bytes of samples that its header promises")
    refusals.require_room(path, 2 * needed)
    with path.open("rb") as file:
        file.seek(start)
        if is_text:
            return streams.numbers_in(path, file, count, dtype)
        content = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(file.read(), needed + 1)
    if len(content) < needed:
        raise refusals.cut_short(path, f"it has {len(content):,} of {needed:,} bytes of samples")
    return np.frombuffer(content, dtype, count)
