"""Gives normals to a mesh's surface. As in VTK, each is the mean of the unit normals around a point."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import HEFTS, NORMALS
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Connectivity, Coordinates, Values
from isoseed_core._tools.vectors import cross, dot, minus, point_at, unit

# A point's direction along its edge counts for this much: it decides only where no triangle has an area.
FALLBACK_WEIGHT = 1e-12
NO_HEFTS = np.empty(0, np.float32)


def average_normals(surface: Surface, triangles: Connectivity, job: Job, first: int = 0, length: float = 0) -> None:
    """Add each of these triangles' unit normals to the normals of its points, and scale the sums to unit length.

    The points before `first` are left as they are. With a `length`, each triangle counts by its area in that unit.
    """
    points, faces = surface.points, np.empty((len(triangles), 3), np.float32)
    scale = 1 / length if length else 0.0
    job.spread(lambda a, b: _face_normals(points, triangles[a:b], scale, faces[a:b]), len(faces), 1 << 13)
    # Each share of the points reads all triangles, so the order of a sum does not depend on the threads.
    share = max(-(-(len(points) - first) // (job.threads + 1)), 1 << 14) + 1
    given = triangles, faces, surface.columns[NORMALS], surface.columns.get(HEFTS, NO_HEFTS)
    job.spread(lambda a, b: _sum_normals(*given, first + a, first + b), len(points) - first, share)


@kernel
def _face_normals(points: Coordinates, triangles: Connectivity, scale: float, faces: Coordinates) -> None:
    for triangle in range(len(triangles)):
        a = point_at(points, triangles[triangle, 0])
        b, c = point_at(points, triangles[triangle, 1]), point_at(points, triangles[triangle, 2])
        x, y, z = normal = cross(minus(b, a), minus(c, a))
        normal = (x * scale * scale, y * scale * scale, z * scale * scale) if scale else unit(normal)
        faces[triangle, 0], faces[triangle, 1], faces[triangle, 2] = normal


@kernel
def _sum_normals(
    triangles: Connectivity, faces: Coordinates, normals: Coordinates, hefts: Values, first: int, last: int
) -> None:
    for triangle in range(len(triangles)):
        for corner in range(3):
            point = triangles[triangle, corner]
            if first <= point < last:
                for axis in range(3):
                    normals[unsigned(point), axis] += faces[triangle, axis]
    for point in range(first, last):
        total = point_at(normals, point)
        normal = unit(total)
        normals[point, 0], normals[point, 1], normals[point, 2] = normal
        if hefts.size:
            hefts[point] = dot(normal, total)
