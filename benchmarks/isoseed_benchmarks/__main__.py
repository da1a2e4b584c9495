"""Prints the benchmark tables. Without real data in ISOSEED_DATA, generated data stands in."""

import argparse
import importlib
import os
import platform

import numba
import numpy as np
import vtk

from isoseed_benchmarks import measure

# A table's module is imported when it runs, so that those with public names alone can measure any version of IsoSeed.
TABLES = {
    "volumes": "volumes.real",
    "ten": "volumes.ten_values",
    "large": "volumes.large",
    "tetrahedra": "meshes.tetrahedra",
    "alone": "building.alone",
    "build": "building.full",
    "meshes": "meshes.others",
    "first": "everyday.first",
    "playback": "everyday.playback",
    "parts": "everyday.parts",
    "seams": "seams.against_merging",
    "arrays": "everyday.arrays",
    "untidy": "everyday.untidy",
    "amr": "amr.hierarchies",
    "paraview": "paraview.against_contour",
    "seeds": "seeds.counts",
    "methods": "seeds.costs",
    "slider": "adaptive.against_flying_edges",
    "picture": "paraview.to_the_picture",
    "adaptive": "adaptive.against_subsampling",
    "packing": "adaptive.packing",
    "regions": "features.regions",
    "spectrum": "features.spectrum",
    "memory": "resources.peak_memory",
    "startup": "resources.startup",
    "growth": "scale.growth",
}
ON_REQUEST = {"huge": "scale.huge", "stored": "stored.against_reading_all", "plot": "plot.time_by_size"}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    names = f"{' '.join(TABLES)} (default: all of these); on request only: {' '.join(ON_REQUEST)}"
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=names)
    parser.add_argument(
        "--rows",
        default="",
        metavar="REGEX",
        help="measures only the rows that match, in: alone build first playback parts seams arrays untidy slider",
    )
    arguments = parser.parse_args()
    known, chosen, measure.ROWS = TABLES | ON_REQUEST, arguments.tables or list(TABLES), arguments.rows
    if unknown := set(chosen) - set(known):
        parser.error(f"no table named {unknown.pop()}")
    vtk.vtkSMPTools().SetBackend("STDThread")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"VTK {vtk.vtkVersion.GetVTKVersion()}, NumPy {np.__version__}, numba {numba.__version__}"
    )
    for name in chosen:
        module, function = known[name].split(".")
        getattr(importlib.import_module(f"isoseed_benchmarks.{module}"), function)()


main()
