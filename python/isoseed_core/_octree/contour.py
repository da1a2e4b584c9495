"""Runs a whole adaptive contour: it chooses the leaves for each isovalue, and assembles their surface."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.extraction import assemble
from isoseed_core._fields.interfaces import Cut
from isoseed_core._octree.budget import within_budget
from isoseed_core._octree.cut import AdaptiveCut, Leaves
from isoseed_core._octree.leaves import TALLIES
from isoseed_core._octree.measures import ALWAYS_SPLIT, Pruning
from isoseed_core._octree.octree import NO_FOCUS, Octree, Rule
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.levels import level_of

CRACK_POLICIES = ("stitch", "subdivide")


class Resolution(NamedTuple):
    """Says how fine the surface is to be. A budget overrides a depth, and a depth overrides the pruning."""

    pruning: Pruning
    policy: str = "stitch"
    depth: int = -1  # of every leaf below the root; -1 for none
    budget: int = 0  # triangles; 0 for none
    focus: Sequence[float] | None = None  # bounds in space
    whole_border: bool = False


def adaptive_contour(
    octree: Octree, values: Sequence[float], resolution: Resolution, outputs: Outputs, job: Job
) -> tuple[Surface, dict[str, int]]:
    """Return the surface of these checked isovalues, and statistics that include the counts of `TALLIES`."""
    field, top, pruning = octree.field, octree.tree.pyramid.top, resolution.pruning
    low, high = field.value_range
    values = [value for value in values if low < value <= high]
    levels = [level for value in values if (level := level_of(value, field.samples.dtype)) is not None]
    focus = NO_FOCUS if resolution.focus is None else octree.cells_within(tuple(resolution.focus))
    rule, second_pass = (
        Rule(top, pruning.row, pruning.code, focus, resolution.whole_border),
        resolution.policy == "subdivide",
    )
    statistics = {}
    if resolution.budget:
        chosen = (
            within_budget(octree, levels, rule._replace(height=0), resolution.budget, second_pass, job)
            if levels
            else []
        )
    else:
        if resolution.depth >= 0:
            rule = rule._replace(height=max(top - 1 - resolution.depth, 0), code=ALWAYS_SPLIT)
        else:
            statistics["leaves"] = octree.leaf_count(pruning)
        chosen = [
            Leaves(octree, level, octree.nodes_to_split(level.threshold, rule), second_pass, False, job)
            for level in levels
        ]
    statistics.update(
        zip(TALLIES, sum((leaves.tallies for leaves in chosen), np.zeros(len(TALLIES), np.int64)).tolist())
    )
    with_leaves = outputs.sources or outputs.errors or field.holes is not None
    sheets: list[tuple[float, list[Cut]]] = [
        (value, [AdaptiveCut(leaves, with_leaves, job)]) for value, leaves in zip(values, chosen)
    ]
    return assemble(field, sheets, outputs, job, field.holes), statistics
