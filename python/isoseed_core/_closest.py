"""Finds the blocks of the region nearest to a point, without extracting the others.

Blocks are taken in the order of their boxes' distance until no other can hold a nearer point. From there
propagation goes on in rounds, until the region touches no active block that has been left out. A round that adds
few blocks makes the next go twice as far, so that all rounds together cost a few times the last.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._arrays import Ids, distinct
from isoseed_core._extraction import assemble
from isoseed_core._job import Job
from isoseed_core._levels import Level
from isoseed_core._locator import Locator
from isoseed_core._requests import Outputs
from isoseed_core._surface.components import components_of
from isoseed_core._surface.regions import nearest_point

_GROWTH = 1.5


def blocks_near(locator: Locator, level: Level, active: Ids, point: Sequence[float], job: Job) -> Ids:
    """Those of the active blocks that hold the nearest region, whose point is still the nearest of theirs."""
    field, bare = locator.field, Outputs(normals=False, sources=True, point_type=np.float64)
    low, high = (corner.take(active, axis=0) for corner in field.block_boxes)
    gaps = np.maximum(np.maximum(low - point, point - high), 0)
    distances = np.einsum("ij,ij->i", gaps, gaps)
    reach, rings = distances.min(), 1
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
        if own.size and np.isin(np.concatenate([nearer, locator.around(own, level.key, 1)]), blocks).all():
            return own
        more = distinct(np.concatenate([blocks, nearer, locator.around(own, level.key, rings)]))
        blocks, rings = more, rings if more.size >= _GROWTH * blocks.size else 2 * rings
    return active
