"""Makes closed shells of the polyhedra whose faces are not one closed surface, so that they can be traced too.

Such a cell may have a cavity, touch itself along an edge, list a face twice, lack one, or have a point on an edge that
only one of the two faces there lists. Faces that meet in twos form a shell, and each gap in a shell gets a new face.
This runs once for a mesh, in plain Python, since few cells need it.
"""

from __future__ import annotations

import collections

import numpy as np

from isoseed_core._fields.cases.shapes import Corners, sides_of
from isoseed_core._fields.mesh.faces import by_cell, listed_faces
from isoseed_core._fields.mesh.polyhedra import NOT_CLOSED, Polyhedra
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Faces
from isoseed_core._tools.arrays import Coordinates, Reals, expand_ranges, offsets_of

Shell = list[Corners]  # faces that all run the same way round

_NO_VOLUME = 1e-12  # a shell with less than this share of the cube on its longest extent is flat


def mended(polyhedra: Polyhedra, points: Coordinates, job: Job) -> Polyhedra:
    """Return the polyhedra with closed shells for the cells that had none. A flat one keeps its fault."""
    is_faulty = polyhedra.faults == NOT_CLOSED
    if not is_faulty.any():
        return polyhedra
    (first, (start, items)), faults, volumes = polyhedra.faces, polyhedra.faults.copy(), polyhedra.volumes.copy()
    rings, owners, edges, most = list[Corners](), list[int](), list[int](), polyhedra.most_sides
    for cell in np.flatnonzero(is_faulty).tolist():
        job.check()
        given = [tuple(items[start[face] : start[face + 1]].tolist()) for face in range(first[cell], first[cell + 1])]
        shells, volumes[cell] = _facing_outward([_closed(shell) for shell in _shells_of(given)], points)
        faults[cell], numbers = 0 if shells else NOT_CLOSED, _edge_numbers(shells)
        rings += [ring for shell in shells for ring in shell]
        owners += [cell] * (len(rings) - len(owners))
        edges += numbers
        most = max(most, len(numbers))
    corners = np.array([point for ring in rings for point in ring], np.int64)
    new = Faces(offsets_of(np.array(list(map(len, rings)), np.int64)), corners, np.array(owners, np.int64))
    kept, places = listed_faces(polyhedra.faces, np.flatnonzero(~is_faulty))
    kept_edges = polyhedra.edges[expand_ranges(start[places], np.diff(kept.start))]
    by_side = by_cell([kept._replace(corners=kept_edges), new._replace(corners=np.array(edges, np.int64))], faults.size)
    inward = np.concatenate([polyhedra.inward[places], np.zeros(len(rings), np.bool_)])
    inward = inward[np.argsort(np.concatenate([kept.cell, new.cell]), kind="stable")]
    faces = by_cell([kept, new], faults.size)
    return Polyhedra(faces, by_side.points.items.astype(np.int32), inward, faults, volumes, most)


def _shells_of(given: list[Corners]) -> list[Shell]:
    """Group the distinct faces across the edges that two of them share, and turn each to agree with its group."""
    proper = (tuple(a for a, b in sides_of(ring) if a != b) for ring in given)
    rings = list({frozenset(ring): ring for ring in proper if len(ring) > 2}.values())
    users = collections.defaultdict(list)
    for number, ring in enumerate(rings):
        for side in sides_of(ring):
            users[frozenset(side)].append(number)
    shells, waiting = [], dict(enumerate(rings))
    while waiting:
        shell = [waiting.popitem()[1]]
        for ring in shell:  # it grows meanwhile
            for side in sides_of(ring):
                for number in users[frozenset(side)] if len(users[frozenset(side)]) == 2 else ():
                    if other := waiting.pop(number, None):
                        shell.append(other[::-1] if side in sides_of(other) else other)
        shells.append(shell)
    return [shell for shell in shells if len(shell) > 1]


def _closed(shell: Shell) -> Shell:
    """Add a face for each loop of sides that lack their reverse."""
    sides = collections.Counter(side for ring in shell for side in sides_of(ring))
    onward, lids = collections.defaultdict[int, list[int]](list), []
    for (a, b), count in sides.items():
        onward[b] += [a] * (count - sides[b, a])
    for first in list(onward):
        path = [first]
        while onward[path[-1]]:  # as many lacking sides lead to a point as from it, so only `first` ends a walk
            point = onward[path[-1]].pop()
            if point in path:
                lids.append(tuple(path[path.index(point) :]))
                del path[path.index(point) :]
            path.append(point)
    return shell + lids


def _facing_outward(shells: list[Shell], points: Coordinates) -> tuple[list[Shell], float]:
    """Return the shells that enclose something, each facing away from the cell's material, and the cell's volume."""
    solids = []
    for shell in shells:
        fans = [(ring[0], *side) for ring in shell for side in zip(ring[1:], ring[2:])]
        triangles = points[np.array(fans)].astype(np.float64)
        volume = np.linalg.det(triangles - triangles[0, 0]).sum() / 6
        if abs(volume) > _NO_VOLUME * np.ptp(triangles, axis=(0, 1)).max() ** 3:
            solids.append((shell, triangles, volume))
    turned, total = [], 0.0
    for shell, triangles, volume in solids:
        depth = sum(_encloses(other, triangles[0].mean(axis=0)) for _, other, size in solids if abs(size) > abs(volume))
        sign = -1 if depth % 2 else 1
        turned.append(shell if sign * volume > 0 else [ring[::-1] for ring in shell])
        total += sign * abs(volume)
    return turned, total


def _encloses(triangles: Reals, point: Reals) -> bool:
    """Whether closed triangles fill the whole solid angle around a point."""
    rays = triangles - point
    lengths = np.linalg.norm(rays, axis=2)
    dots = (np.roll(rays, 1, axis=1) * np.roll(rays, 2, axis=1)).sum(axis=2)
    halves = np.arctan2(np.linalg.det(rays), lengths.prod(axis=1) + (dots * lengths).sum(axis=1))
    return bool(abs(halves.sum()) > 1.5 * np.pi)


def _edge_numbers(shells: list[Shell]) -> list[int]:
    """Number the edge of each side. A number belongs to one side and to one reverse of it in the same shell."""
    numbers: list[int] = []
    for shell in shells:
        unmatched: dict[Corners, list[int]] = collections.defaultdict(list)
        for a, b in (side for ring in shell for side in sides_of(ring)):
            if unmatched[b, a]:
                numbers.append(unmatched[b, a].pop())
            else:
                unmatched[a, b].append(len(numbers))
                numbers.append(len(numbers))
    return numbers
