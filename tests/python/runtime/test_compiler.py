"""IsoSeed's short cuts through numba give what numba's own compiler gives."""

import gc
import itertools

import numba
import numpy as np
import pytest

from isoseed_core._runtime.compile import disk_cache, inline, kernel, uncompiled
from isoseed_core._runtime.compile.intrinsics import stack_array


@pytest.fixture(autouse=True)
def no_disk(monkeypatch):
    monkeypatch.setattr(disk_cache, "folders", list)


def extremes(a, b):
    return min(a, b), max(a, b), min(b, 3, a)


@pytest.mark.parametrize(("first", "second"), [("f8", "f4"), ("u1", "i1"), ("u8", "u8"), ("u8", "i8"), ("i4", "f4")])
def test_min_and_max_are_numbas(first, second):
    ours, theirs = kernel(extremes), numba.njit(extremes)
    numbers = {"f": [np.nan, -0.0, 0.0, 7.5, -np.inf], "i": [-5, 0, 100], "u": [0, 200, -1]}
    for pair in itertools.product(*(np.array(numbers[kind[0]]).astype(kind) for kind in (first, second))):
        assert repr(ours(*pair)) == repr(theirs(*pair))


def shuffle(cube, rows, small):
    for i in range(-2, 2):
        cube[i, small, -1 - i] = rows[i, 1] + 300.7
        rows[small][i] += cube[1, i, np.uint64(2)]


@pytest.mark.parametrize("order", ["C", "F"])
def test_indices_pick_what_numbas_pick(order):
    results = []
    for function in (kernel(shuffle), numba.njit(shuffle)):
        arrays = np.arange(60, dtype="i2").reshape(3, 4, 5).copy(order), np.arange(12, dtype="f4").reshape(4, 3)
        function(*arrays, np.uint8(2))
        results.append([array.tolist() for array in arrays])
    assert results[0] == results[1]


def test_variables_keep_their_values_across_branches_and_loops():
    def wander(n):
        a, b, total, before = 0, 1, 0, 0
        for i in range(n):
            if i > 0:
                total += before
            if i == 0:
                once = n * 2
            before = a
            a, b = b, a + b
        return total + once

    assert kernel(wander)(9) == wander(9)


@inline
def sum_of_squares(size, scale=1):
    squares, total = stack_array(size, np.int64), 0
    for i in range(squares.size):
        squares[i] = i * i
    for square in squares:
        total += square
    return total * scale


@inline
def pick(items, place):
    return items[place]


def test_a_helper_takes_keywords_defaults_and_constants_that_decide_its_types():
    @kernel
    def caller(x):
        return sum_of_squares(3), sum_of_squares(scale=x, size=4), pick((x, 0.5), 1), pick(*((x, x + 1), 1))

    assert caller(10) == (5, 140, 0.5, 11)
    assert gc.isenabled()


def test_python_calls_a_helper_only_through_uncompiled():
    assert uncompiled(pick)("ab", 1) == "b"
    with pytest.raises(TypeError, match="uncompiled"):
        pick("ab", 1)


def test_a_fault_in_a_helper_is_reported_with_its_line():
    with pytest.raises(numba.TypingError, match=r"return items\[place\]"):
        kernel(lambda x: pick(x, 0))(1.0)
