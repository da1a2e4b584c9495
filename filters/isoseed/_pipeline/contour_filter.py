"""What both contour filters share: isovalues as in vtkContourFilter, and the making of the output."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from isoseed._cache import storage
from isoseed._convert import composite
from isoseed._pipeline.algorithm import Algorithm, Block
from isoseed._pipeline.options import option, switch, whole_number
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs, checked_value

if TYPE_CHECKING:
    from isoseed_core._surface.surface import Surface

MOST_VALUES = 100_000
_PRECISIONS = (np.float32, np.float64, None)  # by vtkAlgorithm's SINGLE_, DOUBLE_ and DEFAULT_PRECISION


class _LastUpdate:
    """What an update of one data set worked out, so that the next need not if only the isovalues are new."""

    def __init__(self, array_request: Any, block: Block, job: Job, output: Any) -> None:
        self.block, self.job, self.output_fields = block, job, output.GetFieldData()
        self.only_cache = self.output_fields.GetNumberOfArrays() == 0  # the input has no field data of the user's
        self._array_request, self._array_time, self._output = array_request, array_request.GetMTime(), output

    def fits(self, data: Any, output: Any) -> bool:
        return (
            self._array_request.GetMTime() == self._array_time
            and self.block.watch is not None
            and self.block.watch.is_current(data)
            and output is self._output
            and output.GetFieldData() is self.output_fields
        )


class ContourFilter(Algorithm):
    """A filter that gives polydata, or for a composite input a composite of polydata."""

    SetIsovalue, GetIsovalue = option(0.0, "The one value that is used while the list of values is empty.", often=True)
    SetComputeNormals, GetComputeNormals, ComputeNormalsOn, ComputeNormalsOff = switch(True, "Add Normals.")
    SetComputeGradients, GetComputeGradients, ComputeGradientsOn, ComputeGradientsOff = switch(
        False, "Add Gradients, on images and structured grids."
    )
    SetComputeScalars, GetComputeScalars, ComputeScalarsOn, ComputeScalarsOff = switch(
        True, "Add each point's isovalue, under the array's name."
    )
    SetInterpolateAttributes, GetInterpolateAttributes, InterpolateAttributesOn, InterpolateAttributesOff = switch(
        True, "Interpolate the input's other point arrays, and pass its cell arrays."
    )
    SetOutputPointsPrecision, GetOutputPointsPrecision = option(2, "0 is single, 1 double, 2 as the input needs.")
    _SetRecordsRanges, _GetRecordsRanges = option(False, "Fill in the ranges of the output's arrays, for ParaView.")

    def __init__(self, **options: Any) -> None:
        self._values: list[Any] = []
        self._refused_count: Any = None  # a length that the list cannot have, for the update to report
        self._last: _LastUpdate | None = None
        super().__init__(**options)

    def SetValues(self, values: Iterable[float] | float) -> None:
        """Replace the list of isovalues."""
        many = isinstance(values, Iterable) and not isinstance(values, str) and getattr(values, "shape", None) != ()
        self._set_list(list(values) if many else [values[()] if isinstance(values, np.ndarray) else values])  # type: ignore[arg-type]

    def GetValues(self) -> tuple[float, ...]:
        """The list of isovalues."""
        return tuple(self._values)

    def SetValue(self, index: int, value: float) -> None:
        """Set one isovalue of the list, which grows as needed."""
        index = max(index, 0)
        if self._refused_count is None and self._accept_count(index + 1):
            self._set_list([*self._padded(index), value, *self._values[index + 1 :]])

    def GetValue(self, index: int) -> float:
        """One isovalue of the list. As in VTK, an index out of range means the nearest."""
        return self._values[min(max(index, 0), len(self._values) - 1)] if self._values else 0.0

    def SetNumberOfContours(self, count: int) -> None:
        """Shorten the list of isovalues, or fill it up with zeros."""
        if self._accept_count(max(count, 0)):
            self._set_list(self._padded(max(count, 0)))

    def GetNumberOfContours(self) -> int:
        """The length of the list of isovalues."""
        return len(self._values)

    def GenerateValues(self, count: int, start: float | Sequence[float], end: float | None = None) -> None:
        """Replace the list by evenly spaced values, both ends included. The ends may come as one pair."""
        first, last = start if end is None else (start, end)  # type: ignore[misc]
        if self._accept_count(max(count, 0)):
            self._set_list([first + step * (last - first) / max(count - 1, 1) for step in range(count)])  # type: ignore[operator]

    def GetOutput(self) -> Any:
        if super().GetOutput() is None:  # as in VTK, it can be connected onward before there is an input
            self.GetExecutive().SetOutputData(0, vtkPolyData())
        return super().GetOutput()

    def _padded(self, count: int) -> list[Any]:
        return self._values[:count] + [0.0] * (count - len(self._values))

    def _accept_count(self, count: Any) -> bool:
        accepted = isinstance(count, numbers.Integral) and count <= MOST_VALUES  # type: ignore[operator]
        if not accepted:
            self._refused_count = count
            self.Modified()
        return accepted

    def _set_list(self, values: list[Any]) -> None:
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        comparable = all(isinstance(value, numbers.Real) for value in (*values, *self._values))
        if self._accept_count(len(values)) and not (
            comparable and values == self._values and self._refused_count is None
        ):
            self._values, self._refused_count = values, None
            self.Modified()

    def _new_output(self, data: Any) -> Any:
        return data.NewInstance() if data is not None and composite.is_composite(data) else vtkPolyData()

    def _execute(self, data: Any, output: Any) -> None:
        if self._refused_count is not None:
            raise IsoSeedError(f"{quoted(self._refused_count)} isovalues were asked for. Give at most {MOST_VALUES:,}.")
        self._checked_values = list(map(checked_value, self._values or (self.GetIsovalue(),)))
        last = self._last
        if last is not None and not self._options_changed and last.fits(data, output):
            if last.only_cache:
                last.output_fields.Initialize()
            else:
                storage.remove(output)
            self._fill(data, last.block, last.job, output)
            return

        self._last = None
        self._read_options()
        self._options_changed = False
        storage.remove(output)

        def run(dataset: Any, block: Block, job: Job, leaf_output: Any) -> None:
            if leaf_output is not output and dataset.GetFieldData() is not None:
                leaf_output.GetFieldData().PassData(dataset.GetFieldData())
                storage.remove(leaf_output)
            self._fill(dataset, block, job, leaf_output)
            if dataset is data:
                self._last = _LastUpdate(self.GetInputArrayInformation(0), block, job, output)

        self._each_block(data, output, run)

    def _read_options(self) -> None:
        """Check the options, and put them as the core wants them."""
        precision = _PRECISIONS[whole_number("OutputPointsPrecision", self.GetOutputPointsPrecision(), 0, 2)]
        self._interpolates = self.GetInterpolateAttributes()
        self._outputs = Outputs(
            self.GetComputeNormals(), self.GetComputeGradients(), self.GetComputeScalars(), point_type=precision
        )

    def _fill(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        if block.scalars is None:
            return
        if block.writer is None:
            from isoseed._convert.polydata import PolyDataWriter

            block.writer = PolyDataWriter(block.scalars.name)
        outputs = self._outputs
        if self._interpolates and any(inherited := block.writer.inherited(dataset)):
            outputs = outputs._replace(origins=inherited[0], sources=inherited[1])
        block.writer.fill(
            output, self._contour(dataset, block, self._checked_values, outputs, job), dataset, outputs, job
        )

    def _contour(self, dataset: Any, block: Block, values: list[float], outputs: Outputs, job: Job) -> Surface:
        """The surface of a block that has a field."""
        raise NotImplementedError
