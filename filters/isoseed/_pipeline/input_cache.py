"""What a filter keeps about its input from one update to the next, and the one place that decides if it still holds."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Callable, Generic, NamedTuple, TypeVar

from isoseed import _late as late
from isoseed._cache import octree, storage
from isoseed._cache.seeds import Cache
from isoseed._convert import composite, extents, fields, sampling, scalars
from isoseed._convert.amr import fields as hierarchies
from isoseed._convert.amr.holders import is_hierarchy, stand_in
from isoseed._convert.sampling import Sampler
from isoseed._convert.scalars import ArrayChoice, Scalars
from isoseed._pipeline import array_choice
from isoseed._pipeline.watch import HierarchyWatch, Watch
from isoseed_core._runtime.job import Job

Built = TypeVar("Built")


@dataclass
class Part(Generic[Built]):
    """One data set of the input. A new `Part` replaces it as soon as anything that it was made from changes."""

    data: Any  # the data set, cut down to the extent that was asked for
    watch: Watch | HierarchyWatch  # of the data set as it came
    choice: ArrayChoice | None
    joins: bool
    is_cropped: bool  # a record in its field data then describes more than `data`
    scalars: Scalars | None = None  # None if the data set is empty or lacks the array
    field: late.Field | None = None  # None along with `scalars`
    sources: hierarchies.Sources | None = None  # of a hierarchy that has a field
    packed: late.Octree | None = None  # the octree that stands in for the data set's samples
    given_seeds: Cache | None = None  # its record of seeds, if the builder just upstream has handed that over
    built: Built | None = None  # the filter's own structure
    passed_on: tuple[int, Cache | None] | None = None  # of a builder's output: its MTime, and its record of seeds


class Demand(NamedTuple):
    """What a filter asks of its input. A change of any of these may change every part."""

    array: array_choice.Request
    extent: tuple[int, ...] | None  # of a structured input
    may_lack_array: bool  # other ranks hold other parts, and those may have it
    joins: bool  # a cell array is averaged across seams


class Manners(NamedTuple):
    """What a kind of filter can take."""

    record: str = "seeds"  # the kind of record whose array it prefers
    takes_packed: bool = False  # whether an octree without its volume will do
    check: Callable[[Any], None] = lambda dataset: None  # raises for a data set that it cannot take


class InputCache(Generic[Built]):
    """The parts of one filter's input, by their flat index."""

    def __init__(self, manners: Manners) -> None:
        self.parts: dict[int, Part[Built]] = {}
        self._manners = manners
        self._demand: Demand | None = None  # what the parts were made for; None while they are incomplete
        self._original: Hashable = None  # the state of what the input is a copy of
        self._sampler = Sampler()
        self._walls: dict[int, Callable[[float], late.Boundary]] | None = None

    def refresh(self, data: Any, demand: Demand, algorithm: Any, job: Job) -> dict[int, Part[Built]]:
        """Return a part for each data set of the input. Those that still hold are the same objects as before."""
        datasets, known = composite.datasets(data), self.parts
        changed = {n for n, dataset in datasets.items() if n not in known or not known[n].watch.is_current(dataset)}
        if changed:
            changed -= self._mere_copies(datasets, changed, algorithm.GetInputAlgorithm())
        if not changed and demand == self._demand and len(datasets) == len(known):
            return known

        same_extent = self._demand is not None and demand.extent == self._demand.extent
        self._demand, self.parts, self._walls = None, {}, None
        for dataset in datasets.values():
            self._manners.check(dataset)
        with_arrays = [stand_in(dataset) for dataset in datasets.values() if not self._is_packed(dataset)]
        choice = array_choice.choose(demand.array, with_arrays, self._manners.record, demand.may_lack_array)
        on_cells = choice is not None and choice.on_cells  # the samples of one part then depend on the others
        upstream, parts, previous = _builder_output(algorithm.GetInputAlgorithm()), {}, {}
        for number, dataset in datasets.items():
            part = known.pop(number, None)
            if part is None or number in changed or not same_extent or part.choice != choice or on_cells:
                previous[number] = None if part is None else part.field
                del part  # the rest of it is freed before the new one is made
                part = self._begun(dataset, choice, demand, upstream.get(number), job)
            parts[number] = part
        lacking = [number for number in previous if parts[number].field is None]
        read = {number: parts[number].data for number in (parts if on_cells and lacking else lacking)}
        read = {number: dataset for number, dataset in read.items() if not is_hierarchy(dataset)}
        for number, found in self._sampler.read(read, choice, demand.joins, job).items():
            if (part := parts[number]).field is None:
                part.scalars, part.field = found, fields.to_field(part.data, found, previous.pop(number), job)
        self._demand, self.parts = demand, parts
        return parts

    def walls(self, job: Job) -> dict[int, Callable[[float], late.Boundary]]:
        """Return, for each part that may have seams, what gives the faces that the caps of a value lie on."""
        if self._walls is None:
            found = {n: part.field for n, part in self.parts.items() if part.field and part.field.dimension > 1}
            for field in found.values():
                field.job = job
            walls: dict[int, Callable[[float], late.Boundary]] = {}
            if len(found) > 1 or any(field.places.repeated.size for field in found.values()):
                outer = late.Walls(list(found.values()), job).boundary
                walls = {number: functools.partial(outer, place) for place, number in enumerate(found)}
            self._walls = walls
        return self._walls

    def value_range(self) -> tuple[float, float]:
        """Return the least and the greatest sample of all parts."""
        ranges = [part.field.value_range for part in self.parts.values() if part.field is not None]
        return min((low for low, _ in ranges), default=math.inf), max((high for _, high in ranges), default=-math.inf)

    def _mere_copies(self, datasets: dict[int, Any], changed: set[int], producer: Any) -> set[int]:
        """Find the parts whose data sets ParaView has only copied, as it does at every update of an animation."""
        before, self._original = self._original, None
        if producer is not None and producer.IsA("vtkPVPostFilter"):
            original = producer.GetInputDataObject(0, 0)
            self._original = original.GetMTime(), original.GetUpdateTime(), producer.GetMTime()
        if before is None or before != self._original:
            return set()
        copies = {n for n in changed if n in self.parts and self.parts[n].watch.take_copy(datasets[n])}
        for number in copies:
            if not self.parts[number].is_cropped:
                self.parts[number].data = datasets[number]
        return copies

    def _is_packed(self, dataset: Any) -> bool:
        return self._manners.takes_packed and storage.is_packed(dataset) and dataset.GetNumberOfCells() > 0

    def _begun(
        self, dataset: Any, choice: ArrayChoice | None, demand: Demand, upstream: Part[Any] | None, job: Job
    ) -> Part[Built]:
        """Return a new part. It has a field already if it is a hierarchy or packed, or if a builder hands one over."""
        if is_hierarchy(dataset):
            return _hierarchy_part(dataset, choice, demand, upstream, job)
        is_cropped = extents.reaches_past(dataset, demand.extent)
        part: Part[Built] = Part(dataset, Watch(dataset, choice), choice, demand.joins, is_cropped)
        if self._is_packed(dataset):
            packed, found = octree.unpack(dataset, job)
            part.scalars, part.field, part.packed = found, packed.field, packed
            if is_cropped:
                part.data = extents.cropped(octree.with_samples(dataset, packed, found), demand.extent, job)
                part.scalars, part.packed = sampling.read(part.data, found.choice, job), None
                part.field = None if part.scalars is None else fields.to_field(part.data, part.scalars, None, job)
        elif is_cropped:
            part.data = extents.cropped(dataset, demand.extent, job)
        elif upstream is not None and upstream.passed_on is not None and _is_same_field(part, upstream):
            part.scalars, part.field, part.given_seeds = upstream.scalars, upstream.field, upstream.passed_on[1]
        return part


