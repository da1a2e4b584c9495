"""Measures the cells that have no reference shape, for the spectrum."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.mesh.chains import WIDTHS, links_of
from isoseed_core._fields.mesh.mesh import CellMesh
from isoseed_core._fields.mesh.polyhedra import Polyhedra
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Reals


def cell_sizes(mesh: CellMesh, polyhedra: Polyhedra | None, job: Job) -> Reals:
    """Return the length, area or volume of each chain or traced cell of the mesh's dimension, and 0 for other cells."""
    if polyhedra is not None:
        return np.where(polyhedra.faults == 0, polyhedra.volumes, 0.0)
    chains = np.flatnonzero(WIDTHS[mesh.types] == mesh.dimension + 1).astype(np.int32)
    counts, _, points = links_of(mesh, chains, job)
    first, *others = mesh.points[points.reshape(-1, mesh.dimension + 1).T].astype(np.float64)
    spans = others[0] - first if mesh.dimension == 1 else np.cross(others[0] - first, others[1] - first) / 2
    return np.bincount(np.repeat(chains, counts), np.linalg.norm(spans, axis=1), mesh.types.size).astype(np.float64)
