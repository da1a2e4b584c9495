"""What all filters share: options, the choice of array, composite inputs, progress and one-line messages."""

from __future__ import annotations

import collections
import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Callable

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed._cache import storage
from isoseed._convert import arrays, composite, scalars
from isoseed._convert.scalars import ArrayChoice
from isoseed._pipeline.options import option, whole_number
from isoseed._pipeline.reporting import Progress, explained, tell
from isoseed._pipeline.watch import Watch, copied_from
from isoseed_core._runtime.errors import AbortedError, NoNumbaError
from isoseed_core._runtime.job import Job

if TYPE_CHECKING:
    from isoseed._convert.polydata import PolyDataWriter
    from isoseed_core._fields.field import Field

_DATA, _PIECES = vtkDataObject.DATA_OBJECT(), Pipeline.UPDATE_NUMBER_OF_PIECES()
_GHOST_LEVELS = Pipeline.UPDATE_NUMBER_OF_GHOST_LEVELS()
_HANDLERS = {
    Pipeline.REQUEST_DATA_OBJECT(): "RequestDataObject",
    Pipeline.REQUEST_INFORMATION(): "RequestInformation",
    Pipeline.REQUEST_UPDATE_EXTENT(): "RequestUpdateExtent",
    Pipeline.REQUEST_DATA(): "RequestData",
}


@dataclass
class Block:
    """What a filter keeps about one data set of its input, from one update to the next."""

    watch: Watch | None = None  # of the data set that the rest was made from
    choice: ArrayChoice | None = None
    field: Field | None = None  # None also if the data set has no cells
    scalars: scalars.Scalars | None = None
    built: Any = None  # the filter's own structure; dropped when the input changes
    writer: PolyDataWriter | None = None  # of a contour filter


