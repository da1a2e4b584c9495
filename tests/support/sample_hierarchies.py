"""Small hierarchies with known fields, for the tests of AMR data and hyper tree grids."""

import numpy as np

import isoseed
from support.hierarchies import Box, amr, tree_grid

NESTED = [Box(0, (0, 0, 0), (8, 8, 8)), Box(1, (2, 4, 4), (6, 8, 8)), Box(1, (8, 4, 4), (4, 6, 8))]
NESTED += [Box(2, (4, 12, 10), (16, 8, 10))]  # its low x side lies against level 0
SPACINGS = [[1.0] * 3, [0.5] * 3, [0.25] * 3]
SLOPE = np.array([0.36, -0.48, 0.8])


def ball(places, level=0):
    return -np.linalg.norm(places - [3.9, 4.1, 4.05], axis=1)


def plane(places, level=0):
    return places @ SLOPE


def noise(rng):
    return lambda places, level: rng.normal(size=len(places))


def contour(given, value, **options):
    return isoseed.contour(given, value, output_points_precision=1, **options)


def nested(function=ball, **options):
    return amr(NESTED, SPACINGS, function, **options)


def small_trees(function=ball, **options):
    splits = lambda centre, depth: depth < 2 and centre[0] < 4.5 - depth  # noqa: E731
    return tree_grid([np.arange(0, 9, 2)] * 3, 2, splits, function, **options)[0]


KINDS = {"cells": nested, "points": lambda function=ball: nested(function, on_points=True), "trees": small_trees}
