"""Defines the methods of `mesh.isoseed`."""

from __future__ import annotations

import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyvista

from isoseed._filters.adaptive_resolution_contour import AdaptiveResolutionContour
from isoseed._filters.contour_spectrum import ContourSpectrum
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._functions import contour_filter, merging, run
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.interrupts import guard
from isoseed._pipeline.isovalues import MOST_VALUES
from isoseed._pipeline.options import plain, whole_number
from isoseed._pyvista import slider
from isoseed._pyvista.keeper import Keeper
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._surface.requests import checked_value

_DEFAULT_COUNT = 10  # as in PyVista
_UNNAMED = "Contour Data"  # PyVista's name for scalars that come as an array
_CHOICE_OF_SAMPLES = ("array_name", "array_component", "join_seams", "number_of_threads")


class Accessor:
    """IsoSeed's filters as methods of a mesh. The mesh keeps its index for as long as its data stays the same.

    Each method also takes the keywords of its filter, and raises `IsoSeedError` on bad input.
    """

    def __init__(self, mesh: Any) -> None:
        self._mesh, self._keeper = mesh, Keeper(mesh)

    def contour(
        self,
        values: Iterable[float] | float | None = None,
        scalars: Any = None,
        *,
        isosurfaces: Iterable[float] | float | None = None,
        rng: Sequence[float] | None = None,
        **options: Any,
    ) -> Any:
        """Return the PolyData of `PropagatingContour` at one isovalue or a list of them.

        In place of `values`, `isosurfaces` is as in PyVista: a list, or how many values to spread over `rng`, which
        is the array's range by default. `scalars` is an array's name, or one number for each point or cell.

        >>> import pyvista
        >>> mesh = pyvista.Wavelet()
        >>> mesh.isoseed.contour(150).n_cells
        5768
        >>> surfaces = mesh.isoseed.contour(isosurfaces=3, scalars="RTData", rng=(100, 200))
        >>> sorted(set(surfaces["RTData"].tolist()))
        [100.0, 150.0, 200.0]
        """
        source, options = self._source(scalars, options)
        return source._surface(PropagatingContour, source._values(values, isosurfaces, rng, options), options)

    def adaptive_contour(
        self,
        values: Iterable[float] | float | None = None,
        scalars: Any = None,
        *,
        isosurfaces: Iterable[float] | float | None = None,
        rng: Sequence[float] | None = None,
        **options: Any,
    ) -> Any:
        """Return the PolyData of `AdaptiveResolutionContour`. The values and the array are chosen as in `contour`."""
        source, options = self._source(scalars, options)
        return source._surface(AdaptiveResolutionContour, source._values(values, isosurfaces, rng, options), options)

    def spectrum(self, scalars: Any = None, **options: Any) -> Any:
        """Return the Table of `ContourSpectrum`."""
        source, options = self._source(scalars, options)
        return pyvista.wrap(run(ContourSpectrum(**options), source._mesh))

    def add_slider(
        self,
        plotter: Any,
        value: float | None = None,
        scalars: Any = None,
        *,
        rng: Sequence[float] | None = None,
        display: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Any:
        """Add a contour to a `Plotter`, with a slider that it follows, and return its actor.

        The slider spans `rng`, which is the array's range by default, and starts at `value` or else in the middle.
        `display` holds keywords for `Plotter.add_mesh`, and `options` are those of `contour`.
        """
        source, options = self._source(scalars, options)
        low, high = source._ends(rng, options)
        if low == high:
            raise IsoSeedError(f"the slider would begin and end at {low:g}. Give an array, or an rng, that varies.")
        value = low / 2 + high / 2 if value is None else checked_value(value)
        if not low <= value <= high:
            raise IsoSeedError(f"the value {value:g} is not on the slider. Give one from {low:g} to {high:g}.")
        return slider.add_slider(plotter, lambda at: source.contour(at, **options), value, (low, high), display or {})

    def _source(self, scalars: Any, options: dict[str, Any]) -> tuple[Accessor, dict[str, Any]]:
        """Return the accessor of a mesh that has these scalars, and the options with their name."""
        if scalars is None:
            return self, options
        if "array_name" in options:
            raise IsoSeedError("both scalars and array_name were given. Give one of them.")
        if isinstance(scalars, str):
            return self, {**options, "array_name": scalars}
        if not isinstance(self._mesh, pyvista.DataSet):
            raise IsoSeedError(
                f"the scalars of a {type(self._mesh).__name__} are chosen by name. Give an array's name."
            )
        samples, copy = np.asarray(scalars), self._mesh.copy(deep=False)
        if samples.shape[:1] not in ((copy.n_points,), (copy.n_cells,)):
            raise IsoSeedError(
                f"the scalars have the shape {samples.shape}. "
                f"Give one for each of the {copy.n_points:,} points, or of the {copy.n_cells:,} cells."
            )
        copy.point_data.pop(_UNNAMED, None)
        (copy.point_data if len(samples) == copy.n_points else copy.cell_data).set_array(samples, _UNNAMED)
        return Accessor(copy), {**options, "array_name": _UNNAMED}

    def _values(self, values: Any, isosurfaces: Any, rng: Any, options: dict[str, Any]) -> Any:
        """Return the isovalues that the caller's keywords stand for."""
        if values is not None and isosurfaces is not None:
            raise IsoSeedError("both values and isosurfaces were given. Give one of them.")
        if values is None:
            values = _DEFAULT_COUNT if isosurfaces is None else plain(isosurfaces)
            if isinstance(values, numbers.Integral):
                count = whole_number("isosurfaces", values, 1, MOST_VALUES)
                return np.linspace(*self._ends(rng, options), count)
        if rng is not None:
            raise IsoSeedError("rng was given with the isovalues themselves. To spread N over it, give isosurfaces=N.")
        return values

    def _ends(self, rng: Any, options: dict[str, Any]) -> tuple[float, float]:
        """Return `rng`, or else the range of the samples that a contour with these options would see."""
        if rng is None:
            choice = {name: options[name] for name in _CHOICE_OF_SAMPLES if name in options}
            probe = merging(PropagatingContour(isovalue=-sys.float_info.max, **choice))  # it cuts nothing
            self._keeper.run(probe)
            low, high = probe._inputs.value_range()
            return (float(low), float(high)) if low <= high else (0.0, 0.0)
        ends = list(map(plain, rng)) if isinstance(rng, Iterable) else []
        is_pair = len(ends) == 2 and all(isinstance(end, numbers.Real) for end in ends)
        if not (is_pair and -np.inf < ends[0] <= ends[1] < np.inf):
            raise IsoSeedError(f"rng is {quoted(rng)}. Give two finite numbers, the lower one first.")
        return float(ends[0]), float(ends[1])

    def _surface(self, kind: type[ContourFilter[Any]], values: Any, options: dict[str, Any]) -> Any:
        with guard:  # the filter is freed inside it, since Python drops an interrupt that comes during a `__del__`
            return self._typed(self._keeper.run(merging(contour_filter(kind, values, options))))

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
