"""Gives normals to a mesh's surface. As in VTK, each is the mean of the unit normals around a point."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Connectivity, Coordinates
from isoseed_core._tools.vectors import cross, minus, point_at, unit

# A point's direction along its edge counts for this much: it decides only where no triangle has an area.
FALLBACK_WEIGHT = 1e-12


def average_normals(
    points: Coordinates, triangles: Connectivity, normals: Coordinates, job: Job, first: int = 0
) -> None:
    """Add each triangle's unit normal to its points' `normals`, and scale the sums to unit length.

    The points before `first` are left as they are.
    """
    faces = np.empty((len(triangles), 3), np.float32)
    job.spread(lambda a, b: _face_normals(points, triangles[a:b], faces[a:b]), len(faces), 1 << 13)
    # Each share of the points reads all triangles, so the order of a sum does not depend on the threads.
    share = max(-(-(len(points) - first) // (job.threads + 1)), 1 << 14) + 1
    job.spread(lambda a, b: _sum_normals(triangles, faces, normals, first + a, first + b), len(points) - first, share)


@kernel
def _face_normals(points: Coordinates, triangles: Connectivity, faces: Coordinates) -> None:
    for triangle in range(len(triangles)):
        a = point_at(points, triangles[triangle, 0])
        b, c = point_at(points, triangles[triangle, 1]), point_at(points, triangles[triangle, 2])
        faces[triangle, 0], faces[triangle, 1], faces[triangle, 2] = unit(cross(minus(b, a), minus(c, a)))


@kernel
def _sum_normals(triangles: Connectivity, faces: Coordinates, normals: Coordinates, first: int, last: int) -> None:
    for triangle in range(len(triangles)):
        for corner in range(3):
            point = triangles[triangle, corner]
            if first <= point < last:
                for axis in range(3):
                    normals[unsigned(point), axis] += faces[triangle, axis]
    for point in range(first, last):
        normals[point, 0], normals[point, 1], normals[point, 2] = unit(point_at(normals, point))
