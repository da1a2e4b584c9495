"""Finds the outer faces of the dual mesh.

A face on a side of the domain is taken from the solid cell that has it. Any other outer face is one of a hole, turned
over. Faces that were taken once each way round lie between two such cells, and cancel. So only the holes and the cells
along the sides are looked at, and no cell needs to know its neighbours.
"""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.amr.sites import Sites, indices_of
from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._surface.caps import Faces
from isoseed_core._tools.arrays import Bytes, Mask, WideIds, offsets_of
from isoseed_core._tools.numbering import KeyNumbers, first_equals

_HIGH_FACES = {8: VOXEL.faces[1::2], 4: ((1, 3), (3, 2))}  # by the number of corners, and by axis


def outer_faces(sites: Sites, cells: WideIds, sources: WideIds, is_solid: Mask) -> Faces:
    """Return the outer faces of these cells, which `listed_cells` gives for the rims of all blocks."""
    sides, high_faces = _sides_at(sites, cells), _HIGH_FACES[cells.shape[1]]
    found = []
    for axis, high_face in enumerate(high_faces):
        rings, signs, owners = [], [], []
        for sign, face in ((1, list(high_face)), (-1, [corner ^ 1 << axis for corner in high_face])):
            on_side = np.bitwise_and.reduce(sides[:, face], axis=1) >> 2 * axis & 3 != 0
            taken = np.flatnonzero(np.where(on_side, is_solid, ~is_solid & (cells[:, face] >= 0).all(axis=1)))
            rings.append(cells[taken][:, face])
            signs.append(np.where(on_side[taken], sign, -sign))
            owners.append(sources[taken])
        ring = np.concatenate(rings)
        balance = np.bincount(_first_equal_rows(ring), np.concatenate(signs), len(ring))
        kept = np.flatnonzero(balance)
        found.append((np.where(balance[kept, None] > 0, ring[kept], ring[kept, ::-1]), np.concatenate(owners)[kept]))
    ring, source = (np.concatenate(column) for column in zip(*found))
    is_new = ring != np.roll(ring, 1, axis=1)
    counts = is_new.sum(axis=1)
    has_extent = counts >= len(high_faces)
    return Faces(offsets_of(counts[has_extent]), ring[is_new & has_extent[:, None]], source[has_extent])


def _sides_at(sites: Sites, cells: WideIds) -> Bytes:
    """Return the sides of the domain that each corner lies on, as two bits for each axis."""
    numbers = KeyNumbers(len(cells))
    places = numbers.add(cells.reshape(-1))
    box, index = indices_of(sites, np.maximum(numbers.keys, 0))
    low = sites.low[box] + index * sites.step[box]
    sides = (low <= sites.limits[0]) @ [1, 4, 16] + (low + sites.step[box] >= sites.limits[1]) @ [2, 8, 32]
    return np.where(numbers.keys < 0, 0, sides).astype(np.uint8)[places].reshape(cells.shape)


def _first_equal_rows(rows: WideIds) -> WideIds:
    firsts = rows[:, 0]
    for column in rows.T[1:]:
        firsts = first_equals(firsts << 32 | column).astype(np.int64)
    return firsts
