"""What both contour filters share: the arrays that a surface carries, and the making of the output."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._convert import composite
from isoseed._convert.polydata import PolyDataWriter
from isoseed._pipeline.algorithm import Algorithm, Run
from isoseed._pipeline.input_cache import Part
from isoseed._pipeline.isovalues import Isovalues
from isoseed._pipeline.options import option, switch, whole_number
from isoseed._pipeline.vtk_habits import VtkHabits
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs

Index = TypeVar("Index")

_PRECISIONS = (np.float32, np.float64, None)  # by vtkAlgorithm's SINGLE_, DOUBLE_ and DEFAULT_PRECISION


@dataclass
class Prepared(Generic[Index]):
    """What a contour filter keeps for one part."""

    writer: PolyDataWriter
    index: Index | None = None


class ContourFilter(Algorithm[Prepared[Index]], Isovalues, VtkHabits):
    """A filter that gives polydata, or for a composite input a composite of polydata."""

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
    # ParaView's proxies set this, since ParaView asks for the range of every array after each update.
    _SetRecordsRanges, _GetRecordsRanges = option(False, "Leave the range of each array where VTK looks for it.")

    def GetOutput(self, port: int = 0) -> Any:
        if super().GetOutput(port) is None:  # as in VTK, it can be connected onward before there is an input
            self.GetExecutive().SetOutputData(port, vtkPolyData())
        return super().GetOutput(port)

    def _new_output(self, data: Any) -> Any:
        return data.NewInstance() if data is not None and composite.is_composite(data) else vtkPolyData()

    def _execute(self, run: Run) -> None:
        values = self._checked_values()
        if self._options.have_changed:
            self._read_options()
            self._options.have_changed = False
        storage.remove(run.output)
        job = self._job
        parts = self._parts(run, job)
        self._begin(run, [part for part, _ in parts])
        for part, output in self._each(parts, job):
            if output is not run.output and part.data.GetFieldData() is not None:
                output.GetFieldData().PassData(part.data.GetFieldData())
                storage.remove(output)
            if part.scalars is None:
                continue
            part.built = part.built or Prepared(PolyDataWriter(part.scalars.name))
            writer, outputs = part.built.writer, self._outputs
            if self.GetInterpolateAttributes() and any(inherited := writer.inherited(part.data)):
                outputs = outputs._replace(origins=inherited[0], sources=inherited[1])
            writer.fill(output, self._contour(part, part.built, values, outputs, job), part.data, outputs, job)

    def _read_options(self) -> None:
        """Check the options, and put them as the core wants them. An update calls this only after a change."""
        precision = _PRECISIONS[whole_number("OutputPointsPrecision", self.GetOutputPointsPrecision(), 0, 2)]
        self._job = self._new_job()
        self._outputs = Outputs(
            self.GetComputeNormals(), self.GetComputeGradients(), self.GetComputeScalars(), point_type=precision
        )

    def _begin(self, run: Run, parts: list[Part[Prepared[Index]]]) -> None:
        """See all parts before the first is contoured."""

    def _contour(
        self, part: Part[Prepared[Index]], kept: Prepared[Index], values: list[float], outputs: Outputs, job: Job
    ) -> late.Surface:
        """Return the surface of a part that has a field."""
        raise NotImplementedError
