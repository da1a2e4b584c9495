"""Measures the choice of regions, and the contour spectrum."""

from __future__ import annotations

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    counts,
    flying_edges,
    flying_edges_run,
    heading,
    in_turn,
    isovalues,
    milliseconds,
    pipeline,
    row,
    times,
    update,
)

_VALUES = {"cthead": 1224.5, "mrbrain": 1524.5}


def regions() -> None:
    heading("Regions", ["Task", "Peer", "Its time", "IsoSeed", "Ratio"])
    for name, volume in datasets.volumes(list(_VALUES)):
        value, peer = _VALUES.get(name) or isovalues(volume)[1], vtk.vtkPolyDataConnectivityFilter()
        surface, ours = flying_edges(volume, value), pipeline(volume, isovalue=value, region_mode="largest")[2]
        peer.SetInputConnection(surface.GetOutputPort())
        peer.SetExtractionModeToLargestRegion()
        theirs, mine = in_turn(lambda a=surface, b=peer: (a.Modified(), b.Update()), update(ours))
        if counts(ours)[1] != counts(peer)[1]:
            raise SystemExit(f"The largest regions of {name} differ.")
        row(
            f"Largest region of `{name}`",
            "Flying Edges and the connectivity filter",
            milliseconds(theirs),
            milliseconds(mine),
            times(theirs / mine),
        )

    offsets = (np.arange(320, dtype=np.float32) % 32 - 15.6) ** 2
    spheres = datasets.image(-np.sqrt(offsets[:, None, None] + offsets[:, None] + offsets))
    every, one = (
        pipeline(spheres, isovalue=-11.3, region_mode=mode, closest_point=(150, 170, 140))[2]
        for mode in ("all", "closest")
    )
    theirs, mine = in_turn(update(every), update(one), runs=9)
    if 1000 * counts(one)[1] != counts(every)[1]:
        raise SystemExit("The closest region is not one sphere.")
    row(
        "Closest of 1,000 spheres, 320^3", "all of them", milliseconds(theirs), milliseconds(mine), times(theirs / mine)
    )


def spectrum() -> None:
    columns = [
        "Data",
        "Time, in Flying Edges runs",
        "Area: median and worst error",
        "Volume: median and worst error",
        "Suggested",
    ]
    heading("Spectrum of 256 values, against the capped surfaces at every tenth", columns)
    for name, volume in datasets.volumes(["cthead", "mrbrain", "engine", "hydrogen_atom"]):
        ours = isoseed.ContourSpectrum()
        ours.SetInputData(volume)
        duration = in_turn(lambda data=volume, ours=ours: (data.Modified(), ours.Update()))[0]
        table = {
            name: vtk_to_numpy(ours.GetOutput().GetColumnByName(name))
            for name in ("Isovalue", "CutCells", "Area", "Volume")
        }
        rows = [n for n in range(10, 256, 10) if table["CutCells"][n] > 5000]
        true = np.array([_area_and_volume(volume, table["Isovalue"][n]) for n in rows])
        errors = np.abs(np.stack([table["Area"][rows], table["Volume"][rows]], axis=1) / true - 1)
        suggested = ", ".join(f"{value:g}" for value in ours.GetSuggestedIsovalues())
        row(
            f"`{name}`",
            f"{duration / flying_edges_run(volume):.1f}",
            *(f"{np.median(e):.1%}, {e.max():.1%}" for e in errors.T),
            suggested,
        )


def _area_and_volume(volume, value: float) -> tuple[float, float]:
    measures = [vtk.vtkMassProperties() for _ in range(2)]
    for capping, measure in enumerate(measures):
        measure.SetInputData(isoseed.contour(volume, value, capping=capping))
    return measures[0].GetSurfaceArea(), measures[1].GetVolume()
