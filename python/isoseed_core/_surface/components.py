"""Finds the connected regions of a surface. As in VTK, primitives that share a point are connected."""

from __future__ import annotations

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._surface.surface import Surface, id_type
from isoseed_core._tools.arrays import Connectivity
from isoseed_core._tools.sets import find_set


def components_of(surface: Surface) -> tuple[Connectivity, int]:
    """Return each point's region, and the number of regions. They are numbered in the order of their first points."""
    labels = np.arange(len(surface.points), dtype=id_type(len(surface.points)))
    for ids in surface.cells.values():
        _connect(ids, labels)
    return labels, _number(labels)


@kernel
def _connect(cells: Connectivity, parent: Connectivity) -> None:
    last = cells.shape[1] - 1
    for cell in range(len(cells)):
        a, b, c = (
            parent[unsigned(cells[cell, 0])],
            parent[unsigned(cells[cell, last // 2])],
            parent[unsigned(cells[cell, last])],
        )
        if a != b or b != c:
            a, b, c = find_set(parent, a), find_set(parent, b), find_set(parent, c)
            parent[unsigned(a)] = parent[unsigned(b)] = parent[unsigned(c)] = min(a, b, c)


@kernel
def _number(parent: Connectivity) -> int:
    """Replace each point's parent by the number of its region, and return the number of regions.

    This works in place because a parent comes before its children, and so already holds its number.
    """
    count = 0
    for point in range(parent.size):
        is_root = parent[point] == point
        parent[point] = count if is_root else parent[unsigned(parent[point])]
        count += is_root
    return count