class Algorithm(VTKPythonAlgorithmBase):
    """A filter with one input, of any data set or composite type, and one output."""

    SetArrayComponent, GetArrayComponent = option(-1, "Which component of a vector to use; -1 is its magnitude.")
    SetNumberOfThreads, GetNumberOfThreads = option(0, "How many threads to use; 0 is automatic.")

    _takes_packed = False  # whether an octree without its volume will do as input
    _lacked_numba = False
    _ghost_levels = 1  # the fewest that a piece needs

    def __init__(self, **options: Any) -> None:
        super().__init__(inputType="vtkDataObject", outputType="vtkDataObject")
        # Once only the pipeline holds a filter, Python may take its attributes for garbage and wipe them. So VTK's
        # side holds them too. They must then never lead back to the filter, or it would not be freed.
        bridge = self.InternalAlgorithm()
        bridge.attributes = vars(self)
        self.SetPythonObject(bridge)
        self.SetProgressText(type(self).__name__)  # or ParaView's bar says "PythonAlgorithm"
        self._options: dict[Any, Any] = {}
        self._options_changed = True
        self._blocks: dict[int, Block] = {}
        self._totals: collections.Counter[str] = collections.Counter(builds=0, topology_builds=0)
        self._latest: collections.Counter[str] = collections.Counter()  # of the last update
        self._warned: set[Hashable] = set()
        self._warnings: list[str] = []  # of the running update
        self._pieces = 1
        self._progress = Progress()
        self._paired: tuple[type, Any] | None = None  # the last input's type, and the output that went with it
        self._held: tuple[Any, ...] = ()
        self._chosen: tuple[Hashable, ArrayChoice | None] = (None, None)  # what was asked, and what that meant
        self._original: tuple[int, ...] | None = None  # the state of what the input is a copy of
        self._listener: Callable[[str, str], None] | None = None  # takes the messages in VTK's place
        for keyword, value in options.items():
            name = "Set" + keyword.title().replace("_", "")
            if not any(name in vars(cls) for cls in type(self).__mro__ if issubclass(cls, Algorithm)):
                raise TypeError(f"{type(self).__name__}() got an unexpected keyword argument {keyword!r}")
            getattr(self, name)(value)

    def SetInputData(self, data: Any) -> None:
        """Use a data set as the input, without a pipeline connection."""
        self.SetInputDataObject(0, data)

    def GetOutput(self) -> Any:
        """The output. As with any VTK filter it is one object that each update fills anew."""
        if self.GetNumberOfInputConnections(0) == 0:
            return self.GetOutputInformation(0).Get(vtkDataObject.DATA_OBJECT())
        return self.GetOutputDataObject(0)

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
        return {name: int(count) for name, count in {**self._latest, **self._totals}.items()}

    def __del__(self) -> None:
        self._held = ()  # they hold this filter, in a circle that neither VTK nor Python can see whole

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass's own `__del__` need not know of ours."""
        super().__init_subclass__(**options)
        if (own := cls.__del__) is not Algorithm.__del__:

            def both(self: Algorithm) -> None:
                Algorithm.__del__(self)
                own(self)

            cls.__del__ = both  # type: ignore[method-assign]

    def ProcessRequest(self, request: Any, inputs: Any, outputs: Any) -> int:
        # Here and below, keys read themselves. `information.Get(key)` and `.Has(key)`, as the base class
        # has them, cost 6 microseconds each in overload resolution.
        handler = _HANDLERS.get(request.GetRequest())
        return 1 if handler is None else getattr(self, handler)(request, inputs, outputs)

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, place = inputs[0].GetInformationObject(0), outputs.GetInformationObject(0)
        # Each time that Python lets go of one of these, VTK searches the whole pipeline for garbage. Over the seven
        # requests of an update, that would take as long as a small contour.
        self._held = inputs, outputs, source, place, self.GetInputArrayInformation(0)
        data, output = _DATA.Get(source), _DATA.Get(place)
        if self._paired is None or self._paired[0] is not type(data) or self._paired[1] is not output:
            wanted = self._new_output(data)
            if output is None or output.GetDataObjectType() != wanted.GetDataObjectType():
                _DATA.Set(place, output := wanted)
            self._paired = type(data), output  # held, so that VTK need not wrap it anew at each request
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        asked = outputs.GetInformationObject(0)
        self._pieces = _PIECES.Get(asked) or 1
        if self._pieces > 1:
            # No sum: a contour gives no ghost triangles, and the builders before it must get the same piece.
            _GHOST_LEVELS.Set(inputs[0].GetInformationObject(0), max(_GHOST_LEVELS.Get(asked), self._ghosts_needed()))
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        data, output = (_DATA.Get(inputs[0].GetInformationObject(0)), _DATA.Get(outputs.GetInformationObject(0)))
        self._latest.clear()
        self._progress.running = self
        try:
            self._execute(data, output)
        except Exception as error:  # VTK would print a traceback and a dump of the request
            self._give_up(data, output)
            self._lacked_numba = isinstance(error, NoNumbaError)
            if not isinstance(error, AbortedError) and not (self._lacked_numba and self._upstream_lacked_numba()):
                self._tell("Error", explained(error))
        finally:
            self._progress.running = None
            warnings, self._warnings = self._warnings, []
        for warning in warnings[:1]:  # the blocks of a composite tend to share their fault
            self._tell("Warning", warning)
        return 1  # with 0, the executive would add an error of its own

    def _ghosts_needed(self) -> int:
        """Averaging a cell array to the points uses up one level."""
        association = self.GetInputArrayInformation(0).Get(vtkDataObject.FIELD_ASSOCIATION())
        return self._ghost_levels + (association == vtkDataObject.FIELD_ASSOCIATION_CELLS)

    def _new_output(self, data: Any) -> Any:
        """An empty output of the type that goes with this input."""
        raise NotImplementedError

    def _execute(self, data: Any, output: Any) -> None:
        raise NotImplementedError

    def _give_up(self, data: Any, output: Any) -> None:
        """Leave the output as it should be after an error."""
        output.Initialize()

    def _check_input(self, dataset: Any) -> None:
        """Raise if the filter cannot take this kind of data set."""

    def _needs_array(self, dataset: Any) -> bool:
        return not (self._takes_packed and storage.is_packed(dataset))

    def _converted(self, dataset: Any, choice: ArrayChoice | None, old: Block, job: Job) -> Block:
        from isoseed._convert.fields import to_field

        old.watch = old.built = None  # frees its memory first, and if this fails it is not taken for current
        watch = Watch(dataset, choice)
        if self._needs_array(dataset) or dataset.GetNumberOfCells() == 0:
            found = scalars.read(dataset, choice)
            return Block(watch, choice, None if found is None else to_field(dataset, found, old.field, job), found)
        from isoseed._cache.octree import unpack

        octree, found = unpack(dataset, job)
        return Block(watch, choice, octree.field, found, octree)

    def _each_block(self, data: Any, output: Any, run: Callable[[Any, Block, Job, Any], None]) -> None:
        """Call run(data set, block, job, its output) for each data set of the input, with the block up to date."""
        threads = whole_number("NumberOfThreads", self.GetNumberOfThreads(), 0)
        leaves = composite.leaves(data, output, self._new_output)
        blocks = [self._blocks.get(leaf.number) or Block() for leaf in leaves]
        self._blocks = {leaf.number: block for leaf, block in zip(leaves, blocks)}
        self._drop_outdated([leaf.data for leaf in leaves], blocks)
        current = [block.watch is not None for block in blocks]
        asked = (self.GetInputArrayInformation(0).GetMTime(), self.GetArrayComponent(), len(leaves))
        if asked != self._chosen[0] or not all(current):
            self._chosen = (None, None)
            for leaf in leaves:
                self._check_input(leaf.data)
            may_lack = self._pieces > 1 and composite.is_composite(data)
            self._chosen = (
                asked,
                self._array_choice([leaf.data for leaf in leaves if self._needs_array(leaf.data)], may_lack),
            )
        for done, (leaf, block) in enumerate(zip(leaves, blocks)):
            job = Job(threads, functools.partial(self._progress.report, done, len(leaves)), arrays.allocate)
            if not current[done] or block.choice != self._chosen[1]:
                self._blocks[leaf.number] = block = self._converted(leaf.data, self._chosen[1], block, job)
            if block.field is not None:
                block.field.job = job
            run(leaf.data, block, job, leaf.output)
            if block.field is not None and block.field.topology_builds:
                self._totals["topology_builds"] += block.field.topology_builds
                block.field.topology_builds = 0

    def _drop_outdated(self, datasets: list[Any], blocks: list[Block]) -> None:
        """Take the watch from each block whose data set has changed."""
        changed = [(d, block) for d, block in zip(datasets, blocks) if not (block.watch and block.watch.is_current(d))]
        if changed:
            before, self._original = self._original, copied_from(self.GetInputAlgorithm())
            only_copied = before is not None and before == self._original
            for dataset, block in changed:
                if not (only_copied and block.watch and block.watch.take_copy(dataset)):
                    block.watch = None

    def _array_choice(self, datasets: list[Any], may_lack: bool) -> ArrayChoice | None:
        info = self.GetInputArrayInformation(0)
        by_attribute = info.Has(vtkDataObject.FIELD_ATTRIBUTE_TYPE())
        asked = scalars.Request(
            self.GetArrayName(),
            info.Get(vtkDataObject.FIELD_ASSOCIATION()) == vtkDataObject.FIELD_ASSOCIATION_CELLS,
            info.Get(vtkDataObject.FIELD_ATTRIBUTE_TYPE()) if by_attribute else None,
            whole_number("ArrayComponent", self.GetArrayComponent(), -1),
        )
        return scalars.choose(asked, datasets, may_lack)

    def _value_range(self) -> tuple[float, float]:
        """Of the array that the last update used, in all blocks."""
        ranges = [block.field.value_range for block in self._blocks.values() if block.field is not None]
        return min((low for low, _ in ranges), default=math.inf), max((high for _, high in ranges), default=-math.inf)

    def _warn_once(self, about: Hashable, text: str) -> None:
        if about not in self._warned:
            self._warned.add(about)
            self._warnings.append(text)

    def _warn_of_cache(self, dataset: Any, why: str) -> None:
        self._warn_once(
            storage.label(dataset),
            f"the input's IsoSeed cache {why}. It is not used, and the result is right; "
            "to save the time, put the builders after the last filter that changes the data.",
        )

    def _upstream_lacked_numba(self) -> bool:
        """Whether a filter before this one has said so already. A listener hears only this one."""
        producer = self
        while self._listener is None and producer.GetNumberOfInputPorts() and producer.GetNumberOfInputConnections(0):
            producer = producer.GetInputAlgorithm()
            if isinstance(producer, Algorithm) and producer._lacked_numba:
                return True
        return False

    def _tell(self, severity: str, text: str) -> None:
        if self._listener is None:
            tell(self, severity, text)
        else:
            self._listener(severity, text)
