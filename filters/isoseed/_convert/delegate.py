"""Has VTK's own cell code contour the cells that the index picks, where their types are ones that the core lacks."""

from __future__ import annotations

from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import VTK_UNSIGNED_CHAR, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkDataObject, vtkPointLocator, vtkUnstructuredGrid

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.attributes import CARRIED, carried
from isoseed._convert.scalars import Scalars
from isoseed_core._fields.mesh.cell_types import POLYHEDRON
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.columns import DELEGATED, LINES, TRIANGLES, VERTICES, ColumnLayout
from isoseed_core._tools.arrays import Ids, Values, expand_ranges, offsets_of

_SAMPLES, _SOURCES, _HEIGHTS, _UPHILL = "samples", "sources", "heights", "uphill"
_MERGE_TOLERANCE = 1e-12  # of the largest coordinate


class VtkDelegate:
    """The core's `Delegate` for one data set."""

    def __init__(self, dataset: Any, mesh: late.CellMesh, scalars: Scalars) -> None:
        self._dataset, self._mesh, self._scalars = dataset, mesh, scalars

    @cached_property
    def _point_arrays(self) -> dict[str, Values]:
        found = carried(self._dataset, False, self._scalars.name)
        return {f"{CARRIED}{number}": arrays.view(array) for number, array in found if array.IsA("vtkDataArray")}

    @property
    def columns(self) -> ColumnLayout:
        layout = {name: (values.shape[1:], values.dtype) for name, values in self._point_arrays.items()}
        return {**layout, DELEGATED: ((), np.uint8)}

    def contour(self, cells: Ids, value: float) -> late.Surface:
        if cells.size == 0:
            return late.Surface(self._mesh.points[:0])
        contour = late.vtkContourGrid()
        contour.SetValue(0, value)
        contour.ComputeNormalsOff()
        return self._wound(self._run(contour, self._subset(cells, value)), lower=False)

    def enclose(self, cells: Ids, value: float, lower: bool) -> late.Surface:
        if cells.size == 0:
            return late.Surface(self._mesh.points[:0])
        clip, steps = late.vtkClipDataSet(), [late.vtkDataSetSurfaceFilter(), late.vtkTriangleFilter()]
        clip.SetValue(value)
        clip.SetInsideOut(lower)
        clip.SetMergeTolerance(1e-4)  # the least that it takes
        if self._mesh.dimension == 2:
            steps.append(late.vtkFeatureEdges())
            for kind in ("FeatureEdges", "NonManifoldEdges", "ManifoldEdges", "Coloring"):
                getattr(steps[-1], f"{kind}Off")()
        output = self._run(clip, self._subset(cells, value))
        for step in steps:
            step.SetInputData(output)
            step.Update()
            output = step.GetOutput()
        return self._wound(output, lower)

    def _wound(self, output: Any, lower: bool) -> late.Surface:
        """Return the surface facing toward lower values, or with `lower` toward higher ones."""
        surface = self._surface_of(_consistently_wound(output))
        if TRIANGLES in surface.cells:
            heights, uphill = (arrays.view(output.GetPointData().GetArray(name)) for name in (_HEIGHTS, _UPHILL))
            on_contour = np.abs(heights) < 1e-9
            _face_away(surface, np.where(on_contour[:, None], -uphill if lower else uphill, 0))
        return surface

    def _run(self, algorithm: Any, subset: Any) -> Any:
        # Neighbours compute the points that they add to a shared face with different rounding.
        locator = vtkPointLocator()
        locator.SetTolerance(_MERGE_TOLERANCE * np.abs(subset.GetBounds()).max())
        algorithm.SetLocator(locator)
        algorithm.SetInputData(subset)
        algorithm.SetInputArrayToProcess(0, 0, 0, vtkDataObject.FIELD_ASSOCIATION_POINTS, _SAMPLES)
        algorithm.Update()
        return algorithm.GetOutput()

    def _surface_of(self, output: Any) -> late.Surface:
        if output.GetNumberOfCells() == 0:
            return late.Surface(self._mesh.points[:0])
        columns = {name: arrays.view(output.GetPointData().GetArray(name)) for name in self._point_arrays}
        surface = late.Surface(
            arrays.view(output.GetPoints().GetData()), columns={**columns, DELEGATED: np.ones(1, np.uint8)}
        )
        sources = arrays.view(output.GetCellData().GetArray(_SOURCES))
        for kind, cells in ((VERTICES, output.GetVerts()), (LINES, output.GetLines()), (TRIANGLES, output.GetPolys())):
            if count := cells.GetNumberOfCells():
                surface.cells[kind] = arrays.view(cells.GetConnectivityArray()).reshape(count, kind)
                surface.sources[kind], sources = sources[:count], sources[count:]
        return surface

    def _subset(self, cells: Ids, value: float) -> Any:
        """Return a grid of these cells and their points alone, so that VTK's work is in proportion to them."""
        mesh = self._mesh
        start, sizes = mesh.cells.start[cells], mesh.cells.start[cells + 1] - mesh.cells.start[cells]
        used, connectivity = np.unique(mesh.cells.items[expand_ranges(start, sizes)], return_inverse=True)
        grid, points, listed = vtkUnstructuredGrid(), vtkPoints(), vtkCellArray()
        points.SetData(arrays.to_vtk(mesh.points[used].astype(np.float64)))  # high-order cells insist on doubles
        grid.SetPoints(points)
        if (mesh.types[cells] == POLYHEDRON).any():
            self._insert_one_by_one(grid, cells, used)
        else:
            listed.SetData(arrays.to_vtk(offsets_of(sizes)), arrays.to_vtk(connectivity.astype(np.int64)))
            grid.SetCells(arrays.to_vtk(mesh.types[cells], vtk_type=VTK_UNSIGNED_CHAR), listed)
        grid.GetPointData().SetScalars(arrays.to_vtk(self._scalars.samples[used].astype(np.float64), _SAMPLES))
        heights = self._scalars.samples[used].astype(np.float64) / 2 - value / 2
        heights /= np.abs(heights).max() or 1
        grid.GetPointData().AddArray(arrays.to_vtk(heights, _HEIGHTS))
        # Interpolated to a point of the contour, this is a vector along its edge toward the higher end.
        grid.GetPointData().AddArray(
            arrays.to_vtk(heights[:, None] * (mesh.points[used] - mesh.points[used[0]]), _UPHILL)
        )
        for name, values in self._point_arrays.items():
            grid.GetPointData().AddArray(arrays.to_vtk(values[used], name))
        grid.GetCellData().AddArray(arrays.to_vtk(cells.astype(np.int64), _SOURCES))
        # What defines a high-order cell beside its points.
        weights, degrees = (
            self._dataset.GetPointData().GetRationalWeights(),
            self._dataset.GetCellData().GetHigherOrderDegrees(),
        )
        if weights is not None:
            grid.GetPointData().SetRationalWeights(arrays.to_vtk(arrays.view(weights)[used], "weights"))
        if degrees is not None:
            grid.GetCellData().SetHigherOrderDegrees(arrays.to_vtk(arrays.view(degrees)[cells], "degrees"))
        return grid

    def _insert_one_by_one(self, grid: Any, cells: Ids, used: Values) -> None:
        """Add the cells in the one way that every VTK version has for polyhedra."""
        mesh = self._mesh
        grid.Allocate(cells.size)

        def renumbered(lists: Any, number: int) -> list[int]:
            return (
                used.searchsorted(lists.items[lists.start[number] : lists.start[number + 1]])
                .clip(0, used.size - 1)
                .tolist()
            )

        for cell in cells.tolist():
            rings = [renumbered(mesh.faces.points, face) for face in range(*mesh.faces.first[cell : cell + 2])]
            stream = [len(rings), *(n for ring in rings for n in (len(ring), *ring))]
            grid.InsertNextCell(
                int(mesh.types[cell]), arrays.id_list(stream if rings else renumbered(mesh.cells, cell))
            )


def _consistently_wound(surface: Any) -> Any:
    """VTK winds by the order of a cell's corners, and for some types not even by that."""
    if surface.GetNumberOfPolys() == 0:
        return surface
    normals = late.vtkPolyDataNormals()
    normals.SetInputData(surface)
    normals.SplittingOff()
    normals.NonManifoldTraversalOff()
    normals.Update()
    surface.SetPolys(normals.GetOutput().GetPolys())
    return surface


def _face_away(surface: late.Surface, inward: Values) -> None:
    """Turn over each region most of whose area faces the way of these vectors. One with none is left as it is."""
    triangles, (labels, count) = surface.triangles, late.components_of(surface)
    a, b, c = surface.points[triangles.T]
    votes = np.einsum("ij,ij->i", np.cross(b - a, c - a), inward[triangles].sum(axis=1))
    turned = (np.bincount(labels[triangles[:, 0]], votes, count) > 0)[labels[triangles[:, 0]]]
    surface.cells[TRIANGLES] = np.where(turned[:, None], triangles[:, ::-1], triangles)
