"""Grows the choice of nodes from the top down, in the order of their gains.

The *candidates* are the leaves that could be split. Each round splits the best of them, which a histogram of their
*ranks* picks out, and then weighs their children in parallel. So the work follows the number of splits. Each split
is stamped with the estimate of the triangles *spent* so far, and the splits up to any stamp are a valid choice.

A rank is a tier, and within it the gain on a logarithmic scale. A round stays within the highest tier.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.grid.cases import CaseTable, case_table
from isoseed_core._octree.choice import TOP_ROW, Rule, first_rows, in_focus, must_split, with_room
from isoseed_core._octree.gains import gain_of
from isoseed_core._octree.pyramid import PARENT, child_of, node_in, put_node, thinness
from isoseed_core._octree.scene import Scene, ask_for_samples, has_children, holds
from isoseed_core._runtime.compile import kernel, signed, unsigned
from isoseed_core._runtime.compile.flags import lowest_bit
from isoseed_core._runtime.compile.intrinsics import order_key
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Offsets, Shorts, WideIds
from isoseed_core._tools.vectors import Vector

_TIER = 512  # ranks
_PER_OCTAVE, _DROPPED_BITS = 4, 21  # the upper bits of a float32 are about its logarithm
_LEAST_GAIN = (127 - 40) * _PER_OCTAVE  # A gain of 2^-40 has these upper bits.
_FOCUS, _MUST, _TIERS = 32, 33, 34  # the tiers below are heights
_FOCUS_FAVOUR = 4 * _PER_OCTAVE  # A node in a focus that does not fit rises by this many ranks.
_ROUND = 0.4  # A round spends about this fraction of what has been spent before it.
_LEAST_ROUND = 1 / 32  # Near the target, a round may still spend this fraction of the target.
_GRAIN = 128  # splits


class Order(NamedTuple):
    """Says how the candidates are ranked."""

    rule: Rule
    steps: Vector  # the sizes of a cell
    focus_first: bool  # If this is False, the focus is only favoured.
    by_layer: bool  # a taller node goes before any lower one


class _Candidates(NamedTuple):
    """Has an entry for each child of each split node, at 8 * the node's row + the octant."""

    rank: Shorts  # 0 for a child that cannot be split
    added: Shorts  # triangles


class _Sheet:
    """Holds the splits and the candidates of one level."""

    def __init__(self, scene: Scene) -> None:
        self.scene, self.nodes = scene, first_rows(scene.tree.pyramid)
        self.stamps, self.count, self.weighed = np.zeros(len(self.nodes), np.int64), len(self.nodes), TOP_ROW
        self.candidates = _Candidates(*np.zeros((2, 8 * TOP_ROW), np.uint16))
        self.waiting, self.waiting_count = np.empty(0, np.int64), 0  # the entries that have a rank

    def weigh(self, order: Order, histogram: Offsets, job: Job) -> None:
        """Rank the children of the latest splits."""
        first, new, table = self.weighed, self.count - self.weighed, case_table(3, False)
        self.candidates = _Candidates(*(with_room(own, 8 * first, 8 * self.count) for own in self.candidates))
        given = (self.scene, table, order, self.nodes, self.candidates)
        job.spread(lambda a, b: _weigh(*given, first + a, first + b), new, _GRAIN)
        self.waiting = with_room(self.waiting, self.waiting_count, self.waiting_count + 8 * new)
        self.waiting_count = _enlist(
            self.candidates, 8 * first, 8 * self.count, histogram, self.waiting, self.waiting_count
        )
        self.weighed = self.count

    def split(self, histogram: Offsets, rank: int, allowance: int, spent: int) -> tuple[int, int]:
        """Split the candidates above a rank, and those at it while the allowance lasts. Return that, and `spent`."""
        room = self.count + self.waiting_count
        self.nodes, self.stamps = (with_room(own, self.count, room) for own in (self.nodes, self.stamps))
        given = (self.candidates, self.waiting[: self.waiting_count], histogram, rank, allowance, spent)
        self.count, self.waiting_count, allowance, spent = _split(*given, self.nodes, self.stamps, self.count)
        return allowance, spent


