"""Defines the cell shapes that have case tables, with corners in VTK's order.

A case has bit i set where corner i is inside. Its table row lists edges, `dimension` at a time: the
triangles of a solid, the segments of a face, or the point of a line.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from isoseed_core._fields.cases.tracer import fan_root, new_tracing, trace_loops
from isoseed_core._runtime.compile import uncompiled
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Reals

Corners = tuple[int, ...]
Primitives = list[tuple[int, ...]]


@dataclass(frozen=True)
class Shape:
    """Describes the topology of one type of cell."""

    name: str
    dimension: int
    faces: tuple[Corners, ...]  # anticlockwise from outside; a face or a line is its own only entry
    places: str  # its corners in a right-handed example, as the digits of x, y and z

    @cached_property
    def corners(self) -> int:
        return 1 + max(map(max, self.faces))

    @cached_property
    def reference(self) -> Reals:
        """The coordinates of the corners in `places`."""
        return np.array([[int(digit) for digit in corner] for corner in self.places.split()], np.float64)

    @cached_property
    def edges(self) -> list[Corners]:
        """List the edges as pairs of corners, the lower corner first."""
        return sorted({_edge(*side) for face in self.faces for side in sides_of(tuple(face))})

    @cached_property
    def cases(self) -> list[Primitives]:
        """List the primitives of each case, as tuples of indices into `edges`."""
        if self.dimension == 1:
            return [[], [(0,)], [(0,)], []]
        return self._traced_cases()

    def _traced_cases(self) -> list[Primitives]:
        # A face is traced as a pillow, with its reverse as a second face.
        faces = self.faces if self.dimension == 3 else (self.faces[0], self.faces[0][::-1])
        sides = [side for face in faces for side in sides_of(face)]
        cell = new_tracing(len(sides), len(self.edges))
        cell.face_start[: len(faces) + 1] = [sum(map(len, faces[:n])) for n in range(len(faces) + 1)]
        cell.edge[: len(sides)] = [self.edges.index(_edge(*side)) for side in sides]
        cell = type(cell)(*(part.tolist() for part in cell))  # uncompiled, lists are five times faster
        cases = []
        for case in range(1 << self.corners):
            cell.inside[:] = [case >> corner & 1 for corner, _ in sides]
            primitives: Primitives = []
            for number in range(uncompiled(trace_loops)(cell, len(faces))):
                first, last = cell.loop_start[number : number + 2]
                loop: Any = cell.loop[first:last]
                on: Any = [
                    1 << cell.left_face[edge] | 1 << cell.left_face[loop[at - 1]] for at, edge in enumerate(loop)
                ]
                root = max(uncompiled(fan_root)(on, len(loop)), 0)
                loop = loop[root:] + loop[:root]
                if self.dimension == 3:
                    primitives += [(loop[0], *pair) for pair in zip(loop[1:], loop[2:])]
                else:
                    primitives.append(tuple(loop if cell.left_face[loop[0]] == 0 else loop[::-1]))
            cases.append(primitives)
        return cases


def sides_of(face: Corners) -> list[tuple[int, int]]:
    """Pair each corner of a face with the next."""
    return list(zip(face, (*face[1:], face[0])))


def _edge(a: int, b: int) -> Corners:
    return (min(a, b), max(a, b))


LINE = Shape("line", 1, ((0, 1),), "000 100")
TRIANGLE = Shape("triangle", 2, ((0, 1, 2),), "000 100 010")
QUAD = Shape("quad", 2, ((0, 1, 2, 3),), "000 100 110 010")
PIXEL = Shape("pixel", 2, ((0, 1, 3, 2),), "000 100 010 110")
TETRAHEDRON = Shape("tetrahedron", 3, ((0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)), "000 100 010 001")
PYRAMID = Shape("pyramid", 3, ((0, 3, 2, 1), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4)), "000 200 220 020 112")
WEDGE = Shape("wedge", 3, ((0, 2, 1), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5)), "000 100 010 001 101 011")
HEXAHEDRON = Shape(
    "hexahedron",
    3,
    ((0, 4, 7, 3), (1, 2, 6, 5), (0, 1, 5, 4), (3, 7, 6, 2), (0, 3, 2, 1), (4, 5, 6, 7)),
    "000 100 110 010 001 101 111 011",
)
# Corner i lies at x = bit 0, y = bit 1, z = bit 2 of i. Faces: low x, high x, low y, high y, low z, high z.
VOXEL = Shape(
    "voxel",
    3,
    ((0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)),
    "000 100 010 110 001 101 011 111",
)
