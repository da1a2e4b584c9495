"""The real volumes, and generated fields and meshes."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

VOLUMES = ("cthead", "mrbrain", "engine", "aneurism", "sod", "hydrogen_atom", "frog")
# Six tetrahedra around a cube's main diagonal, by corner bits, all right-handed.
_TETRAHEDRA = [
    (0, a, a + b, 7) if b == 2 * a % 7 else (0, a + b, a, 7) for a, b, _ in itertools.permutations((1, 2, 4))
]


def real_path(name: str) -> Path | None:
    path = Path(os.environ.get("ISOSEED_DATA", "")) / f"{name}.vti"
    return path if "ISOSEED_DATA" in os.environ and path.is_file() else None


def volumes(names: Sequence[str] = VOLUMES) -> Iterator[tuple[str, Any]]:
    """Those of the real volumes that are at hand; with none, a generated one."""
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


def gaussians(size: int) -> np.ndarray:
    """Sparse: a sum of twelve Gaussians."""
    rng, axis = np.random.default_rng(0), np.linspace(0, 1, size)
    centres, widths = rng.uniform(0.15, 0.85, (3, 12, 1)), rng.uniform(0.04, 0.1, (12, 1))
    x, y, z = np.exp(-(((axis - centres) / widths) ** 2)).astype(np.float32)
    return np.stack([(y.T * weights) @ x for weights in z.T])


def gyroid(size: int) -> np.ndarray:
    """Dense: about eight periods along each axis."""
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


def hexahedra(samples: np.ndarray) -> Any:
    return _mesh(samples, vtk.VTK_HEXAHEDRON, [(0, 1, 3, 2, 4, 5, 7, 6)], False)


def quadratic_tetrahedra(samples: np.ndarray) -> Any:
    """Every second point is a corner, and the others lie on edges. The size must be odd."""
    size = samples.shape[0]
    corners = vtk_to_numpy(tetrahedra(samples[::2, ::2, ::2]).GetCells().GetConnectivityArray()).reshape(-1, 4)
    corners = np.ravel_multi_index([2 * n for n in np.unravel_index(corners, (size // 2 + 1,) * 3)], samples.shape)
    middles = (corners[:, [0, 1, 2, 0, 1, 2]] + corners[:, [1, 2, 0, 3, 3, 3]]) // 2
    cells, result = vtk.vtkCellArray(), vtk.vtkUnstructuredGrid()
    cells.SetData(10, numpy_to_vtk(np.hstack([corners, middles]).ravel(), deep=True, array_type=vtk.VTK_ID_TYPE))
    result.SetPoints(_bent_points(samples.shape))
    result.SetCells(vtk.VTK_QUADRATIC_TETRA, cells)
    return with_scalars(result, samples)
