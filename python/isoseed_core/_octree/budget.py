"""Spends a number of triangles where they remove the most error.

`Growth` puts the splits in order, and the secant method finds how much of that order fits. Its first step estimates
the triangles from a sample, and the next ones count only points, which are nearly in proportion. The triangles are
counted exactly once that is close, and no choice is returned that has not been counted so.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from isoseed_core._octree.choice import layered
from isoseed_core._octree.edges import Edges
from isoseed_core._octree.growth import Growth, Order
from isoseed_core._octree.leaves import Leaves, estimated_triangles
from isoseed_core._octree.scene import Scene
from isoseed_core._octree.second_pass import subdivided
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids

_AIM, _PROMISING, _CLOSE_ENOUGH = 0.99, 0.98, 0.975  # fractions of the budget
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
    fitting, per_point, count, slope, earlier = None, 0.0, 0.0, 1.0, None
    wanted = max(budget, growth.least)
    for attempt in range(_MOST_TRIES + 1):
        job.progress(attempt / _MOST_TRIES)
        spent = growth.reach(wanted)
        chosen = growth.choice(spent)
        edges = [
            Edges(scene, layered(subdivided(scene, nodes, job) if order.by_layer else nodes), job)
            for scene, nodes in zip(scenes, chosen)
        ]
        points = sum(own.point_count for own in edges)
        is_due = spent < wanted or spent == growth.least or attempt >= _MOST_ESTIMATES
        if not is_due:
            count = per_point * points or sum(estimated_triangles(own, job) for own in edges)
        if is_due or _PROMISING * budget <= count <= budget:
            leaves = [Leaves(own, job) for own in edges]
            count = sum(own.triangle_count for own in leaves)
            if count > budget:
                high = spent
            else:
                fitting, low = (chosen, leaves), spent
            if (low == spent and (spent < wanted or count >= _CLOSE_ENOUGH * budget)) or high == low + 1:
                break
        if earlier is None and growth.least < spent / 2:  # splits that must be made tell little of the others
            slope = max(count / spent, 0.25)
        if earlier is not None and (points - earlier[1]) * (spent - earlier[0]) > 0 < count:
            slope = (points - earlier[1]) * count / max(points, 1) / (spent - earlier[0])
        per_point, earlier = count / max(points, 1), (spent, points)
        wanted = min(int(spent + (_AIM * budget - count) / slope), 4 * spent + budget)
        if high is not None and not low < wanted < high:
            wanted = (low + high) // 2
        wanted = growth.least if fitting is None and attempt == _MOST_TRIES - 1 else max(wanted, low + 1)
    if order.focus_first and not growth.completes_focus(low) and fitting is not None:
        found = within_budget(scenes, order._replace(focus_first=False), budget, job)
        return found._replace(lacks_focus=True) if isinstance(found, Fit) else found
    return int(count) if fitting is None else Fit(*fitting, False)
