"""Reads the real volumes, and generates fields and meshes."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Callable

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

VOLUMES = ("cthead", "mrbrain", "engine", "aneurism", "sod", "hydrogen_atom", "frog")
SMALL_MESHES = {  # each file, with the point array to contour
    "post.vtk": "Pressure",
    "spx.vtu": "density",
    "CylinderQuadratic.vtk": "pressure",
    "ogs_sphere.vtu": "sigma",
    "elements.vtu": "pointScalars",
    "openfoam_polyhedral.vtu": "pointLevel",
    "disk_out_ref.ex2": "Temp",
    "mug.e": "convected",
    "bluntfin.vts": "Density",
    "RectGrid2.vtk": "scalars",
    "shuttle_surface.vtp": "Pressure",
    "blow.vtk": "thickness9",
}
# Six tetrahedra around a cube's main diagonal, by corner bits, all right-handed.
_TETRAHEDRA = [
    (0, a, a + b, 7) if b == 2 * a % 7 else (0, a + b, a, 7) for a, b, _ in itertools.permutations((1, 2, 4))
]


def real_path(name: str, suffix: str = ".vti") -> Path | None:
    path = Path(os.environ.get("ISOSEED_DATA", "")) / f"{name}{suffix}"
    return path if "ISOSEED_DATA" in os.environ and path.is_file() else None


def volumes(names: Sequence[str] = VOLUMES) -> Iterator[tuple[str, Any]]:
    """Yield the names and images of the real volumes that are at hand, or else of one generated volume."""
    present = [name for name in names if real_path(name)]
    for name in present:
        reader = vtk.vtkXMLImageDataReader()
        reader.SetFileName(str(real_path(name)))
        reader.Update()
        reader.GetOutput().GetPointData().SetActiveScalars("scalars")
        yield name, reader.GetOutput()
    if not present:
        samples = gaussians(192) + 0.03 * gyroid(192)
        yield ("generated", image(np.interp(samples, (samples.min(), samples.max()), (0, 3000)).astype(np.uint16)))


def small_mesh(file: str) -> Any:
    """Read one of SMALL_MESHES with all its arrays. Exodus files give their last step, with their parts merged."""
    path, name = str(real_path(file, "")), SMALL_MESHES[file]
    if file.endswith((".e", ".ex2")):
        reader, last = vtk.vtkExodusIIReader(), vtk.vtkAppendFilter()
        reader.SetFileName(path)
        reader.UpdateInformation()
        reader.SetAllArrayStatus(reader.NODAL, 1)
        reader.SetTimeStep(reader.GetNumberOfTimeSteps() - 1)
        reader.Update()
        parts = reader.GetOutput().GetBlock(0)
        for n in range(parts.GetNumberOfBlocks()):
            last.AddInputData(parts.GetBlock(n))
        last.MergePointsOn()
    elif file.endswith(".vtk"):
        last = vtk.vtkDataSetReader()
        last.SetFileName(path)
        last.ReadAllScalarsOn()
        last.ReadAllVectorsOn()
    else:
        last = vtk.vtkXMLGenericDataObjectReader()
        last.SetFileName(path)
    last.Update()
    mesh = last.GetOutput()
    array = mesh.GetPointData().GetArray(name)
    if array.GetNumberOfComponents() > 1:
        return with_scalars(mesh, vtk_to_numpy(array)[:, 0])
    mesh.GetPointData().SetActiveScalars(name)
    return mesh


def gaussians(size: int, count: int = 12, widest: float = 0.1) -> np.ndarray:
    """Return a sum of `count` Gaussians, whose surfaces are sparse."""
    rng, axis = np.random.default_rng(0), np.linspace(0, 1, size)
    centres, widths = rng.uniform(0.15, 0.85, (3, count, 1)), rng.uniform(0.04, widest, (count, 1))
    x, y, z = np.exp(-(((axis - centres) / widths) ** 2)).astype(np.float32)
    return np.stack([(y.T * weights) @ x for weights in z.T])


def gyroid(size: int) -> np.ndarray:
    """Return a gyroid with about eight periods along each axis, whose surfaces are dense."""
    angle = np.linspace(0.1, 50, size)
    sine, cosine = np.sin(angle).astype(np.float32), np.cos(angle).astype(np.float32)
    return np.stack(
        [sine * cosine[:, None] + sine[:, None] * cos_z + sin_z * cosine for sin_z, cos_z in zip(sine, cosine)]
    )


FIELDS = {"Gaussians": gaussians, "gyroid": gyroid}


def with_scalars(dataset: Any, samples: np.ndarray) -> Any:
    array = numpy_to_vtk(samples.reshape(-1), deep=True)
    array.SetName("scalars")
    dataset.GetPointData().SetScalars(array)
    return dataset


def image(samples: np.ndarray) -> Any:
    result = vtk.vtkImageData()
    result.SetDimensions(samples.shape[::-1])
    return with_scalars(result, samples)


def rectilinear(samples: np.ndarray) -> Any:
    result = vtk.vtkRectilinearGrid()
    result.SetDimensions(samples.shape[::-1])
    for axis, count in zip("XYZ", samples.shape[::-1]):
        getattr(result, f"Set{axis}Coordinates")(numpy_to_vtk(np.linspace(1, 2, count) ** 3, deep=True))
    return with_scalars(result, samples)


def _bent_points(shape: Sequence[int], order: Any = slice(None)) -> Any:
    points = np.indices(shape, np.float32).reshape(3, -1)[::-1].T[order]
    result = vtk.vtkPoints()
    result.SetData(numpy_to_vtk(np.ascontiguousarray(points + 2 * np.sin(0.05 * points[:, [1, 2, 0]])), deep=True))
    return result


def curvilinear(samples: np.ndarray) -> Any:
    result = vtk.vtkStructuredGrid()
    result.SetDimensions(samples.shape[::-1])
    result.SetPoints(_bent_points(samples.shape))
    return with_scalars(result, samples)


def _mesh(samples: np.ndarray, cell_type: int, corners: Sequence[Sequence[int]], shuffled: bool) -> Any:
    ids, (z, y, x) = np.arange(samples.size).reshape(samples.shape), (n - 1 for n in samples.shape)
    cubes = np.stack([ids[k : z + k, j : y + j, i : x + i].ravel() for k, j, i in np.ndindex(2, 2, 2)], axis=1)
    connectivity, order = cubes[:, corners].reshape(-1, len(corners[0])), ids.ravel()
    if shuffled:
        rng = np.random.default_rng(0)
        order = rng.permutation(samples.size)
        connectivity = np.argsort(order)[connectivity][rng.permutation(len(connectivity))]
    cells, result = vtk.vtkCellArray(), vtk.vtkUnstructuredGrid()
    offsets = np.arange(0, connectivity.size + 1, connectivity.shape[1])
    cells.SetData(
        *(numpy_to_vtk(array, deep=True, array_type=vtk.VTK_ID_TYPE) for array in (offsets, connectivity.ravel()))
    )
    result.SetPoints(_bent_points(samples.shape, order))
    result.SetCells(numpy_to_vtk(np.full(len(connectivity), cell_type, np.uint8), deep=True), cells)
    return with_scalars(result, samples.ravel()[order])


def tetrahedra(samples: np.ndarray, shuffled: bool = False) -> Any:
    return _mesh(samples, vtk.VTK_TETRA, _TETRAHEDRA, shuffled)


def hexahedra(samples: np.ndarray, shuffled: bool = False) -> Any:
    return _mesh(samples, vtk.VTK_HEXAHEDRON, [(0, 1, 3, 2, 4, 5, 7, 6)], shuffled)


def quadratic_tetrahedra(samples: np.ndarray) -> Any:
    """Make cells of 10 points, with every second sample as a corner and the others on edges. The size must be odd."""
    size = samples.shape[0]
    corners = vtk_to_numpy(tetrahedra(samples[::2, ::2, ::2]).GetCells().GetConnectivityArray()).reshape(-1, 4)
    corners = np.ravel_multi_index([2 * n for n in np.unravel_index(corners, (size // 2 + 1,) * 3)], samples.shape)
    middles = (corners[:, [0, 1, 2, 0, 1, 2]] + corners[:, [1, 2, 0, 3, 3, 3]]) // 2
    cells, result = vtk.vtkCellArray(), vtk.vtkUnstructuredGrid()
    cells.SetData(10, numpy_to_vtk(np.hstack([corners, middles]).ravel(), deep=True, array_type=vtk.VTK_ID_TYPE))
    result.SetPoints(_bent_points(samples.shape))
    result.SetCells(vtk.VTK_QUADRATIC_TETRA, cells)
    return with_scalars(result, samples)


def quadratic_hexahedra(samples: np.ndarray) -> Any:
    """Make cells of 20 points, each of which spans three samples along each axis. The size must be odd."""
    cell = vtk.vtkQuadraticHexahedron()
    steps = np.rint(2 * np.reshape(cell.GetParametricCoords(), (20, 3))).astype(int)
    ids = np.arange(samples.size).reshape(samples.shape)
    connectivity = ids[:-1:2, :-1:2, :-1:2].reshape(-1, 1) + ids[steps[:, 2], steps[:, 1], steps[:, 0]]
    used, connectivity = np.unique(connectivity.ravel(), return_inverse=True)
    cells, result = vtk.vtkCellArray(), vtk.vtkUnstructuredGrid()
    cells.SetData(20, numpy_to_vtk(connectivity, deep=True, array_type=vtk.VTK_ID_TYPE))
    result.SetPoints(_bent_points(samples.shape, used))
    result.SetCells(vtk.VTK_QUADRATIC_HEXAHEDRON, cells)
    return with_scalars(result, samples.ravel()[used])


def in_parts(samples: np.ndarray, make: Callable[[np.ndarray], Any], along_each_axis: int = 8) -> Any:
    """Cut the samples into a multiblock data set of images or meshes. Neighbours share a layer of points."""
    cuts = np.linspace(0, len(samples) - 1, along_each_axis + 1).astype(int)
    points = vtk_to_numpy(_bent_points(samples.shape).GetData()).reshape(*samples.shape, 3)
    result = vtk.vtkMultiBlockDataSet()
    for n, place in enumerate(np.ndindex((along_each_axis,) * 3)):
        box = tuple(slice(cuts[i], cuts[i + 1] + 1) for i in place)
        part = make(samples[box])
        if part.IsA("vtkImageData"):
            part.SetOrigin(*(float(axis.start) for axis in box[::-1]))
        else:
            part.GetPoints().SetData(numpy_to_vtk(points[box].reshape(-1, 3), deep=True))
        result.SetBlock(n, part)
    return result


def with_other_arrays(dataset: Any) -> Any:
    """Add three point scalars, a point vector and a cell scalar, all of float32."""
    rng, points = np.random.default_rng(0), dataset.GetNumberOfPoints()
    shapes = {"a": points, "b": points, "c": points, "velocity": (points, 3), "material": dataset.GetNumberOfCells()}
    for name, shape in shapes.items():
        array = numpy_to_vtk(rng.random(shape, np.float32), deep=True)
        array.SetName(name)
        (dataset.GetCellData() if name == "material" else dataset.GetPointData()).AddArray(array)
    return dataset