def _hierarchy_part(
    data: Any, choice: ArrayChoice | None, demand: Demand, upstream: Part[Any] | None, job: Job
) -> Part[Any]:
    """Return a new part for AMR data or a hyper tree grid, with its field if it has the array."""
    watch = HierarchyWatch(data)
    part: Part[Any] = Part(data, watch, choice, demand.joins, False)
    if upstream and upstream.passed_on and upstream.choice == choice and watch.sees_copy_of(upstream.watch):
        part.scalars, part.field, part.sources = upstream.scalars, upstream.field, upstream.sources
        part.given_seeds = upstream.passed_on[1]
    elif (found := hierarchies.to_field(data, choice, job)) is not None:
        part.scalars, part.field, part.sources = found
    return part


def _builder_output(producer: Any) -> dict[int, Part[Any]]:
    """Return the parts of the builder just upstream. Those whose output has changed since are left out."""
    if producer is not None and producer.IsA("vtkPVPostFilter"):  # ParaView puts one behind every filter
        producer = producer.GetInputAlgorithm()
    cache = getattr(producer, "_inputs", None)
    if not isinstance(cache, InputCache) or not any(part.passed_on for part in cache.parts.values()):
        return {}
    outputs = composite.datasets(producer.GetExecutive().GetOutputData(0))
    return {
        number: part
        for number, part in cache.parts.items()
        if part.passed_on and number in outputs and outputs[number].GetMTime() == part.passed_on[0]
    }


def _is_same_field(part: Part[Any], upstream: Part[Any]) -> bool:
    """Whether a builder's field serves the next filter as well, which saves checking its record against the data."""
    return (
        part.choice == upstream.choice
        and (part.joins or part.choice is None or not part.choice.on_cells)
        and not upstream.is_cropped
        and upstream.watch.is_current(upstream.data)
        and scalars.find(part.data, part.choice) is scalars.find(upstream.data, part.choice)
        and part.data.GetPointData().GetNumberOfArrays() == upstream.data.GetPointData().GetNumberOfArrays()
    )
