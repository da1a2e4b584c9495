"""AdaptiveResolutionContour, against every second sample and against decimation."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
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
)

_VALUES = {"engine": 50.5, "cthead": 1224.5, "hydrogen_atom": 20.5}


def distances(full: Any, reduced: Any) -> tuple[float, float]:
    """The mean and 99th percentile of the distance from the full surface's points to the reduced surface."""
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
    heading(f"Packing `{name}`", ["Criterion", "Tolerance", "Leaves, of the cells", "File", "Of the volume's file"])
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
            row(f"`{criterion}`", tolerance, f"{share:.1%}", f"{size / 1e6:.1f} MB", f"{size / original:.0%}")
