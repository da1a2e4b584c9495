"""Provides the public way to contour a NumPy array."""

from __future__ import annotations

import os
import threading
import warnings
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isoseed_core._contour.contour import contour
from isoseed_core._contour.tiled import contour_tiled
from isoseed_core._fields.field import Blanking
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.stored.field import StoredField
from isoseed_core._fields.stored.store import Store, is_stored
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import NORMALS
from isoseed_core._surface.requests import Outputs, checked_value
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Mask, Reals, Values, held_as


class Isosurface(NamedTuple):
    """Triangles wind, and normals point, toward lower values. scikit-image winds its triangles the other way."""

    points: NDArray[np.floating[Any]]  # (n, 3)
    triangles: NDArray[np.integer[Any]]  # (m, 3)
    normals: NDArray[np.float32]  # (n, 3)


class Volume:
    """A 3D array, indexed once so that each contour costs only as much as its surface.

    Coordinates follow the array's index order, as in scikit-image: samples[i, j, k] lies at
    origin + spacing * (i, j, k). A contiguous array is not copied, so it must not change while the
    volume is in use. Cells with a NaN, infinite or masked corner give no triangles.

    An array that has `chunks`, as those of Zarr, h5py and Dask do, is never read whole. It is read once, chunk by
    chunk, and a contour then reads only the chunks at its surface. `index` names a file that saves later runs that
    first pass.

    >>> import numpy as np
    >>> samples = np.zeros((3, 3, 3))
    >>> samples[1, 1, 1] = 1
    >>> points, triangles, normals = Volume(samples, spacing=(2, 2, 2)).contour(0.5)
    >>> len(points), len(triangles), float(points.max())
    (6, 8, 3.0)
    """

    __module__ = "isoseed_core"

    def __init__(
        self,
        samples: Any,
        spacing: ArrayLike = (1, 1, 1),
        origin: ArrayLike = (0, 0, 0),
        index: str | os.PathLike[str] | None = None,
    ) -> None:
        array = samples if is_stored(samples) else np.asarray(samples)
        if len(array.shape) != 3:
            raise IsoSeedError(f"the samples have {len(array.shape)} dimensions. Give an array of three.")
        is_fortran = getattr(array, "order", None) == "F" if is_stored(array) else array.flags.f_contiguous
        axes = [0, 1, 2] if is_fortran else [2, 1, 0]  # the fastest first
        matrix = np.column_stack([np.diag(_triple("spacing", spacing))[:, axes], _triple("origin", origin)])
        self._lock = threading.Lock()
        self._surface_at: Callable[[float], Surface] | None = None
        if index is not None and not is_stored(array):
            raise IsoSeedError("an array in memory needs no index file. Leave out index, or give a chunked array.")
        if index is not None and not isinstance(index, (str, os.PathLike)):
            raise IsoSeedError(f"the index is a {type(index).__name__}. Give the path of a file.")
        if any(count < 2 for count in array.shape):
            return
        if is_stored(array):
            self._surface_at = _in_store(array, axes, matrix, None if index is None else Path(index).absolute())
        else:
            hidden = np.asarray(np.ma.getmask(samples)) if np.ma.is_masked(samples) else None
            self._surface_at = _in_memory(array, hidden, axes, matrix)

    def contour(self, value: float) -> Isosurface:
        """Return the surface between the samples below `value` and the others, as (points, triangles, normals)."""
        value = checked_value(value)
        if self._surface_at is None:
            return Isosurface(np.empty((0, 3), np.float32), np.empty((0, 3), np.int32), np.empty((0, 3), np.float32))
        with self._lock:
            surface = self._surface_at(value)
        return Isosurface(surface.points, surface.triangles, surface.columns[NORMALS])


def _in_memory(array: Values, hidden: Mask | None, axes: list[int], matrix: Reals) -> Callable[[float], Surface]:
    order: Any = "F" if array.flags.f_contiguous else "C"
    if array.dtype.kind == "f":
        array = array.astype(held_as(array.dtype), copy=False)
    elif array.dtype == np.bool_:
        array = array.view(np.uint8)
    grid = Grid.image([array.shape[axis] for axis in axes], matrix)
    field = GridField(grid, array.ravel(order), Blanking(None if hidden is None else hidden.ravel(order)), Job())
    locator = Locator(field)
    return lambda value: contour(field, locator, [value], Outputs(), Job())


def _in_store(array: Any, axes: list[int], matrix: Reals, index: Path | None) -> Callable[[float], Surface]:
    notes: list[str] = []
    field = StoredField(index, notes.append)

    def use(work: Callable[[], Any]) -> Any:
        try:
            return field.use(Store(array, axes[::-1]), matrix, work, Job())
        finally:
            while notes:
                warnings.warn(notes.pop(0), RuntimeWarning, stacklevel=4)

    use(lambda: None)
    return lambda value: use(lambda: contour_tiled(field, [value], Outputs(), Job()))


def _triple(name: str, given: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(np.asarray(given, np.float64), 3)
    except (TypeError, ValueError):
        raise IsoSeedError(f"the {name} is not a point in 3D. Give three numbers.") from None
