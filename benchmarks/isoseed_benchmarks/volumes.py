"""Times images against vtkFlyingEdges3D, with normals on and scalars off."""

from __future__ import annotations

import math

import numpy as np

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    SWEEP_COLUMNS,
    check_counts,
    counts,
    flying_edges,
    geometric_mean,
    heading,
    in_turn,
    isovalues,
    milliseconds,
    pipeline,
    row,
    sweep,
    times,
    update,
)


def real() -> None:
    heading(
        "Volumes",
        [
            "Data",
            *SWEEP_COLUMNS,
            "First contour, in peer runs",
            "Isovalues until IsoSeed is ahead",
            "Cache, of the volume",
        ],
    )
    sweeps, firsts = [], []
    for name, volume in datasets.volumes():
        values, (_, index, contour) = isovalues(volume), pipeline(volume)
        sweeps.append(sweep([flying_edges(volume)], contour, values))
        by_value = [
            in_turn(update(flying_edges(volume, v)), lambda v=v, data=volume: pipeline(data, isovalue=v)[2].Update())
            for v in values
        ]
        firsts.append(np.mean(by_value, axis=0))
        share = index.GetStatistics()["cache_bytes"] / volume.GetNumberOfPoints() / volume.GetScalarSize()
        first, saved = firsts[-1][1] / firsts[-1][0], 1 - 1 / sweeps[-1].ratio  # in peer runs
        pays_from = 1 + math.ceil(max(first - 1, 0) / saved) if saved > 0 else "never"
        row(f"`{name}`", *sweeps[-1].columns(), f"{first:.2f}", pays_from, f"{share:.2%}")
    peer, ours = np.sum(firsts, axis=0)
    ratio, worst = geometric_mean([s.ratio for s in sweeps]), min(s.worst for s in sweeps)
    row("All", "", "", "", f"**{times(ratio)}**", times(worst), f"{ours / peer:.2f}", "", "")


def ten_values() -> None:
    heading("Ten isovalues in one update", ["Data", "Triangles", "Peer", "IsoSeed", "Ratio"])
    name, volume = next(datasets.volumes(["cthead"]))
    peer, (*_, contour) = flying_edges(volume), pipeline(volume)
    for place, value in enumerate(isovalues(volume, 10)):
        peer.SetValue(place, value)
        contour.SetValue(place, value)
    theirs, ours = in_turn(update(peer), update(contour), runs=15)
    check_counts(peer, contour)
    row(f"`{name}`", f"{counts(contour)[1]:,}", milliseconds(theirs), milliseconds(ours), f"**{times(theirs / ours)}**")


def large() -> None:
    columns = ["Two threads against one", "An update that cuts nothing", "Repeated at once", "The peer's"]
    heading("Large volumes: 512^3 float32", ["Field", *SWEEP_COLUMNS, *columns])
    for name, field in datasets.FIELDS.items():
        volume = datasets.image(field(512))
        values, (*_, contour) = isovalues(volume), pipeline(volume)
        result = sweep([flying_edges(volume)], contour, values)
        one, two = in_turn(
            *(update(pipeline(volume, isovalue=values[4], number_of_threads=n)[2]) for n in (1, 2)), runs=9
        )
        contour.SetValue(0, 2 * values[-1])
        peer, empty = in_turn(update(flying_edges(volume, 2 * values[-1])), update(contour))
        row(
            name,
            *result.columns(),
            times(one / two),
            milliseconds(empty),
            milliseconds(in_turn(update(contour), runs=15)[0]),
            milliseconds(peer),
        )
