"""Finds the files behind a stored array, and digests their names, sizes and times, which tells when one has changed.

The libraries are known by their attributes alone, so that none has to be imported.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np


def name_of(array: Any) -> str:
    """Return the array's path within its store or file."""
    if _is_hdf5(array):
        return str(array.name)
    return "/" + (str(array.path).strip("/") if _is_zarr(array) else "")


def files_of(array: Any) -> list[Path]:
    """Return the files or the folder that hold an array. The list is empty if they are not on this machine."""
    found: list[Any] = []
    if isinstance(array, np.memmap):
        found = [array.filename]
    elif _is_hdf5(array):
        own = Path(array.file.filename)
        others = [source.file_name for source in array.virtual_sources()] if array.is_virtual else []
        others += [name for name, *_ in array.external or ()]
        found = [own, *(own.parent / name for name in dict.fromkeys(others) if name != ".")]
    elif _is_zarr(array) and not hasattr(store := getattr(array, "chunk_store", array.store), "fs"):
        root = getattr(store, "root", None)
        root = root if isinstance(root, Path) else getattr(store, "path", None)
        if isinstance(root, (str, Path)):
            found = [Path(root, array.path) if os.path.isdir(root) else root]
    return [Path(path) for path in found] if all(path and os.path.exists(path) for path in found) else []


def stamp_of(array: Any, fixed: Mapping[int, int]) -> str | None:
    """Return the digest, or None for an array without files. Chunks at other indices of `fixed` axes do not count."""
    files, digest = files_of(array), hashlib.blake2b(digest_size=16)
    for path in files:
        digest.update(os.fsencode(path.resolve().name) + f" {getattr(array, 'fill_value', None)}\n".encode())
        if path.is_dir():
            steps = getattr(array, "shards", None) or array.chunks
            lines = _chunk_lines(str(path), [], {axis: str(index // steps[axis]) for axis, index in fixed.items()})
        else:
            lines = iter([_line([], path.stat())])
        for line in lines:
            digest.update(line)
    return digest.hexdigest() if files else None


def _is_hdf5(array: Any) -> bool:
    return hasattr(type(array), "virtual_sources")


def _is_zarr(array: Any) -> bool:
    return hasattr(array, "store") and isinstance(getattr(array, "path", None), str)


def _chunk_lines(folder: str, above: list[str], wanted: Mapping[int, str]) -> Iterator[bytes]:
    """Yield a line for each chunk's file. Its name is the chunk's numbers, split by dots or folders, after any "c"."""
    with os.scandir(folder) as listing:
        entries = sorted(listing, key=lambda entry: entry.name)
    for entry in entries:
        numbers = [*above, *(word for word in entry.name.split(".") if word != "c")]
        if all(word.isdecimal() and wanted.get(axis, word) == word for axis, word in enumerate(numbers)):
            if entry.is_dir():
                yield from _chunk_lines(entry.path, numbers, wanted)
            else:
                yield _line(numbers, entry.stat())


def _line(numbers: list[str], status: os.stat_result) -> bytes:
    return f"{'.'.join(numbers)} {status.st_size} {status.st_mtime_ns}\n".encode()
