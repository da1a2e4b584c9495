"""Finds the blocks of the region nearest to a point, without extracting the others.

It needs no seeds. Active blocks are taken in the order of their boxes' distance until no other can hold a nearer
point. From there propagation goes on in rounds, until the region touches no active block that has been left out. A
round that adds few blocks makes the next go twice as far, so that all rounds together cost a few times the last.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._fields.extraction import assemble
from isoseed_core._fields.interfaces import Contourable
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.job import Job
from isoseed_core._surface.components import components_of
from isoseed_core._surface.regions import nearest_point
from isoseed_core._surface.requests import Outputs
from isoseed_core._tools.arrays import Coordinates, Ids, Keys, Reals, distinct, holds
from isoseed_core._tools.levels import Level
from isoseed_core._tools.vectors import Vector

_GROWTH = 1.5


def blocks_near(field: Contourable, locator: Locator, level: Level, point: Sequence[float], job: Job) -> Ids:
    """Return active blocks that hold the whole nearest region, and no point that is nearer than that region's."""
    bare, (low, high) = Outputs(normals=False, sources=True, point_type=np.float64), field.ranges("blocks")
    boxes = field.block_boxes
    assert boxes is not None
    active, distances = np.empty(low.size, np.int32), np.empty(low.size)
    count = _measure(low, high, *boxes, level.key, (point[0], point[1], point[2]), active, distances)
    active, distances = active[:count], distances[:count]
    if count == 0:
        return active
    reach, rings = float(distances.min()), 1
    blocks = locator.around(active[distances <= reach], level.key, rings)
    while blocks.size < active.size and rings < 4 * active.size:
        surface = assemble(field, [(level.value, field.cut(blocks, level, False, job))], bare, job)
        if len(surface.points):
            nearest, reach = nearest_point(surface.points, point)
            labels = components_of(surface)[0]
            cells = [surface.sources[kind][labels[ids[:, 0]] == labels[nearest]] for kind, ids in surface.cells.items()]
            own = distinct(field.block_of(np.concatenate(cells)))
        else:
            rank, own = min(2 * blocks.size, active.size - 1), blocks[:0]
            reach = np.partition(distances, rank)[rank]
        nearer = active[distances <= reach]
        if own.size and holds(blocks, np.concatenate([nearer, locator.around(own, level.key, 1)])).all():
            return own
        more = distinct(np.concatenate([blocks, nearer, locator.around(own, level.key, rings)]))
        blocks, rings = more, rings if more.size >= _GROWTH * blocks.size else 2 * rings
    return active


@kernel
def _measure(
    low: Keys, high: Keys, least: Coordinates, most: Coordinates, key: int, point: Vector, active: Ids, squares: Reals
) -> int:
    """List the active blocks, with the squared distances of their boxes."""
    count = 0
    for block in range(low.size):
        if low[block] < key <= high[block]:
            square = 0.0
            for axis in range(3):
                square += max(0.0, least[block, axis] - point[axis], point[axis] - most[block, axis]) ** 2
            active[count], squares[count] = block, square
            count += 1
    return count
