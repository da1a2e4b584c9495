"""Opens files that may be packed with gzip or bzip2, and reads the numbers in text."""

from __future__ import annotations

import bz2
import gzip
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from isoseed._formats.refusals import cut_short, unreadable
from isoseed_core._runtime.errors import quoted
from isoseed_core._tools.arrays import Values

BEST_DEFLATE_RATIO = 1040  # gzip and zlib cannot pack better than this
_FORTRAN_HABITS = (
    (rb"(?<=[\d.])[dD](?=[-+\d])", b"E"),
    (rb"(\.\d+)([-+]\d{3})(?![\d.])", rb"\1E\2"),  # an exponent of three digits displaces its letter
    (rb"(?<=[\d.])-", b" -"),  # a minus sign displaces the space between columns
)
_TEXT_BLOCK = 1 << 22
_HEAD = 4096


def packing_of(path: Path) -> str | None:
    """Return "gzip" or "bzip2" if the whole file is packed in that way."""
    with path.open("rb") as file:
        head = file.read(10)
    return "gzip" if head.startswith(b"\x1f\x8b\x08") else "bzip2" if re.match(rb"BZh\d1AY&SY", head) else None


def unpacked(path: Path) -> Any:
    """Open a file for reading its bytes, unpacked."""
    packing = packing_of(path)
    return gzip.open(path) if packing == "gzip" else bz2.open(path) if packing else path.open("rb")


def head_of(path: Path) -> bytes:
    """Return the first bytes, unpacked."""
    with unpacked(path) as file:
        return file.read(_HEAD)


def require_plausible_size(path: Path, needed: int) -> None:
    """Refuse, without reading it, a file that is too small to hold or to unpack to this many bytes."""
    size, packing = path.stat().st_size, packing_of(path)
    if packing is None and size < needed:
        raise cut_short(path, f"it has {size:,} of {needed:,} bytes")
    if packing == "gzip" and size * BEST_DEFLATE_RATIO < needed:
        raise cut_short(path, f"it is too small to unpack to the {needed:,} bytes that its header promises")


def require_size(path: Path, file: Any, needed: int) -> None:
    """Refuse an open file that unpacks to fewer bytes. Reading to its end also tests its checksum."""
    if (size := file.seek(0, os.SEEK_END)) < needed:
        raise cut_short(path, f"it has {size:,} of {needed:,} bytes")


def numbers_in(path: Path, file: Any, count: int, dtype: Any = np.float64) -> Values:
    """Read `count` numbers from the rest of an open text file."""
    parts, found = [], 0
    while found < count and (text := file.read(_TEXT_BLOCK) + file.readline()):
        try:
            parts.append(np.array(text.split()[: count - found], np.float64))
        except ValueError:
            for habit, replacement in _FORTRAN_HABITS:
                text = re.sub(habit, replacement, text)
            parts.append(np.array([_number(path, word) for word in text.split()[: count - found]]))
        found += len(parts[-1])
    if found < count:
        raise cut_short(path, f"it has {found:,} of {count:,} values")
    return np.concatenate(parts).astype(dtype, copy=False)


def _number(path: Path, word: bytes) -> float:
    try:
        return float(word)
    except ValueError:
        raise unreadable(path, f"{quoted(word[:40].decode(errors='replace'))} stands in place of a number") from None
