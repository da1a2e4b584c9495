"""The filter that tabulates what each isovalue would give."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkTable

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.version import VTK_VERSION
from isoseed._pipeline.algorithm import Algorithm, Run
from isoseed._pipeline.input_cache import Manners
from isoseed._pipeline.options import option, whole_number
from isoseed._pipeline.ranks import Ranks
from isoseed_core._tools.arrays import Reals

_MOST_SAMPLES = 100_000
# ParaView's charts take a column with one of these names for their x axis. ParaView 5.13 ignores the first.
_AXIS_NAMES = ("bin_extents",) if VTK_VERSION < (9, 3) else ("bin_extents", "XArray")


class ContourSpectrum(Algorithm[Reals]):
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
    _SetAddsChartAxis, _GetAddsChartAxis = option(False, "Repeat the isovalues under such a name, and add marks.")

    _manners = Manners(takes_packed=True)
    _ghost_levels = 0
    _suggestions: tuple[float, ...] = ()

    def GetSuggestedIsovalues(self) -> list[float]:
        """After an update, return up to five values that separate materials, the clearest first."""
        return list(self._suggestions)

    def _new_output(self, data: Any) -> Any:
        return vtkTable()

    def _execute(self, run: Run) -> None:
        self._suggestions, ranks = (), Ranks(run.pieces)
        output = run.output
        output.Initialize()
        with ranks.together():
            count = whole_number("NumberOfSamples", self.GetNumberOfSamples(), 2, _MOST_SAMPLES)
            job = self._new_job()
            parts = {number: part for number, part in self._parts(run, job).items() if part.field is not None}
            low, high = self._inputs.value_range()
            fractional = any(part.field and part.field.sample_type.kind == "f" for part in parts.values())
        self._warn_of_split_hierarchies(run, parts)
        if run.pieces > 1 and not ranks.are_joined:
            self._reporter.warn_once(
                "pieces", "this spectrum is of one piece alone. Update the whole data set for all of it."
            )
        negated_low, high, fractional = ranks.greatest(np.array([-low, high, fractional], np.float64))
        if not -negated_low <= high:
            count = 0

        def survey(reader: Any, result: Callable[[], Reals]) -> Reals:
            with ranks.together():
                for _, part in self._each(parts, job):
                    assert part.field is not None
                    job.progress(0.1)
                    part.field.show_cells(reader)
            return ranks.total(result())

        def sums_at(values: Reals, clamped: bool = True) -> Reals:
            return late.scan_spectrum(values, clamped, survey, job)

        values = late.suggestions.spaced(-negated_low, high, count) if count else np.empty(0)
        sums = sums_at(values, clamped=False)
        self._counts.totals["builds"] += 1
        if count:
            self._suggestions = tuple(late.suggestions.suggest(values, sums, sums_at, not fractional))
        if ranks.is_first:
            cut_cells = sums[:, late.tally.CUT_CELLS].round().astype(np.int64)
            columns = {
                "Isovalue": values,
                "CutCells": cut_cells,
                "Area": sums[:, late.tally.AREA],
                "Volume": sums[:, late.tally.VOLUME],
            }
            if self._GetAddsChartAxis():
                columns.update(dict.fromkeys(_AXIS_NAMES, values))
                columns.update(_marks(values, sums[:, late.tally.AREA], self._suggestions))
            for name, column in columns.items():
                output.AddColumn(arrays.to_vtk(np.array(column), name))
            output.GetFieldData().AddArray(arrays.to_vtk(np.array(self._suggestions, np.float64), "SuggestedIsovalues"))


def _marks(values: Reals, areas: Reals, suggestions: tuple[float, ...]) -> dict[str, Reals]:
    """Return a column for each suggestion, with the area in the nearest row and elsewhere NaN, which a chart skips.

    The value stands in the column's name. ParaView keeps the legend and the panel's list of series up to date,
    which it does not do for a property that only informs.
    """
    marks = {}
    for rank, value in enumerate(suggestions, 1):
        nearest = np.abs(values / 2 - value / 2).argmin()  # halves cannot overflow
        marks[f"Suggestion {rank}: {value:.7g}"] = np.where(np.arange(values.size) == nearest, areas, np.nan)
    return marks
