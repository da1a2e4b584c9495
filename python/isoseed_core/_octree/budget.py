"""Spends a number of triangles where they remove the most error.

`Growth` puts the splits in order, and the secant method finds how much of that order fits. Its first steps count only
points, of which a closed surface has one for two triangles. The triangles are counted exactly once that is close,
and no choice is returned that has not been counted so.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from isoseed_core._octree.choice import layered
from isoseed_core._octree.edges import Edges
from isoseed_core._octree.growth import Growth, Order
from isoseed_core._octree.leaves import Leaves
from isoseed_core._octree.scene import Scene
from isoseed_core._octree.second_pass import subdivided
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids

_FIRST_TRY, _AIM, _CLOSE_ENOUGH = 0.9, 0.993, 0.98  # of the budget
_MOST_ESTIMATES, _MOST_TRIES = 4, 16


class Fit(NamedTuple):
    """Holds a choice that keeps to a budget."""

    chosen: list[Ids]  # by level, before any second pass
    leaves: list[Leaves]
    lacks_focus: bool  # the focus did not fit, and was only favoured


def within_budget(scenes: Sequence[Scene], order: Order, budget: int, job: Job) -> Fit | int:
    """Choose the leaves for each level, so that together they give at most `budget` triangles.

    If not even the least choice does, return the number of its triangles.
    """
    growth = Growth(scenes, order, job)
    low, high = growth.least - 1, None  # the most that is known to fit, and the least that is known not to
    fitting, per_point, slope, earlier, count = None, 2.0, 1.0, None, 0
    estimates = not order.by_layer and scenes[0].tree.holes.size == 0
    wanted = max(int(_FIRST_TRY * budget), growth.least)
    for attempt in range(_MOST_TRIES + 1):
        job.progress(attempt / _MOST_TRIES)
        spent = growth.reach(wanted)
        chosen = growth.choice(spent)
        edges = [
            Edges(scene, layered(subdivided(scene, nodes, job) if order.by_layer else nodes), job)
            for scene, nodes in zip(scenes, chosen)
        ]
        points = sum(own.point_count for own in edges)
        count, is_last = round(per_point * points), spent < wanted or spent == growth.least
        if is_last or not estimates or attempt >= _MOST_ESTIMATES or _CLOSE_ENOUGH * budget <= count <= budget:
            leaves = [Leaves(own, job) for own in edges]
            count = sum(own.triangle_count for own in leaves)
            per_point, earlier = count / max(points, 1), None if estimates and attempt < _MOST_ESTIMATES else earlier
            if count > budget:
                high = spent
            else:
                fitting, low = (chosen, leaves), spent
                if spent < wanted or count >= _CLOSE_ENOUGH * budget:
                    break
            if high is not None and high - low <= 1:
                break
        if earlier is not None and (count - earlier[1]) * (spent - earlier[0]) > 0:
            slope = (count - earlier[1]) / (spent - earlier[0])
        earlier, wanted = (spent, count), min(int(spent + (_AIM * budget - count) / slope), 4 * spent + budget)
        if high is not None and not low < wanted < high:
            wanted = (low + high) // 2
        wanted = growth.least if fitting is None and attempt == _MOST_TRIES - 1 else max(wanted, low + 1)
    if order.focus_first and not growth.completes_focus(low) and fitting is not None:
        found = within_budget(scenes, order._replace(focus_first=False), budget, job)
        return found._replace(lacks_focus=True) if isinstance(found, Fit) else found
    return count if fitting is None else Fit(*fitting, False)
