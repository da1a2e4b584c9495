"""Times sweeps over unstructured meshes and curved grids."""

from __future__ import annotations

from typing import Any

import vtk

from isoseed._convert import fields, sampling, scalars
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    SWEEP_COLUMNS,
    geometric_mean,
    heading,
    in_turn,
    isovalues,
    linear_grid,
    milliseconds,
    pipeline,
    row,
    sweep,
    times,
)
from isoseed_core._contour.contour import contour as core_contour
from isoseed_core._fields.field import Blanking
from isoseed_core._fields.mesh.field import MeshField
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs

_TETRAHEDRA_SIZE = 94  # points along each axis: 4.8 million tetrahedra


def tetrahedra() -> None:
    columns = ["With normals", "Build and first contour, in peer's first runs", "Cache, of the mesh"]
    heading("Tetrahedra: 4.8 million, against vtkContour3DLinearGrid", ["Field", *SWEEP_COLUMNS, *columns])
    sweeps = []
    for name, field in datasets.FIELDS.items():
        for shuffled in (False, True):
            mesh = datasets.tetrahedra(field(_TETRAHEDRA_SIZE), shuffled)
            values, (_, index, contour) = isovalues(mesh), pipeline(mesh, compute_normals=False)
            sweeps.append(sweep([linear_grid(mesh, tree) for tree in (False, True)], contour, values))
            contour.ComputeNormalsOn()
            with_normals = sweep([linear_grid(mesh, tree, normals=True) for tree in (False, True)], contour, values)
            theirs, ours = _first_runs(mesh, values[4])
            share = index.GetStatistics()["cache_bytes"] / 1024 / mesh.GetActualMemorySize()
            first = f"{ours / theirs:.1f} ({milliseconds(ours)})"
            row(name + ", shuffled" * shuffled, *sweeps[-1].columns(), times(with_normals.ratio), first, f"{share:.0%}")
    row(
        "All",
        "",
        "",
        "",
        f"**{times(geometric_mean([s.ratio for s in sweeps]))}**",
        times(min(s.worst for s in sweeps)),
        "",
        "",
        "",
    )
    _sorted_corners()


def _first_runs(mesh: Any, value: float) -> Any:
    return in_turn(
        lambda: linear_grid(mesh, True, value=value).Update(),
        lambda: pipeline(mesh, isovalue=value, compute_normals=False)[2].Update(),
    )


def _sorted_corners() -> None:
    """Time Livnat's triangulation against the case table. Only the core has that option, so both are timed there."""
    mesh, job = datasets.tetrahedra(datasets.gyroid(_TETRAHEDRA_SIZE)), Job()
    plain = fields.to_field(mesh, sampling.read(mesh, scalars.ArrayChoice("scalars", False, -1), job), None, job)
    ascending = MeshField(plain.mesh, plain.samples, Blanking(), job, sort_tetrahedra=True)
    locators, values = [(field, Locator(field)) for field in (plain, ascending)], isovalues(mesh)
    table, livnat = in_turn(
        *(lambda at=at: [core_contour(*at, [v], Outputs(normals=False), job) for v in values] for at in locators),
        runs=9,
    )
    print(f"\nA sweep of the gyroid by sorted corners takes {livnat / table:.2f} of the time by the case table.")


def others() -> None:
    heading("Other meshes, against vtkContourFilter with normals", ["Mesh", "Field", *SWEEP_COLUMNS])
    for kind, make, size in (
        ("3.0 million hexahedra", datasets.hexahedra, 145),
        ("Rectilinear, 4.0 million cells", datasets.rectilinear, 160),
        ("Curvilinear, 4.0 million cells", datasets.curvilinear, 160),
        ("162,000 quadratic tetrahedra", datasets.quadratic_tetrahedra, 61),
    ):
        for name, field in datasets.FIELDS.items():
            mesh, peer = make(field(size)), vtk.vtkContourFilter()
            peer.SetInputData(mesh)
            peer.ComputeNormalsOn()
            peer.ComputeScalarsOff()
            # Where this peer merges by position, points that round to the same float become one.
            row(kind, name, *sweep([peer], pipeline(mesh)[2], isovalues(mesh), slack=1e-3).columns())
