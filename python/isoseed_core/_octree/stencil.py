"""Tabulates the 27 points and 54 edges that a split node's eight children have, and how they meet the nodes around.

A set of points or of edges is one word of bits. Point (x, y, z) is bit 9 z + 3 y + x, and a direction to a
neighbour is numbered as the point that lies that way from the middle. The *surroundings* of a node are the
4 x 4 x 4 places of its children and of their neighbours. A node at the grid's far end may lack its upper children
along some axes. Those axes are the bits of its *thinness*, and its last two planes of points coincide along them.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._runtime.compile import inline, signed, unsigned
from isoseed_core._tools.arrays import Values

EDGE_COUNT, MIDDLE, SURROUNDINGS = 54, 13, 64


def _cube(values: range) -> Values:
    """List the (x, y, z) of a cube of places, with x fastest."""
    return np.array(list(itertools.product(values, repeat=3)))[:, ::-1]


def _bits(marks: Any) -> Values:
    """Turn the last axis into the bits of a word."""
    return np.bitwise_or.reduce(np.asarray(marks, np.int64) << np.arange(np.shape(marks)[-1]), axis=-1)


def _by_plane(words: Values, combine: Any) -> Values:
    """Combine a word for each point, for every set of the points in each of the three planes."""
    return combine.reduce((np.arange(512)[:, None] >> np.arange(9) & 1) * words.reshape(3, 1, 9), axis=2)


_POINTS, _OCTANTS, _PLACES, _UNIT = _cube(range(3)), _cube(range(2)), _cube(range(-1, 3)), np.eye(3, dtype=int)
_TO_POINT, _TO_PLACE = np.array([1, 3, 9]), np.array([1, 4, 16])
EDGES = np.array([(*at, axis) for at in _POINTS for axis in range(3) if at[axis] < 2])  # first point, and axis
_STARTS, _AXES = EDGES[:, :3], EDGES[:, 3]
_ENDS = _STARTS + _UNIT[_AXES]
FIRST_POINT, LAST_POINT = _STARTS @ _TO_POINT, _ENDS @ _TO_POINT
OFFSETS, DIRECTIONS = _STARTS.astype(float), _UNIT[_AXES].astype(float)  # of the edges
_NUMBER = np.zeros((27, 3), np.uint8)
_NUMBER[FIRST_POINT, _AXES] = range(EDGE_COUNT)


def _edge(start: Values, axis: Any) -> Any:
    return _NUMBER[start @ _TO_POINT, axis]


def _within(low: Values, high: Values) -> Values:
    """Mark the edges that lie in each of some boxes."""
    return np.asarray(((low[:, None] <= _STARTS) & (high[:, None] >= _ENDS)).all(axis=2))


_CUT = _by_plane(_bits((np.arange(27)[:, None, None] == [FIRST_POINT, LAST_POINT]).any(axis=1)), np.bitwise_xor)
_CASES = _by_plane(_bits(np.arange(27)[:, None] == ((_OCTANTS[:, None] + _OCTANTS) @ _TO_POINT).ravel()), np.bitwise_or)
_OWN_CASE = _by_plane(_bits(np.arange(27)[:, None] == 2 * _OCTANTS @ _TO_POINT), np.bitwise_or).astype(np.uint8)

# By thinness: the edges and the children that exist, and the edge that stands for each edge.
REAL_EDGES = _bits(_within(0 * _OCTANTS, 2 - _OCTANTS))
REAL_CHILDREN = _bits(np.arange(8)[:, None] & np.arange(8) == 0)
STAND_IN = np.array([_edge(np.minimum(_STARTS, 2 - thin), _AXES) for thin in _OCTANTS])

# By thinness: the edges that come to lie in one of the node's upper faces.
AT_THIN_END = _bits((_OCTANTS[:, None] * _STARTS > 0).any(axis=2))

# By place in the surroundings: the neighbour that holds it, its octant there, and the edges that it has.
HOLDER = (((_PLACES >> 1) + 1) @ _TO_POINT).astype(np.uint8)
OCTANT = ((_PLACES & 1) @ [1, 2, 4]).astype(np.uint8)
_TOUCHES = _within(_PLACES, _PLACES + 1)
EDGES_AT = _bits(_TOUCHES)
CHILD_PLACE = (_OCTANTS + 1) @ _TO_PLACE

# By direction: the step in the surroundings, the edges shared with that neighbour, and those inside the shared face.
STEP = (_POINTS - 1) @ _TO_PLACE
_SHARES = _within(2 * _POINTS - 2, 2 * _POINTS)
SHARED = _bits(_SHARES)
FACIAL = _bits(_SHARES & (_SHARES.sum(axis=0) == 2))

# By direction, and by the set of that neighbour's children that are split: the edges that those divide.
DIVIDED_BY = np.zeros((27, 256), np.int64)
np.bitwise_or.at(DIVIDED_BY, HOLDER, (np.arange(256) >> OCTANT[:, None].astype(int) & 1) * EDGES_AT[:, None])

# By edge: the steps to the earlier neighbours that share it, from the latest to the earliest, and its number there.
_EARLIER = np.array([([MIDDLE] * 3 + np.flatnonzero(at[:MIDDLE])[::-1].tolist())[-3:] for at in _SHARES.T])
SHARER_STEP = STEP[_EARLIER].astype(np.int8)
SHARER_EDGE = _edge(_STARTS[:, None] - 2 * (_POINTS[_EARLIER] - 1), _AXES[:, None])

# By edge: the four places around it, and its two halves among the edges of a split node at each place.
PLACES_AROUND = np.array([np.flatnonzero(at) for at in _TOUCHES.T], np.uint8)
_FIRST_HALVES = 2 * (_STARTS[:, None] - _PLACES[PLACES_AROUND])
HALVES = np.stack([_edge(_FIRST_HALVES + n * _UNIT[_AXES][:, None], _AXES[:, None]) for n in range(2)], axis=2)

# In the order of a voxel's edges: those of each child, and the two halves of the node's own.
_CORNERS, _ALONG = _OCTANTS[[a for a, _ in VOXEL.edges]], np.array([(a ^ b) >> 1 for a, b in VOXEL.edges])
CHILD_EDGES = _edge(_OCTANTS[:, None] + _CORNERS, _ALONG)
OWN_HALVES = np.stack([_edge(2 * _CORNERS + n * _UNIT[_ALONG], _ALONG) for n in range(2)], axis=1)


def _rim(child: Values, side: int) -> list[int]:
    """List the edges around a child's side, anticlockwise from outside, each as 2 * edge + whether it runs backward."""
    axis, high = divmod(side, 2)
    u, v = ((axis + 1) % 3, (axis + 2) % 3)[:: 1 if high else -1]
    at = child + high * _UNIT[axis]
    turns = ((at, u, 0), (at + _UNIT[u], v, 0), (at + _UNIT[v], u, 1), (at, v, 1))
    return [2 * int(_edge(start, along)) + backward for start, along, backward in turns]


