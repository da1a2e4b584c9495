"""Holds a volume of samples with its place in the world, which is what the readers of scans and arrays return."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData

from isoseed._convert import arrays
from isoseed._formats import placing, refusals
from isoseed._formats.contents import Contents, Facts, Selection
from isoseed._formats.vtk_calls import Progress
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values, held_as

Planes = Callable[[int, int], Values]  # gives the samples with z in range(start, stop), as [x, y, z] or [x, y, z, c]
_BLOCK = 1 << 23  # This many points are read in one step.


class Scan(Contents):
    """Samples that are read plane by plane. Sample (i, j, k) lies at `affine @ (i, j, k, 1)`."""

    def __init__(
        self,
        facts: Facts,
        asked: Selection,
        name: str,
        shape: Sequence[int],
        planes: Planes,
        affine: Any = None,
        streams: bool = True,
    ) -> None:
        super().__init__(facts)
        if min(shape) < 1:
            raise IsoSeedError(f"{quoted(facts.path)} has no samples: its size is {size_of(shape)}. Export it again.")
        self.name, self.shape, self.streams, self._planes = name, tuple(shape[:3]), streams, planes
        self.affine = placing.checked_affine(facts.path, np.eye(3, 4) if affine is None else affine, self.shape, asked)
        if asked.ignore_orientation:
            facts.space = None

    @classmethod
    def of(
        cls, facts: Facts, asked: Selection, name: str, samples: Values, affine: Any = None, streams: bool = False
    ) -> Scan:
        """Return the scan of an array that is indexed [x, y, z] or [x, y, z, component]."""
        if samples.dtype.kind not in "biuf":
            raise refusals.not_real(facts.path, f"samples of the type {samples.dtype.name}")
        return cls(facts, asked, name, samples.shape, lambda start, stop: samples[:, :, start:stop], affine, streams)

    def read(self, show: Progress) -> Any:
        return self._image(0, self.shape[2], show)

    def extent(self) -> tuple[int, ...]:
        return tuple(end for count in self.shape for end in (0, count - 1))

    def slab(self, first: int, last: int) -> Any:
        return self._image(first, last + 1, lambda fraction: None)

    def _image(self, start: int, stop: int, show: Progress) -> Any:
        nx, ny, _ = self.shape
        step, rows, room = max(_BLOCK // (nx * ny), 1), None, None
        self._require_memory(nx * ny * (stop - start))
        for low in range(start, stop, step):
            with refusals.explained(self.facts.path):
                block = self._planes(low, min(low + step, stop))
            block = block if block.ndim == 4 else block[..., None]
            if rows is None or room is None:
                count, width, dtype = nx * ny * (stop - start), block.shape[3], held_as(block.dtype)
                self._require_memory(count * width * dtype.itemsize)
                rows = arrays.allocate((count, width) if width > 1 else (count,), dtype)
                room = rows.reshape(-1, ny, nx, width)
            room[low - start : low - start + step] = block.transpose(2, 1, 0, 3)
            show(min((low + step - start) / (stop - start), 1))
        assert rows is not None
        image = vtkImageData()
        image.SetExtent(0, nx - 1, 0, ny - 1, start, stop - 1)
        image.GetPointData().SetScalars(arrays.to_vtk(rows, self.name))
        placing.set_affine(image, self.affine)
        return image

    def _require_memory(self, size: int) -> None:
        if self.streams:
            refusals.require_room_unless_in_pieces(self.facts.path, size)
        refusals.require_room(self.facts.path, size)


def size_of(shape: Sequence[int]) -> str:
    return " x ".join(map(str, shape))


def affine_of(spacing: Sequence[float], origin: Any = (0, 0, 0)) -> Values:
    """Return the (3, 4) matrix of a volume whose axes are x, y and z."""
    return np.column_stack([np.diag(np.array(spacing, np.float64)), origin])


def rescaled_type(low: float, high: float, scalings: Sequence[tuple[float, float]]) -> np.dtype[Any]:
    """Return a small type that holds stored whole numbers from `low` to `high` after each (slope, intercept)."""
    ends = [slope * end + intercept for slope, intercept in scalings for end in (low, high)]
    if all(number % 1 == 0 for scaling in scalings for number in scaling):
        for dtype in (np.uint8, np.int16, np.uint16, np.int32):
            if np.iinfo(dtype).min <= min(ends) and max(ends) <= np.iinfo(dtype).max:
                return np.dtype(dtype)
    finest = min(abs(slope) for slope, _ in scalings)
    return np.dtype(np.float32 if max(map(abs, ends)) < min(finest * 2**18, 1e38) else np.float64)


def rescaled(samples: Values, slope: float, intercept: float) -> Values:
    """Return stored samples in their physical unit."""
    if (slope, intercept) == (1, 0) or not math.isfinite(slope + intercept):
        return samples
    if samples.dtype.kind in "iu":
        limits = np.iinfo(samples.dtype)
        dtype = rescaled_type(limits.min, limits.max, [(slope, intercept)])
    else:
        dtype = held_as(samples.dtype)
    return (np.multiply(samples, slope, dtype=np.float64) + intercept).astype(dtype)


def scaled_scan(
    facts: Facts, asked: Selection, name: str, samples: Values, affine: Any, scaling: tuple[float, float]
) -> Scan:
    """Return the scan of stored samples, which are brought to their physical unit a few planes at a time."""

    def planes(start: int, stop: int) -> Values:
        return rescaled(samples[:, :, start:stop], *scaling)

    return Scan(facts, asked, name, samples.shape, planes, affine, streams=isinstance(samples, np.memmap))
