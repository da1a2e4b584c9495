"""Runs a whole adaptive contour: it chooses the leaves for each isovalue, and assembles their surface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._fields.extraction import assemble, caps_of
from isoseed_core._fields.interfaces import Cut
from isoseed_core._octree.budget import Fit, within_budget
from isoseed_core._octree.choice import NO_FOCUS, Rule, by_rule, layered
from isoseed_core._octree.cut import AdaptiveCut
from isoseed_core._octree.edges import Edges
from isoseed_core._octree.growth import Order
from isoseed_core._octree.leaves import CUT_LEAVES, SUBDIVISIONS, TALLIES, Leaves
from isoseed_core._octree.measures import ALWAYS_SPLIT, Pruning
from isoseed_core._octree.octree import Octree
from isoseed_core._octree.scene import Scene
from isoseed_core._octree.second_pass import subdivided
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Boundary, Caps
from isoseed_core._surface.requests import PLAIN, Finish, Outputs
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Ids, Offsets
from isoseed_core._tools.levels import Level, level_of

CRACK_POLICIES = ("stitch", "subdivide")


class Resolution(NamedTuple):
    """Says how fine the surface is to be. A budget overrides a depth, and a depth overrides the pruning."""

    pruning: Pruning
    policy: str = "stitch"
    depth: int = -1  # Every leaf lies this far below the root. With -1, the pruning decides.
    budget: int = 0  # triangles; 0 for none
    focus: Sequence[float] | None = None  # bounds in space
    whole_border: bool = False


class Adapted(NamedTuple):
    surface: Surface
    statistics: dict[str, int]  # these include the counts of `TALLIES`
    lacks_focus: bool  # the budget is too small for the focus at full resolution


def adaptive_contour(
    octree: Octree,
    values: Sequence[float],
    resolution: Resolution,
    outputs: Outputs,
    job: Job,
    finish: Finish = PLAIN,
    boundary_at: Callable[[float], Boundary] | None = None,
) -> Adapted:
    """Return the surface of these checked isovalues, for a `Finisher` to do the rest of `finish`.

    `boundary_at` gives the faces that the caps of a value lie on, if those are not the field's whole boundary. Caps
    have full resolution, and so has the surface where it meets them.
    """
    field, statistics = octree.field, {}
    if not resolution.budget and resolution.depth < 0:
        octree.measure(job)
        statistics["leaves"] = octree.leaf_count(resolution.pruning)
    levels, caps, rule = (
        _levels(octree, values),
        caps_of(field, values, finish, boundary_at),
        _rule(octree, resolution, finish),
    )
    scenes = [Scene(octree.tree, level, resolution.budget > 0) for level in levels if level is not None]
    if resolution.budget:
        fit = _fit(
            scenes,
            Order(rule, octree.steps, True, resolution.policy == "subdivide"),
            resolution.budget,
            caps,
            finish,
            job,
        )
    else:
        fit = _follow(scenes, rule, resolution.policy, job)
    tallies = sum((_tallies(*own, job) for own in zip(fit.chosen, fit.leaves)), np.zeros(len(TALLIES), np.int64))
    statistics.update(zip(TALLIES, tallies.tolist()))
    cuts = (AdaptiveCut(octree, leaves) for leaves in fit.leaves)
    sheets: list[tuple[float, list[Cut]]] = [
        (value, [] if level is None else [next(cuts)]) for value, level in zip(values, levels)
    ]
    return Adapted(assemble(field, sheets, outputs, job, turned=finish.flip, caps=caps), statistics, fit.lacks_focus)


def least_triangles(
    octree: Octree,
    values: Sequence[float],
    resolution: Resolution,
    job: Job,
    finish: Finish = PLAIN,
    boundary_at: Callable[[float], Boundary] | None = None,
) -> int:
    """Return the least budget with which `adaptive_contour` gives a surface."""
    rule = _rule(octree, resolution._replace(focus=None, depth=0), finish)
    scenes = [Scene(octree.tree, level, True) for level in _levels(octree, values) if level is not None]
    capped = sum(cap.count for cap in caps_of(octree.field, values, finish, boundary_at))
    return capped + sum(leaves.triangle_count for leaves in _follow(scenes, rule, resolution.policy, job).leaves)


def too_small(budget: int, least: int, finish: Finish) -> IsoSeedError:
    """Return the error for a budget below `least_triangles`."""
    return IsoSeedError(
        f"a budget of {budget:,} triangles is too small: caps, holes and seams, which keep full resolution, and the "
        f"coarsest surface take {least:,}. Raise the budget{', or turn capping off' if finish.capping else ''}."
    )


def _levels(octree: Octree, values: Sequence[float]) -> list[Level | None]:
    low, high = octree.field.value_range
    return [level_of(value, octree.sample_type) if low < value <= high else None for value in values]


def _rule(octree: Octree, resolution: Resolution, finish: Finish) -> Rule:
    focus = NO_FOCUS if resolution.focus is None else octree.cells_within(tuple(resolution.focus))
    top, pruning, whole_border = octree.tree.pyramid.top, resolution.pruning, resolution.whole_border or finish.capping
    if resolution.depth >= 0:
        return Rule(max(top - 1 - resolution.depth, 0), pruning.row, ALWAYS_SPLIT, focus, whole_border)
    return Rule(top, pruning.row, pruning.code, focus, whole_border)


def _follow(scenes: Sequence[Scene], rule: Rule, policy: str, job: Job) -> Fit:
    """Split what the rule says."""
    chosen = [by_rule(scene, rule, job) for scene in scenes]
    final = (
        layered(subdivided(scene, nodes, job)) if policy == "subdivide" else nodes
        for scene, nodes in zip(scenes, chosen)
    )
    return Fit(chosen, [Leaves(Edges(scene, nodes, job), job) for scene, nodes in zip(scenes, final)], False)


def _fit(scenes: Sequence[Scene], order: Order, budget: int, caps: Sequence[Caps], finish: Finish, job: Job) -> Fit:
    """Spend what the caps leave of the budget."""
    capped = sum(cap.count for cap in caps)
    found = within_budget(scenes, order, max(budget - capped, 0), job) if scenes else Fit([], [], False)
    if isinstance(found, Fit) and capped <= budget:
        return found
    raise too_small(budget, capped + (0 if isinstance(found, Fit) else found), finish)


def _tallies(chosen: Ids, leaves: Leaves, job: Job) -> Offsets:
    """Return the counts of `TALLIES`. The conflicts are those of the chosen nodes, before any second pass."""
    added = len(leaves.marks.nodes) - len(chosen)
    tallies = Leaves(Edges(leaves.scene, layered(chosen), job), job).tallies if added else leaves.tallies
    tallies[SUBDIVISIONS], tallies[CUT_LEAVES] = added, leaves.tallies[CUT_LEAVES]
    return tallies
