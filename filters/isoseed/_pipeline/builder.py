"""What the filters that leave field data share."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject

from isoseed._cache import storage
from isoseed._pipeline.algorithm import Algorithm, Block
from isoseed._pipeline.options import option
from isoseed_core._runtime.job import Job


class Builder(Algorithm):
    """A filter that passes its input on, with a structure added as field data."""

    # ParaView's proxies set this: the panel of the next filter then starts on the same array.
    _SetActivatesArray, _GetActivatesArray = option(False, "Make the chosen array the output's active scalars.")

    def _new_output(self, data: Any) -> Any:
        return vtkDataObject() if data is None else data.NewInstance()

    def _execute(self, data: Any, output: Any) -> None:
        self._each_block(data, output, self._pass_on)
        if self._pieces > 1:  # or the pipeline would run this filter again when the contour asks for its ghost cells
            levels = vtkDataObject.DATA_NUMBER_OF_GHOST_LEVELS()
            levels.Set(output.GetInformation(), max(levels.Get(data.GetInformation()), self._ghosts_needed()))

    def _give_up(self, data: Any, output: Any) -> None:
        output.ShallowCopy(data)

    def _pass_on(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        output.ShallowCopy(dataset)
        storage.remove(output)
        if block.field is not None and block.scalars is not None:
            self._build(dataset, block, job, output)
            choice = block.scalars.choice
            if (
                self._GetActivatesArray()
                and output.GetPointData().GetNumberOfArrays()
                and not choice.on_cells
                and block.scalars.name == choice.name
            ):
                output.GetPointData().SetActiveScalars(choice.name)

    def _build(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        """Add the structure to `output`, a shallow copy of the data set."""
        raise NotImplementedError
