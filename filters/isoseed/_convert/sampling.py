"""Gives each part of an input one sample per point. A cell array is averaged to the points, across seams too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays, fields, scalars
from isoseed._convert.scalars import HIDDEN_CELL, ArrayChoice, Scalars
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Values


class Sampler:
    """Reads the samples of one input after another. It keeps the seams for as long as the mesh stays the same."""

    def __init__(self) -> None:
        self._seams: tuple[str, late.SharedPoints] | None = None

    def read(
        self, datasets: Mapping[int, Any], choice: ArrayChoice | None, joins: bool, job: Job
    ) -> dict[int, Scalars]:
        """Return the samples of each data set that has cells and the array."""
        found = {number: scalars.checked(dataset, choice) for number, dataset in datasets.items()}
        rows = {number: arrays.view(array) for number, array in found.items() if array is not None}
        if choice is not None and choice.on_cells and rows:
            rows = dict(zip(rows, self._means([(datasets[number], rows[number]) for number in rows], joins, job)))
        return {number: scalars.from_rows(values, choice) for number, values in rows.items() if choice is not None}

    def _means(self, parts: list[tuple[Any, Values]], joins: bool, job: Job) -> list[Values]:
        # These fields have no samples yet. Making them refuses a damaged mesh, on which VTK would crash.
        bare = [fields.to_field(dataset, _zeros(dataset, values), None, job) for dataset, values in parts]
        means, shares = zip(*(_on_points(dataset, values) for dataset, values in parts))
        if joins and (len(parts) > 1 or bare[0].places.is_loose):
            layouts = (array for field in bare for array in field.places.layout)
            digest = late.fingerprint(job, *(field.fingerprint for field in bare), *layouts)
            if self._seams is None or self._seams[0] != digest:
                self._seams = digest, late.SharedPoints.of(bare, job)
            self._seams[1].average(means, shares)
        return list(means)


def read(dataset: Any, choice: ArrayChoice | None, job: Job) -> Scalars | None:
    """Return the samples of a data set that stands alone, or None if it is empty or lacks the array."""
    return Sampler().read({0: dataset}, choice, True, job).get(0)


def _zeros(dataset: Any, values: Values) -> Scalars:
    return Scalars(
        ArrayChoice(None, False, -1), np.zeros(dataset.GetNumberOfPoints(), late.scalar_type(values.dtype)), ""
    )


def _on_points(dataset: Any, values: Values) -> tuple[Values, Values | None]:
    """Average a cell array to the points, leaving out the hidden cells, whose values may be anything.

    With the means comes the fraction of the cells around each point that are not hidden, or None if none is.
    """
    hidden = scalars.flagged(dataset, True, HIDDEN_CELL)
    if hidden is None or not hidden.any():
        return _averaged(dataset, values.astype(late.scalar_type(values.dtype), copy=False)), None
    values = values.astype(np.float64)
    values[hidden] = 0
    sums, shares = _averaged(dataset, values), _averaged(dataset, np.where(hidden, 0.0, 1.0))
    return np.ascontiguousarray((sums.T / np.where(shares > 0, shares, np.nan)).T), shares


def _averaged(dataset: Any, values: Values) -> Values:
    """Average cell values to the points, with the filter that ParaView uses for it."""
    bare = dataset.NewInstance()
    bare.CopyStructure(dataset)
    bare.GetCellData().AddArray(arrays.to_vtk(values, "scalars", copy=True))
    converter = late.vtkCellDataToPointData()
    converter.SetInputData(bare)
    converter.Update()
    return arrays.view(converter.GetOutput().GetPointData().GetArray("scalars"))
