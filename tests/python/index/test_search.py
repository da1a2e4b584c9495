"""The search structures, against a scan."""

import math

import numpy as np
import pytest

from isoseed_core._index.search import STRUCTURES, KdTree
from isoseed_core._runtime.job import Job


def ranges(seed, size, distinct):
    rng = np.random.default_rng(seed)
    low = rng.integers(-distinct, distinct, size)
    return low, low + rng.integers(0, rng.choice([2, distinct + 1]), size)


@pytest.mark.parametrize("structure", STRUCTURES.values())
def test_answers_equal_a_scan(structure):
    for seed, (size, distinct) in enumerate(
        [(0, 1), (1, 1), (2, 1), (3, 9), (50, 2), (64, 9), (777, 40), (70_000, 25)] * 2
    ):
        low, high = ranges(seed, size, distinct)
        tree, last = structure.build(low, high, Job()), None
        for key in np.random.default_rng(seed).permutation(np.arange(-distinct - 1, 2 * distinct + 2)).tolist():
            holding = np.flatnonzero((low < key) & (key <= high))
            assert np.array_equal(np.sort(tree.find(key)), holding)
            assert (tree.count(key), tree.count_below(key)) == (holding.size, (high < key).sum())
            near = tree.find(key) if last is None else tree.find_near(key, *last)
            assert np.array_equal(np.sort(near), holding)
            last = key, near


@pytest.mark.parametrize(
    ("size", "distinct"), [(100, 1000), (5000, 3), (5000, 10**6), (200_000, 100), (200_000, 10**9)]
)
def test_count_mode_visits_few_nodes(size, distinct):
    for seed in range(3):
        tree = KdTree.build(*ranges(seed, size, distinct), Job())
        for key in np.linspace(-distinct, 2 * distinct, 40).astype(int).tolist():
            for count in (tree.count, tree.count_below):
                count(key)
                assert 0 < tree.nodes_visited <= math.log2(size) + 6 * math.sqrt(size)


def test_the_neighbourhood_search_visits_less_for_a_small_step():
    low = np.random.default_rng(0).integers(0, 10**6, 100_000)
    tree = KdTree.build(low, low + np.random.default_rng(1).integers(0, 10**6, low.size), Job())
    before, afresh = tree.find(700_000), tree.nodes_visited
    tree.find_near(700_010, 700_000, before)
    assert tree.nodes_visited < afresh


@pytest.mark.parametrize("name", ["interval-tree", "segment-tree"])
def test_the_trees_of_intervals_walk_one_path(name):
    tree = STRUCTURES[name].build(*ranges(2, 20_000, 10**6), Job())
    tree.find(1234)
    assert 0 < tree.nodes_visited <= math.log2(20_000) + 3
