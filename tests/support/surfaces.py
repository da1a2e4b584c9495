"""VTK's filters as oracles, and what can be measured on polydata."""

import collections

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed._convert import fields, sampling, scalars
from isoseed_core._runtime.job import Job
from support.data import cell_array, cell_points, coordinates, output_of, point_array, vtk_points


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


def edge_crossings(dataset, value):
    """By a plain scan of VTK's cell edges. On polyhedra VTK 9.2 leaves stray points, and 9.7 loses triangles."""
    values, points, edges = point_array(dataset), coordinates(dataset), set()
    for cell in map(dataset.GetCell, range(dataset.GetNumberOfCells())):
        edges |= {
            tuple(sorted(map(edge.GetPointId, (0, 1)))) for edge in map(cell.GetEdge, range(cell.GetNumberOfEdges()))
        }
    a, b = np.array([(a, b) for a, b in edges if (values[a] >= value) != (values[b] >= value)], int).reshape(-1, 2).T
    result = vtk.vtkPolyData()
    result.SetPoints(
        vtk_points(points[a] + ((value - values[a]) / (values[b] - values[a]))[:, None] * (points[b] - points[a]))
    )
    return result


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


def unbalanced_edges(surface):
    """The edges that are not run equally often each way. Where holes touch, an edge may have four triangles."""
    ids = triangles(surface)
    edges = collections.Counter(zip(ids.ravel().tolist(), np.roll(ids, -1, axis=1).ravel().tolist()))
    return [edge for edge, count in edges.items() if edges[edge[::-1]] != count]


def domain_size(dataset, name="Volume"):
    return np.abs(cell_array(output_of(vtk.vtkCellSizeFilter(), dataset), name)).sum()


def assert_closed_manifold(surface):
    """Each edge has two triangles and each point one fan of them, also for a reader that merges points by position."""
    ids, points = triangles(surface), coordinates(surface)
    assert len(np.unique(points, axis=0)) == len(np.unique(ids)) == len(points)
    assert len(open_edges(ids)) == 0
    assert np.linalg.norm(area_vectors(surface), axis=1).all()
    links = collections.defaultdict(dict)
    for a, b, c in ids.tolist():
        links[a][b], links[b][c], links[c][a] = c, a, b
    for point, link in links.items():
        size, at = len(link), next(iter(link))
        while at in link:
            at = link.pop(at)
        assert size > 2 and not link, f"the surface is pinched at {points[point]}"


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
    rest = output_of(extract, bare)
    rest.GetCellData().RemoveArray("vtkOriginalCellIds")  # on some types, VTK's contour reads past a cell array's end
    return rest


def field_of(dataset, name="f"):
    """The core's view of a data set."""
    return fields.to_field(dataset, sampling.read(dataset, scalars.ArrayChoice(name, False, -1), Job()), None, Job())
