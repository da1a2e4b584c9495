"""ContourSpectrum."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkVersion
from vtkmodules.vtkCommonDataModel import vtkTable

from isoseed._convert import arrays
from isoseed._pipeline.algorithm import Algorithm, Block
from isoseed._pipeline.options import option, whole_number
from isoseed._pipeline.ranks import Ranks
from isoseed_core._tools.arrays import Reals

_MOST_SAMPLES = 100_000
_IS_OLD_VTK = (vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion()) < (9, 3)
_AXIS_NAMES = ("bin_extents",) if _IS_OLD_VTK else ("bin_extents", "XArray")  # ParaView 5.13 passes over the first


class ContourSpectrum(Algorithm):
    """A table of `CutCells`, `Area` and the `Volume` at or above each `Isovalue`, over the array's whole range.

    >>> from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
    >>> source, spectrum = vtkRTAnalyticSource(), ContourSpectrum(number_of_samples=100)
    >>> spectrum.SetInputConnection(source.GetOutputPort())
    >>> _ = spectrum.Update()
    >>> spectrum.GetOutput().GetNumberOfRows(), round(spectrum.GetOutput().GetValueByName(0, "Volume").ToDouble())
    (100, 8000)
    """

    SetNumberOfSamples, GetNumberOfSamples = option(256, "How many isovalues, evenly spaced, both ends included.")
    # ParaView's charts plot against the row number, unless a column has one of a few names.
    _SetAddsChartAxis, _GetAddsChartAxis = option(False, "Repeat the isovalues under such a name.")

    _takes_packed = True
    _ghost_levels = 0
    _suggestions: tuple[float, ...] = ()

    def GetSuggestedIsovalues(self) -> list[float]:
        """After an update: up to five values that separate materials, the clearest first."""
        return list(self._suggestions)

    def _new_output(self, data: Any) -> Any:
        return vtkTable()

    def _execute(self, data: Any, output: Any) -> None:
        self._suggestions, ranks = (), Ranks(self._pieces)
        parts: list[Any] = []
        output.Initialize()
        with ranks.together():
            from isoseed_core._spectrum import scan, suggestions, tally

            count = whole_number("NumberOfSamples", self.GetNumberOfSamples(), 2, _MOST_SAMPLES)
            self._each_block(data, output, lambda dataset, block, job, _: parts.append((dataset, block, job)))
            parts = [part for part in parts if part[1].field is not None]
            low, high = self._value_range()
            fractional = any(block.field.samples.dtype.kind == "f" for _, block, _ in parts)
        if self._pieces > 1 and not ranks.are_joined:
            self._warn_once("pieces", "this spectrum is of one piece alone. Update the whole data set for all of it.")
        negated_low, high, fractional = ranks.greatest(np.array([-low, high, fractional], np.float64))
        if not -negated_low <= high:
            count = 0

        def sums_at(values: Reals, clamped: bool = True) -> Reals:
            sums = np.zeros((values.size, 4))
            with ranks.together():
                for dataset, block, job in parts if values.size else ():
                    scale = tally.scale_of(values, block.field.samples.dtype, clamped)
                    sums += scan.scan(block.field, scale, job, functools.partial(_cell_sizes, dataset, block))
            return ranks.total(sums)

        values = suggestions.spaced(-negated_low, high, count) if count else np.empty(0)
        sums = sums_at(values, clamped=False)
        self._totals["builds"] += 1
        if count:
            self._suggestions = tuple(suggestions.suggest(values, sums, sums_at, not fractional))
        if ranks.is_first:
            cut_cells = sums[:, tally.CUT_CELLS].round().astype(np.int64)
            columns = {
                "Isovalue": values,
                "CutCells": cut_cells,
                "Area": sums[:, tally.AREA],
                "Volume": sums[:, tally.VOLUME],
            }
            if self._GetAddsChartAxis():
                columns.update(dict.fromkeys(_AXIS_NAMES, values))
            for name, column in columns.items():
                output.AddColumn(arrays.to_vtk(np.array(column), name))
            output.GetFieldData().AddArray(arrays.to_vtk(np.array(self._suggestions, np.float64), "SuggestedIsovalues"))


def _cell_sizes(dataset: Any, block: Block) -> Reals:
    """From VTK, for a mesh with cells whose size the core cannot tell from their corners."""
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    field = block.field
    assert field is not None
    if block.built is None:
        bare, sizes = dataset.NewInstance(), vtkCellSizeFilter()
        bare.CopyStructure(dataset)
        sizes.SetInputData(bare)
        sizes.Update()
        block.built = np.array(
            arrays.view(sizes.GetOutput().GetCellData().GetArray(("Length", "Area", "Volume")[field.dimension - 1]))
        )
    return block.built
