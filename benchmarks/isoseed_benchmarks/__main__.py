"""Prints the benchmark tables. Without real data in ISOSEED_DATA, generated data stands in."""

import argparse
import os
import platform

import numba
import numpy as np
import vtk

from isoseed_benchmarks import adaptive, features, meshes, paraview, plot, resources, scale, seeds, volumes

TABLES = {
    "volumes": volumes.real,
    "large": volumes.large,
    "tetrahedra": meshes.tetrahedra,
    "meshes": meshes.others,
    "paraview": paraview.against_contour,
    "seeds": seeds.counts,
    "methods": seeds.costs,
    "adaptive": adaptive.against_subsampling,
    "packing": adaptive.packing,
    "regions": features.regions,
    "spectrum": features.spectrum,
    "memory": resources.peak_memory,
    "startup": resources.startup,
    "growth": scale.growth,
}
ON_REQUEST = {"huge": scale.huge, "plot": plot.time_by_size}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    names = f"{' '.join(TABLES)} (default: all of these); on request only: {' '.join(ON_REQUEST)}"
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=names)
    known, chosen = TABLES | ON_REQUEST, parser.parse_args().tables or list(TABLES)
    if unknown := set(chosen) - set(known):
        parser.error(f"no table named {unknown.pop()}")
    vtk.vtkSMPTools().SetBackend("STDThread")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores; Python {platform.python_version()}, "
        f"VTK {vtk.vtkVersion.GetVTKVersion()}, NumPy {np.__version__}, numba {numba.__version__}"
    )
    for name in chosen:
        known[name]()


main()
