"""The method `range-propagation` sweeps a grid once, and hands the responsibility for values on to later cells.

A cell answers for the values that first appear in it, and for those handed to it. It hands them through its
outgoing faces, the slowest direction first; if some fit through none, it is a seed, for the closure of its
responsibility. Ranges with gaps are kept as such. Time is linear, and storage is one plane a thread.
See Bajaj, Pascucci and Schikore 1996, 3.2.

The paper lets a cell drop every value on its fastest incoming face that was not handed to it. In 3D two cells
can then each count on the other. Here a cell drops a value only if a neighbour knows that it has a seed, or
has been handed to a later row or plane.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.interfaces import OWN_RANGE, X_FACE, Y_FACE, Z_FACE, Ranged
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.seeds.intervals import add_interval
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.compile.lanes import where
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Keys
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY

Range = tuple[int, int]

_SEEDED, _NEXT_PLANE, _NEXT_ROW = range(3)
_NOTHING = (HIGHEST_KEY, LOWEST_KEY)
# A slab has at least this many planes. Slabs are swept side by side, which costs a few seeds at each cut.
_SLAB_PLANES = 48
_PARTS = 4  # A range with gaps has at most this many parts. Further gaps are closed, which only adds responsibility.
_ROOM = 2 * (_PARTS + 1)


class Front(NamedTuple):
    """Holds what waits for the next nodes of the sweep.

    It has a slot for each place in the plane, filled from below; one for each x, filled from the last row; and one
    that is filled by the last node of the same row.
    """

    parts: Keys  # (plane + row + 1, 2 * _PARTS) low and high of each range
    held: Bytes  # how many ranges
    face: Keys  # (plane + row + 1, 2) the range of the face that it waits behind
    safe: Keys  # (plane + row + 1, 3, 2) by _SEEDED, _NEXT_PLANE, _NEXT_ROW: keys known to have got at least that far


def build(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    on_cells, lattice = options.granularity == "cells", field.wiring.layers(options.granularity)
    assert lattice is not None  # `build_seeds` has checked it
    nz = lattice.plane_count
    count = max(nz // _SLAB_PLANES, 1)
    layers = [range(nz * n // count, nz * (n + 1) // count) for n in range(count)]
    seeds: dict[int, Keys] = {}
    for first in range(0, count, job.threads):
        slabs = [_sweep_slab(lattice.planes(heights), heights) for heights in layers[first : first + job.threads]]

        def advance(a: int, b: int, slabs: list[Iterator[tuple[int, Keys]]] = slabs) -> None:
            seeds.update(found for slab in slabs[a:b] if (found := next(slab, None)))

        for _ in range(nz // count + 1):
            job.progress(len(seeds) / nz)
            job.spread(advance, len(slabs))
    nodes, low, high = np.concatenate([seeds[z] for z in range(nz)]).T.copy()
    return SeedSet(
        nodes.astype(np.int32), low, high, options.method, options.granularity, "face", "face" if on_cells else "range"
    )


def _sweep_slab(planes: Iterator[Keys], heights: range) -> Iterator[tuple[int, Keys]]:
    """Yield each plane's height and its seeds, as rows of (node, low, high). Nothing is handed out of the slab."""
    front = None
    for z, plane in zip(heights, planes):
        ny, nx = plane.shape[:2]
        if front is None:
            slots, found = nx * ny + nx + 1, np.empty((nx * ny, 3), np.int64)
            waiting = np.empty((slots, 2 * _PARTS), np.int64), np.zeros(slots, np.uint8)
            front = Front(*waiting, np.tile(_NOTHING, (slots, 1)), np.tile(_NOTHING, (slots, 3, 1)))
        if z == heights[-1]:
            plane[:, :, Z_FACE] = _NOTHING
        yield z, found[: _sweep(plane, front, found)] + np.array([z * nx * ny, 0, 0])


@inline
def _subtract(parts: Keys, count: int, low: int, high: int, rest: Keys) -> int:
    """Take the range (low, high] out of the set `parts`, and return the new count. `rest` is scratch space."""
    if low >= high:
        return count
    kept = 0
    for part in range(count):
        kept = add_interval(rest, kept, _PARTS, parts[2 * part], min(parts[2 * part + 1], low))
        kept = add_interval(rest, kept, _PARTS, max(parts[2 * part], high), parts[2 * part + 1])
    for end in range(2 * kept):
        parts[end] = rest[end]
    return kept


