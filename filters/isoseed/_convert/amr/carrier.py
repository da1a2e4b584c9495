"""Carries a hierarchy's other arrays to its contour. All become point arrays, since the dual mesh joins cells."""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.amr.fields import Sources
from isoseed._convert.amr.holders import holders_of, sides_of
from isoseed._convert.attributes import Carrier, Passenger, inherited
from isoseed._convert.scalars import ArrayChoice, Scalars, attributes_of, find
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Values, WideIds


class HierarchyCarrier(Carrier):
    """Carries the arrays of numbers that every box has alike. The hierarchy must not change meanwhile."""

    def __init__(self, data: Any, field: Any, sources: Sources, scalars: Scalars) -> None:
        self._field, self._sources, self._on_cells = field, sources, scalars.choice.on_cells
        holders = holders_of(data)
        self._holders = [holders[place] for place in sources.holders]
        self.on_points, self.on_cells = [], []
        self._choices: dict[int, ArrayChoice] = {}  # by the id of a passenger
        self._read: dict[int, late.Scattered] = {}
        names = {scalars.name}
        for on_cells in sorted(sides_of(data), key=lambda side: side != self._on_cells):
            attributes = attributes_of(self._holders[0], on_cells)
            for number, array in inherited(attributes, False, scalars.name):
                passenger, choice = Passenger.of(number, array, attributes), ArrayChoice(array.GetName(), on_cells, -1)
                if passenger.dtype is not None and choice.name not in names and self._is_everywhere(array, choice):
                    names.add(array.GetName())
                    self.on_points.append(passenger)
                    self._choices[id(passenger)] = choice

    def copy(self, sources: WideIds, target: Any, job: Job) -> None:
        """Add `Level`, which is the only cell array that the contour of a hierarchy has."""
        target.AddArray(arrays.to_vtk(self._field.levels_of(sources), "Level"))

    def _rows_at(self, field: late.Field, passenger: Passenger, ends: WideIds, job: Job) -> tuple[Values, WideIds]:
        if id(passenger) not in self._read:
            choice = self._choices[id(passenger)]
            found = [self._sources.values(find(at, choice), at, choice.on_cells) for at in self._holders]
            if choice.on_cells != self._on_cells:
                found = late.moved_rows(self._field.boxes, found, self._on_cells)
            self._read[id(passenger)] = late.Scattered(found, self._sources.starts)
        rows = self._read[id(passenger)].rows_at(self._field.sites, ends.reshape(-1), job)
        return rows, np.arange(ends.size).reshape(ends.shape)

    def _is_everywhere(self, first: Any, choice: ArrayChoice) -> bool:
        kind = first.GetDataType(), first.GetNumberOfComponents()
        found = (find(holder, choice) for holder in self._holders)
        return all(at is not None and (at.GetDataType(), at.GetNumberOfComponents()) == kind for at in found)
