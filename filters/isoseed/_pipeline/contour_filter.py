"""What both contour filters share: the arrays that a surface carries, and the making of the output."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._convert import composite
from isoseed._convert.merging import merge
from isoseed._convert.polydata import PolyDataWriter
from isoseed._convert.ranges import record_ranges
from isoseed._pipeline.algorithm import Algorithm, Run
from isoseed._pipeline.finish_options import FinishOptions
from isoseed._pipeline.input_cache import Part
from isoseed._pipeline.isovalues import BLANK_ROW, Isovalues
from isoseed._pipeline.options import option, switch, whole_number
from isoseed._pipeline.vtk_habits import VtkHabits
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import PLAIN, Finish, Joining, Outputs

Index = TypeVar("Index")

_PRECISIONS = (np.float32, np.float64, None)  # by vtkAlgorithm's SINGLE_, DOUBLE_ and DEFAULT_PRECISION


@dataclass
class Prepared(Generic[Index]):
    """What a contour filter keeps for one part."""

    writer: PolyDataWriter
    has_field_data: bool
    index: Index | None = None
    empty: Any = None  # the part's output while it has no surface
    empty_time: int = 0


class ContourFilter(Algorithm[Prepared[Index]], Isovalues, FinishOptions, VtkHabits):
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
    SetJoinSeams, GetJoinSeams, JoinSeamsOn, JoinSeamsOff = switch(
        True, "Count points at one place as one, within a data set and across the blocks of a composite."
    )
    SetOutputPointsPrecision, GetOutputPointsPrecision = option(2, "0 is single, 1 double, 2 as the input needs.")
    # ParaView's proxies set this, since ParaView asks for the range of every array after each update.
    _SetRecordsRanges, _GetRecordsRanges = option(False, "Leave the range of each array where VTK looks for it.")
    _SetMergesParts, _GetMergesParts = option(False, "Give one polydata for a composite too, merged along its seams.")

    _finish = PLAIN
    _adds_level = False

    def GetOutput(self, port: int = 0) -> Any:
        if super().GetOutput(port) is None:  # as in VTK, it can be connected onward before there is an input
            self.GetExecutive().SetOutputData(port, vtkPolyData())
        return super().GetOutput(port)

    def _new_output(self, data: Any) -> Any:
        is_composite = data is not None and composite.is_composite(data)
        return data.NewInstance() if is_composite and not self._GetMergesParts() else vtkPolyData()

    def _execute(self, run: Run) -> None:
        values = self._checked_values()
        if self._options.have_changed:
            self._read_options()
            self._options.have_changed = False
        storage.remove(run.output)
        job, is_composite = self._job, composite.is_composite(run.data)
        parts, results = self._parts(run, job), {}
        self._begin(run, parts, job)
        self._warn_of_split_hierarchies(run, parts)
        if run.pieces > 1 and self._joins:
            self._warn_of_ranks(parts)
        joining = Joining(self._joins, is_composite and self._GetMergesParts())
        finisher, cut = late.Finisher(self._finish, joining, len(parts), len(values), job), []
        if is_composite:
            missed = (n for n, part in parts.items() if part.field is None or self._misses(n, part, values))
            results = {number: self._empty_for(parts[number]) for number in missed}
            parts = {number: part for number, part in parts.items() if number not in results}
        for number, part in self._each(parts, job):
            if part.field is not None:
                kept, outputs = self._prepared(part), self._outputs
                if self._interpolates and (kept.writer.carrier.on_points or kept.writer.carrier.on_cells):
                    outputs = kept.writer.carrier.asking_for_origins(outputs)
                if self._adds_level and part.sources is not None:
                    outputs = outputs._replace(sources=True)
                finisher.add(part.field, outputs, functools.partial(self._contour, number, part, values, job))
                cut.append((number, kept, outputs))
        surfaces, ids = finisher.finished()
        for (number, kept, outputs), surface in zip(cut, surfaces):
            output = run.output
            if is_composite:
                output = results[number] = _polydata_for(parts[number].data) if kept.has_field_data else vtkPolyData()
            kept.writer.fill(output, surface, outputs, job)
            if self._GetRecordsRanges():
                record_ranges(output, job)
        if joining.numbers_points:
            merge([results[number] for number, _, _ in cut], ids, run.output, job)
        elif is_composite:
            composite.mirror(run.data, run.output, results, lambda other: vtkPolyData())
        if self._lost_surface_to_blank_rows(run.output, run.pieces):
            self._reporter.warn(BLANK_ROW)

    def _warn_of_ranks(self, parts: dict[int, Part[Prepared[Index]]]) -> None:
        """Warn of each way in which the result of several ranks can differ from that of one process."""
        if self._finish.regions.are_needed:
            self._reporter.warn_once(
                "regions",
                "regions are found on each process alone, so one that spans several counts as several. "
                "To judge whole regions, run on one process.",
            )
        unseen = [part for part in parts.values() if part.field and (part.field.ghost_cells is None or _wraps(part))]
        unseen = [part for part in unseen if part.sources is None]
        on_cells = any(part.choice is not None and part.choice.on_cells for part in unseen)
        faults = ["the cell array's surface tears"] * on_cells + ["caps make walls"] * self._finish.capping
        if unseen and faults:
            self._reporter.warn_once(
                ("ranks", *faults),
                f"seams are joined only within each process, so {' and '.join(faults)} where the data of two processes "
                "touch without ghost cells. Apply Ghost Cells first, or run on one process.",
            )

    def _prepared(self, part: Part[Prepared[Index]]) -> Prepared[Index]:
        if part.built is None:
            assert part.field is not None and part.scalars is not None
            writer = PolyDataWriter(part.data, part.field, part.scalars, part.sources)
            part.built = Prepared(writer, _has_field_data(part.data))
        return part.built

    def _empty_for(self, part: Part[Prepared[Index]]) -> Any:
        """Return the output of a part that has no surface. One object serves each time, unless someone changes it."""
        if part.field is None:
            return _polydata_for(part.data)
        kept = self._prepared(part)
        if kept.empty is None or kept.empty.GetMTime() != kept.empty_time:
            kept.empty = _polydata_for(part.data)
            kept.empty_time = kept.empty.GetMTime()
        return kept.empty

    def _read_options(self) -> None:
        """Check the options, and put them as the core wants them. An update calls this only after a change."""
        precision = _PRECISIONS[whole_number("OutputPointsPrecision", self.GetOutputPointsPrecision(), 0, 2)]
        self._job, self._interpolates, self._joins = (
            self._new_job(),
            self.GetInterpolateAttributes(),
            self.GetJoinSeams(),
        )
        self._finish = self._checked_finish()
        self._outputs = Outputs(
            self.GetComputeNormals(), self.GetComputeGradients(), self.GetComputeScalars(), point_type=precision
        )

    def _begin(self, run: Run, parts: dict[int, Part[Prepared[Index]]], job: Job) -> None:
        """Let a subclass look at all parts before the first is contoured."""

    def _misses(self, number: int, part: Part[Prepared[Index]], values: list[float]) -> bool:
        """Whether a part that has a field is known to have no surface at these values."""
        return False

    def _contour(
        self, number: int, part: Part[Prepared[Index]], values: list[float], job: Job, outputs: Outputs, finish: Finish
    ) -> late.Surface:
        """Return the surface of a part that has a field, with its caps and before all other finishing."""
        raise NotImplementedError


def _wraps(part: Part[Any]) -> bool:
    """Whether a part is a piece of a grid that may close on itself, where its ghost cells do not reach."""
    return bool(part.data.IsA("vtkStructuredGrid"))


def _has_field_data(dataset: Any) -> bool:
    fields = dataset.GetFieldData()
    return fields is not None and fields.GetNumberOfArrays() > 0


def _polydata_for(dataset: Any) -> Any:
    """Return empty polydata with the user's field data, which the pipeline passes on only for the whole input."""
    output = vtkPolyData()
    if _has_field_data(dataset):
        output.GetFieldData().PassData(dataset.GetFieldData())
        storage.remove(output)
    return output
