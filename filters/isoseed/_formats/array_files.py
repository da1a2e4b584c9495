"""Reads files that hold an array and little else: .npy, and raw samples."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData

from isoseed._convert import arrays
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Values


def map_npy(path: Path) -> Values:
    """Return the samples, indexed [x, y, z] and still on disk."""
    try:
        samples = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # NumPy's parser raises whatever a damaged header leads it to
        raise IsoSeedError(
            f"{quoted(path)} is not a whole array of numbers ({one_line(error)}). Save it again."
        ) from None
    if samples.ndim not in (2, 3) or samples.dtype.kind not in "biuf":
        raise IsoSeedError(
            f"{quoted(path)} holds {samples.dtype} in {samples.ndim} dimensions. Give real numbers in two or three."
        )
    return samples if samples.ndim == 3 else samples[:, :, None]


def map_raw(path: Path, shape: Sequence[int], dtype: np.dtype[Any]) -> Values:
    """Return the samples, indexed [x, y, z] and still on disk. In the file, x varies fastest."""
    expected, found = math.prod(shape) * dtype.itemsize, path.stat().st_size
    if found != expected:
        raise IsoSeedError(
            f"{quoted(path)} has {found:,} bytes, but {' x '.join(map(str, shape))} samples of {dtype.name} take "
            f"{expected:,}. Check --shape and --dtype."
        )
    return np.memmap(path, dtype, "r", shape=(*shape, 1)[:3], order="F")


def image_of(samples: Values, spacing: Sequence[float] = (1, 1, 1), first_z: int = 0) -> Any:
    """Return an image of these samples, indexed [x, y, z], under the name "scalars"."""
    dtype = samples.dtype.newbyteorder("=")
    dtype = np.dtype({"b1": "u1", "f2": "f4", "f16": "f8"}.get(dtype.str[1:], dtype))
    require_memory(samples.size * dtype.itemsize, "the volume", "Read it with --pieces.")
    flat = arrays.allocate((samples.size,), dtype)
    flat.reshape(samples.shape[::-1])[...] = samples.T
    image, (nx, ny, nz) = vtkImageData(), samples.shape
    image.SetExtent(0, nx - 1, 0, ny - 1, first_z, first_z + nz - 1)
    image.SetSpacing(spacing)
    image.GetPointData().SetScalars(arrays.to_vtk(flat, "scalars"))
    return image
