"""Turns unstructured grids and polydata into meshes of the core."""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.scalars import Scalars, require_length
from isoseed._convert.version import VTK_VERSION
from isoseed_core._fields.mesh.cell_types import BEZIER, LAGRANGE, POLYHEDRON
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Coordinates, Values, expand_ranges, offsets_of

# For verts, lines, polys and strips: the type of a cell with 0, 1, 2, 3, 4 and more points.
_POLYDATA_TYPES = ((0, 1, 2, 2, 2, 2), (0, 4, 3, 4, 4, 4), (0, 7, 7, 5, 9, 7), (0, 6, 6, 6, 6, 6))


def to_mesh_field(
    dataset: Any, points: Coordinates, scalars: Scalars, blanking: late.Blanking, previous: late.Field | None, job: Job
) -> late.MeshField:
    faces, orders = late.NO_POLYHEDRA, late.Orders()
    if dataset.IsA("vtkPolyData"):
        types, cells = _polydata_cells(dataset)
    elif dataset.IsA("vtkExplicitStructuredGrid"):
        types, cells = np.full(dataset.GetNumberOfCells(), 12, np.uint8), lists_of(dataset.GetCells())
    elif dataset.IsA("vtkUnstructuredGrid"):
        types, cells = arrays.view(_types_array(dataset)), lists_of(dataset.GetCells())
        if (types == POLYHEDRON).any():
            faces = _polyhedron_faces(dataset, types)
        orders = _orders_of(dataset, types)
    else:
        raise IsoSeedError(
            f"a {dataset.GetClassName()} is not supported. Apply Clean to Grid or Append Datasets first."
        )
    mesh = late.CellMesh(points, types, cells, faces, orders)
    known = previous.known_layout if isinstance(previous, late.MeshField) else None
    return late.MeshField(mesh, scalars.samples, blanking, job, known)


def lists_of(cells: Any) -> late.Ragged:
    """Return the lists of a vtkCellArray, without a copy."""
    start = arrays.view(cells.GetOffsetsArray())
    return late.Ragged(start if start.size else np.zeros(1, np.int64), arrays.view(cells.GetConnectivityArray()))


def storage_of(grid: Any) -> list[Any]:
    """Return the arrays and the vtkCellArrays that hold an unstructured grid's cells. Some may be None."""
    is_new = hasattr(grid, "GetPolyhedronFaces")
    getters = ("GetPolyhedronFaces", "GetPolyhedronFaceLocations") if is_new else ("GetFaces", "GetFaceLocations")
    return [_types_array(grid), grid.GetCells(), *(getattr(grid, name)() for name in getters)]


def _orders_of(grid: Any, types: Bytes) -> late.Orders:
    """Return the degrees and the rational weights of a grid, if it has cells that use them."""

    def values(array: Any, on_cells: bool, width: int, least_type: int) -> Values | None:
        if array is None or types.max() < least_type:
            return None
        require_length(array, grid, on_cells)
        if array.GetNumberOfComponents() != width:
            raise IsoSeedError(
                f"the array {quoted(array.GetName() or '')} defines higher-order cells, and has "
                f"{array.GetNumberOfComponents()} components. Give it {width}."
            )
        return np.array(arrays.view(array))

    return late.Orders(
        values(grid.GetCellData().GetHigherOrderDegrees(), True, 3, LAGRANGE[0]),
        values(grid.GetPointData().GetRationalWeights(), False, 1, BEZIER[0]),
    )


def _types_array(grid: Any) -> Any:
    return grid.GetCellTypes() if VTK_VERSION >= (9, 6) else grid.GetCellTypesArray()


def _polydata_cells(polydata: Any) -> tuple[Bytes, late.Ragged]:
    parts = [
        lists_of(cells)
        for cells in (polydata.GetVerts(), polydata.GetLines(), polydata.GetPolys(), polydata.GetStrips())
    ]
    sizes = [np.diff(part.start) for part in parts]
    types = [np.array(by_size, np.uint8)[size.clip(0, 5)] for by_size, size in zip(_POLYDATA_TYPES, sizes)]
    items = np.concatenate([part.items[part.start[0] : part.start[-1]] for part in parts], dtype=np.int64)
    return np.concatenate(types), late.Ragged(offsets_of(np.concatenate(sizes)), items)


def _polyhedron_faces(grid: Any, types: Bytes) -> late.PolyhedronFaces:
    try:
        counts, starts, sizes, items = (
            _face_lists(grid) if hasattr(grid, "GetPolyhedronFaces") else _face_stream(grid, types)
        )
        return late.PolyhedronFaces(
            offsets_of(counts), late.Ragged(offsets_of(sizes), items[expand_ranges(starts, sizes)])
        )
    except (AttributeError, IndexError, ValueError):
        return late.NO_POLYHEDRA  # the mesh's own check words the error


def _face_lists(grid: Any) -> tuple[Any, Any, Any, Any]:
    """Read polyhedra as VTK stores them from 9.4 on.

    These versions have one cell array of faces, and another that lists the faces of each cell.
    """
    faces, of_cells = lists_of(grid.GetPolyhedronFaces()), lists_of(grid.GetPolyhedronFaceLocations())
    used = of_cells.items[of_cells.start[0] : of_cells.start[-1]]
    return np.diff(of_cells.start), faces.start[used], np.diff(faces.start)[used], faces.items


def _face_stream(grid: Any, types: Bytes) -> tuple[Any, Any, Any, Any]:
    """Read polyhedra as VTK stores them before 9.4.

    These versions have one stream, which gives a cell's number of faces, then each face's size and points.
    """
    stream, cells = arrays.view(grid.GetFaces()), np.flatnonzero(types == POLYHEDRON)
    at = arrays.view(grid.GetFaceLocations())[cells]
    counts = np.zeros(types.size, np.int64)
    counts[cells] = stream[at]
    if not 0 <= counts.min() <= counts.sum() <= stream.size:
        raise ValueError
    starts = np.empty(counts.sum(), np.int64)
    face, left, at = offsets_of(counts)[cells], counts[cells], at + 1
    while (going := left > 0).any():  # the next face of every cell at once
        face, left, at = face[going], left[going], at[going]
        starts[face] = at + 1
        face, left, at = face + 1, left - 1, at + 1 + stream[at]
    if stream[starts - 1].sum() > stream.size:
        raise ValueError
    return counts, starts, stream[starts - 1], stream
