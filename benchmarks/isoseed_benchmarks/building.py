"""Times the builders on the meshes of the Tetrahedra table, and a sweep of those meshes without them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    RUNS,
    SWEEP_COLUMNS,
    check_counts,
    contour_alone,
    geometric_mean,
    heading,
    isovalues,
    linear_grid,
    milliseconds,
    pipeline,
    row,
    seconds,
    sweep,
    times,
    wanted,
)

_SIZE = 94  # points along each axis: 4.8 million tetrahedra
_BARE = {"compute_normals": False, "compute_scalars": False}  # the outputs of the Tetrahedra table


def _meshes() -> Iterator[tuple[str, Any]]:
    for field_name, field in datasets.FIELDS.items():
        for shuffled in (False, True):
            if wanted(name := field_name + ", shuffled" * shuffled):
                yield name, datasets.tetrahedra(field(_SIZE), shuffled)


def full() -> None:
    columns = ["Field", "Peer's run", "Builders and first contour", "In peer's runs"]
    heading("A full build: 4.8 million tetrahedra, against vtkContour3DLinearGrid", columns)
    for name, mesh in _meshes():
        value, runs = isovalues(mesh)[4], []
        for _ in range(RUNS + 1):
            peer, (*_builders, ours) = linear_grid(mesh, value=value), pipeline(mesh, isovalue=value, **_BARE)
            runs.append([seconds(peer.Update), seconds(ours.Update)])
            check_counts(peer, ours)
        theirs, mine = np.median(runs[1:], axis=0)
        row(name, milliseconds(theirs), f"{mine:.2f} s", f"{mine / theirs:.1f}")


def alone() -> None:
    columns = ["Field", *SWEEP_COLUMNS, "With normals", "A new filter's first sweep"]
    heading("No builder: 4.8 million tetrahedra, against vtkContour3DLinearGrid", columns)
    sweeps = []
    for name, mesh in _meshes():
        values, ours = isovalues(mesh), contour_alone(mesh, **_BARE)
        sweeps.append(sweep([linear_grid(mesh, tree) for tree in (False, True)], ours, values))
        ours.ComputeNormalsOn()
        with_normals = sweep([linear_grid(mesh, tree, normals=True) for tree in (False, True)], ours, values)
        row(name, *sweeps[-1].columns(), times(with_normals.ratio), times(_first_sweep(mesh, values)))
    if sweeps:
        ratio, worst = geometric_mean([s.ratio for s in sweeps]), min(s.worst for s in sweeps)
        row("All", "", "", "", f"**{times(ratio)}**", times(worst), "", "")


def _first_sweep(mesh: Any, values: Sequence[float]) -> float:
    """Give the sweep ratio of new filters that see each value once, so that both sides pay for what they build."""

    def total(algorithm: Any) -> float:
        return sum(seconds(lambda v=v: (algorithm.SetValue(0, v), algorithm.Update())) for v in values)

    runs = [
        [total(linear_grid(mesh)), total(linear_grid(mesh, span_space=True)), total(contour_alone(mesh, **_BARE))]
        for _ in range(RUNS)
    ]
    *theirs, ours = np.median(runs, axis=0)
    return min(theirs) / ours
