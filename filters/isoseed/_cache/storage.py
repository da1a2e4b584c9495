"""Records in field data. Each has a JSON header, integer arrays and a checksum over both.

A data set holds at most one record of each kind. A lone record has the prefix `IsoSeed_`. Beside seeds, an octree
has the prefix `IsoSeed_Octree_`.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Values

T = TypeVar("T")

FORMAT = 1
KINDS = ("seeds", "octree")
PREFIX, _OCTREE_PREFIX = "IsoSeed_", "IsoSeed_Octree_"
STALE = "is stale: the array, the mesh or the blanking is not the one that it was built for"
_HEADER, _CHECKSUM = "Header", "Checksum"
_LONGEST_HEADER = 1 << 20
_STORED_TYPES = (np.uint8, np.uint16, np.int32, np.int64)  # these survive every VTK file format


class NewerFormatError(DamagedError):
    """A record that a later release wrote."""


class Record(NamedTuple):
    header: dict[str, Any]
    parts: Mapping[str, Values]
    is_own: bool = False  # a builder in this process wrote it, and it has not been through a file

    def entry(self, name: str, kind: Any) -> Any:
        """Return a header entry that must be of this type, or one of these values."""
        value = self.header.get(name)
        if not (type(value) is kind if isinstance(kind, type) else any(value == choice for choice in kind)):
            raise DamagedError(f"its header has no valid {name}")
        return value

    def part(self, name: str) -> Values:
        """Return one of the arrays. Empty ones are not stored."""
        return self.parts.get(name, np.empty(0, np.int32))


class Stored(NamedTuple):
    """An array of a record, made ready once for any number of records that it is part of."""

    array: Any
    time: int  # its MTime then
    condensed: bytes

    @classmethod
    def of(cls, name: str, values: Values, job: Job) -> Stored:
        narrowed = _narrowed(values)
        array = arrays.to_vtk(narrowed, name, copy=True)
        return cls(array, array.GetMTime(), late.condensed(narrowed, job))


def write(dataset: Any, record: Record, job: Job, ready: Mapping[str, Stored] = {}) -> int:
    """Replace the data set's record of this kind, and return the new one's size in bytes. `ready` has further parts."""
    fields, kind = dataset.GetFieldData(), record.header["kind"]
    text = json.dumps({"format": FORMAT, **record.header}, separators=(",", ":"))
    given = {**record.parts, _HEADER: np.frombuffer(text.encode(), np.uint8)}
    remove(dataset, kind)
    if kind == "seeds":
        _move_octree_aside(dataset)
    prefix = _OCTREE_PREFIX if kind == "octree" and names(dataset) else PREFIX
    parts = {**{name: Stored.of(prefix + name, values, job) for name, values in given.items() if values.size}, **ready}
    digest = checksum({name: part.condensed for name, part in parts.items()}, job)
    stored = [*(part.array for part in parts.values()), arrays.to_vtk(digest, prefix + _CHECKSUM)]
    for array in stored:
        fields.AddArray(array)
    stored[-1]._isoseed_written = digest.tobytes()  # VTK keeps it with the array
    return sum(array.GetNumberOfValues() * array.GetDataTypeSize() for array in stored)


def read(dataset: Any, kind: str, job: Job) -> Record | None:
    """Return the data set's record of this kind, whole and of a known format. Its arrays are still outside input."""
    prefix = _prefix_of(dataset, kind)
    if prefix is None:
        return None
    stored = {name[len(prefix) :]: dataset.GetFieldData().GetAbstractArray(name) for name in _under(dataset, prefix)}
    header = _header(dataset, prefix)
    if header is None or type(header.get("format")) is not int or header["format"] < 1:
        raise DamagedError("its header is missing or unreadable")
    if header["format"] > FORMAT:
        raise NewerFormatError(f"it has format {header['format']}, and this release reads up to {FORMAT}")
    parts = {name: arrays.view(array) for name, array in stored.items() if array.IsA("vtkDataArray")}
    if len(parts) < len(stored) or any(
        values.ndim != 1 or values.dtype not in _STORED_TYPES for values in parts.values()
    ):
        raise DamagedError("one of its arrays has the wrong type")
    if not np.array_equal(parts.pop(_CHECKSUM, []), checksum(parts, job)):
        raise DamagedError("its checksum does not match")
    del parts[_HEADER]
    return Record(header, parts, getattr(stored[_CHECKSUM], "_isoseed_written", None) == label(dataset, kind))


def read_for(
    dataset: Any,
    kind: str,
    fingerprint: Callable[[], str],
    decode: Callable[[Record], T],
    job: Job,
    complain: Callable[[str], None],
) -> T | None:
    """Decode the data set's record, if it is a sound one of this kind for this field. Else `complain` is told why."""
    try:
        record = read(dataset, kind, job)
        if record is None or record.entry("kind", KINDS) != kind:
            return None
        if record.entry("fingerprint", str) == fingerprint():
            return decode(record)
        complain(STALE)
    except NewerFormatError as error:
        complain(f"is from a newer IsoSeed: {error}")
    except DamagedError as error:
        complain(f"is damaged: {error}")
    return None


