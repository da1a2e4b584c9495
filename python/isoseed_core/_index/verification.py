"""Checks a seed set as Hung and Yang do: at each distinct value, propagation must reach what a scan finds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.propagation import Propagator
from isoseed_core._index.seeds.base import SeedSet
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import distinct
from isoseed_core._tools.levels import value_of

_MOST_WORK = 1 << 30  # nodes times values; beyond it the values are sampled
_LEAST_VALUES = 32


class Verdict(NamedTuple):
    """What `isoseed.verify` found."""

    seeds: int
    distinct_values: int  # the values at which the cut nodes, or their connections, differ
    checked_values: int  # all of those, or a sample spread evenly over their order
    missed: tuple[tuple[float, int], ...]  # each failing value, with the number of cut nodes not reached

    @property
    def complete(self) -> bool:
        """Whether every checked value passed."""
        return not self.missed


def verify_seeds(field: Ranged, seeds: SeedSet, most_values: int | None, job: Job) -> Verdict:
    """Check the seeds under their own rule and granularity. With no `most_values`, the data's size decides."""
    graph = field.graph(seeds.granularity, seeds.connectivity, seeds.rule)
    cut = graph.low < graph.high
    ends = [
        graph.low[cut],
        graph.high[cut],
        seeds.low,
        seeds.high,
        *([graph.faces.keys] if seeds.rule == "face" else []),
    ]
    keys = distinct(np.concatenate([distinct(part) for part in ends]))
    # Nothing changes within (one end, the next], so each end stands for the values just below it too.
    keys = keys[(graph.low[cut].min() < keys) & (keys <= graph.high[cut].max())] if cut.any() else keys[:0]
    count = min(keys.size, most_values or max(_MOST_WORK // graph.low.size, _LEAST_VALUES))
    propagator, missed = Propagator(graph), []
    for done in range(count):
        job.progress(done / count)
        key = int(keys[(2 * done + 1) * keys.size // (2 * count)])
        start = seeds.nodes[(seeds.low < key) & (key <= seeds.high)]
        reached = propagator.flood(start, key, rings=0) if seeds.rule == "none" else propagator.flood(start, key)
        scanned = np.flatnonzero((graph.low < key) & (key <= graph.high))
        if not np.array_equal(reached, scanned):
            missed.append((value_of(key, field.sample_type), np.setxor1d(reached, scanned).size))
    return Verdict(seeds.nodes.size, keys.size, count, tuple(missed))