@inline
def _widened(own: Range, other: Range) -> Range:
    """Return the union of two ranges if it is one range, and otherwise the first of them that is not empty.

    Returning less than the union is always safe.
    """
    touch = (own[0] <= other[1]) & (other[0] <= own[1]) & (other[0] < other[1])
    empty = own[0] >= own[1]
    low, high = where(touch, min(own[0], other[0]), own[0]), where(touch, max(own[1], other[1]), own[1])
    return where(empty, other[0], low), where(empty, other[1], high)


@inline
def _range_in(table: Keys, row: int) -> Range:
    return table[unsigned(row), 0], table[unsigned(row), 1]


@inline
def _hand_on(front: Front, slot: int, face: Range, duty: Keys, count: int, rest: Keys) -> tuple[int, Range]:
    """Move what fits through a face from `duty` to the face's slot.

    Return the number of ranges left in `duty`, and the last range that was moved.
    """
    handed = 0
    for part in range(count):
        handed = add_interval(rest, handed, _PARTS, max(duty[2 * part], face[0]), min(duty[2 * part + 1], face[1]))
    if handed == 0:
        return count, _NOTHING
    for end in range(2 * handed):
        front.parts[slot, end] = rest[end]
    front.held[slot], moved = handed, (rest[2 * handed - 2], rest[2 * handed - 1])
    return _subtract(duty, count, face[0], face[1], rest), moved


@inline
def _gather_duty(front: Front, slots: tuple[int, int, int], own: Range, safe: Range, duty: Keys, rest: Keys) -> int:
    count = add_interval(duty, 0, _PARTS, own[0], own[1])
    for slot in slots:
        count = _subtract(duty, count, front.face[slot, 0], front.face[slot, 1], rest)
    for slot in slots:
        for part in range(front.held[slot]):
            count = add_interval(duty, count, _PARTS, front.parts[slot, 2 * part], front.parts[slot, 2 * part + 1])
        front.held[slot] = 0
    return _subtract(duty, count, safe[0], safe[1], rest)


@kernel
def _sweep(plane: Keys, front: Front, seeds: Keys) -> int:
    """Sweep one plane. List its seeds as rows of (place, low, high), and return their number."""
    ny, nx = plane.shape[:2]
    duty, rest, found = stack_array(_ROOM, np.int64), stack_array(_ROOM, np.int64), 0
    for y in range(ny):
        for x in range(nx):
            ranges, slots = plane[y, x], (y * nx + x, nx * ny + x, nx * ny + nx)  # for Z_FACE, Y_FACE and X_FACE
            own, below, south, west = (
                _range_in(ranges, OWN_RANGE),
                front.safe[slots[0]],
                front.safe[slots[1]],
                front.safe[slots[2]],
            )
            seeded = _widened(_widened(_range_in(west, _SEEDED), _range_in(south, _SEEDED)), _range_in(below, _SEEDED))
            next_plane = _widened(_widened(seeded, _range_in(west, _NEXT_PLANE)), _range_in(south, _NEXT_PLANE))
            next_row = _widened(next_plane, _range_in(west, _NEXT_ROW))

            faces = _range_in(front.face, slots[0]), _range_in(front.face, slots[1]), _range_in(front.face, slots[2])
            met = _widened(_widened(faces[0], faces[1]), faces[2])
            waiting = front.held[slots[0]] | front.held[slots[1]] | front.held[slots[2]]
            count = 0
            if own[0] < own[1] and (waiting != 0 or met[0] != own[0] or met[1] != own[1]):
                count = _gather_duty(front, slots, own, next_row, duty, rest)
            if count:
                closure = duty[0], duty[2 * count - 1]
                count, upward = _hand_on(front, slots[0], _range_in(ranges, Z_FACE), duty, count, rest)
                count, northward = _hand_on(front, slots[1], _range_in(ranges, Y_FACE), duty, count, rest)
                if _hand_on(front, slots[2], _range_in(ranges, X_FACE), duty, count, rest)[0]:
                    front.held[slots[0]] = front.held[slots[1]] = front.held[slots[2]] = 0
                    seeds[found, 0], seeds[found, 1], seeds[found, 2] = slots[0], closure[0], closure[1]
                    found += 1
                    seeded, upward, northward = _widened(closure, seeded), closure, closure
                next_plane = _widened(upward, next_plane)
                next_row = _widened(northward, _widened(upward, next_row))

            for turn in range(3):
                slot, face, known = (
                    unsigned(slots[turn]),
                    _range_in(ranges, Z_FACE - turn),
                    (seeded, next_plane, next_row),
                )
                front.face[slot, 0], front.face[slot, 1] = face
                for reach in range(turn + 1):
                    front.safe[slot, reach, 0] = max(known[reach][0], face[0])
                    front.safe[slot, reach, 1] = min(known[reach][1], face[1])
    return found
