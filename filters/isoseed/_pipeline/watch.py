"""Notices, at little cost, that a data set must be converted anew."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonCore import VTK_BIT

from isoseed._convert.scalars import ArrayChoice, find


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


def _is_plain(array: Any) -> bool:
    return (
        array is not None and array.IsNumeric() and array.GetDataType() != VTK_BIT and array.HasStandardMemoryLayout()
    )
