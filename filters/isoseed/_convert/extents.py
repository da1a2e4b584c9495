"""Cuts a structured data set down to the extent that the pipeline asked for.

A producer may hand over more than that: vtkImageClip passes its whole input on, and a reader keeps what it has read.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from vtkmodules.vtkCommonDataModel import VTK_3D_EXTENT


def is_structured(data: Any) -> bool:
    return bool(data.IsA("vtkDataSet")) and data.GetExtentType() == VTK_3D_EXTENT


def reaches_past(dataset: Any, extent: Sequence[int] | None) -> bool:
    """Whether the data set has points outside the extent. None stands for everything."""
    return extent is not None and dataset.GetNumberOfPoints() > 0 and _common(dataset, extent) != dataset.GetExtent()


def cropped(dataset: Any, extent: Sequence[int] | None) -> Any:
    """Return a copy of the part of the data set that lies within the extent. The data set itself stays as it is."""
    result = dataset.NewInstance()
    common = dataset.GetExtent() if extent is None else _common(dataset, extent)
    if all(first <= last for first, last in zip(common[::2], common[1::2])):
        result.ShallowCopy(dataset)
        result.Crop(common)
    return result


def _common(dataset: Any, extent: Sequence[int]) -> tuple[int, ...]:
    return tuple((min if end % 2 else max)(pair) for end, pair in enumerate(zip(dataset.GetExtent(), extent)))
