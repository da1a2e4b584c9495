"""Polyhedra have no tables: each cut one is traced as it comes, by the rules that made the tables.

Points lie on the polyhedron's own edges and nowhere else, so it meets any neighbour without a crack. Once for a mesh,
each polyhedron's edges are numbered and its faces are turned outward.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.tracer import Tracing, new_tracing, trace_loops
from isoseed_core._fields.cases.triangulation import Polygon, new_polygon, plan_triangles, write_triangles
from isoseed_core._fields.mesh.corners import edge_key, ends_of
from isoseed_core._fields.mesh.cut import Corners
from isoseed_core._fields.mesh.mesh import CellMesh, PolyhedronFaces, Ragged, members
from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Connectivity, Coordinates, Ids, Mask, Reals, Samples, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of
from isoseed_core._tools.levels import Level, between, crossing
from isoseed_core._tools.vectors import cross, dot, minus, point_at

NOT_CLOSED = 1  # the faces are not one closed surface, with two of them at each edge
STRAY_POINT = 2  # a face has a point that the cell does not list


class Polyhedra(NamedTuple):
    faces: PolyhedronFaces
    edges: Ids  # by side of a face: its edge, numbered within the cell
    inward: Mask  # by face: it is listed clockwise, as seen from outside
    faults: Bytes  # by cell: 0, NOT_CLOSED or STRAY_POINT
    volumes: Reals  # by cell
    most_sides: int


def orient_polyhedra(mesh: CellMesh, faces: PolyhedronFaces, job: Job) -> Polyhedra:
    """Prepare the cells that have these faces for tracing."""
    most = int(max(np.diff(faces.points.start[faces.first]).max(), np.diff(faces.first).max()))
    by_face, by_cell = np.zeros(faces.points.start.size - 1, np.bool_), np.zeros(mesh.types.size, np.uint8)
    polyhedra = Polyhedra(
        faces, np.empty(faces.points.items.size, np.int32), by_face, by_cell, np.zeros(by_cell.size), most
    )
    most_points = int(np.diff(mesh.cells.start).max())

    def work(first: int, last: int) -> None:
        scratch = new_numbering(most + most_points), np.empty((most, 3), np.int32), np.empty((most, 2), np.int32)
        _orient(mesh.points, mesh.cells, polyhedra, *scratch, first, last)

    job.spread(work, mesh.types.size, 1 << 10)
    return polyhedra


def traced_corners(polyhedra: Polyhedra, samples: Samples, points: Coordinates, level: Level, cells: Ids) -> Corners:
    """Return the triangles of these sound polyhedra."""
    (first, (start, _)), most = polyhedra.faces, polyhedra.most_sides
    sides = int((start[first[cells + 1]] - start[first[cells]]).sum())
    triangles, sizes = np.empty((sides // 2, 3), np.int64), np.empty(cells.size, np.int32)  # fewer than the edges
    scratch = new_tracing(most, most), new_polygon(most), np.empty(most, np.int64)
    count = _trace(polyhedra, samples, points, level, cells, *scratch, triangles, sizes)
    return Corners(triangles[:count].reshape(-1), sizes)


@inline
def _number_edges(polyhedra: Polyhedra, first: int, last: int, own: Connectivity, table: Numbering, base: int) -> int:
    """Number the edges of these faces. Return the table's next base, or its negative if a point is not the cell's."""
    lists, total = polyhedra.faces.points, base
    for point in own:
        total += number_of(table, -1 - point, base, total) == total
    first_edge = total
    for face in range(first, last):
        ring = members(lists, face)
        for side in range(ring.size):
            a, b = ring[side], ring[(side + 1) % ring.size]
            if number_of(table, -1 - a, base, total) == total:
                return -total - 1
            number = number_of(table, min(a, b) << 32 | max(a, b), base, total)
            polyhedra.edges[lists.start[face] + side] = number - first_edge
            total += number == total
    return total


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


@inline
def _turn_outward(points: Coordinates, polyhedra: Polyhedra, first: int, last: int, uses: Ids, visit: Ids) -> float:
    """Turn faces to agree with their neighbours, then all of them if the volume comes out negative.

    Return the volume, or -1 if some face cannot be reached from the first.
    """
    lists, inward, queue, seen = polyhedra.faces.points, polyhedra.inward, visit[:, 0], visit[:, 1]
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
    for face in range(first, last if volume < 0 else first):
        inward[face] = not inward[face]
    return abs(volume) / 6 if count == last - first else -1.0


@kernel
def _orient(
    points: Coordinates,
    cells: Ragged,
    polyhedra: Polyhedra,
    table: Numbering,
    uses: Ids,
    visit: Ids,
    first_cell: int,
    last_cell: int,
) -> None:
    lists, base = polyhedra.faces.points, 0
    for cell in range(first_cell, last_cell):
        first, last = polyhedra.faces.first[cell], polyhedra.faces.first[cell + 1]
        if lists.start[first] < lists.start[last]:
            base = _number_edges(polyhedra, first, last, members(cells, cell), table, base)
            sound = base >= 0 and _pair_faces(polyhedra, first, last, uses)
            volume = _turn_outward(points, polyhedra, first, last, uses, visit) if sound else -1.0
            polyhedra.faults[cell] = STRAY_POINT if base < 0 else NOT_CLOSED if volume < 0 else 0
            polyhedra.volumes[cell] = volume
            base = abs(base)


@inline
def _trace_loops(
    polyhedra: Polyhedra, samples: Samples, level: Level, cell: int, tracing: Tracing, keys: WideIds
) -> int:
    """Trace a cell's loops, note the key of each cut edge, and return the number of loops."""
    lists, first = polyhedra.faces.points, polyhedra.faces.first[cell]
    count, sides, inside = polyhedra.faces.first[cell + 1] - first, 0, 0
    for face in range(count):
        start, size = lists.start[first + face], members(lists, first + face).size
        tracing.face_start[face] = sides
        for side in range(size):
            corner, ahead, edge = side, (side + 1) % size, side
            if polyhedra.inward[first + face]:
                corner, ahead, edge = size - 1 - side, (2 * size - 2 - side) % size, (2 * size - 2 - side) % size
            point, other = lists.items[start + corner], lists.items[start + ahead]
            tracing.inside[sides], tracing.edge[sides] = (
                samples[point] >= level.threshold,
                polyhedra.edges[start + edge],
            )
            if tracing.inside[sides]:
                keys[tracing.edge[sides]] = edge_key(other, point)
            inside += tracing.inside[sides]
            sides += 1
    tracing.face_start[count] = sides
    return trace_loops(tracing, count) if 0 < inside < sides else 0


@kernel
def _trace(
    polyhedra: Polyhedra,
    samples: Samples,
    points: Coordinates,
    level: Level,
    cells: Ids,
    tracing: Tracing,
    polygon: Polygon,
    keys: WideIds,
    triangles: WideIds,
    sizes: Ids,
) -> int:
    count = 0
    for place in range(cells.size):
        before = count
        for number in range(_trace_loops(polyhedra, samples, level, cells[place], tracing, keys)):
            loop = tracing.loop[tracing.loop_start[number] : tracing.loop_start[number + 1]]
            for at, edge in enumerate(loop):
                low, high = ends_of(keys[edge])
                a, b, weight = (
                    point_at(points, low),
                    point_at(points, high),
                    crossing(level, samples[low], samples[high]),
                )
                for axis in range(3):
                    polygon.points[at, axis] = between(a[axis], b[axis], weight)
                polygon.ids[at] = keys[edge]
                polygon.faces[at] = 1 << tracing.left_face[edge] % 64 | 1 << tracing.left_face[loop[at - 1]] % 64
            plan_triangles(polygon, loop.size)
            count = write_triangles(polygon, loop.size, triangles, count)
        sizes[place] = 3 * (count - before)
    return count
