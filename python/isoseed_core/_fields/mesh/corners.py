"""Looks up linear cells in the case tables, and names each corner of their primitives by the edge that it lies on."""

from __future__ import annotations

from typing import Any

import numpy as np

from isoseed_core._fields.mesh.mesh import Cells, ask_for_cell, first_item, type_of
from isoseed_core._fields.mesh.tables import MOST_CORNERS, ROW_WIDTH, TURN, Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._tools.arrays import Bytes, Ids, Samples, WideIds

_BATCH = 128  # cells that are classified before the first is written, so that their loads overlap
_CELLS_AHEAD = 24


@inline
def edge_key(outside: int, inside: int) -> int:
    """Name a cut edge by its two points. Every cell that has the edge gives it the same key."""
    return signed(outside) << 32 | signed(inside)


@inline
def ends_of(key: Any) -> tuple[Any, Any]:
    """Return the outside and the inside point of an edge's key, or of lanes of them."""
    return key >> 32, key & 0xFFFFFFFF


@inline
def _case(samples: Samples, threshold: float, cells: Cells, begin: int, size: int) -> int:
    case = 0
    for corner in range(size):
        case |= (samples[unsigned(cells.items[unsigned(begin + corner)])] >= threshold) << corner
    return case


@inline
def _ascending_case(samples: Samples, threshold: float, cells: Cells, begin: int) -> int:
    """Livnat et al. 1996, 6: of a cut tetrahedron's sorted corners, only the middle two are in question."""
    items = cells.items
    if samples[items[begin]] >= threshold or samples[items[begin + 3]] < threshold:
        return 0
    if samples[items[begin + 1]] >= threshold:
        return 0b1110
    return 0b1100 if samples[items[begin + 2]] >= threshold else 0b1000


@kernel
def list_corners(
    samples: Samples,
    threshold: float,
    cells: Cells,
    tables: Tables,
    ascending: bool,
    chosen: Ids,
    hands: Bytes,
    keys: WideIds,
    sizes: Bytes,
) -> int:
    """Write the keys of the chosen cells' primitives, and how many each cell has. Return their total number.

    `keys` needs room for ROW_WIDTH for each cell. With `ascending`, all are tetrahedra with sorted corners.
    """
    rows, written = stack_array(_BATCH, np.int64), 0
    for first in range(0, chosen.size, _BATCH):
        count = min(_BATCH, chosen.size - first)
        for at in range(count):
            ask_for_cell(cells, chosen[unsigned(min(first + at + _CELLS_AHEAD, chosen.size - 1))])
            cell = chosen[unsigned(first + at)]
            begin = first_item(cells, cell)
            if ascending:
                case = _ascending_case(samples, threshold, cells, begin)
            elif cells.like_size == 4:  # a constant count unrolls the loop
                case = _case(samples, threshold, cells, begin, 4)
            elif cells.like_size == 8:
                case = _case(samples, threshold, cells, begin, 8)
            else:
                case = _case(samples, threshold, cells, begin, min(first_item(cells, cell + 1) - begin, MOST_CORNERS))
            rows[at] = (
                tables.first_row[unsigned(type_of(cells, cell)), unsigned(hands[unsigned(first + at)] & 1)] + case
            )
        for at in range(count):
            row, begin = unsigned(rows[at]), first_item(cells, chosen[unsigned(first + at)])
            size = sizes[unsigned(first + at)] = tables.size[row]
            # Most cells take one turn, which is predicted. The next cell overwrites what is written too much.
            for turn in range(0, min(signed(size), ROW_WIDTH), TURN):
                for corner in range(TURN):
                    place = unsigned(turn + corner)
                    outside = cells.items[unsigned(begin + tables.ends[row, place, 0])]
                    inside = cells.items[unsigned(begin + tables.ends[row, place, 1])]
                    keys[unsigned(written + turn + corner)] = edge_key(outside, inside)
            written += size
    return written
