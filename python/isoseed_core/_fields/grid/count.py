"""The count pass: compares each block's samples with the level, and counts its output from those bits alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.blocks import (
    EDGE_WORDS,
    HAS_EAST,
    HAS_NORTH,
    LANES,
    OWNED,
    PADDED_ROWS,
    PLANE_ROWS,
    SAMPLE_WORDS,
    WORD_ROWS,
    WORDS,
    Lattice,
    first_point,
    points_in,
    row_steps,
)
from isoseed_core._fields.grid.holes import Masks, first_mask
from isoseed_core._runtime.compile import inline, kernel, unsigned
from isoseed_core._runtime.compile.access import load, store, words_at
from isoseed_core._runtime.compile.flags import inside_16
from isoseed_core._runtime.compile.intrinsics import prefetch, stack_array
from isoseed_core._runtime.compile.lanes import Lanes, bit_counts, last_of, running_totals
from isoseed_core._runtime.compile.llvm import WIDTH
from isoseed_core._tools.arrays import Ids, Mask, Offsets, Samples, Shorts, Words

POINTS, PRIMITIVES = 0, 1  # the rows of `Counted.start`
EDGE_ROOM = EDGE_WORDS + WIDTH
_BLOCKS_AHEAD = 2  # how early samples are asked for

Rows = tuple[Lanes, Lanes, Lanes, Lanes]  # flags of some samples, and of their neighbours along y, along z and both


class Counted(NamedTuple):
    """What the count pass keeps, one row per block."""

    blocks: Ids
    signs: Shorts  # (n, PADDED_ROWS) rubbish where the grid has no sample
    edges: Words  # (n, EDGE_WORDS) the cut edges that it owns
    before: Shorts  # (n, EDGE_WORDS) how many of them lie in earlier words
    start: Offsets  # (2, n + 1) its first point and primitive


@inline
def mark_existing(size: Size, exists: Shorts) -> None:
    """Flag the samples of a block that has this many points along each axis."""
    for row in range(PADDED_ROWS):
        exists[row] = 0
    for z in range(size[2]):
        for y in range(size[1]):
            exists[unsigned(z * PLANE_ROWS + y)] = (1 << size[0]) - 1


@inline
def rows_at(lattice: Lattice, flags: Shorts, word: int) -> Rows:
    """Return eight words of a block's flags, from this one on."""
    row, (north, up) = word * WORD_ROWS, row_steps(lattice)
    return (
        words_at(flags, row),
        words_at(flags, row + north),
        words_at(flags, row + up),
        words_at(flags, row + up + north),
    )


@inline
def flag_edges(lattice: Lattice, signs: Shorts, exists: Shorts, wanted: Words, edges: Words) -> None:
    """Flag the cut edges that start at the `wanted` samples. `edges` needs room for one set of lanes to spill."""
    for word in range(WORDS - WIDTH, -1, -WIDTH):  # downward, so that what spills over an axis is overwritten
        (here, north, up, _), present = rows_at(lattice, signs, word), rows_at(lattice, exists, word)
        mask = load(wanted, word)
        store(edges, word, (here ^ here >> 1) & present[0] >> 1 & HAS_EAST & mask)
        store(edges, SAMPLE_WORDS + word, (here ^ north) & present[1] & load(HAS_NORTH, word) & mask)
        store(edges, 2 * SAMPLE_WORDS + word, (here ^ up) & present[2] & mask)


@inline
def cut_cells(signs: Rows, exists: Rows, word: int) -> Lanes:
    """Flag the cells that have corners on both sides of the level."""
    a, b, c, d = signs
    some_inside, all_inside = a | b | c | d, a & b & c & d
    whole = exists[3] >> 1 & HAS_EAST & load(HAS_NORTH, word)
    return ((some_inside | some_inside >> 1) ^ (all_inside & all_inside >> 1)) & whole


