"""Walks the data sets of an input, and gives its output the same structure."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Callable, NamedTuple

from isoseed_core._runtime.errors import IsoSeedError


class Leaf(NamedTuple):
    number: int  # the flat index
    data: Any
    output: Any


def is_composite(data: Any) -> bool:
    return bool(data.IsA("vtkDataObjectTree")) and not _is_amr(data)


def datasets(data: Any) -> list[Any]:
    """The data sets of an input."""
    return [_checked(at.GetCurrentDataObject()) for at in _walk(data)] if is_composite(data) else [_checked(data)]


def leaves(data: Any, output: Any, new_output: Callable[[Any], Any]) -> list[Leaf]:
    """Each data set with its output. A composite `output` takes the input's structure; any other serves all."""
    if data.IsA("vtkDataSet") or not is_composite(data):
        return [Leaf(0, _checked(data), output)]
    if not is_composite(output):
        return [Leaf(at.GetCurrentFlatIndex(), _checked(at.GetCurrentDataObject()), output) for at in _walk(data)]
    output.CopyStructure(data)
    found = []
    for at in _walk(data):
        dataset = _checked(at.GetCurrentDataObject())
        found.append(Leaf(at.GetCurrentFlatIndex(), dataset, new_output(dataset)))
        output.SetDataSet(at, found[-1].output)
    return found


def _walk(data: Any) -> Iterator[Any]:
    at = data.NewIterator()
    at.InitTraversal()
    while not at.IsDoneWithTraversal():
        yield at
        at.GoToNextItem()


def _is_amr(data: Any) -> bool:
    return bool(data.IsA("vtkUniformGridAMR") or data.IsA("vtkAMRDataObject"))


def _checked(data: Any) -> Any:
    if data.IsA("vtkDataSet"):
        return data
    if _is_amr(data) or data.IsA("vtkHyperTreeGrid"):
        kind = "an AMR data set" if _is_amr(data) else "a hyper tree grid"
        raise IsoSeedError(
            f"the input is {kind}, which is not supported. Use Contour, or apply Resample To Image first."
        )
    raise IsoSeedError(f"the input is a {data.GetClassName()}, which has no cells. Give an image, a grid or a mesh.")
