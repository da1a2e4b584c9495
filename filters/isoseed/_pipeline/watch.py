"""Notices, at little cost, that a data set must be converted anew."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import VTK_BIT

from isoseed._convert.amr.holders import holders_of, sides_of
from isoseed._convert.scalars import GHOSTS, ArrayChoice, arrays_of, attributes_of, find


class Watch:
    """The state of a data set, and of the arrays that kernels look into.

    Their addresses count too, because an array that grows is reallocated without being marked as modified.
    """

    def __init__(self, dataset: Any, choice: ArrayChoice | None) -> None:
        arrays = [find(dataset, choice)]
        if dataset.IsA("vtkPointSet") and dataset.GetPoints() is not None:
            arrays.append(dataset.GetPoints().GetData())
        if dataset.IsA("vtkRectilinearGrid"):
            arrays += [dataset.GetXCoordinates(), dataset.GetYCoordinates(), dataset.GetZCoordinates()]
        self._cells = []
        if dataset.IsA("vtkPolyData"):
            self._cells = [dataset.GetVerts(), dataset.GetLines(), dataset.GetPolys(), dataset.GetStrips()]
        elif (
            dataset.IsA("vtkUnstructuredGrid") or dataset.IsA("vtkExplicitStructuredGrid")
        ) and dataset.GetNumberOfCells():
            self._cells = [dataset.GetCells()]
        arrays += [cells.GetConnectivityArray() for cells in self._cells]
        self._dataset, self._arrays = dataset, [array for array in arrays if _is_plain(array)]
        self._state = self._read()

    def is_current(self, dataset: Any) -> bool:
        return dataset is self._dataset and self._read() == self._state

    def take_copy(self, dataset: Any) -> bool:
        """Watch a fresh shallow copy in the data set's place. Return False if the arrays have changed meanwhile."""
        self._dataset, before = dataset, self._state
        self._state = self._read()
        return self._state[1:] == before[1:]

    def _read(self) -> list[Any]:
        state = [self._dataset.GetMTime(), self._dataset.GetNumberOfCells()]  # only the first changes with a copy
        for array in self._arrays:
            state += (array.GetMTime(), array.GetMaxId(), array.GetVoidPointer(0))
        for cells in self._cells:
            state.append(cells.GetMTime())
        return state


class HierarchyWatch:
    """The state of AMR data or of a hyper tree grid, whose own MTime tells nothing of its boxes and arrays."""

    def __init__(self, data: Any) -> None:
        self._look_at(data)

    def is_current(self, data: Any) -> bool:
        return data is self._data and self._read(holders_of(data)) == self._state

    def take_copy(self, data: Any) -> bool:
        """Watch a fresh shallow copy in the hierarchy's place. Return False if the arrays have changed meanwhile."""
        before = self._contents
        self._look_at(data)
        return self._contents == before

    def sees_copy_of(self, other: object) -> bool:
        """Whether another watch is of a hierarchy that has the same boxes, with the very same arrays."""
        return isinstance(other, HierarchyWatch) and self._contents == other._contents

    def _look_at(self, data: Any) -> None:
        holders, sides = holders_of(data), sides_of(data)
        self._arrays = [array for at in holders for side in sides for array in arrays_of(attributes_of(at, side))]
        # Kernels read the arrays of boxes in place. Those of trees are copied, and their MTime is all that counts.
        self._timed, places = [], b""
        if data.IsA("vtkHyperTreeGrid"):
            self._timed = [data.GetCellData(), *[data.GetMask()] * data.HasMask()]
            self._arrays += self._timed[1:]
        else:
            places = np.array([(grid.GetBounds(), grid.GetExtent()) for grid in holders]).tobytes()
        self._in_place = [] if self._timed else [at for at in self._arrays if _is_plain(at) and at.GetName() != GHOSTS]
        self._data = data
        self._state = self._read(holders)
        self._contents = places, [array.GetMTime() for array in self._arrays], self._state[-1]

    def _read(self, holders: list[Any]) -> tuple[Any, ...]:
        times = [self._data.GetMTime(), *(at.GetMTime() for at in holders + self._timed)]
        return times, [(array.GetMaxId(), array.GetVoidPointer(0)) for array in self._in_place]


def _is_plain(array: Any) -> bool:
    return (
        array is not None and array.IsNumeric() and array.GetDataType() != VTK_BIT and array.HasStandardMemoryLayout()
    )
