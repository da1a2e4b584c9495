"""Adds `mesh.isoseed` to PyVista, which imports this module through its entry point."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyvista

import isoseed
from isoseed._functions import merging, run


@pyvista.register_dataset_accessor("isoseed", pyvista.DataObject)
class Accessor:
    """Each method takes the keywords of its filter, and raises `IsoSeedError` on bad input."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    def contour(self, values: Iterable[float] | float, **options: Any) -> Any:
        """Return the PolyData of `PropagatingContour`."""
        return self._typed(isoseed.contour(self._mesh, values, **options))

    def adaptive_contour(self, values: Iterable[float] | float, **options: Any) -> Any:
        """Return the PolyData of `AdaptiveResolutionContour`."""
        return self._typed(run(merging(isoseed.AdaptiveResolutionContour(values=values, **options)), self._mesh))

    def spectrum(self, **options: Any) -> Any:
        """Return the Table of `ContourSpectrum`."""
        return pyvista.wrap(run(isoseed.ContourSpectrum(**options), self._mesh))

    def _typed(self, polydata: Any) -> Any:
        """Wrap a contour, and give boolean and complex arrays, which VTK holds as bytes and pairs, their types."""
        surface, mesh = pyvista.wrap(polydata), self._mesh
        parts = list(mesh.recursive_iterator(skip_none=True)) if isinstance(mesh, pyvista.MultiBlock) else [mesh]
        for side in ("point_data", "cell_data"):
            carried, given = getattr(surface, side), [getattr(part, side, {}) for part in parts]
            for name, array in carried.items():
                kinds = {arrays[name].dtype.kind for arrays in given if name in arrays}
                if kinds == {"b"} and array.dtype == np.uint8:
                    carried.set_array(np.asarray(array, np.bool_), name)
                elif kinds == {"c"}:
                    carried.set_array(np.array(array).view(np.result_type(array, np.complex64))[:, 0], name)
        return surface
