"""Reads files that hold arrays and little else: .npy, .npz and raw samples. The arrays are indexed [x, y, z]."""

from __future__ import annotations

import contextlib
import math
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from isoseed._formats import refusals, streams
from isoseed._formats.contents import Chunked, Facts, Selection
from isoseed._formats.scans import Scan, size_of
from isoseed._formats.volumes.stored_arrays import Layout, chosen_array
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_NAME = "scalars"
_LONGEST_HEADER = 1 << 20


def open_npy(path: Path, asked: Selection) -> Scan:
    with path.open("rb") as file:
        shape, dtype = _layout(file)
        if len(shape) not in (2, 3) or dtype.kind not in "biuf":
            raise IsoSeedError(
                f"{quoted(path)} holds {dtype} in {len(shape)} dimensions. Give real numbers in two or three."
            )
        streams.require_plausible_size(path, file.tell() + math.prod(shape) * dtype.itemsize)
    return _mapped(path, asked, _solid(np.load(path, mmap_mode="r", allow_pickle=False)))


def open_npz(path: Path, asked: Selection) -> Scan:
    if not zipfile.is_zipfile(path):
        raise refusals.cut_short(path, "the list of its contents is missing")
    facts, layouts = Facts(path), {}
    with zipfile.ZipFile(path) as archive:
        for member in (member for member in archive.namelist() if member.endswith(".npy")):
            with archive.open(member) as file:
                layouts[member.removesuffix(".npy")] = _layout(file)
        if not layouts:
            raise IsoSeedError(f"{quoted(path)} is a zip archive with no NumPy arrays. Unpack it, and give its data.")
        name = chosen_array(facts, layouts, asked.array, most_axes=3)
        refusals.require_room(path, 2 * math.prod(layouts[name].shape) * layouts[name].dtype.itemsize)
        with archive.open(f"{name}.npy") as file:
            return Scan.of(facts, asked, name, _solid(np.lib.format.read_array(file, allow_pickle=False)))


def open_raw(path: Path, asked: Selection, shape_words: Sequence[object] | None, type_name: Any) -> Scan:
    """Open raw samples, among which x varies fastest. Their shape and type are in the user's words."""
    if shape_words is None or type_name is None:
        raise IsoSeedError("raw samples need both --shape and --dtype. Give both, or neither.")
    text = shape_words if isinstance(shape_words, str) else " ".join(map(str, np.ravel(np.array(shape_words))))
    words = re.split("[x, ]+", text.lower())
    if len(words) not in (2, 3) or not all(word.isdecimal() and int(word) for word in words):
        raise IsoSeedError(f"the shape is {quoted(text)}. Give --shape two or three counts, such as 256 256 113.")
    try:
        dtype = np.dtype(type_name)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "biuf":
        raise IsoSeedError(f'no sample type is named {quoted(type_name)}. Give one such as uint8, float32 or ">u2".')
    shape = [int(word) for word in words]
    expected, found = math.prod(shape) * dtype.itemsize, path.stat().st_size
    if found != expected:
        raise IsoSeedError(
            f"{quoted(path)} has {found:,} bytes, but {size_of(shape)} samples of {dtype.name} take "
            f"{expected:,}. Check --shape and --dtype."
        )
    samples = np.memmap(path, dtype, "r", shape=(*shape, 1)[:3], order="F")
    return _mapped(path, asked, samples)


def _mapped(path: Path, asked: Selection, samples: Values) -> Scan:
    scan = Scan.of(Facts(path), asked, _NAME, samples, streams=True)
    scan.chunked = lambda: contextlib.nullcontext(Chunked(samples, "xyz"))
    return scan


def _layout(file: Any) -> Layout:
    major, _ = np.lib.format.read_magic(file)
    start, length = file.tell(), int.from_bytes(file.read(2 if major == 1 else 4), "little")
    if length > _LONGEST_HEADER:
        raise ValueError(f"its header claims to be {length:,} bytes long")
    file.seek(start)
    shape, _, dtype = (np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0)(file)
    return Layout(shape, dtype)


def _solid(samples: Values) -> Values:
    return samples if samples.ndim == 3 else samples[:, :, None]
