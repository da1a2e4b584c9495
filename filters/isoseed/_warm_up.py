"""Runs every filter and option on small data of the common kinds, which leaves their kernels compiled on disk.

It uses the filters only as a user does, so it need not know which kernels there are.
"""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Iterator, Sequence
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkMultiBlockDataSet, vtkRectilinearGrid, vtkStructuredGrid
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from isoseed import (
    AdaptiveOctreeBuilder,
    AdaptiveResolutionContour,
    ContourSpectrum,
    IsoSeedError,
    PropagatingContour,
    SeedSetBuilder,
    SpanSpaceIndex,
    StoredVolumeContour,
    contour,
)
from isoseed._functions import updated

Step = Callable[[], object]

IMAGE_TYPES, MESH_TYPES = ("float32", "uint8", "int16", "uint16", "float64"), ("float32", "float64")
_METHODS = ("all", "graph-reduction", "containment", "union", "containment+union", "level-sweep")
_CELL_METHODS, _GRID_METHODS = ("extrema-graph", "thinning"), ("range-propagation",)
_SIZE = 20  # samples along each axis
_VALUES = (60.5, 40.0, 80.5, 50.5)  # a filter may build its index only as a sweep goes on
_CONTOURS: tuple[dict[str, Any], ...] = (
    {},
    {"compute_normals": False, "compute_scalars": False, "interpolate_attributes": False},
    {"compute_gradients": True, "flip_normals": True},
    {"output_points_precision": 0, "capping": True},
    {"output_points_precision": 1, "capping": True, "compute_gradients": True},
    {"region_mode": "largest", "color_regions": True, "minimum_region_size": 2},
    {"region_mode": "closest"},
    {"region_mode": "closest", "capping": True},
    {"remove_degenerate_triangles": True},
    {"generate_strips": True},
    {"values": _VALUES},
    {"array_name": "cell float32"},
    {"array_name": "cell float64"},
    {"array_name": "vector float32"},
)
_ACROSS_SEAMS: tuple[dict[str, Any], ...] = (
    {"capping": True, "region_mode": "largest", "remove_degenerate_triangles": True},
    {"array_name": "cell float32"},
)
_ADAPTIVE_CONTOURS: tuple[dict[str, Any], ...] = (
    {"tolerance": 0.1},
    {"tolerance": 0.1, "criterion": "range", "compute_error": True},
    {"tolerance": 0.1, "crack_policy": "subdivide", "focus_bounds": (0, 5, 0, 5, 0, 5)},
    {"triangle_budget": 300},
    {"triangle_budget": 300, "crack_policy": "subdivide", "compute_error": True},
    {"level": 2},
    {"capping": True, "output_points_precision": 1, "compute_gradients": True},
)


