"""Polyhedra have no tables: each cut one is traced as it comes, by the rules that made the tables.

Points lie on the polyhedron's own edges and nowhere else, so it meets any neighbour without a crack.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.tracer import Tracing, trace_loops
from isoseed_core._fields.mesh.edges import Edges
from isoseed_core._fields.mesh.mesh import CellMesh, PolyhedronFaces, members
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Coordinates, Ids, Mask, Samples, Shorts
from isoseed_core._tools.vectors import cross, dot, minus, point_at


class Polyhedra(NamedTuple):
    faces: PolyhedronFaces
    edges: Shorts  # by side
    inward: Mask  # by face: it is listed clockwise, as seen from outside
    most_sides: int


def orient_polyhedra(mesh: CellMesh, edges: Edges, job: Job) -> Polyhedra | None:
    """None if a polyhedron is not one closed surface with two faces at each edge."""
    faces = mesh.faces
    most_sides = int(max(np.diff(faces.points.start[faces.first]).max(), np.diff(faces.first).max()))
    polyhedra, closed = (
        Polyhedra(faces, edges.of_sides, np.zeros(faces.points.start.size - 1, np.bool_), most_sides),
        [],
    )

    def work(first: int, last: int) -> None:
        scratch = (np.empty((64 * edges.owned.shape[1], 3), np.int32), np.empty((most_sides, 2), np.int32))
        closed.append(_orient(mesh.points, polyhedra, *scratch, first, last))

    job.spread(work, mesh.types.size, 1 << 10)
    return polyhedra if all(closed) else None


@inline
def _pair_faces(polyhedra: Polyhedra, first: int, last: int, uses: Ids) -> bool:
    """For each edge, note in `uses` its number of faces, then each as 2 * face + whether it runs upward."""
    lists = polyhedra.faces.points
    for side in range(lists.start[first], lists.start[last]):
        uses[polyhedra.edges[side], 0] = 0
    for face in range(first, last):
        ring = members(lists, face)
        for side in range(ring.size):
            edge, a, b = polyhedra.edges[lists.start[face] + side], ring[side], ring[(side + 1) % ring.size]
            if a != b:
                uses[edge, 0] += 1
                uses[edge, min(uses[edge, 0], 2)] = 2 * (face - first) + (a < b)
    for side in range(lists.start[first], lists.start[last]):
        if uses[polyhedra.edges[side], 0] not in (0, 2):
            return False
    return True


@kernel
def _orient(points: Coordinates, polyhedra: Polyhedra, uses: Ids, visit: Ids, first_cell: int, last_cell: int) -> bool:
    """Turn faces to agree with their neighbours, then all of them if the volume comes out negative."""
    lists, inward = polyhedra.faces.points, polyhedra.inward
    queue, seen = visit[:, 0], visit[:, 1]
    for cell in range(first_cell, last_cell):
        first, last = polyhedra.faces.first[cell], polyhedra.faces.first[cell + 1]
        if lists.start[first] == lists.start[last]:
            continue
        if not _pair_faces(polyhedra, first, last, uses):
            return False
        for face in range(last - first):
            seen[face] = face == 0
        queue[0], count, done, volume = 0, 1, 0, 0.0
        origin = point_at(points, lists.items[lists.start[first]])
        while done < count:
            face = first + queue[done]
            done += 1
            ring = members(lists, face)
            for side in range(ring.size):
                a, b = point_at(points, ring[side]), point_at(points, ring[(side + 1) % ring.size])
                part = dot(minus(point_at(points, ring[0]), origin), cross(minus(a, origin), minus(b, origin)))
                volume += -part if inward[face] else part
                use = uses[polyhedra.edges[lists.start[face] + side]]
                other = use[1] // 2 + use[2] // 2 - (face - first)
                if use[0] and not seen[other]:
                    inward[first + other] = inward[face] != (use[1] % 2 == use[2] % 2)
                    seen[other], queue[count] = 1, other
                    count += 1
        if count < last - first:
            return False
        for face in range(first, last if volume < 0 else first):
            inward[face] = not inward[face]
    return True


@inline
def trace_polyhedron(polyhedra: Polyhedra, samples: Samples, threshold: float, cell: int, tracing: Tracing) -> int:
    """Trace a cell's loops, and return their number: none if it is not a polyhedron."""
    lists, first = polyhedra.faces.points, polyhedra.faces.first[cell]
    count, sides, inside = polyhedra.faces.first[cell + 1] - first, 0, 0
    for face in range(count):
        start, size = lists.start[first + face], members(lists, first + face).size
        tracing.face_start[face] = sides
        for side in range(size):
            corner, edge = (
                (size - 1 - side, (2 * size - 2 - side) % size) if polyhedra.inward[first + face] else (side, side)
            )
            tracing.inside[sides] = samples[lists.items[start + corner]] >= threshold
            tracing.edge[sides] = polyhedra.edges[start + edge]
            inside += tracing.inside[sides]
            sides += 1
    tracing.face_start[count] = sides
    return trace_loops(tracing, count) if 0 < inside < sides else 0
