"""Walks the data sets of an input, and gives its output the same structure."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, Callable

from isoseed._convert.amr.holders import is_hierarchy
from isoseed_core._runtime.errors import IsoSeedError


def is_composite(data: Any) -> bool:
    return bool(data.IsA("vtkDataObjectTree")) and not is_hierarchy(data)


def datasets(data: Any) -> dict[int, Any]:
    """Return the data sets of an input by their flat index. A hierarchy counts as one data set.

    A part without cells, such as a table, is left out.
    """
    if data.IsA("vtkDataSet") or is_hierarchy(data):
        return {0: data}
    _refuse_unsupported(data)
    if not is_composite(data):
        raise IsoSeedError(
            f"the input is a {data.GetClassName()}, which has no cells. Give an image, a grid or a mesh."
        )
    found = {}
    for at in _walk(data):
        if (part := at.GetCurrentDataObject()).IsA("vtkDataSet") or is_hierarchy(part):
            found[at.GetCurrentFlatIndex()] = part
        else:
            _refuse_unsupported(part)
    return found


def mirror(data: Any, output: Any, results: Mapping[int, Any], for_others: Callable[[Any], Any]) -> None:
    """Give a composite output the input's structure, with these results by flat index.

    `for_others` makes the output's part from any part of the input that has no result.
    """
    output.CopyStructure(data)
    for at in _walk(data):
        result = results.get(at.GetCurrentFlatIndex())
        output.SetDataSet(at, for_others(at.GetCurrentDataObject()) if result is None else result)


def _walk(data: Any) -> Iterator[Any]:
    at = data.NewIterator()
    at.InitTraversal()
    while not at.IsDoneWithTraversal():
        yield at
        at.GoToNextItem()


def _refuse_unsupported(data: Any) -> None:
    """Refuse data that has cells of a kind that no filter here can contour. Skipping it would lose a surface."""
    if data.IsA("vtkCellGrid") or data.IsA("vtkGenericDataSet"):
        raise IsoSeedError(
            f"the input is a {data.GetClassName()}, which is not supported. "
            "Use Contour, or apply Resample To Image first."
        )
