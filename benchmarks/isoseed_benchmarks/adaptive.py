"""Measures AdaptiveResolutionContour against Flying Edges, every second sample and decimation, and on packed data."""

from __future__ import annotations

import tempfile
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed._cache import octree
from isoseed._formats.writing import write
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    counts,
    flying_edges,
    heading,
    in_turn,
    isovalues,
    milliseconds,
    row,
    times,
    update,
    wanted,
)
from isoseed_core._octree.contour import Resolution, adaptive_contour
from isoseed_core._octree.measures import Pruning
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs

_VALUES = {"engine": 50.5, "cthead": 1224.5, "hydrogen_atom": 20.5}


def distances(full: Any, reduced: Any) -> tuple[float, float]:
    """Return the mean and 99th percentile of the distance from the full surface's points to the reduced surface."""
    locator, squared, rest = (
        vtk.vtkCellLocator(),
        vtk.reference(0.0),
        ([0.0] * 3, vtk.vtkGenericCell(), vtk.reference(0), vtk.reference(0)),
    )
    locator.SetDataSet(reduced)
    locator.BuildLocator()
    found = []
    for point in vtk_to_numpy(full.GetPoints().GetData()).tolist():
        locator.FindClosestPoint(point, *rest, squared)
        found.append(float(squared) ** 0.5)
    return float(np.mean(found)), float(np.percentile(found, 99))


def every_second_sample(volume: Any, value: float) -> Any:
    subsample = vtk.vtkExtractVOI()
    subsample.SetInputData(volume)
    subsample.SetVOI(volume.GetExtent())
    subsample.SetSampleRate(2, 2, 2)
    subsample.Update()
    peer = flying_edges(subsample.GetOutput(), value)
    peer.Update()
    return peer


def _adaptive(volume: Any, value: float, **options: Any) -> Any:
    contour = isoseed.AdaptiveResolutionContour(isovalue=value, compute_scalars=False, **options)
    contour.SetInputData(volume)
    return contour


def _doubled(volume: Any) -> Any:
    """Resample a volume to twice the samples along each axis. Linear interpolation would make coarse cells exact."""
    resample = vtk.vtkImageResample()
    resample.SetInputData(volume)
    resample.SetInterpolationModeToCubic()
    for axis in range(3):
        resample.SetAxisMagnificationFactor(axis, 2)
    resample.Update()
    return resample.GetOutput()


def against_flying_edges() -> None:
    works = ["Tolerance 0.05", "A quarter of the triangles", "The same with the build", "Tolerance 0.05 with the build"]
    heading(
        "Adaptive resolution, against Flying Edges at full resolution",
        ["Data, isovalue", "Flying Edges", *works, "The same budget on 8 times the samples, of the time"],
    )
    for name, volume in datasets.volumes(["cthead", "engine", "frog"]):
        if wanted(name):
            value = _VALUES.get(name) or isovalues(volume)[1]
            row(f"`{name}`, {value}", *_speeds(volume, value))


def _speeds(volume: Any, value: float) -> list[str]:
    peer = flying_edges(volume, value)
    peer.Update()
    tolerance, budget = {"tolerance": 0.05}, {"triangle_budget": counts(peer)[1] // 4}
    kept = [_adaptive(volume, value, **options) for options in (tolerance, budget)]
    larger = _adaptive(_doubled(volume), value, **budget)
    anew = [lambda options=options: _adaptive(volume, value, **options).Update() for options in (budget, tolerance)]
    theirs, *ours, on_larger = in_turn(update(peer), *map(update, kept), *anew, update(larger))
    for contour in (kept[1], larger):
        if not 0.95 <= counts(contour)[1] / budget["triangle_budget"] <= 1:
            raise SystemExit(f"A budget of {budget['triangle_budget']} gave {counts(contour)[1]} triangles.")
    cells = [f"{milliseconds(mine)}, {times(theirs / mine)}" for mine in ours]
    return [milliseconds(theirs), *cells, times(on_larger / ours[1])]


def _peak_memory(packed: Any, value: float) -> tuple[int, int]:
    """Return the most bytes that reading and contouring hold at once beside the input, and the bytes of the surface.

    This calls the core, whose surface is made of NumPy's arrays. tracemalloc would not see VTK's.
    """
    for _ in range(2):  # the first loads the kernels
        tracemalloc.start()
        tree = octree.unpack(packed, Job())[0]
        surface = adaptive_contour(tree, [value], Resolution(Pruning()), Outputs(), Job()).surface
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak, sum(array.nbytes for array in (surface.points, surface.triangles, *surface.columns.values()))


def against_subsampling() -> None:
    sides = ("Every second sample", "IsoSeed", "vtkQuadricDecimation")
    columns = [
        "Data, isovalue",
        *(f"{side}: triangles; mean, p99" for side in sides),
        "Our mean, of the first",
        "Our time",
        "Against decimation",
    ]
    heading("Adaptive error, at equal triangle counts", columns)
    for name, volume in datasets.volumes(list(_VALUES)):
        value = _VALUES.get(name) or isovalues(volume)[1]
        full, coarse, decimation = (
            flying_edges(volume, value),
            every_second_sample(volume, value),
            vtk.vtkQuadricDecimation(),
        )
        full.Update()
        decimation.SetInputConnection(full.GetOutputPort())
        decimation.SetTargetReduction(1 - counts(coarse)[1] / counts(full)[1])
        ours = isoseed.AdaptiveResolutionContour(
            isovalue=value, triangle_budget=counts(coarse)[1], compute_scalars=False
        )
        ours.SetInputData(volume)
        theirs, mine = in_turn(lambda a=full, b=decimation: (a.Modified(), b.Update()), update(ours))
        errors = [distances(full.GetOutput(), side.GetOutput()) for side in (coarse, ours, decimation)]
        cells = [
            f"{counts(side)[1]:,}; {mean:.3f}, {tail:.2f}"
            for side, (mean, tail) in zip((coarse, ours, decimation), errors)
        ]
        row(
            f"`{name}`, {value}", *cells, f"{errors[1][0] / errors[0][0]:.2f}", milliseconds(mine), times(theirs / mine)
        )


def packing() -> None:
    name, volume = next(datasets.volumes(["cthead"]))
    columns = ["Leaves, of the cells", "File", "Of the volume's file", "Packed data", "Surface"]
    heading(f"Packing `{name}`", ["Criterion", "Tolerance", *columns, "Peak memory beside both, of the packed data"])
    with tempfile.TemporaryDirectory() as folder:
        whole, packed = Path(folder, "whole.vti"), Path(folder, "packed.vti")
        write(volume, whole)
        original = min(path.stat().st_size for path in (whole, datasets.real_path(name)) if path)
        for criterion, tolerance in (("range", 0.1), ("error", 0.02), ("error", 0.05)):
            builder = isoseed.AdaptiveOctreeBuilder(criterion=criterion, tolerance=tolerance, drop_samples=True)
            builder.SetInputData(volume)
            builder.Update()
            write(builder.GetOutput(), packed)
            share, size = builder.GetStatistics()["leaves"] / volume.GetNumberOfCells(), packed.stat().st_size
            held = builder.GetStatistics()["cache_bytes"]
            peak, surface = _peak_memory(builder.GetOutput(), _VALUES.get(name) or isovalues(volume)[1])
            file, *sizes = (f"{count / 1e6:.1f} MB" for count in (size, held, surface))
            shares = f"{share:.1%}", file, f"{size / original:.0%}"
            row(f"`{criterion}`", tolerance, *shares, *sizes, times((peak - surface) / held))
