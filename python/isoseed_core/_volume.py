"""The public way to contour a NumPy array."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from isoseed_core._contour.contour import contour
from isoseed_core._fields.field import Blanking
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import NORMALS
from isoseed_core._surface.requests import Outputs, checked_value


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

    >>> import numpy as np
    >>> samples = np.zeros((3, 3, 3))
    >>> samples[1, 1, 1] = 1
    >>> points, triangles, normals = Volume(samples, spacing=(2, 2, 2)).contour(0.5)
    >>> len(points), len(triangles), float(points.max())
    (6, 8, 3.0)
    """

    __module__ = "isoseed_core"

    def __init__(self, samples: ArrayLike, spacing: ArrayLike = (1, 1, 1), origin: ArrayLike = (0, 0, 0)) -> None:
        array = np.asarray(samples)
        if array.ndim != 3:
            raise IsoSeedError(f"the samples have {array.ndim} dimensions. Give an array of three.")
        if array.dtype in (np.bool_, np.float16):
            array = array.view(np.uint8) if array.dtype == np.bool_ else array.astype(np.float32)
        axes = [0, 1, 2] if array.flags.f_contiguous else [2, 1, 0]  # the fastest first
        matrix = np.column_stack([np.diag(_triple("spacing", spacing))[:, axes], _triple("origin", origin)])
        self._lock, self._locator = threading.Lock(), None
        if min(array.shape) > 1:
            order: Any = "F" if array.flags.f_contiguous else "C"
            hidden = np.asarray(np.ma.getmask(samples)).ravel(order) if np.ma.is_masked(samples) else None
            grid, job = Grid.image([array.shape[axis] for axis in axes], matrix), Job()
            self._field = GridField(grid, array.ravel(order), Blanking(hidden), job)
            self._locator = Locator(self._field)

    def contour(self, value: float) -> Isosurface:
        """Return the surface between the samples below `value` and the others, as (points, triangles, normals)."""
        value = checked_value(value)
        if self._locator is None:
            return Isosurface(np.empty((0, 3), np.float32), np.empty((0, 3), np.int32), np.empty((0, 3), np.float32))
        with self._lock:
            surface = contour(self._field, self._locator, [value], Outputs(), Job())
        return Isosurface(surface.points, surface.triangles, surface.columns[NORMALS])


def _triple(name: str, given: ArrayLike) -> NDArray[np.float64]:
    try:
        return np.broadcast_to(np.asarray(given, np.float64), 3)
    except (TypeError, ValueError):
        raise IsoSeedError(f"the {name} is not a point in 3D. Give three numbers.") from None
