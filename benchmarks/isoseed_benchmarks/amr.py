"""Times AMR data and hyper tree grids. The peer on AMR contours other cells, so the counts are not compared."""

from __future__ import annotations

import gc
import tracemalloc
from typing import Any, Callable

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    contour_alone,
    counts,
    heading,
    in_turn,
    milliseconds,
    pipeline,
    row,
    times,
    update,
    wanted,
)

_CHILDREN = np.indices((2, 2, 2)).reshape(3, -1)[::-1].T
_BOX = 20  # cells along each axis
_REFINED = 88  # boxes of each level; with 512 on the first, four levels have 2,624 boxes and 21 million cells

Function = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def gaussians(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Return the sum of Gaussians that the other tables use, anywhere in the unit cube."""
    rng = np.random.default_rng(0)
    centres, widths = rng.uniform(0.15, 0.85, (3, 12)), rng.uniform(0.04, 0.1, 12)
    a, b, c = (np.exp(-(((at[..., None] - centre) / widths) ** 2)) for at, centre in zip((x, y, z), centres))
    return np.einsum("...n,...n->...", a, b * c)


def boxes(field: Function, roots: int, size: int, refined: int, levels: int) -> Any:
    """Return overlapping AMR data in the unit cube. On each level, the boxes that vary most are refined."""
    places, found = np.indices((roots,) * 3).reshape(3, -1)[::-1].T, []
    for level in range(levels):
        centres = (places[:, :, None] * size + np.arange(size) + 0.5) / (roots * size << level)
        samples = [field(x, y[:, None], z[:, None, None]).astype(np.float32) for x, y, z in centres]
        found.append((places, samples))
        chosen = np.sort(np.argsort([-np.ptp(own) for own in samples], kind="stable")[:refined])
        places = (2 * places[chosen, None] + _CHILDREN).reshape(-1, 3)
    data = vtk.vtkOverlappingAMR()
    data.Initialize([len(places) for places, _ in found])
    data.SetOrigin((0, 0, 0))
    data.SetGridDescription(vtk.vtkStructuredData.GetDataDescriptionFromExtent([0, size] * 3))
    for level, (places, samples) in enumerate(found):
        spacing = [1 / (roots * size << level)] * 3
        data.SetSpacing(level, spacing)
        for number, (low, own) in enumerate(zip(places * size, samples)):
            grid = vtk.vtkUniformGrid()
            grid.SetDimensions([size + 1] * 3)
            grid.SetSpacing(spacing)
            grid.SetOrigin(low * spacing)
            data.SetAMRBox(level, number, vtk.vtkAMRBox(low.tolist(), (low + size - 1).tolist()))
            data.SetDataSet(level, number, _with_cell_scalars(grid, own))
    vtk.vtkAMRUtilities.BlankCells(data)
    return data


def trees(field: Function, roots: int, levels: int, share: float) -> Any:
    """Return a hyper tree grid in the unit cube. Of each level's nodes, the `share` with the greatest values split."""
    places = np.indices((roots,) * 3).reshape(3, -1)[::-1].T
    owners, found = np.arange(len(places)), []
    for level in range(levels):
        samples = field(*((places + 0.5) / (roots << level)).T)
        splits = (samples > np.quantile(samples, 1 - share)) & (level + 1 < levels)
        found.append((owners, samples, splits))
        places, owners = (2 * places[splits, None] + _CHILDREN).reshape(-1, 3), np.repeat(owners[splits], 8)
    owners, samples, splits = map(np.concatenate, zip(*found))
    order, grid = np.argsort(owners, kind="stable"), vtk.vtkHyperTreeGrid()
    grid.SetDimensions([roots + 1] * 3)
    grid.SetBranchFactor(2)
    for axis in "XYZ":
        getattr(grid, f"Set{axis}Coordinates")(numpy_to_vtk(np.linspace(0, 1, roots + 1), deep=True))
    starts = owners[order].searchsorted(np.arange(roots**3 + 1)).tolist()
    bits = vtk.vtkBitArray()
    bits.DeepCopy(numpy_to_vtk(splits[order].astype(np.uint8)))
    for number, (first, last) in enumerate(zip(starts, starts[1:])):
        tree = grid.GetTree(number, True)
        tree.SetGlobalIndexStart(first)
        described = np.cumsum([own.searchsorted(number + 1) - own.searchsorted(number) for own, _, _ in found])
        tree.BuildFromBreadthFirstOrderDescriptor(bits, int(described[described < last - first].max(initial=0)), first)
    return _with_cell_scalars(grid, samples[order])


def _with_cell_scalars(data: Any, samples: np.ndarray) -> Any:
    array = numpy_to_vtk(samples.reshape(-1), deep=True)
    array.SetName("density")
    data.GetCellData().SetScalars(array)
    return data


def box_by_box(data: Any) -> tuple[Any, Any]:
    """Return Cell Data to Point Data and the contour filter behind it, which is what ParaView's users apply."""
    means, contour = vtk.vtkCellDataToPointData(), vtk.vtkContourFilter()
    means.SetInputData(data)
    contour.SetInputConnection(means.GetOutputPort())
    contour.SetInputArrayToProcess(0, 0, 0, 0, "density")
    contour.ComputeNormalsOn()
    contour.ComputeScalarsOff()
    return means, contour


def _tree_contour(data: Any) -> tuple[None, Any]:
    contour = vtk.vtkHyperTreeGridContour()
    contour.SetInputData(data)
    contour.SetInputArrayToProcess(0, 0, 0, 1, "density")
    return None, contour


def _sedov() -> Any:
    reader = vtk.vtkXMLHyperTreeGridReader()
    reader.SetFileName(str(datasets.real_path("amr/ramses_sedov", ".htg")))
    reader.Update()
    return reader.GetOutput()


def hierarchies() -> None:
    columns = ["Cells", "Triangles", "Peer", "IsoSeed", "Sweep ratio", "Worst isovalue", "First contour"]
    heading("AMR data and hyper tree grids", ["Data", *columns, "Index, of the array"])
    rows: dict[str, tuple[Callable[[], Any], Any]] = {
        "AMR, 4 levels, 2,624 boxes": (lambda: boxes(gaussians, 8, _BOX, _REFINED, 4), box_by_box),
        "Hyper tree grid, 5 levels": (lambda: trees(gaussians, 16, 5, 0.4), _tree_contour),
    }
    if datasets.real_path("amr/ramses_sedov", ".htg"):
        rows["`ramses_sedov.htg`"] = _sedov, _tree_contour
    for name, (make, peer_for) in rows.items():
        if wanted(name):
            row(name, *_measured(make(), peer_for))


def _measured(data: Any, peer_for: Callable[[Any], tuple[Any, Any]]) -> list[str]:
    holders = [data] if data.IsA("vtkHyperTreeGrid") else list(data)
    samples = [vtk_to_numpy(holder.GetCellData().GetArray("density")) for holder in holders]
    values = np.linspace(min(map(np.min, samples)), max(map(np.max, samples)), 11)[1:-1].tolist()
    # vtkHyperTreeGridContour gives no normals, and always carries the arrays.
    options = {"array_name": "density", "compute_scalars": False, "compute_normals": len(holders) > 1}

    def first_of_peer() -> None:
        _means, contour = peer_for(data)
        contour.SetValue(0, values[4])
        contour.Update()

    theirs, ours = in_turn(first_of_peer, lambda: contour_alone(data, isovalue=values[4], **options).Update())
    gc.collect()
    tracemalloc.start()
    _, index, contour = pipeline(data, {"array_name": "density"}, isovalue=2 * values[-1] - values[0], **options)
    contour.Update()
    held = tracemalloc.get_traced_memory()[0] + index.GetStatistics()["cache_bytes"]
    tracemalloc.stop()
    (_means, peer), found = peer_for(data), []
    for value in values:
        peer.SetValue(0, value)
        contour.SetValue(0, value)
        found.append((*in_turn(update(peer), update(contour)), counts(contour)[1]))
    peers, mine, triangles = np.array(found).T
    return [
        f"{sum(map(len, samples)):,}",
        f"{int(triangles.sum()):,}",
        *map(milliseconds, (peers.sum(), mine.sum())),
        *map(times, (peers.sum() / mine.sum(), (peers / mine).min(), theirs / ours)),
        f"{held / sum(own.nbytes for own in samples):.0%}",
    ]
