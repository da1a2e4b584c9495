"""Cuts a data set into parts, or gives each cell its own points. Neither may change its surface."""

import itertools

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

from support import data


def composite(parts, partitioned=False):
    result = vtk.vtkPartitionedDataSet() if partitioned else vtk.vtkMultiBlockDataSet()
    for number, part in enumerate(parts):
        (result.SetPartition if partitioned else result.SetBlock)(number, part)
    return result


def cropped(grid, extent):
    """VTK's Crop garbles the cell arrays of a flat grid, so they are sliced here."""
    part, spans = data.copy_of(grid), np.reshape(extent, (3, 2))[::-1] - np.array(grid.GetExtent()[-2::-2])[:, None]
    part.GetCellData().Initialize()
    part.Crop(extent)
    shape = np.maximum(np.diff(np.reshape(grid.GetExtent(), (3, 2))).ravel()[::-1], 1)
    cells = np.arange(shape.prod()).reshape(shape)[tuple(slice(first, max(last, first + 1)) for first, last in spans)]
    for name in map(grid.GetCellData().GetArrayName, range(grid.GetCellData().GetNumberOfArrays())):
        data.add_array(part.GetCellData(), name, data.cell_array(grid, name)[cells.ravel()])
    return part


def parts_of(dataset, rng):
    """Boxes of a grid. A mesh's cells are dealt out one by one, or by the nearest of a few points."""
    if hasattr(dataset, "Crop") and dataset.GetExtentType() == vtk.VTK_3D_EXTENT:
        spans = []
        for first, last in np.reshape(dataset.GetExtent(), (3, 2)):
            cuts = [first, *np.unique(rng.integers(first + 1, last, rng.integers(3)) if last - first > 1 else []), last]
            spans.append(list(zip(cuts, cuts[1:])))
        parts = [cropped(dataset, [int(n) for span in box for n in span]) for box in itertools.product(*spans)]
    else:
        places = data.coordinates(dataset)[[ids[0] for ids in data.cell_points(dataset)]]
        centres = rng.choice(places, 4)
        owners = np.linalg.norm(places[:, None] - centres, axis=2).argmin(axis=1)
        owners = owners if rng.random() < 0.5 else rng.permutation(owners)
        parts = [_cells_of(dataset, np.flatnonzero(owners == owner)) for owner in np.unique(owners)]
    return [parts[n] for n in rng.permutation(len(parts))]


def _cells_of(dataset, cells):
    """These cells with only the points that they use."""
    extract, listed = vtk.vtkExtractCells(), vtk.vtkIdList()
    for cell in cells:
        listed.InsertNextId(int(cell))
    extract.SetCellList(listed)
    part = data.output_of(extract, dataset)
    part.GetCellData().RemoveArray("vtkOriginalCellIds")
    return part


def exploded(mesh):
    """The mesh with a copy of each point for each of its cells."""
    lists, cells, first = data.cell_points(mesh), [], 0
    for cell, ids in enumerate(lists):
        own, kind = dict(zip(ids, itertools.count(first))), mesh.GetCellType(cell)
        if kind == vtk.VTK_POLYHEDRON:
            mesh.GetFaceStream(cell, stream := vtk.vtkIdList())
            numbers = iter([stream.GetId(n) for n in range(stream.GetNumberOfIds())])
            cells.append((kind, [[own[next(numbers)] for _ in range(next(numbers))] for _ in range(next(numbers))]))
        else:
            cells.append((kind, range(first, first + len(ids))))
        first += len(ids)
    originals = np.concatenate(lists)
    result, given = data.unstructured(vtk_to_numpy(mesh.GetPoints().GetData())[originals], cells), mesh.GetPointData()
    for name in map(given.GetArrayName, range(given.GetNumberOfArrays())):
        data.add_array(result.GetPointData(), name, data.point_array(mesh, name)[originals])
    if given.GetScalars() is not None:
        result.GetPointData().SetActiveScalars(given.GetScalars().GetName())
    result.GetCellData().DeepCopy(mesh.GetCellData())
    return result


def with_seams(dataset, rng):
    """The same domain in one of the forms that have seams."""
    if dataset.IsA("vtkUnstructuredGrid") and rng.random() < 0.3:
        return exploded(dataset)
    parts = parts_of(dataset, rng)
    if dataset.IsA("vtkUnstructuredGrid"):
        parts = [exploded(part) if rng.random() < 0.2 else part for part in parts]
    return composite(parts, partitioned=rng.random() < 0.5)
