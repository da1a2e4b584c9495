"""Numbering keys, and matching points by position, against plain Python and NumPy."""

import numpy as np
import pytest

from isoseed_core._runtime.job import Job
from isoseed_core._tools.coincidence import Rounding, TwinSearch, first_twins
from isoseed_core._tools.numbering import KeyNumbers, united


@pytest.mark.parametrize("seed", range(8))
def test_runs_together_number_keys_in_the_order_of_their_first_use(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.choice([0, 7, 3000, 60_000]))
    keys = (np.arange(size) * (seed % 2) // 5 + rng.integers(0, size // 3 + 1, size)) << int(rng.choice([0, 32]))
    shares = np.split(keys, np.sort(rng.integers(0, size + 1, seed % 5)))
    runs = [KeyNumbers(0) for _ in shares]
    local = [np.concatenate([run.add(part) for part in np.array_split(share, 3)]) for run, share in zip(runs, shares)]
    distinct, count, finals = united(runs, Job(3))
    expected = {}
    numbers = [expected.setdefault(key, len(expected)) for key in keys.tolist()]
    assert (
        np.concatenate([ids if final is None else final[ids] for ids, final in zip(local, finals)]).tolist() == numbers
    )
    assert distinct[:count].tolist() == list(expected)


@pytest.mark.parametrize("seed", range(6))
def test_keys_that_repeat_soon_and_keys_that_repeat_late_are_numbered_alike(seed):
    rng = np.random.default_rng(seed)
    orderly = np.arange(30_000) // 6 + rng.integers(0, 4, 30_000)
    stretches = [orderly[:9_000], rng.integers(0, 40_000, 20_000), orderly[9_000:], rng.permutation(orderly)]
    keys = np.concatenate([stretches[n] for n in rng.permutation(4)]) * int(rng.choice([1, 2**32 + 1, -7]))
    table, expected = KeyNumbers(int(rng.choice([0, 50_000]))), {}
    numbers = np.concatenate([table.add(part) for part in np.split(keys, np.sort(rng.integers(0, keys.size, seed)))])
    assert numbers.tolist() == [expected.setdefault(key, len(expected)) for key in keys.tolist()]
    assert table.keys.tolist() == list(expected)


@pytest.mark.parametrize("offset", [0, 1e4])
def test_twins_are_found_across_the_sides_of_the_boxes(offset):
    rng, tolerance = np.random.default_rng(0), 1e-4
    places, which = offset + rng.random((400, 3)), rng.integers(0, 400, 3000)
    points = places[which] + rng.uniform(-0.5, 0.5, (3000, 3)) * tolerance
    points[17] = np.nan
    first = [next((m for m in np.flatnonzero(which == place) if m != 17), n) for n, place in enumerate(which)]
    first[17] = 17
    assert first_twins(points, [Rounding(0.0, tolerance, tolerance)]).tolist() == first
    search = TwinSearch(points, [Rounding(0.0, tolerance, tolerance)])
    assert [search.advance(count) for count in (1, 0, 100, 2898, 5, 5)] == [False] * 4 + [True] * 2
    assert search.finished().tolist() == first
