"""A hierarchy that is broken, or that a filter cannot take, gets one clear line."""

import numpy as np
import pytest

import isoseed
from isoseed_core import IsoSeedError
from support import data
from support.data import output_of
from support.hierarchies import Box, amr, grids, tree_grid
from support.sample_hierarchies import (
    KINDS,
    NESTED,
    SPACINGS,
    ball,
    contour,
    nested,
    small_trees,
)


def moved(given, **changes):
    for name, value in changes.items():
        getattr(grids(given)[2], f"Set{name}")(value)
    return given


def with_ratio(given, ratio):
    for level in range(given.GetNumberOfLevels()):
        given.SetRefinementRatio(level, ratio)
    return given


def with_short_array(grid):
    data.add_array(grid.GetCellData(), "f", np.zeros(5))
    return grid


BROKEN = {
    "box 0 of level 1 overlaps box 2 of level 1": lambda: amr([*NESTED, Box(1, (0, 0, 0), (3, 5, 5))], SPACINGS, ball),
    "levels 0 and 1 have the ratio 2.5 x": lambda: amr(NESTED[:2], [[1.0] * 3, [0.4] * 3], ball),
    "have the ratio 2, but the refinement ratio is 4": lambda: with_ratio(nested(), 4),
    "box 1 of level 1 has another spacing": lambda: moved(nested(), Spacing=(0.5, 0.25, 0.5)),
    "box 1 of level 1 does not lie on the cells": lambda: moved(nested(), Origin=(4.2, 2, 2)),
    "box 1 of level 1 has an origin that is not finite": lambda: moved(nested(), Origin=(np.nan, 2, 2)),
    "box 1 of level 1 is not an image along the axes": lambda: moved(
        nested(), DirectionMatrix=(0, 1, 0, 1, 0, 0, 0, 0, 1)
    ),
    "5 values, too few for the nodes": lambda: with_short_array(small_trees()),
    "do not increase": lambda: tree_grid([[0, 1], [0, 1], [1, 0]], 2, lambda *_: False, ball)[0],
    "fewer than two dimensions": lambda: tree_grid([[0, 1, 2], [0], [0]], 2, lambda *_: False, ball)[0],
}


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_hierarchy_gets_one_line(words, messages):
    assert output_of(isoseed.PropagatingContour(isovalue=-2), BROKEN[words]()).GetNumberOfPoints() == 0
    assert words in messages.only()


@pytest.mark.parametrize("kind", ["cells", "trees"])
def test_what_cannot_be_done_names_what_can(kind, messages):
    for algorithm, words in (
        (isoseed.AdaptiveResolutionContour(isovalue=-2), "Use PropagatingContour"),
        (isoseed.AdaptiveOctreeBuilder(), "Use PropagatingContour"),
        (isoseed.SeedSetBuilder(granularity="cells"), 'Set the granularity to "blocks"'),
        (isoseed.SpanSpaceIndex(granularity="cells"), 'Set the granularity to "blocks"'),
        (isoseed.SeedSetBuilder(mark_seeds=True), "Turn MarkSeeds off"),
    ):
        algorithm.SetInputData(KINDS[kind]())
        algorithm.Update()
        assert words in messages.only()
    with pytest.raises(IsoSeedError, match=r'no array named "g". Point arrays: none. Cell arrays: f\.'):
        contour(KINDS[kind](), 1, array_name="g")
