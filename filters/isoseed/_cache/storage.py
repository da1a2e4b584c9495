"""A record in field data: a JSON header, integer arrays and a checksum over both."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, Callable, NamedTuple, TypeVar

import numpy as np

from isoseed._convert import arrays
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Values

T = TypeVar("T")

FORMAT = 1
_KINDS = ("seeds", "octree")
PREFIX = "IsoSeed_"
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
        """A header entry that must be of this type, or one of these values."""
        value = self.header.get(name)
        if not (type(value) is kind if isinstance(kind, type) else any(value == choice for choice in kind)):
            raise DamagedError(f"its header has no valid {name}")
        return value

    def part(self, name: str) -> Values:
        """An array; empty ones are not stored."""
        return self.parts.get(name, np.empty(0, np.int32))


def write(dataset: Any, record: Record, job: Job) -> int:
    """Replace the data set's record, and return the new one's size in bytes."""
    text = json.dumps({"format": FORMAT, **record.header}, separators=(",", ":"))
    parts = {name: _narrowed(values) for name, values in record.parts.items() if values.size}
    parts[_HEADER] = np.frombuffer(text.encode(), np.uint8)
    parts[_CHECKSUM] = checksum(parts, job)
    remove(dataset)
    for name, values in parts.items():
        dataset.GetFieldData().AddArray(arrays.to_vtk(np.array(values), PREFIX + name))
    dataset.GetFieldData().GetArray(PREFIX + _CHECKSUM)._isoseed_written = label(dataset)  # VTK keeps it with the array
    return sum(values.nbytes for values in parts.values())


def read(dataset: Any, job: Job) -> Record | None:
    """The data set's record, whole and of a known format, or None. Its arrays are still outside input."""
    stored = {name[len(PREFIX) :]: dataset.GetFieldData().GetAbstractArray(name) for name in names(dataset)}
    if not stored:
        return None
    header = _header(dataset)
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
    return Record(header, parts, getattr(stored[_CHECKSUM], "_isoseed_written", None) == label(dataset))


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
        record = read(dataset, job)
        if record is None or record.entry("kind", _KINDS) != kind:
            return None
        if record.entry("fingerprint", str) == fingerprint():
            return decode(record)
        complain("is stale: the array, the mesh or the blanking is not the one that it was built for")
    except NewerFormatError as error:
        complain(f"is from a newer IsoSeed: {error}")
    except DamagedError as error:
        complain(f"is damaged: {error}")
    return None


def is_packed(dataset: Any) -> bool:
    """Whether the data set has a record in place of arrays."""
    return (
        bool(names(dataset))
        and dataset.GetPointData().GetNumberOfArrays() + dataset.GetCellData().GetNumberOfArrays() == 0
    )


def checksum(parts: Mapping[str, Values], job: Job) -> Values:
    from isoseed_core._tools.fingerprint import fingerprint

    digest = fingerprint(job, *(item for name in sorted(parts) for item in (name, parts[name])))
    return np.frombuffer(bytes.fromhex(digest), np.uint8)


def names(data: Any) -> list[str]:
    """The field arrays that are ours."""
    fields = data.GetFieldData()
    found = () if fields is None else map(fields.GetArrayName, range(fields.GetNumberOfArrays()))
    return [name for name in found if isinstance(name, str) and name.startswith(PREFIX)]


def remove(data: Any) -> None:
    """Take our arrays off an output, and leave the user's."""
    fields, ours = data.GetFieldData(), names(data)
    if ours and len(ours) == fields.GetNumberOfArrays():
        fields.Initialize()
        return
    for name in ours:
        fields.RemoveArray(name)


def label(dataset: Any) -> bytes:
    """Tells records apart, sound or not, so that each is warned of once."""
    return _bytes_of(dataset, _CHECKSUM)


def built_for(dataset: Any) -> tuple[str | None, bool, int] | None:
    """The name, association and component of the array that the record claims to be for."""
    record = Record(_header(dataset) or {}, {})
    try:
        return (
            record.entry("array", str) or None,
            record.entry("on_cells", bool),
            max(record.entry("component", int), -1),
        )
    except DamagedError:
        return None


def array_entries(name: str | None, on_cells: bool, component: int) -> dict[str, Any]:
    """The header entries that `built_for` reads."""
    return {"array": name if isinstance(name, str) else "", "on_cells": on_cells, "component": component}


def _bytes_of(dataset: Any, name: str) -> bytes:
    array = None if dataset.GetFieldData() is None else dataset.GetFieldData().GetArray(PREFIX + name)
    return b"" if array is None else arrays.view(array)[:_LONGEST_HEADER].tobytes()


def _header(dataset: Any) -> dict[str, Any] | None:
    try:
        header = json.loads(_bytes_of(dataset, _HEADER))
    except (ValueError, RecursionError):
        return None
    return header if isinstance(header, dict) else None


def _narrowed(values: Values) -> Values:
    low, high = int(values.min()), int(values.max())
    dtype = next(dtype for dtype in _STORED_TYPES if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max)
    return values.astype(dtype, copy=False).reshape(-1)
