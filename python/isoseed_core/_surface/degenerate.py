"""Removes what has no extent: coincident points merge, and the primitives that this flattens go."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import inline, kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import SHEETS, TRIANGLES
from isoseed_core._surface.manifold import irregular_points, parted
from isoseed_core._surface.surface import Surface, has_distinct_corners
from isoseed_core._tools.arrays import Connectivity, Coordinates, Mask, Values, WideIds
from isoseed_core._tools.hashing import MIXER, Numbering, new_numbering, number_of
from isoseed_core._tools.vectors import cross, minus, point_at

_MOST_ROUNDS = 16


def without_degenerates(surface: Surface, job: Job) -> Surface:
    """Return the surface with its coincident points merged, and without the primitives that have no extent.

    The boundary of the surface stays as it was. Two triangles that lie back to back are both removed. Where the
    surface then touches itself, it is parted again, which makes it a manifold.
    """
    points = surface.points + 0.0  # -0 becomes 0
    first_twin = np.empty(len(points), np.int64)
    _find_twins(points.view(f"i{points.itemsize}"), surface.columns[SHEETS], new_numbering(len(points)), first_twin)
    merged = np.bincount(first_twin, minlength=len(points)) > 1  # where repeats can be
    keep, irregular = {}, np.zeros(len(points), np.bool_)
    for kind, ids in surface.cells.items():
        surface.cells[kind] = ids = first_twin[ids].astype(ids.dtype)
        keep[kind] = has_distinct_corners(ids)
        if kind == TRIANGLES:
            _flip_needles(points, ids, keep[kind], merged)
            irregular = irregular_points(ids, keep[kind], len(points))
        _cancel_repeats(ids, keep[kind], merged | irregular)
    if TRIANGLES in keep:
        surface = parted(surface, keep[TRIANGLES], irregular, job)
    return surface.select(keep, job)


def _cancel_repeats(ids: Connectivity, keep: Mask, merged: Mask) -> None:
    """Keep one of the primitives that have the same points, or none if as many run one way as the other."""
    rows = np.flatnonzero(keep & merged[ids].any(axis=1))
    if rows.size:
        suspects = ids[rows]
        inversions = sum(suspects[:, a] > suspects[:, b] for b in range(ids.shape[1]) for a in range(b))
        signs = np.broadcast_to(1 - 2 * (inversions % 2), rows.shape)
        group = np.unique(np.sort(suspects, axis=1), axis=0, return_inverse=True)[1].reshape(-1)
        prevailing = np.flatnonzero(signs == np.sign(np.bincount(group, signs))[group])
        keep[rows] = False
        keep[rows[prevailing[np.unique(group[prevailing], return_index=True)[1]]]] = True


def _flip_needles(points: Coordinates, ids: Connectivity, keep: Mask, touched: Mask) -> None:
    """Get rid of the needles, which are triangles of three distinct points in a line.

    The long side that a needle shares with its neighbour is flipped to their other diagonal. A needle without such a
    neighbour is dropped.
    """
    flat = np.empty(len(ids), np.bool_)
    for _ in range(_MOST_ROUNDS):
        _find_flat(points, ids, flat)
        needles = np.flatnonzero(flat & keep).tolist()
        if not needles:
            return
        near = np.flatnonzero(keep & np.isin(ids, ids[needles]).any(axis=1))
        across = {
            (row[n], row[n - 2]): (number, row[n - 1])
            for number, row in zip(near.tolist(), ids[near].tolist())
            for n in range(3)
        }
        changed: set[int] = set()
        for needle in needles:
            corners = points[ids[needle]].astype(np.float64)
            a, b, middle = np.roll(
                ids[needle], -np.abs(np.roll(corners, -1, axis=0) - corners).sum(axis=1).argmax()
            ).tolist()
            neighbour, apex = across.get((b, a), (None, middle))
            if needle in changed or neighbour in changed:
                continue
            if neighbour is None or apex == middle:
                keep[[needle, needle if neighbour is None else neighbour]] = False
            else:
                ids[needle], ids[neighbour], touched[middle] = (a, apex, middle), (apex, b, middle), True
            changed |= {needle, needle if neighbour is None else neighbour}


@inline
def _same_row(bits: Values, a: int, b: int) -> bool:
    return bits[a, 0] == bits[b, 0] and bits[a, 1] == bits[b, 1] and bits[a, 2] == bits[b, 2]


@kernel
def _find_twins(bits: Values, sheets: Values, table: Numbering, first_twin: WideIds) -> None:
    for point in range(first_twin.size):
        key = sheets[point] + 1
        for axis in range(3):
            key = (key * MIXER ^ bits[point, axis]) * MIXER
            key ^= key >> 32
        twin = number_of(table, key, 0, point)
        first_twin[point] = twin if _same_row(bits, twin, point) else point


@kernel
def _find_flat(points: Coordinates, triangles: Connectivity, flat: Mask) -> None:
    for row in range(flat.size):
        a, b, c = (
            point_at(points, triangles[row, 0]),
            point_at(points, triangles[row, 1]),
            point_at(points, triangles[row, 2]),
        )
        x, y, z = cross(minus(b, a), minus(c, a))
        flat[row] = x == 0 and y == 0 and z == 0
