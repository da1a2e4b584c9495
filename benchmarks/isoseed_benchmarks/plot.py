"""Draws docs/images/time-by-size.png: one update's time against its triangles, for us and three peers."""

from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import counts, flying_edges, in_turn, isovalues, pipeline, update

_TARGET = Path(__file__).parents[2] / "docs" / "images" / "time-by-size.png"


def time_by_size() -> None:
    from matplotlib.figure import Figure
    from skimage.measure import marching_cubes
    from vtkmodules.vtkAcceleratorsVTKmFilters import vtkmContour

    name, volume = next(datasets.volumes(["mrbrain"]))
    samples = vtk_to_numpy(volume.GetPointData().GetScalars()).reshape(volume.GetDimensions()[::-1]).astype("f4")
    viskores = vtkmContour()
    viskores.SetInputData(datasets.image(samples))  # in single precision, which it has kernels for
    viskores.ComputeScalarsOff()
    filters = {"IsoSeed": pipeline(volume)[2], "vtkFlyingEdges3D": flying_edges(volume), "vtkmContour": viskores}
    rows = []
    for value in isovalues(volume):
        for algorithm in filters.values():
            algorithm.SetValue(0, value)
        durations = in_turn(*map(update, filters.values()), lambda v=value: marching_cubes(samples, v))
        rows.append((counts(filters["IsoSeed"])[1], *1000 * durations))
    triangles, *curves = np.array(sorted(rows)).T
    figure = Figure((6.4, 4), layout="constrained")
    axes = figure.subplots()
    for label, curve in zip((*filters, "scikit-image"), curves):
        axes.loglog(triangles, curve, "o-", label=label)
    axes.set(xlabel="Triangles", ylabel="Milliseconds per update", title=f"Nine isovalues of {name}")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(_TARGET)
    print(f"\nWrote {_TARGET.name}.")