@inline
def _triangles(signs: Rows, cut: Lanes) -> Lanes:
    """Count the triangles of these cut cells, without looking at any one of them.

    A loop of n edges has n - 2 triangles, and Euler's formula for the inside part of a cell's surface gives the
    number of loops. What remains is: inside corners, less two for each face of four, less four if the outside is
    just the two ends of a main diagonal.
    """
    a, b, c, d = signs[0] & cut, signs[1] & cut, signs[2] & cut, signs[3] & cut  # at the low x
    e, f, g, h = signs[0] >> 1 & cut, signs[1] >> 1 & cut, signs[2] >> 1 & cut, signs[3] >> 1 & cut
    corners = bit_counts(a) + bit_counts(b) + bit_counts(c) + bit_counts(d)
    corners = corners + bit_counts(e) + bit_counts(f) + bit_counts(g) + bit_counts(h)
    # A cut cell cannot have two opposite faces inside.
    faces = bit_counts(a & b & c & d | e & f & g & h) + bit_counts(a & c & e & g | b & d & f & h)
    faces = faces + bit_counts(a & b & e & f | c & d & g & h)
    unlike_opposites, three_inside = a ^ h | b ^ g | c ^ f | d ^ e, a & b & (c ^ d) | c & d & (a ^ b)
    return corners - 2 * faces - 4 * bit_counts(three_inside & (unlike_opposites ^ -1))


@inline
def _first_sample(lattice: Lattice, corner: Size) -> int:
    return (corner[2] * lattice.ny + corner[1]) * lattice.nx + corner[0]


@inline
def _read_signs(
    samples: Samples, lattice: Lattice, threshold: float, start: int, size: Size, coming: int, signs: Shorts
) -> None:
    """Read the signs of the block that starts at `start`, while asking for the samples of the block at `coming`."""
    plane, last_start = lattice.nx * lattice.ny, samples.size - LANES
    for z in range(size[2]):
        at, ahead = start + z * plane, coming + z * plane + LANES - 1
        if size[1] == PLANE_ROWS and at + (PLANE_ROWS - 1) * lattice.nx <= last_start:
            for y in range(PLANE_ROWS):  # a constant count unrolls the loop
                signs[unsigned(z * PLANE_ROWS + y)] = inside_16(samples, at + y * lattice.nx, threshold)
                prefetch(samples, ahead + y * lattice.nx)
        else:
            for y in range(size[1]):
                overhang = max(at - last_start, 0)  # at the array's end, read from further back
                signs[unsigned(z * PLANE_ROWS + y)] = inside_16(samples, at - overhang, threshold) >> overhang
                at += lattice.nx


@kernel
def count_blocks(
    samples: Samples,
    lattice: Lattice,
    threshold: float,
    passive: Mask,
    masks: Masks,
    counted: Counted,
    first: int,
    last: int,
) -> None:
    """Fill in these rows of `counted`. A block's counts go in the next block's `start`, to be summed later."""
    exists, size = stack_array(PADDED_ROWS, np.uint16), (0, 0, 0)
    edges = stack_array(EDGE_ROOM, np.int64)
    for place in range(first, last):
        corner, signs = first_point(lattice, counted.blocks[unsigned(place)]), counted.signs[unsigned(place)]
        if points_in(lattice, corner) != size:
            size = points_in(lattice, corner)
            mark_existing(size, exists)
        coming = first_point(lattice, counted.blocks[unsigned(min(place + _BLOCKS_AHEAD, last - 1))])
        start = _first_sample(lattice, corner)
        _read_signs(samples, lattice, threshold, start, size, _first_sample(lattice, coming), signs)

        flag_edges(lattice, signs, exists, OWNED, edges)
        points, triangles, mask = 0, 0, first_mask(masks, counted.blocks[unsigned(place)])
        for word in range(0, WORDS, WIDTH):
            inside, present = rows_at(lattice, signs, word), rows_at(lattice, exists, word)
            cut = cut_cells(inside, present, word) & load(masks.words, mask + EDGE_WORDS + word)
            triangles += last_of(running_totals(_triangles(inside, cut)))
        for word in range(0, EDGE_WORDS, WIDTH):
            owned = load(edges, word) & load(masks.words, mask + word)
            counts = bit_counts(owned)
            totals = running_totals(counts)
            store(counted.edges, place * EDGE_WORDS + word, owned)
            store(counted.before, place * EDGE_WORDS + word, totals - counts + points)
            points += last_of(totals)
        # A flat grid's cell counts as a cube with doubled corners, in which each primitive is a pair of triangles.
        primitives = triangles if lattice.nz > 1 else triangles // 2
        counted.start[POINTS, unsigned(place + 1)] = points
        counted.start[PRIMITIVES, unsigned(place + 1)] = 0 if passive.size and passive[place] else primitives
