"""Keeps the surveys of a store's volumes in one file. docs/cache-format.md describes its format."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import struct
import uuid
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from isoseed_core._fields.stored.survey import Survey
from isoseed_core._runtime.errors import DamagedError, IsoSeedError, quoted
from isoseed_core._runtime.memory import require_memory

SUFFIX = ".isoseed"
_MAGIC, _VERSION = b"IsoSeed ranges\r\n", 1
_HEAD = struct.Struct("<16sII")  # the magic, the version, and the length of the list of volumes
_CHECKSUM_BYTES = 16
_COPIES = 2  # Loading holds the bytes of the file, and the columns that are made from them.
_COLUMNS = ("<i8", "<i8", "u1")


def check_place(path: Path, store_files: Iterable[Path]) -> None:
    """Refuse a path at which an index would replace something else, or become part of the store."""
    for file in store_files:
        if path.resolve().is_relative_to(file.resolve()):
            raise IsoSeedError(f"the index {quoted(path)} would be written into the store. Give a path outside it.")
    if path.exists() and not (path.is_file() and (path.suffix == SUFFIX or _begins_as_index(path))):
        raise IsoSeedError(f"{quoted(path)} exists, and is not an index. Give the index another path.")


def load(path: Path) -> dict[str, Survey]:
    """Return the surveys by their volumes' keys. A file that does not exist has none."""
    try:
        require_memory(_COPIES * path.stat().st_size, f"the index {quoted(path)}", "Delete it, or give another index.")
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return {}
    body = memoryview(content)[:-_CHECKSUM_BYTES]
    if len(body) < _HEAD.size or _checksum(body) != content[-_CHECKSUM_BYTES:]:
        raise DamagedError("is damaged or cut short")
    magic, version, length = _HEAD.unpack_from(body)
    if magic == _MAGIC and version > _VERSION:
        raise IsoSeedError(f"the index {quoted(path)} is from a newer IsoSeed. Upgrade, or give another index.")
    surveys, at = {}, _HEAD.size + length
    try:
        for entry in json.loads(bytes(body[_HEAD.size : at])):
            columns = []
            for dtype in map(np.dtype, _COLUMNS):
                columns.append(np.frombuffer(body, dtype, entry["tiles"], at).astype(dtype.newbyteorder("=")))
                at += columns[-1].nbytes
            surveys[entry["key"]] = Survey(entry["layout"], entry["stamp"], *columns)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise DamagedError("is damaged") from None
    if magic != _MAGIC or at != len(body):
        raise DamagedError("is damaged")
    return surveys


def save(path: Path, key: str, survey: Survey) -> None:
    """Add a survey to the file, or replace it there. A reader sees the old file or the new, and never a part."""
    surveys = {}
    with contextlib.suppress(DamagedError):
        surveys = load(path)
    surveys[key] = survey
    listed = [
        {"key": name, "layout": at.layout, "stamp": at.stamp, "tiles": at.low.size} for name, at in surveys.items()
    ]
    text = json.dumps(listed).encode()
    parts = [_HEAD.pack(_MAGIC, _VERSION, len(text)), text]
    for at in surveys.values():
        parts += [np.asarray(column, dtype).tobytes() for column, dtype in zip((at.low, at.high, at.flags), _COLUMNS)]
    body, target = b"".join(parts), path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}{SUFFIX}")
    try:
        draft.write_bytes(body + _checksum(body))
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _checksum(body: bytes | memoryview) -> bytes:
    return hashlib.blake2b(body, digest_size=_CHECKSUM_BYTES).digest()


def _begins_as_index(path: Path) -> bool:
    """Tell whether a file begins as an index does. It may be cut short, and a quarter of its magic may be damaged."""
    with path.open("rb") as file:
        head = file.read(len(_MAGIC))
    return 4 * sum(found == wanted for found, wanted in zip(head, _MAGIC)) >= 3 * len(head)
