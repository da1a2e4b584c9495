"""Walks the data sets of an input, and gives its output the same structure."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from isoseed_core._runtime.errors import IsoSeedError


class Leaf(NamedTuple):
    """One data set of an input, with the output that goes with it."""

    number: int  # the flat index
    data: Any
    output: Any


def is_composite(data: Any) -> bool:
    return bool(data.IsA("vtkDataObjectTree")) and not _is_amr(data)


def datasets(data: Any) -> list[Any]:
    """Return the data sets of an input."""
    return [leaf.data for leaf in leaves(data)]


def leaves(data: Any, output: Any = None, new_output: Callable[[Any], Any] | None = None) -> list[Leaf]:
    """Return each data set with its output. A composite `output` takes the input's structure; any other serves all.

    A part without cells, such as a table, is left out. It is passed on where the output has parts of its own type.
    """
    if data.IsA("vtkDataSet"):
        return [Leaf(0, data, output)]
    _refuse_unsupported(data)
    if not is_composite(data):
        raise IsoSeedError(
            f"the input is a {data.GetClassName()}, which has no cells. Give an image, a grid or a mesh."
        )
    if new_output is not None and is_composite(output):
        output.CopyStructure(data)
    else:
        new_output = None
    found, at = [], data.NewIterator()
    at.InitTraversal()
    while not at.IsDoneWithTraversal():
        part = at.GetCurrentDataObject()
        result = output if new_output is None else new_output(part)
        if part.IsA("vtkDataSet"):
            found.append(Leaf(at.GetCurrentFlatIndex(), part, result))
        else:
            _refuse_unsupported(part)
            if new_output is not None and result.GetDataObjectType() == part.GetDataObjectType():
                result.ShallowCopy(part)
        if new_output is not None:
            output.SetDataSet(at, result)
        at.GoToNextItem()
    return found


def _is_amr(data: Any) -> bool:
    return bool(data.IsA("vtkUniformGridAMR") or data.IsA("vtkAMRDataObject"))


def _refuse_unsupported(data: Any) -> None:
    """Refuse data that has cells of a kind that no filter here can contour. Skipping it would lose a surface."""
    for kind, found in (
        ("an AMR data set", _is_amr(data)),
        ("a hyper tree grid", data.IsA("vtkHyperTreeGrid")),
        (f"a {data.GetClassName()}", data.IsA("vtkCellGrid") or data.IsA("vtkGenericDataSet")),
    ):
        if found:
            raise IsoSeedError(
                f"the input is {kind}, which is not supported. Use Contour, or apply Resample To Image first."
            )
