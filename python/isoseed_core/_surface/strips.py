"""Joins triangles into strips, greedily. Each unused triangle starts the longest of its three possible strips."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Connectivity, Offsets, WideIds
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

_TAKEN = -1


def strips_of(triangles: Connectivity) -> tuple[Offsets, Connectivity]:
    """Return the strips' offsets and point ids. Each triangle is in one strip, and keeps its winding."""
    count = len(triangles)
    require_memory(270 * count, f"making strips of {count:,} triangles", "Turn GenerateStrips off.")
    twin = np.full(3 * count, -1, np.int64)
    _pair_sides(triangles, new_numbering(3 * count), twin)
    start, ids = np.zeros(count + 1, np.int64), np.empty(3 * count, triangles.dtype)
    strips = _walk_all(triangles, twin, np.zeros(count, np.int64), start, ids)
    return start[: strips + 1], ids[: start[strips]]


@kernel
def _pair_sides(triangles: Connectivity, table: Numbering, twin: WideIds) -> None:
    """Find each side's twin, which runs along the same edge the other way.

    Side 3 t + n leads from corner n of triangle t to the next corner.
    """
    for side in range(twin.size):
        a, b = signed(triangles[side // 3, side % 3]), signed(triangles[side // 3, (side + 1) % 3])
        other = number_of(table, min(a, b) << 32 ^ max(a, b), 0, side)
        if other != side and twin[other] < 0 and triangles[other // 3, other % 3] == b:
            twin[side], twin[other] = other, side


@inline
def _walk(
    triangles: Connectivity, twin: WideIds, mark: WideIds, side: int, stamp: int, ids: Connectivity, at: int
) -> int:
    """Write the strip that begins with `side` from ids[at] on, and return its end. Mark its triangles with `stamp`."""
    ids[at], ids[at + 1] = triangles[side // 3, side % 3], triangles[side // 3, (side + 1) % 3]
    at, turn = at + 2, 1
    while side >= 0 and mark[side // 3] != _TAKEN and mark[side // 3] != stamp:
        triangle = side // 3
        mark[triangle], ids[at] = stamp, triangles[triangle, (side + 2) % 3]
        at, side, turn = at + 1, twin[3 * triangle + (side + turn) % 3], 3 - turn
    return at


@kernel
def _walk_all(triangles: Connectivity, twin: WideIds, mark: WideIds, start: Offsets, ids: Connectivity) -> int:
    strips = 0
    for triangle in range(len(triangles)):
        if mark[triangle] != _TAKEN:
            best = end = 0
            for side in range(3 * triangle, 3 * triangle + 3):
                reached = _walk(triangles, twin, mark, side, side + 1, ids, start[strips])
                if reached > end:
                    best, end = side, reached
            start[strips + 1] = _walk(triangles, twin, mark, best, _TAKEN, ids, start[strips])
            strips += 1
    return strips
