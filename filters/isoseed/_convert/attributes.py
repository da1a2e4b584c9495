"""Carries the input's other arrays to a contour: point arrays interpolated, cell arrays copied."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.vtkCommonCore import VTK_BIT, vtkDataArray
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Roles

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.scalars import GHOSTS, arrays_of, attributes_of, require_length
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import ENDS, WEIGHTS
from isoseed_core._surface.requests import Outputs
from isoseed_core._tools.arrays import Values, WideIds

_GRAIN = 1 << 13  # points

# As in VTK, ids that must be unique do not pass to the many points or cells that come from one.
_DROPPED_ROLES = {False: (Roles.GLOBALIDS, Roles.PEDIGREEIDS), True: (Roles.GLOBALIDS,)}
_KEPT_ROLES = (
    Roles.SCALARS,
    Roles.VECTORS,
    Roles.NORMALS,
    Roles.TCOORDS,
    Roles.TENSORS,
    Roles.TANGENTS,
    Roles.PEDIGREEIDS,
)


def carried(dataset: Any, on_cells: bool, scalars_name: str) -> list[tuple[int, Any]]:
    """Return each array that a contour inherits, with its number."""
    found = inherited(attributes_of(dataset, on_cells), on_cells, scalars_name)
    for _, array in found:
        require_length(array, dataset, on_cells)
    return found


def inherited(attributes: Any, on_cells: bool, scalars_name: str) -> list[tuple[int, Any]]:
    """Return those of these arrays that a contour's cells or points inherit, unchecked."""
    found = []
    for number, array in enumerate(arrays_of(attributes)):
        role = attributes.IsArrayAnAttribute(number)
        name = array.GetName() or ("Scalars" if role == Roles.SCALARS else None)
        if name != GHOSTS and (on_cells or name != scalars_name) and role not in _DROPPED_ROLES[on_cells]:
            found.append((number, array))
    return found


class Passenger(NamedTuple):
    """One array of the input, with all that can be worked out about it before there is a surface."""

    array: Any
    role: int  # -1 for none
    width: int
    dtype: np.dtype[Any] | None  # None for text and bits, which have nothing between two values
    copy: Values | None  # its values, if they cannot be read in place

    @classmethod
    def of(cls, number: int, array: Any, attributes: Any) -> Passenger:
        role, width = attributes.IsArrayAnAttribute(number), array.GetNumberOfComponents()
        role = role if role in _KEPT_ROLES else -1
        if not array.IsA("vtkDataArray") or array.GetDataType() == VTK_BIT:
            return cls(array, role, width, None, None)
        values = arrays.view(array).reshape(-1)
        return cls(array, role, width, values.dtype, None if array.HasStandardMemoryLayout() else values)

    def values(self) -> Values:
        """Return the values, flat. They are looked up anew each time, since an array may move without a sign."""
        return np.frombuffer(self.array, self.dtype) if self.copy is None else self.copy

    def new_array(self, rows: int) -> tuple[Any, Values]:
        """Return an array like this one with room for these rows, and a flat view of that room."""
        result = (
            self.array.NewInstance() if self.copy is None else vtkDataArray.CreateDataArray(self.array.GetDataType())
        )
        return result, arrays.make_room(result, (rows * self.width,), self.dtype, self.width)

    def taken_at(self, ids: WideIds) -> Any:
        result = self.array.NewInstance()
        result.SetNumberOfComponents(self.width)
        result.SetNumberOfTuples(ids.size)
        self.array.GetTuples(arrays.id_list(ids.tolist()), result)
        return result

    def copy_to(self, target: Any, rows: Values | None, ids: WideIds, job: Job) -> None:
        """Add these rows to `target`. `rows` are the array's values, or None for text and bits."""
        if rows is None:
            self.board(self.taken_at(ids), target)
        else:
            result, room = self.new_array(ids.size)
            late.gather_into(rows, ids, room, job)
            self.board(result, target)

    def board(self, result: Any, target: Any) -> None:
        result.SetName(self.array.GetName())
        result.CopyComponentNames(self.array)
        place = target.AddArray(result)
        if self.role >= 0:
            target.SetActiveAttribute(place, self.role)


def copy_rows(source: Any, ids: WideIds, target: Any, job: Job) -> None:
    """Add these rows of each of the source's arrays to `target`."""
    for number, array in enumerate(arrays_of(source)):
        passenger = Passenger.of(number, array, source)
        rows = None if passenger.dtype is None else passenger.values().reshape(-1, passenger.width)
        passenger.copy_to(target, rows, ids, job)


@functools.cache
def _with_origins(outputs: Outputs, of_points: bool, of_cells: bool) -> Outputs:
    return outputs._replace(origins=of_points, sources=of_cells)


class Carrier:
    """Carries the arrays of one data set, which must not change meanwhile."""

    def __init__(self, dataset: Any, scalars_name: str) -> None:
        self.on_points, self.on_cells = (
            [Passenger.of(*found, attributes_of(dataset, side)) for found in carried(dataset, side, scalars_name)]
            for side in (False, True)
        )
        self._sizes = dataset.GetNumberOfPoints(), dataset.GetNumberOfCells()

    def asking_for_origins(self, outputs: Outputs) -> Outputs:
        """Return these outputs together with what the arrays need to be carried."""
        return _with_origins(outputs, bool(self.on_points), bool(self.on_cells))

    def interpolate(self, field: late.Field, surface: late.Surface, target: Any, job: Job) -> None:
        """Add the point arrays to `target`, at the points of the field's surface."""
        ends, weights, count = surface.columns[ENDS], surface.columns[WEIGHTS], len(surface.points)
        blends: list[tuple[Any, ...]] = []
        results: list[tuple[Passenger, Any]] = []
        for passenger in self.on_points:
            if passenger.dtype is not None:
                result, room = passenger.new_array(count)
                rows, places = self._rows_at(field, passenger, ends, job)
                blends.append((late.blender(passenger.dtype), rows.reshape(-1), passenger.width, places, weights, room))
                results.append((passenger, result))
            else:  # a point takes the value of its nearer end
                nearer = field.given_points(np.where(weights > 0.5, ends[:, 1], ends[:, 0]))
                results.append((passenger, passenger.taken_at(nearer)))

        def work(first: int, last: int) -> None:
            for blend, *given in blends:
                blend(*given, first, last)

        job.spread(work, count, max(_GRAIN // max(len(blends), 1), _GRAIN // 4))
        for passenger, result in results:
            passenger.board(result, target)

    def copy(self, sources: WideIds, target: Any, job: Job) -> None:
        """Add the cell arrays to `target`, whose cells come from these cells of the input."""
        for passenger in self.on_cells:
            passenger.copy_to(target, None if passenger.dtype is None else self._checked(passenger, True), sources, job)

    def _rows_at(self, field: late.Field, passenger: Passenger, ends: WideIds, job: Job) -> tuple[Values, WideIds]:
        """Return rows of a point array, and the place of each end among them."""
        return field.rows_at(self._checked(passenger, False), ends)

    def _checked(self, passenger: Passenger, on_cells: bool) -> Values:
        """Return an array's rows. Its length can change without a sign, and no kernel may then read it."""
        values, rows = passenger.values(), self._sizes[on_cells]
        if values.size != rows * passenger.width:
            raise IsoSeedError(
                f"the array {quoted(passenger.array.GetName())} has changed its length. Call Modified() on it."
            )
        return values.reshape(rows, passenger.width)
