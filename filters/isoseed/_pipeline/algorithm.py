"""What all filters share: options, the choice of array, the parts of the input, and one-line messages."""

from __future__ import annotations

import collections
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Generic, NamedTuple

from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed._cache import seeds, storage
from isoseed._convert import arrays, extents
from isoseed._pipeline import array_choice
from isoseed._pipeline.input_cache import Built, Demand, InputCache, Manners, Part
from isoseed._pipeline.interrupts import guard
from isoseed._pipeline.options import Settings, add_properties, option, set_keywords, whole_number
from isoseed._pipeline.ports import DATA, Ports
from isoseed._pipeline.reporting import Reporter
from isoseed_core._runtime.job import Job

_PIECES, _GHOST_LEVELS = Pipeline.UPDATE_NUMBER_OF_PIECES(), Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()
_EXTENT = Pipeline.UPDATE_EXTENT()


class Run(NamedTuple):
    """One update of a filter."""

    data: Any
    output: Any
    extent: tuple[int, ...] | None  # the extent that was asked of a structured input
    pieces: int  # the number of pieces that the data is divided into


class Statistics(NamedTuple):
    totals: collections.Counter[str]
    latest: collections.Counter[str]  # of the last update


class Algorithm(Ports, Generic[Built]):
    """A filter that keeps a structure of type `Built` for each part of its input."""

    SetArrayComponent, GetArrayComponent = option(-1, "Which component of a vector to use; -1 is its magnitude.")
    SetNumberOfThreads, GetNumberOfThreads = option(0, "How many threads to use; 0 is automatic.")

    _manners: ClassVar[Manners] = Manners()
    _ghost_levels: ClassVar[int] = 1  # the fewest that a piece needs
    _joins = True  # whether seams are joined

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.SetProgressText(type(self).__name__)  # Otherwise ParaView's bar says "PythonAlgorithm"
        self._options = Settings()
        self._inputs: InputCache[Built] = InputCache(self._manners)
        self._reporter = Reporter()
        self._counts = Statistics(collections.Counter(builds=0, topology_builds=0), collections.Counter())
        self._array_request = array_choice.RequestReader()
        set_keywords(self, options)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        add_properties(cls)

    def SetInputArrayToProcess(self, *args: Any) -> None:
        """Choose the array, in any of the ways that vtkAlgorithm takes."""
        super().SetInputArrayToProcess(*("" if arg is None else arg for arg in args))  # ParaView sends None for ""

    def SetArrayName(self, name: str | None) -> None:
        """Choose the point array of this name, or else the cell array. None leaves the choice to the filter."""
        if (name or None) != self.GetArrayName():
            self.SetInputArrayToProcess(0, 0, 0, vtkDataObject.FIELD_ASSOCIATION_POINTS_THEN_CELLS, str(name or ""))

    def GetArrayName(self) -> str | None:
        """The name of the chosen array, or None."""
        return self.GetInputArrayInformation(0).Get(vtkDataObject.FIELD_NAME()) or None

    def GetStatistics(self) -> dict[str, int]:
        """`builds` counts the structures that this filter has built; docs/filters.md lists the other entries."""
        return {name: int(count) for name, count in {**self._counts.latest, **self._counts.totals}.items()}

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        guard.begin(self)
        asked = outputs.GetInformationObject(0)
        if _PIECES.Get(asked) > 1:
            # The levels are not added to those asked for: a contour gives no ghost triangles, and the builders
            # before it must get the same piece.
            _GHOST_LEVELS.Set(inputs[0].GetInformationObject(0), max(_GHOST_LEVELS.Get(asked), self._ghosts_needed()))
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, place = inputs[0].GetInformationObject(0), outputs.GetInformationObject(0)
        data = DATA.Get(source)
        run = Run(
            data, DATA.Get(place), _extent_in(source) if extents.is_structured(data) else None, _PIECES.Get(place) or 1
        )
        self._counts.latest.clear()
        self._reporter.start(self)
        try:
            self._execute(run)
            self._reporter.check()
        except Exception as error:  # VTK would print a traceback and a dump of the request
            self._counts.latest.clear()
            self._give_up(run)
            self._reporter.fail(error)
        finally:
            self._reporter.finish()
            guard.end(self)
        return 1  # with 0, the executive would add an error of its own

    def _execute(self, run: Run) -> None:
        raise NotImplementedError

    def _give_up(self, run: Run) -> None:
        """Leave the output as it should be after an error."""
        run.output.Initialize()

    def _ghosts_needed(self) -> int:
        """Return how many levels of ghost cells a piece needs. Averaging a cell array to the points uses up one."""
        return self._ghost_levels + self._array_request.read(self.GetInputArrayInformation(0), -1).on_cells

    def _new_job(self) -> Job:
        threads = whole_number("NumberOfThreads", self.GetNumberOfThreads(), 0)
        return Job(threads, self._reporter.progress, arrays.allocate, self._reporter.check)

    def _parts(self, run: Run, job: Job) -> dict[int, Part[Built]]:
        """Return the parts of the input by their flat index, each brought up to date."""
        component = self.GetArrayComponent()
        component = -1 if component == -1 else whole_number("ArrayComponent", component, -1)
        request = self._array_request.read(self.GetInputArrayInformation(0), component)
        demand = Demand(request, run.extent, run.pieces > 1 and not run.data.IsA("vtkDataSet"), self._joins)
        return self._inputs.refresh(run.data, demand, self, job)

    def _warn_of_split_hierarchies(self, run: Run, parts: Mapping[int, Part[Built]]) -> None:
        if run.pieces > 1 and any(part.sources is not None for part in parts.values()):
            self._reporter.warn_once(
                "hierarchy",
                "each process sees only its own boxes or trees of a hierarchy. Where those of two processes touch, the "
                "result can have a gap, which caps close with walls, and where they overlap, both levels count. "
                "For a surface without these faults, run on one process.",
            )

    def _each(self, parts: Mapping[int, Part[Built]], job: Job) -> Iterator[tuple[int, Part[Built]]]:
        """Yield the parts in turn, keeping the progress and the statistics in step with the work on them."""
        self._reporter.parts = len(parts)
        for self._reporter.part, (number, part) in enumerate(parts.items()):
            field = part.field
            if field is not None:
                field.job, before = job, field.topology_builds
            yield number, part
            if field is not None and field.topology_builds != before:
                self._counts.totals["topology_builds"] += field.topology_builds - before

    def _stored_seeds(self, part: Part[Built], job: Job) -> seeds.Cache | None:
        """Return the seeds in a part's field data, if they fit it. Warn once of any that do not."""
        if part.given_seeds is not None or part.is_cropped or part.field is None:
            return part.given_seeds
        return seeds.read(part.data, part.field, job, lambda why: self._warn_of_cache(part, seeds.KIND, why))

    def _warn_of_cache(self, part: Part[Built], kind: str, why: str) -> None:
        if why == storage.STALE and storage.has_other_means(part.data, kind, part.joins):
            return
        self._reporter.warn_once(
            storage.label(part.data, kind),
            f"the input's IsoSeed cache {why}. It is not used, and the result is right; "
            "to save the time, put the builders after the last filter that changes the data.",
        )


def _extent_in(information: Any) -> tuple[int, ...] | None:
    if not _EXTENT.Has(information):
        return None
    Pipeline.GetUpdateExtent(information, extent := [0] * 6)
    return tuple(extent)
