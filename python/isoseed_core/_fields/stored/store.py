"""Reads boxes of samples from an array of Zarr, h5py, Dask or any other library that slices as NumPy does."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Callable

import numpy as np

from isoseed_core._fields.stored import slicing, stamps
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._tools.arrays import Offsets, Values, held_as, offsets_of

Box = tuple[slice, ...]  # along z, y and x

_PLAIN_CHUNK = (32, 64, 256)  # An array without chunks is read in boxes of this size, slowest axis first.
_MOST_CHUNKS = 1 << 24  # along one axis
_MOST_SAMPLES = 1 << 60


class Store:
    """Three axes of an array, as [z, y, x]. Each of its other axes is fixed at one index."""

    def __init__(
        self,
        array: Any,
        axes: Sequence[int],
        fixed: Mapping[int, int] | None = None,
        convert: Callable[[Values], Values] = lambda samples: samples,
        read: slicing.Reader | None = None,
    ) -> None:
        """Describe the volume without reading it.

        `convert` turns stored numbers into samples, and `read` may take the place of slicing the array.
        """
        self._array, self._axes, self._fixed, self._convert = array, tuple(axes), dict(fixed or {}), convert
        self._read = read or slicing.reader_of(array)
        if np.dtype(array.dtype).kind not in "biuf":
            raise IsoSeedError(f"samples of type {array.dtype} cannot be contoured. Convert them to float32.")
        if not all(math.isfinite(count) for count in array.shape):
            raise IsoSeedError("the size of the array is not known. Call its compute_chunk_sizes() first.")
        self.dtype = held_as(convert(np.zeros(1, array.dtype)).dtype)
        self.shape = tuple(int(array.shape[axis]) for axis in axes)
        if math.prod(self.shape) >= _MOST_SAMPLES:
            raise IsoSeedError(f"the array has {math.prod(self.shape):,} samples, which is too many. Use a part of it.")
        self._chunks = getattr(array, "chunks", None) or _plain_chunks(array, self._axes)
        self.chunk_bounds = [_bounds(self._chunks[axis], count) for axis, count in zip(axes, self.shape)]
        self.chunk_count = math.prod(bounds.size - 1 for bounds in self.chunk_bounds)
        self.files = stamps.files_of(array)

    @property
    def key(self) -> str:
        """Tell this volume from the others of the same store, as "/labels/0[3, 1, z, y, x]" does."""
        letters = {**self._fixed, **dict(zip(self._axes, "zyx"))}
        return f"{stamps.name_of(self._array)}[{', '.join(str(letters[axis]) for axis in sorted(letters))}]"

    def stamp(self) -> str | None:
        """Return a digest that changes when the volume's files do, or None if it has no files that can be seen."""
        return stamps.stamp_of(self._array, self._fixed)

    def read(self, box: Box) -> Values:
        """Return the samples in a box, in native byte order. They may be the library's own, and must not be changed."""
        try:
            return self._samples(box)
        except (MemoryError, IsoSeedError):
            raise
        except Exception as error:  # a codec raises whatever damaged bytes lead it to
            raise self._damage_in(box, error) from None

    def _samples(self, box: Box) -> Values:
        place = {**self._fixed, **dict(zip(self._axes, box))}
        found = self._read(tuple(place[axis] for axis in sorted(place)))
        found = found.compute(scheduler="synchronous") if hasattr(found, "dask") else found
        samples = self._convert(np.asarray(found)).astype(self.dtype, copy=isinstance(found, np.memmap))
        if np.ma.is_masked(found):
            if self.dtype.kind != "f":
                raise IsoSeedError("the stored array has masked whole numbers. Convert it to float32.")
            samples = np.where(np.ma.getmask(found), self.dtype.type(np.nan), samples)
        samples = samples.transpose(np.argsort(np.argsort(self._axes)))
        if samples.shape != tuple(part.stop - part.start for part in box):
            raise ValueError(f"it has the shape {samples.shape}")
        return samples

    def _damage_in(self, box: Box, error: Exception) -> IsoSeedError:
        """Return an error that names the first chunk of the box that cannot be read by itself."""
        spans = [range(*at.searchsorted([part.start, part.stop])) for at, part in zip(self.chunk_bounds, box)]
        culprit = tuple(span.start for span in spans)
        for chunk in itertools.product(*spans) if math.prod(map(len, spans)) > 1 else ():
            try:
                self._samples(tuple(slice(int(at[n]), int(at[n + 1])) for at, n in zip(self.chunk_bounds, chunk)))
            except Exception as own:
                culprit, error = chunk, own
                break
        numbers = dict(zip(self._axes, culprit))
        for axis, index in self._fixed.items():
            numbers[axis] = int(_bounds(self._chunks[axis], self._array.shape[axis]).searchsorted(index, "right")) - 1
        name = ", ".join(str(numbers[axis]) for axis in sorted(numbers))
        where = f" of {quoted(self.files[0])}" if self.files else ""
        reason = one_line(" ".join(str(error).split()))[:200].rstrip(". ") or type(error).__name__
        return IsoSeedError(f"the chunk ({name}){where} cannot be read ({reason}). Copy or export it again.")


def is_stored(array: Any) -> bool:
    """Whether this is an array that must be read box by box."""
    return all(hasattr(array, name) for name in ("shape", "dtype", "chunks", "__getitem__"))


def _plain_chunks(array: Any, axes: Sequence[int]) -> list[int]:
    sizes = dict(zip(sorted(axes, reverse=isinstance(array, np.ndarray) and np.isfortran(array)), _PLAIN_CHUNK))
    return [sizes.get(axis, 1) for axis in range(len(array.shape))]


def _bounds(chunks: Any, count: int) -> Offsets:
    """Return where the chunks along an axis start, and where the last one ends. Dask lists the size of each."""
    if np.ndim(chunks):
        return np.unique(offsets_of(np.array(chunks)))
    if count > _MOST_CHUNKS * chunks:
        raise IsoSeedError(f"an axis of the array has more than {_MOST_CHUNKS:,} chunks. Save it with larger ones.")
    return np.append(np.arange(0, count, chunks, dtype=np.int64), count)