class Growth:
    """Orders the splits of several levels together, as far as it is asked to."""

    def __init__(self, scenes: Sequence[Scene], order: Order, job: Job) -> None:
        self._sheets, self._order, self._job = [_Sheet(scene) for scene in scenes], order, job
        self._histogram = np.zeros(_TIERS * _TIER, np.int64)  # by rank: the triangles that the candidates add
        self.spent = self._focus_end = 0
        while self._top_tier() == _MUST:
            self._round(_MUST, np.iinfo(np.int64).max)
        self.least = self.spent  # the splits up to here must be made

    def reach(self, target: int) -> int:
        """Split until about this much is spent. Return the target, or less if no candidate is left."""
        while self.spent < target and (tier := self._top_tier()) >= 0:
            rest = target - self.spent
            self._round(
                tier, int(min(_ROUND * self.spent + target / 256, max(rest / 2, _LEAST_ROUND * target), rest)) + 1
            )
            self._focus_end = self.spent if tier == _FOCUS else self._focus_end
        return min(target, self.spent)

    def choice(self, spent: int) -> list[Ids]:
        """Return each level's nodes up to this stamp."""
        return [at.nodes[: at.stamps[: at.count].searchsorted(spent, "right")] for at in self._sheets]

    def completes_focus(self, spent: int) -> bool:
        """Tell whether the splits up to this stamp bring all of the focus to full resolution."""
        return spent >= self._focus_end and self._top_tier() != _FOCUS

    def _top_tier(self) -> int:
        """Return the highest tier that has a candidate, or a negative number."""
        for sheet in self._sheets:
            if sheet.weighed < sheet.count:
                sheet.weigh(self._order, self._histogram, self._job)
        return _top_rank(self._histogram) // _TIER

    def _round(self, tier: int, triangles: int) -> None:
        rank, allowance = _threshold(self._histogram, tier, triangles)
        for sheet in self._sheets:
            allowance, self.spent = sheet.split(self._histogram, rank, allowance, self.spent)


@kernel
def _weigh(
    scene: Scene, table: CaseTable, order: Order, nodes: Ids, candidates: _Candidates, first: int, last: int
) -> None:
    tree = scene.tree
    for row in range(first, last):
        parent, coming, pending = node_in(nodes, row), node_in(nodes, min(row + 2, last - 1)), 0
        if coming[0] > 1:
            ask_for_samples(tree, coming)
        thin = thinness(tree.pyramid, parent)
        for octant in range(8):
            candidates.rank[unsigned(8 * row + octant)] = 0
            if parent[0] > 1 and octant & thin == 0:
                pending |= holds(scene, child_of(parent, octant)) << octant
        while pending:
            entry, node = unsigned(8 * row + lowest_bit(pending)), child_of(parent, lowest_bit(pending))
            must, focused = must_split(tree, order.rule, node), in_focus(tree.pyramid, order.rule, node)
            pending &= pending - 1
            if must or focused or has_children(tree, node):
                gain, candidates.added[entry] = gain_of(scene, table, order.steps, node)
                rank = (order_key(np.float32(gain)) >> _DROPPED_BITS) - _LEAST_GAIN + _FOCUS_FAVOUR * focused
                tier = _MUST if must else _FOCUS if focused and order.focus_first else node[0] * order.by_layer
                candidates.rank[entry] = tier * _TIER + min(max(rank, 1), _TIER - 1)


@kernel
def _enlist(candidates: _Candidates, first: int, last: int, histogram: Offsets, waiting: WideIds, count: int) -> int:
    before = count
    for entry in range(first, last):
        waiting[unsigned(count)] = entry
        count += candidates.rank[unsigned(entry)] > 0
    for entry in waiting[before:count]:
        histogram[candidates.rank[unsigned(entry)]] += candidates.added[unsigned(entry)]
    return count


@kernel
def _top_rank(histogram: Offsets) -> int:
    rank = histogram.size - 1
    while rank >= 0 and histogram[unsigned(rank)] == 0:
        rank -= 1
    return rank


@kernel
def _threshold(histogram: Offsets, tier: int, triangles: int) -> tuple[int, int]:
    """Return the rank in this tier at which the candidates reach this many triangles, and how many it must add."""
    rank = (tier + 1) * _TIER - 1
    while histogram[rank] < triangles and rank > tier * _TIER + 1:
        triangles, rank = triangles - histogram[rank], rank - 1
    return rank, triangles


@kernel
def _split(
    candidates: _Candidates,
    waiting: WideIds,
    histogram: Offsets,
    least: int,
    allowance: int,
    spent: int,
    nodes: Ids,
    stamps: WideIds,
    count: int,
) -> tuple[int, int, int, int]:
    """Move candidates from `waiting` to `nodes`. Return the new lengths of `nodes` and `waiting`, and both sums."""
    left = 0
    for entry in waiting:
        rank = signed(candidates.rank[unsigned(entry)])
        if rank > least or (rank == least and allowance > 0):
            added = signed(candidates.added[unsigned(entry)])
            histogram[rank] -= added
            allowance, spent = allowance - added * (rank == least), spent + added
            put_node(nodes, count, child_of(node_in(nodes, entry >> 3), entry & 7))
            nodes[count, PARENT], stamps[count] = entry >> 3, spent
            count += 1
        else:
            waiting[unsigned(left)] = entry
            left += 1
    return count, left, allowance, spent
