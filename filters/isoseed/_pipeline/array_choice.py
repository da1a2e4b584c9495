"""Chooses the array to contour, from what the user has said and what the data has."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataSetAttributes

from isoseed._cache import storage
from isoseed._convert.scalars import GHOSTS, ArrayChoice, arrays_of, attributes_of, find
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted

_MOST_NAMES = 20


class Request(NamedTuple):
    """What the user has asked for: an array by its name or by its attribute, and a component."""

    name: str | None = None
    on_cells: bool = False
    attribute: int | None = None
    component: int = -1


class RequestReader:
    """Reads what `SetInputArrayToProcess` has left with a filter. That is slow, so it reads only after a change."""

    def __init__(self) -> None:
        self._time, self._request = -1, Request()

    def read(self, information: Any, component: int) -> Request:
        if information.GetMTime() != self._time:
            by_attribute = information.Has(vtkDataObject.FIELD_ATTRIBUTE_TYPE())
            self._time, self._request = (
                information.GetMTime(),
                Request(
                    information.Get(vtkDataObject.FIELD_NAME()) or None,
                    information.Get(vtkDataObject.FIELD_ASSOCIATION()) == vtkDataObject.FIELD_ASSOCIATION_CELLS,
                    information.Get(vtkDataObject.FIELD_ATTRIBUTE_TYPE()) if by_attribute else None,
                ),
            )
        return self._request if component == -1 else self._request._replace(component=component)


def choose(asked: Request, datasets: Sequence[Any], record: str, may_lack: bool = False) -> ArrayChoice | None:
    """Return the first candidate array that any data set has.

    Return None if all data sets are empty, or if none has a candidate and `may_lack` is set. If the user has named no
    array, the arrays of stored records come first, beginning with the record whose kind is `record`.
    """
    datasets = [dataset for dataset in datasets if dataset.GetNumberOfPoints()]
    for choice in _candidates(asked, datasets, record):
        if any(find(dataset, choice) is not None for dataset in datasets):
            return choice
    if may_lack or not datasets:
        return None
    if all(map(storage.is_packed, datasets)):
        raise IsoSeedError("the input is a packed octree, without its volume. Use AdaptiveResolutionContour.")
    problem = (
        f"no array named {quoted(asked.name)}." if asked.name else "no array was chosen, and none suggests itself."
    )
    raise IsoSeedError(f"{problem} Point arrays: {_names(datasets, False)}. Cell arrays: {_names(datasets, True)}.")


def _candidates(asked: Request, datasets: Sequence[Any], record: str) -> Iterator[ArrayChoice]:
    sides = (asked.on_cells, not asked.on_cells)
    if asked.name:
        yield from (ArrayChoice(asked.name, on_cells, asked.component) for on_cells in sides)
        return
    if asked.attribute is None:
        kinds = sorted(storage.KINDS, key=lambda kind: kind != record)
        for name, on_cells, component in filter(None, (storage.built_for(d, k) for k in kinds for d in datasets)):
            yield ArrayChoice(name, on_cells, component if asked.component == -1 else asked.component)
    for on_cells in sides:
        for dataset in datasets:
            active = attributes_of(dataset, on_cells).GetAbstractAttribute(
                asked.attribute or vtkDataSetAttributes.SCALARS
            )
            if active is not None:
                yield ArrayChoice(active.GetName() or None, on_cells, asked.component)
    for vectors_too in (False, True) if asked.attribute is None else ():
        for on_cells in sides:
            for array in (array for dataset in datasets for array in arrays_of(attributes_of(dataset, on_cells))):
                usable = array.IsNumeric() and array.GetName() and array.GetName() != GHOSTS
                if usable and (vectors_too or array.GetNumberOfComponents() == 1):
                    yield ArrayChoice(array.GetName(), on_cells, asked.component)


def _names(datasets: Sequence[Any], on_cells: bool) -> str:
    found = (array.GetName() for dataset in datasets for array in arrays_of(attributes_of(dataset, on_cells)))
    names = [one_line(name) for name in dict.fromkeys(found) if name and name != GHOSTS]
    return ", ".join(names[:_MOST_NAMES] + ["..."] * (len(names) > _MOST_NAMES)) or "none"
