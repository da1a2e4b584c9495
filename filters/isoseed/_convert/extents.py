"""Cuts a structured data set down to the extent that the pipeline asked for.

A producer may hand over more than that: vtkImageClip passes its whole input on, and a reader keeps what it has read.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import VTK_3D_EXTENT

from isoseed._convert.attributes import copy_rows
from isoseed._convert.scalars import arrays_of, attributes_of, require_length
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import WideIds


def is_structured(data: Any) -> bool:
    return bool(data.IsA("vtkDataSet")) and data.GetExtentType() == VTK_3D_EXTENT


def reaches_past(dataset: Any, extent: Sequence[int] | None) -> bool:
    """Whether the data set has points outside the extent. None stands for everything."""
    return extent is not None and dataset.GetNumberOfPoints() > 0 and _common(dataset, extent) != dataset.GetExtent()


def cropped(dataset: Any, extent: Sequence[int] | None, job: Job) -> Any:
    """Return a copy of the part of the data set that lies within the extent. The data set itself stays as it is."""
    result = dataset.NewInstance()
    common = dataset.GetExtent() if extent is None else _common(dataset, extent)
    if all(first <= last for first, last in zip(common[::2], common[1::2])):
        result.CopyStructure(dataset)
        result.GetPointData().Initialize()  # the structure includes the ghost arrays
        result.GetCellData().Initialize()
        result.Crop(common)
        result.GetFieldData().PassData(dataset.GetFieldData())
        for on_cells in (False, True):  # Crop itself garbles the cell arrays of a flat grid
            given = attributes_of(dataset, on_cells)
            for array in arrays_of(given):
                require_length(array, dataset, on_cells)
            if given.GetNumberOfArrays():
                copy_rows(
                    given, _ids_within(dataset.GetExtent(), common, on_cells), attributes_of(result, on_cells), job
                )
    return result


def _ids_within(whole: Sequence[int], part: Sequence[int], on_cells: bool) -> WideIds:
    """List the points or cells of a part of a grid. A flat part takes the cells above it, or else those below."""
    ids, stride = np.zeros(1, np.int64), 1
    for start, end, first, last in zip(whole[::2], whole[1::2], part[::2], part[1::2]):
        size, count = (max(length + 1 - on_cells, 1) for length in (end - start, last - first))
        along = np.arange(count, dtype=np.int64) + min(first - start, size - 1)
        ids, stride = (stride * along[:, None] + ids).reshape(-1), stride * size
    return ids


def _common(dataset: Any, extent: Sequence[int]) -> tuple[int, ...]:
    return tuple((min if end % 2 else max)(pair) for end, pair in enumerate(zip(dataset.GetExtent(), extent)))