# By child and side, where a side is 2 * axis + whether it is the upper one.
RIM = np.array([[_rim(child, side) for side in range(6)] for child in _OCTANTS])
RIM_EDGES = np.bitwise_or.reduce(1 << (RIM >> 1), axis=2)
BEYOND = (CHILD_PLACE[:, None] + np.outer(_TO_PLACE, [-1, 1]).ravel()).astype(np.uint8)
ON_SIDE = np.array([np.flatnonzero(_OCTANTS[:, side // 2] == side % 2) for side in range(6)])  # by side: its children


@inline
def _planes(signs: int) -> tuple[int, int, int]:
    return unsigned(signs & 511), unsigned(signs >> 9 & 511), unsigned(signs >> 18)


@inline
def cut_edges(signs: int) -> int:
    """Return the edges that have one end among these points."""
    a, b, c = _planes(signs)
    return _CUT[0, a] ^ _CUT[1, b] ^ _CUT[2, c]


@inline
def cases_of(signs: int) -> int:
    """Return the cases of the eight children, one in each byte, if these points are inside."""
    a, b, c = _planes(signs)
    return _CASES[0, a] | _CASES[1, b] | _CASES[2, c]


@inline
def case_in(cases: int, octant: int) -> int:
    return cases >> 8 * octant & 255


@inline
def own_case(signs: int) -> int:
    """Return the case that the node would have as a leaf."""
    a, _, c = _planes(signs)
    return signed(_OWN_CASE[0, a] | _OWN_CASE[2, c])
