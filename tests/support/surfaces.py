"""VTK's filters as oracles, and what can be measured on polydata."""

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed._convert import fields, scalars
from isoseed_core._runtime.job import Job
from support.data import cell_points, coordinates, output_of, point_array


def _run(peer, dataset, values, name):
    for number, value in enumerate(np.atleast_1d(values)):
        peer.SetValue(number, float(value))
    if name:
        peer.SetInputArrayToProcess(0, 0, 0, 0, name)
    return output_of(peer, dataset)


def flying_edges(volume, values, name=None):
    peer = vtk.vtkFlyingEdges3D()
    peer.ComputeGradientsOn()
    return _run(peer, volume, values, name)


def vtk_contour(dataset, values, name=None):
    peer = vtk.vtkContourFilter()
    peer.ComputeNormalsOn()
    return _run(peer, dataset, values, name)


def pipeline(source, contour=None, index=None, **seed_options):
    """The three filters, behind a data set or an algorithm."""
    seeds = isoseed.SeedSetBuilder(**seed_options)
    index, contour = index or isoseed.SpanSpaceIndex(), contour or isoseed.PropagatingContour()
    seeds.SetInputConnection(source.GetOutputPort()) if source.IsA("vtkAlgorithm") else seeds.SetInputData(source)
    index.SetInputConnection(seeds.GetOutputPort())
    contour.SetInputConnection(index.GetOutputPort())
    return seeds, index, contour


def _ids(cells, width):
    if cells.GetNumberOfCells() == 0:
        return np.empty((0, width), np.int64)
    return np.array(vtk_to_numpy(cells.GetConnectivityArray()), np.int64).reshape(cells.GetNumberOfCells(), width)


def triangles(surface):
    return _ids(surface.GetPolys(), 3)


def segments(surface):
    return _ids(surface.GetLines(), 2)


def area_vectors(surface):
    a, b, c = coordinates(surface)[triangles(surface).T]
    return np.cross(b - a, c - a) / 2


def area(surface):
    return np.linalg.norm(area_vectors(surface), axis=1).sum()


def length(surface):
    a, b = coordinates(surface)[segments(surface).T]
    return np.linalg.norm(b - a, axis=1).sum()


def volume(surface):
    """Positive if the triangles face outward."""
    points = coordinates(surface)
    return ((points - points[:1])[triangles(surface)[:, 0]] * area_vectors(surface)).sum() / 3


def open_edges(ids):
    """The directed edges whose reverse is missing. No edge may run twice the same way."""
    edges = np.concatenate([ids[:, [0, 1]], ids[:, [1, 2]], ids[:, [2, 0]]]).astype(np.int64)
    forward, backward = edges @ [1 << 32, 1], edges @ [1, 1 << 32]
    ordered = np.sort(forward)
    assert (ordered[1:] != ordered[:-1]).all(), "an edge runs twice the same way"
    return edges[ordered[ordered.searchsorted(backward) % max(len(ordered), 1)] != backward]


def nearest(points, targets, tolerance):
    """For each point the nearest target, which must lie within the tolerance."""
    direction = np.array([0.6180339, 0.4142135, 0.6681790])
    order = np.argsort(targets @ direction)
    heights = (targets @ direction)[order]
    at, end = (heights.searchsorted(points @ direction + side * tolerance) for side in (-1, 1))
    best, found = np.full(len(points), np.inf), np.zeros(len(points), int)
    while (busy := np.flatnonzero(at < end)).size:
        distance = np.linalg.norm(points[busy] - targets[order[at[busy]]], axis=1)
        better = busy[distance < best[busy]]
        best[better], found[better] = distance[distance < best[busy]], order[at[better]]
        at[busy] += 1
    assert (best <= tolerance).all(), f"{(best > tolerance).sum()} of {len(points)} points have no counterpart"
    return found


def assert_same_points(ours, theirs, merged=False):
    """Returns their point for each of ours. With `merged`, one side may have several where the other has one."""
    a, b = coordinates(ours), coordinates(theirs)
    assert merged or len(a) == len(b)
    tolerance = 1e-6 * np.abs(b).max(initial=1e-3)
    nearest(b, a, tolerance)
    return nearest(a, b, tolerance)


def assert_same_surface(ours, theirs):
    assert ours.GetNumberOfCells() == theirs.GetNumberOfCells()
    return assert_same_points(ours, theirs)


def assert_merged_points(ours, theirs):
    """The same points, each once. VTK's locator leaves two where neighbours round differently."""
    assert len(np.unique(coordinates(ours).round(10), axis=0)) == ours.GetNumberOfPoints()
    return assert_same_points(ours, theirs, merged=True)


def content(surface):
    """Everything about a polydata, for comparing byte by byte."""
    data = surface.GetPointData()
    arrays = {
        name: point_array(surface, name).tobytes() for name in map(data.GetArrayName, range(data.GetNumberOfArrays()))
    }
    return coordinates(surface).tobytes(), triangles(surface).tobytes(), segments(surface).tobytes(), arrays


def cell_ranges(dataset, name="f"):
    """By a plain scan. A cell with a NaN corner has the range (NaN, NaN)."""
    values = point_array(dataset, name)
    return np.array([(values[ids].min(), values[ids].max()) for ids in cell_points(dataset)]).T


def without_cells(dataset, dropped):
    """The rest of a data set, as an unstructured grid with no ghost arrays."""
    bare, extract, kept = dataset.NewInstance(), vtk.vtkExtractCells(), vtk.vtkIdList()
    bare.DeepCopy(dataset)
    for attributes in (bare.GetPointData(), bare.GetCellData()):
        attributes.RemoveArray("vtkGhostType")
    for cell in np.flatnonzero(~np.ravel(dropped)):
        kept.InsertNextId(int(cell))
    extract.SetCellList(kept)
    return output_of(extract, bare)


def field_of(dataset, name="f"):
    """The core's view of a data set."""
    return fields.to_field(dataset, scalars.read(dataset, scalars.ArrayChoice(name, False, -1)), None, Job())
