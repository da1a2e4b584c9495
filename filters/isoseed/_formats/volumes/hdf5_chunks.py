"""Inflates the chunks of an HDF5 data set outside h5py, whose one lock would let only one thread decode at a time."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed_core._fields.stored.slicing import Reader
from isoseed_core._tools.arrays import Values

_DEFLATE, _SHUFFLE = 1, 2  # HDF5's numbers for these filters


def reader_of(dataset: Any, plain: Reader) -> Reader:
    """Return a reader that inflates a box of one chunk itself, and leaves all other boxes and filters to `plain`."""
    settings, chunks, dtype, identifier = dataset.id.get_create_plist(), dataset.chunks, dataset.dtype, dataset.id
    filters = [settings.get_filter(number)[0] for number in range(settings.get_nfilters())]
    if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]) or identifier.get_type() != late.h5py.h5t.py_create(dtype):
        return plain

    def read(place: tuple[Any, ...]) -> Values:
        spans = [(at.start, at.stop) if isinstance(at, slice) else (at, at + 1) for at in place]
        corner = tuple(start - start % size for (start, _), size in zip(spans, chunks))
        if any(stop > first + size for (_, stop), first, size in zip(spans, corner, chunks)):
            return plain(place)
        try:
            skipped_filters, packed = identifier.read_direct_chunk(corner)
            content = np.frombuffer(zlib.decompress(packed, bufsize=int(np.prod(chunks)) * dtype.itemsize), np.uint8)
        except Exception:  # HDF5 knows whether the chunk was never written, lies unpacked or is damaged
            return plain(place)
        if skipped_filters:
            return plain(place)
        if _SHUFFLE in filters:
            content = np.stack(list(content.reshape(dtype.itemsize, -1)), axis=1).reshape(-1)
        within = (
            slice(start - first, stop - first) if isinstance(at, slice) else start - first
            for at, (start, stop), first in zip(place, spans, corner)
        )
        samples = content.view(dtype).reshape(chunks)[tuple(within)]
        return samples if samples.nbytes == content.nbytes else samples.copy()

    return read