def is_packed(dataset: Any) -> bool:
    """Whether the data set has a record in place of arrays."""
    return (
        bool(names(dataset))
        and dataset.IsA("vtkDataSet")
        and dataset.GetPointData().GetNumberOfArrays() + dataset.GetCellData().GetNumberOfArrays() == 0
    )


def checksum(parts: Mapping[str, Values | bytes], job: Job) -> Values:
    digest = late.fingerprint(job, *(item for name in sorted(parts) for item in (name, parts[name])))
    return np.frombuffer(bytes.fromhex(digest), np.uint8)


def names(data: Any) -> list[str]:
    """Return the names of the field arrays that are ours."""
    fields = data.GetFieldData()
    found = () if fields is None else map(fields.GetArrayName, range(fields.GetNumberOfArrays()))
    return [name for name in found if isinstance(name, str) and name.startswith(PREFIX)]


def holds(dataset: Any, kind: str) -> bool:
    """Whether the data set has a record that is, or may be, of this kind."""
    return _prefix_of(dataset, kind) is not None


def remove(data: Any, kind: str | None = None) -> None:
    """Take the record of this kind off an output, or with None all records. The user's arrays stay."""
    fields, ours = data.GetFieldData(), names(data)
    if ours and kind is not None:
        prefix = _prefix_of(data, kind)
        ours = [] if prefix is None else _under(data, prefix)
    if ours and len(ours) == fields.GetNumberOfArrays():
        fields.Initialize()
        return
    for name in ours:
        fields.RemoveArray(name)


def label(dataset: Any, kind: str) -> bytes:
    """Return bytes that tell records apart, sound or not, so that each is warned of once."""
    return _bytes_of(dataset, (_prefix_of(dataset, kind) or PREFIX) + _CHECKSUM)


def built_for(dataset: Any, kind: str) -> tuple[str | None, bool, int] | None:
    """Return the name, association and component of the array that the record claims to be for."""
    prefix = _prefix_of(dataset, kind)
    record = Record((prefix and _header(dataset, prefix)) or {}, {})
    try:
        return (
            record.entry("array", str) or None,
            record.entry("on_cells", bool),
            max(record.entry("component", int), -1),
        )
    except DamagedError:
        return None


def has_other_means(dataset: Any, kind: str, joins: bool) -> bool:
    """Whether the record is for a cell array that was averaged in another way, so that the data is not at fault.

    A record without the entry `joined` has means that were rounded to the array's type, and that stop at seams.
    """
    prefix = _prefix_of(dataset, kind)
    header = (prefix and _header(dataset, prefix)) or {}
    return header.get("on_cells") is True and not (joins and header.get("joined"))


def _under(dataset: Any, prefix: str) -> list[str]:
    return [name for name in names(dataset) if name.startswith(_OCTREE_PREFIX) == (prefix == _OCTREE_PREFIX)]


def _prefix_of(dataset: Any, kind: str) -> str | None:
    """Find a record. One whose header does not give a known kind counts as any, so that its fault is reported."""
    if kind == "octree" and _under(dataset, _OCTREE_PREFIX):
        return _OCTREE_PREFIX
    if not _under(dataset, PREFIX):
        return None
    claimed = (_header(dataset, PREFIX) or {}).get("kind")
    return PREFIX if claimed == kind or claimed not in KINDS else None


def _move_octree_aside(dataset: Any) -> None:
    """Give a lone octree its longer prefix. Its arrays are the input's too, so they are copied and not renamed."""
    fields = dataset.GetFieldData()
    for name in _under(dataset, PREFIX):
        array = fields.GetAbstractArray(name)
        moved = array.NewInstance()
        moved.DeepCopy(array)
        moved.SetName(_OCTREE_PREFIX + name[len(PREFIX) :])
        moved._isoseed_written = getattr(array, "_isoseed_written", None)
        fields.RemoveArray(name)
        fields.AddArray(moved)


def array_entries(name: str | None, on_cells: bool, component: int) -> dict[str, Any]:
    """Return the header entries that `built_for` and `has_other_means` read."""
    entries = {"array": name if isinstance(name, str) else "", "on_cells": on_cells, "component": component}
    return {**entries, "joined": True} if on_cells else entries


def _bytes_of(dataset: Any, name: str) -> bytes:
    array = None if dataset.GetFieldData() is None else dataset.GetFieldData().GetArray(name)
    return b"" if array is None else arrays.view(array)[:_LONGEST_HEADER].tobytes()


def _header(dataset: Any, prefix: str) -> dict[str, Any] | None:
    try:
        header = json.loads(_bytes_of(dataset, prefix + _HEADER))
    except (ValueError, RecursionError):
        return None
    return header if isinstance(header, dict) else None


def _narrowed(values: Values) -> Values:
    low, high = int(values.min()), int(values.max())
    dtype = next(dtype for dtype in _STORED_TYPES if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max)
    return values.astype(dtype, copy=False).reshape(-1)