def warm_up(
    progress: Callable[[float], None],
    types: Sequence[str] = (),
    kinds: Sequence[str] = ("images", "meshes"),
    share: int = 0,
    shares: int = 1,
) -> None:
    """Compile for these types of samples, or else for the common ones. Each of several processes does one share."""
    steps = list(_steps(types, kinds))
    # Neighbouring steps need the same kernels, so each process begins in a part of its own. Afterwards it passes
    # through the other parts from their ends, and so helps whichever process is still at work.
    first, last = (len(steps) * bound // shares for bound in (share, share + 1))
    for done, step in enumerate([*steps[first:last], *reversed(steps[last:] + steps[:first])], start=1):
        step()
        progress(done / len(steps))


def _steps(types: Sequence[str], kinds: Sequence[str]) -> Iterator[Step]:
    for number, dtype in enumerate((types or IMAGE_TYPES) if "images" in kinds else ()):
        image = _with_arrays(_image(), dtype)
        yield from _steps_for_any(image)
        yield from _steps_for_grid(image)
        yield functools.partial(_from_a_file, dtype)
        if number == 0:
            yield from _steps_for_index(image, _METHODS + _GRID_METHODS)
        if dtype in MESH_TYPES:
            for grid in (_rectilinear(), _curvilinear(dtype)):
                yield from _steps_for_any(_with_arrays(grid, dtype))
    for number, dtype in enumerate((types or MESH_TYPES) if "meshes" in kinds else ()):
        meshes = [_with_arrays(mesh, dtype) for point_type in MESH_TYPES for mesh in _meshes(point_type)]
        for mesh in meshes:
            yield from _steps_for_any(mesh)
        yield functools.partial(_on_two_threads, meshes[0])
        if number == 0:
            yield from _steps_for_index(meshes[0], _METHODS)


def _from_a_file(dtype: str) -> None:
    """Contour a volume that is read in several boxes."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/ramp.npy", np.indices((70, 70, 4)).sum(axis=0).astype(dtype))
        updated(StoredVolumeContour(file_name=f"{folder}/ramp.npy", isovalue=_VALUES[0], capping=True))


def _steps_for_any(data: Any) -> Iterator[Step]:
    for options in _CONTOURS:
        yield functools.partial(_sweep, PropagatingContour, options, data)
    for options in _ACROSS_SEAMS:
        yield functools.partial(_twice_in_one_input, data, options)
    for granularity in ("blocks", "cells"):
        yield functools.partial(_through_builders, data, {"granularity": granularity, "mark_seeds": True}, {})
    yield functools.partial(_run, ContourSpectrum(), data)


def _steps_for_grid(data: Any) -> Iterator[Step]:
    for options in _ADAPTIVE_CONTOURS:
        yield functools.partial(_sweep, AdaptiveResolutionContour, options, data)
    for options in ({}, {"tolerance": 0.1, "drop_samples": True}):
        yield functools.partial(_through_octree, data, options)


def _steps_for_index(data: Any, methods: tuple[str, ...]) -> Iterator[Step]:
    """Yield a step for each seed method and search structure.

    These work on ranges alone, so one type of samples serves for all.
    """
    for granularity, allowed in (("blocks", methods), ("cells", methods + _CELL_METHODS)):
        for method in allowed:
            yield functools.partial(_through_builders, data, {"method": method, "granularity": granularity}, {})
    for structure in ("interval-tree", "segment-tree"):
        yield functools.partial(_through_builders, data, {}, {"structure": structure})


def _twice_in_one_input(data: Any, options: dict[str, Any]) -> None:
    """Contour a composite that holds the data twice, which takes every step that parts with a seam take."""
    parts = vtkMultiBlockDataSet()
    for number in range(2):
        parts.SetBlock(number, data)
    contour(parts, _VALUES[0], **options)


def _on_two_threads(mesh: Any) -> None:
    """Contour a surface that is large enough to be shared among threads, whose results are then united."""
    contour(mesh, 0.5, array_name="stripes", number_of_threads=2)


def _through_builders(data: Any, seed_options: dict[str, Any], index_options: dict[str, Any]) -> None:
    seeded = _run(SeedSetBuilder(**seed_options), data)
    _sweep(PropagatingContour, {}, _run(SpanSpaceIndex(**index_options), seeded))


def _through_octree(data: Any, options: dict[str, Any]) -> None:
    built = _run(AdaptiveOctreeBuilder(**options), data)
    for contour_options in _ADAPTIVE_CONTOURS:
        _sweep(AdaptiveResolutionContour, contour_options, built)


def _sweep(kind: Any, options: dict[str, Any], data: Any) -> None:
    """Contour at several values, and then once more as if a new time step had come."""
    algorithm = kind(**options)
    for value in _VALUES:
        algorithm.SetIsovalue(value)
        _run(algorithm, data)
    if (scalars := data.GetPointData().GetScalars()) is not None:
        scalars.Modified()
        _run(algorithm, data)


def _run(algorithm: Any, data: Any) -> Any:
    """Update a filter and return its output. Its error is raised, and its warnings are dropped."""
    errors: list[str] = []

    def note(_: Any, event: str, text: str) -> None:
        errors.extend([text] if event == "ErrorEvent" else [])

    note.CallDataType = "string0"  # type: ignore[attr-defined]
    observers = [algorithm.AddObserver(event, note) for event in ("ErrorEvent", "WarningEvent")]
    algorithm.SetInputDataObject(data)
    algorithm.Update()
    for observer in observers:
        algorithm.RemoveObserver(observer)
    if errors:
        raise IsoSeedError(errors[0])
    return algorithm.GetOutputDataObject(0)


def _lattice() -> NDArray[Any]:
    return np.indices((_SIZE,) * 3)[::-1].reshape(3, -1).T


def _image() -> Any:
    image = vtkImageData()
    image.SetDimensions(_SIZE, _SIZE, _SIZE)
    return image


def _rectilinear() -> Any:
    grid, ticks = vtkRectilinearGrid(), numpy_to_vtk(np.arange(_SIZE) ** 1.1, deep=True)
    grid.SetDimensions(_SIZE, _SIZE, _SIZE)
    for set_ticks in (grid.SetXCoordinates, grid.SetYCoordinates, grid.SetZCoordinates):
        set_ticks(ticks)
    return grid


def _curvilinear(point_type: str) -> Any:
    grid, points = vtkStructuredGrid(), vtkPoints()
    points.SetData(numpy_to_vtk(_lattice().astype(point_type, order="C"), deep=True))
    grid.SetDimensions(_SIZE, _SIZE, _SIZE)
    grid.SetPoints(points)
    return grid


def _meshes(point_type: str) -> Iterator[Any]:
    """Yield meshes of tetrahedra and of hexahedra. Readers give cells with ids of either width."""
    for make in (vtkDataSetTriangleFilter, vtkAppendFilter):
        for conversion in ("ConvertTo64BitStorage", "ConvertTo32BitStorage"):
            mesh = _run(make(), _curvilinear(point_type))
            getattr(mesh.GetCells(), conversion)()
            yield mesh


def _with_arrays(data: Any, dtype: str) -> Any:
    """Give the data scalars whose surfaces have several regions and reach the boundary, and arrays to carry along."""

    def add(attributes: Any, name: str, values: NDArray[Any]) -> None:
        array = numpy_to_vtk(values, deep=True)
        array.SetName(name)
        attributes.AddArray(array)

    waves = np.rint(60 + 20 * np.cos(_lattice() / 2.5).sum(axis=1))
    add(data.GetPointData(), "samples", waves.astype(dtype))
    data.GetPointData().SetActiveScalars("samples")
    add(data.GetPointData(), "stripes", (_lattice()[:, 0] % 2).astype(dtype))
    for other in dict.fromkeys((dtype, "float32", "float64", "int32", "int64", "uint8")):
        add(data.GetPointData(), f"point {other}", waves.astype(other))
        add(data.GetPointData(), f"vector {other}", np.outer(waves, (0.6, 0.8, 0)).astype(other))
        add(data.GetCellData(), f"cell {other}", np.linspace(0, 120, data.GetNumberOfCells()).astype(other))
    return data
