"""Adds `mesh.isoseed` to PyVista, which imports this module through its entry point."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pyvista

import isoseed
from isoseed._functions import merged, run


@pyvista.register_dataset_accessor("isoseed", pyvista.DataObject)
class Accessor:
    """Each method takes the keywords of its filter, and raises `IsoSeedError` on bad input."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh

    def contour(self, values: Iterable[float] | float, **options: Any) -> Any:
        """Return the PolyData of `PropagatingContour`."""
        return pyvista.wrap(isoseed.contour(self._mesh, values, **options))

    def adaptive_contour(self, values: Iterable[float] | float, **options: Any) -> Any:
        """Return the PolyData of `AdaptiveResolutionContour`."""
        return pyvista.wrap(merged(run(isoseed.AdaptiveResolutionContour(values=values, **options), self._mesh)))

    def spectrum(self, **options: Any) -> Any:
        """Return the Table of `ContourSpectrum`."""
        return pyvista.wrap(run(isoseed.ContourSpectrum(**options), self._mesh))
