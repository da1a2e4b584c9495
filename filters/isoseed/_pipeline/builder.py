"""The base of the filters that add a record to their input's field data."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject

from isoseed._cache import storage
from isoseed._cache.seeds import Cache
from isoseed._convert import composite
from isoseed._convert.scalars import ArrayChoice, attributes_of, find
from isoseed._pipeline.algorithm import Algorithm, Run
from isoseed._pipeline.input_cache import Built, Part
from isoseed._pipeline.options import option
from isoseed_core._runtime.job import Job


class Builder(Algorithm[Built]):
    """A filter that passes its input on, with a structure added as field data."""

    # ParaView's proxies set this: the panel of the next filter then starts on the same array.
    _SetActivatesArray, _GetActivatesArray = option(False, "Make the chosen array the output's active scalars.")

    def _new_output(self, data: Any) -> Any:
        return vtkDataObject() if data is None else data.NewInstance()

    def _execute(self, run: Run) -> None:
        job, results = self._new_job(), {}
        for number, part in self._each(self._parts(run, job), job):
            output = results[number] = part.data.NewInstance() if composite.is_composite(run.data) else run.output
            part.passed_on = None
            output.ShallowCopy(part.data)
            storage.remove(output, None if part.is_cropped else self._manners.record)
            if part.scalars is not None:
                seeds = self._build(part, job, output)
                if self._GetActivatesArray() and part.sources is None and part.scalars.name == part.scalars.choice.name:
                    _activate(output, part.scalars.choice)
                part.passed_on = output.GetMTime(), seeds
        if composite.is_composite(run.data):
            composite.mirror(run.data, run.output, results, lambda other: other)
        if run.pieces > 1:  # Without this, the contour's request for ghost cells would run this filter again.
            levels = vtkDataObject.DATA_NUMBER_OF_GHOST_LEVELS()
            levels.Set(run.output.GetInformation(), max(levels.Get(run.data.GetInformation()), self._ghosts_needed()))

    def _give_up(self, run: Run) -> None:
        run.output.ShallowCopy(run.data)

    def _build(self, part: Part[Built], job: Job, output: Any) -> Cache | None:
        """Add the structure to `output`, a shallow copy of the part. Return the seeds that it then holds, if known."""
        raise NotImplementedError


def _activate(output: Any, choice: ArrayChoice) -> None:
    """Make an array the one that ParaView suggests first. It would prefer any active point array to a cell array."""
    if find(output, choice) is not None:
        output.GetPointData().SetActiveScalars(None)
        attributes_of(output, choice.on_cells).SetActiveScalars(choice.name)
