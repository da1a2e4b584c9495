"""Spends a number of triangles where they remove the most error.

Nodes are split in the order of their gains. How much of that order fits is
found by counting triangles exactly, in a few steps of the secant method.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from isoseed_core._octree.cut import Leaves
from isoseed_core._octree.gains import split_gains
from isoseed_core._octree.leaves import scene_of
from isoseed_core._octree.octree import Octree, Rule
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Reals, Values, stable_order
from isoseed_core._tools.levels import Level

_TRIANGLES_PER_SPLIT = 7  # a first guess
_CLOSE_ENOUGH = 0.98  # of the budget
_MOST_TRIES = 12


def within_budget(
    octree: Octree, levels: Sequence[Level], rule: Rule, budget: int, second_pass: bool, job: Job
) -> list[Leaves]:
    """Choose the leaves for each level, so that together they give at most `budget` triangles.

    `rule` says which nodes may be split, and which must.
    """
    candidates = [octree.nodes_to_split(level.threshold, rule) for level in levels]
    gains = np.concatenate([_gains(octree, level, nodes, job) for level, nodes in zip(levels, candidates)])
    urgency = gains.astype(np.float32).view(np.int32).astype(np.int64) >> 15
    if second_pass:  # one deep split spreads over its whole sheet, so the sheet may as well go down layer by layer
        urgency += np.where(np.isinf(gains), 64, np.concatenate([nodes[:, 0] for nodes in candidates])) << 16
    rank = np.empty(gains.size, np.int64)
    rank[stable_order(-urgency)] = np.arange(gains.size)
    ranks = np.split(rank, np.cumsum([len(nodes) for nodes in candidates])[:-1])
    least = int(np.isinf(gains).sum())

    fitting: list[Leaves] = []
    low, low_count, high, high_count = least - 1, 0, gains.size + 1, 0  # the most that fit, and the fewest that do not
    splits = min(max(budget // _TRIANGLES_PER_SPLIT, least), gains.size)
    for attempt in range(_MOST_TRIES + 1):
        job.progress(attempt / _MOST_TRIES)
        found = [
            Leaves(octree, level, nodes[own < splits], second_pass, True, job)
            for level, nodes, own in zip(levels, candidates, ranks)
        ]
        count = sum(leaves.triangle_count for leaves in found)
        if count <= budget:
            fitting, low, low_count = found, splits, count
        else:
            high, high_count = splits, count
        if high - low <= 1 or low_count >= _CLOSE_ENOUGH * budget:
            break
        aim = (1 + _CLOSE_ENOUGH) / 2 * budget
        guess = (
            low + (high - low) * (aim - low_count) / (high_count - low_count)
            if fitting and high_count
            else splits * aim / max(count, 1)
        )
        splits = least if not fitting and attempt == _MOST_TRIES - 1 else min(max(int(guess), low + 1), high - 1)
    if not fitting:
        raise IsoSeedError(
            f"a budget of {budget:,} triangles is too small: the focus, holes and seams, which keep full resolution, "
            f"and the coarsest surface take {high_count:,}. Raise the budget, or shrink the focus."
        )
    return fitting


def _gains(octree: Octree, level: Level, nodes: Values, job: Job) -> Reals:
    with octree.flagging([nodes]):
        return split_gains(scene_of(octree, level, True), nodes, octree.steps, job)
