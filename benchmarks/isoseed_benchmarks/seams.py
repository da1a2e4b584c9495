"""Times work that has to see 512 parts as one. The peers are VTK's filters, after a Merge Blocks that is not timed."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    contour_alone,
    heading,
    isovalues,
    milliseconds,
    row,
    seconds,
    times,
    wanted,
)

_RUNS = 3
Chain = tuple[Callable[[float], None], Any]  # what sets the isovalue, and the last filter


def against_merging() -> None:
    columns = ["Data", "Peer, after Merge Blocks", "Its sweep", "IsoSeed", "Ratio", "Merging, once", "Our first update"]
    heading("512 parts as one", columns)
    for name, make, size in (("256^3 image", datasets.image, 256), ("2 million hexahedra", datasets.hexahedra, 127)):
        works = [work for work in _WORKS if wanted(f"{name}, {work}")]
        if works:
            samples = datasets.gaussians(size, count=30, widest=0.2)
            parts, values = datasets.in_parts(samples, make), isovalues(datasets.image(samples))
            for work in works:
                row(f"{name}, {work}", *_sweep(_on_cells(parts) if work == "a cell array" else parts, work, values))


def _sweep(parts: Any, work: str, values: list[float]) -> list[str]:
    label, make_peer, options = _WORKS[work]
    merging = vtk.vtkAppendFilter()  # as ParaView's Merge Blocks does it
    merging.MergePointsOn()
    for number in range(parts.GetNumberOfBlocks()):
        merging.AddInputData(parts.GetBlock(number))
    once = seconds(merging.Update)
    (set_value, peer), ours = make_peer(merging.GetOutput()), contour_alone(parts, isovalue=values[4], **options)
    first = seconds(ours.Update)

    def at(value: float) -> tuple[float, float]:
        set_value(value)
        ours.SetIsovalue(value)
        return seconds(peer.Update), seconds(ours.Update)

    theirs, mine = np.median([[at(value) for value in values] for _ in range(_RUNS)], axis=0).sum(axis=0)
    _check(peer.GetOutput(), isoseed.contour(parts, values[-1], **options), work)
    sums = milliseconds(theirs), milliseconds(mine)
    return [label, *sums, f"**{times(theirs / mine)}**", milliseconds(once), milliseconds(first)]


def _check(theirs: Any, ours: Any, work: str) -> None:
    """Stop unless the areas agree. Counts cannot be compared, since the clip filter divides cells in its own way."""
    found, right = (
        float(np.sum(vtk_to_numpy(_through(vtk.vtkCellSizeFilter(), surface).GetCellData().GetArray("Area"))))
        for surface in (ours, theirs)
    )
    if abs(found - right) > 0.01 * right:
        raise SystemExit(f"With {work}, our area is {found:g}, and the peer's {right:g}.")


def _through(algorithm: Any, data: Any) -> Any:
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def _on_cells(parts: Any) -> Any:
    result = vtk.vtkMultiBlockDataSet()
    for number in range(parts.GetNumberOfBlocks()):
        result.SetBlock(number, _through(vtk.vtkPointDataToCellData(), parts.GetBlock(number)))
    return result


def _contour(mesh: Any) -> Chain:
    peer = vtk.vtkContour3DLinearGrid()
    peer.SetInputData(mesh)
    peer.SetMergePoints(True)
    peer.SetComputeNormals(True)
    return lambda value: peer.SetValue(0, value), peer


def _of_cell_array(mesh: Any) -> Chain:
    return _contour(_through(vtk.vtkCellDataToPointData(), mesh))


def _capped(mesh: Any) -> Chain:
    clip, peer = vtk.vtkTableBasedClipDataSet(), vtk.vtkGeometryFilter()
    clip.SetInputData(mesh)
    peer.SetInputConnection(clip.GetOutputPort())
    return clip.SetValue, peer


def _largest(mesh: Any) -> Chain:
    (set_value, contour), peer = _contour(mesh), vtk.vtkPolyDataConnectivityFilter()
    peer.SetInputConnection(contour.GetOutputPort())
    peer.SetExtractionModeToLargestRegion()
    return set_value, peer


_WORKS: dict[str, tuple[str, Callable[[Any], Chain], dict[str, Any]]] = {
    "a cell array": ("Cell Data to Point Data, once, and the linear grid filter", _of_cell_array, {}),
    "capping": ("Clip and Extract Surface, without normals", _capped, {"capping": True}),
    "largest": ("The linear grid and connectivity filters", _largest, {"region_mode": "largest"}),
}
