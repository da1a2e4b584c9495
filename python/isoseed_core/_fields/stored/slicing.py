"""Slices a stored array, and first makes sure that no chunk of a Zarr store that Blosc has packed is cut short.

Blosc trusts the length in a chunk's own header. It would read past the end of a short one, and give rubbish.
"""

from __future__ import annotations

import itertools
import os
from pathlib import Path
from typing import Any, Callable

from isoseed_core._fields.stored import stamps

Reader = Callable[[tuple[Any, ...]], Any]  # takes an index or a slice for each axis

_HEADER_BYTES, _LENGTH = 16, slice(12, 16)


def reader_of(array: Any) -> Reader:
    folder = next(filter(Path.is_dir, stamps.files_of(array)), None)
    if folder is None or getattr(array, "shards", None):  # a shard ends in an index, which zarr checks
        return array.__getitem__
    has_zarr_3 = hasattr(array, "compressors")
    last_codec = [None, *(array.compressors if has_zarr_3 else [array.compressor])][-1]
    if not type(last_codec).__name__.startswith("Blosc"):
        return array.__getitem__
    name_of = array.metadata.encode_chunk_key if has_zarr_3 else lambda at: _old_name(array, at)
    shape, chunks = array.shape, array.chunks

    def read(place: tuple[Any, ...]) -> Any:
        ends = (at.indices(count)[:2] if isinstance(at, slice) else (at, at + 1) for at, count in zip(place, shape))
        spans = (range(start // size, -(-stop // size)) for (start, stop), size in zip(ends, chunks))
        for chunk in itertools.product(*spans):
            _require_whole(os.path.join(folder, name_of(chunk)))
        return array[place]

    return read


def _old_name(array: Any, chunk: tuple[int, ...]) -> str:
    return (array._dimension_separator or ".").join(map(str, chunk))


def _require_whole(path: str) -> None:
    try:
        with open(path, "rb", buffering=0) as file:
            header, size = file.read(_HEADER_BYTES), os.fstat(file.fileno()).st_size
    except FileNotFoundError:  # it holds the fill value
        return
    if size < max(int.from_bytes(header[_LENGTH], "little"), _HEADER_BYTES):
        raise EOFError("its file is cut short")
