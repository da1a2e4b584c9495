"""Divides the cells that a level cuts into linear ones, which the extractor then takes as any others.

Only the cut cells are divided, at each update, so this costs no memory and no time for the rest of the mesh.

Some points of the pieces are derived, and `values_at` can work out any point array's value there. A point that a
pattern adds has an id after the mesh's own points. A point of a Bezier cell goes by the id of its control point.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import QUADRATIC_TETRAHEDRON
from isoseed_core._fields.mesh.chains import CHAINS, WIDTHS, links_of
from isoseed_core._fields.mesh.mesh import CellMesh, Cells, Controls, first_item, type_of
from isoseed_core._fields.mesh.pattern_tables import Patterns, patterns_for
from isoseed_core._fields.mesh.patterns import DIAGONALS
from isoseed_core._fields.mesh.tables import SHAPES
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import (
    Bytes,
    Connectivity,
    Ids,
    Mask,
    Offsets,
    Reals,
    Samples,
    Values,
    WideIds,
    expand_ranges,
    frozen,
    offsets_of,
)
from isoseed_core._tools.numbering import KeyNumbers

MOST_DERIVED = 8  # an added point's id is the number of points, plus this times its cell, plus its rank in the cell
_IN_FACE, _IN_BODY = 1 << 62, -1 << 63  # mark the keys by which cells agree on an added point
_DIAGONALS = np.array(DIAGONALS, np.int64)
_PIECE_OF_CHAIN = np.array([CHAINS.get(number, 0) for number in range(256)], np.uint8)
_GRAIN = 1 << 12


class Divided(NamedTuple):
    """Linear cells in place of some of a mesh's."""

    cells: Cells
    parents: Ids  # by cell: its place among the cells that were divided
    names: WideIds | None  # the ids in the field of the points that `cells` refer to; None if they use those ids
    others: WideIds  # how `cells` would refer to the other points that were asked for


def derives_points(mesh: CellMesh) -> bool:
    """Whether the pieces of some cells have points whose samples and coordinates are not the mesh's own."""
    return patterns_for(mesh.forms.by_code).term_point.size > 0


def piece_types(mesh: CellMesh) -> tuple[int, ...]:
    """Return the linear types that the mesh's cells are divided into."""
    of_chains = (CHAINS[number] for number in mesh.present if number in CHAINS)
    return tuple(sorted({*patterns_for(mesh.forms.by_code).piece_type.tolist(), *of_chains}))


def divided(mesh: CellMesh, samples: Samples, chosen: Ids, others: WideIds, job: Job) -> Divided:
    """Divide these cells, which are all chains or have a pattern. `others` are points to number along with theirs."""
    patterns, has_derived = patterns_for(mesh.forms.by_code), derives_points(mesh)
    rows = patterns.row[mesh.forms.codes[chosen]]
    pieces, corners, links = patterns.pieces[rows], patterns.corners[rows], None
    if not CHAINS.keys().isdisjoint(mesh.present):
        chains = np.flatnonzero(WIDTHS[mesh.types[chosen]])
        links = links_of(mesh, chosen[chains], job)
        pieces[chains], corners[chains] = links.counts, links.counts * links.widths
    first, start = offsets_of(pieces), offsets_of(corners)
    require_memory(40 * start[-1], f"dividing {chosen.size:,} cells", "Divide the mesh into pieces.")
    types, starts = np.empty(first[-1], np.uint8), np.full(first[-1] + 1, start[-1], np.int64)
    keys, names = np.empty(start[-1], np.int64), np.empty(start[-1] * has_derived, np.int64)
    out = (types, starts, keys, names)
    work = functools.partial(_divide, mesh.packed, samples, patterns, chosen, rows, first, start, *out)
    job.spread(work, chosen.size, _GRAIN)
    if links is not None:
        own, widths = expand_ranges(first[chains], links.counts), np.repeat(links.widths, links.counts)
        places = expand_ranges(start[chains], corners[chains])
        types[own] = np.repeat(_PIECE_OF_CHAIN[mesh.types[chosen[chains]]], links.counts)
        starts[own], keys[places] = places[offsets_of(widths)[:-1]], links.points
        if has_derived:
            names[places] = links.points
    items, point_names = keys, None
    if has_derived:
        numbers = KeyNumbers(keys.size // 4)
        items, numbered = numbers.add(keys).astype(np.int64), numbers.add(others).astype(np.int64)
        point_names = np.empty(numbers.count, np.int64)
        point_names[numbered], others = others, numbered
        _name_points(items, names, point_names)
    kinds = piece_types(mesh)
    alike = (kinds[0], SHAPES[kinds[0]].corners) if len(kinds) == 1 else (0, 0)
    parents = np.repeat(np.arange(chosen.size, dtype=np.int32), pieces)
    return Divided(Cells(frozen(types), frozen(starts), frozen(items), *alike), parents, point_names, others)


def are_derived(mesh: CellMesh, points: WideIds) -> Mask:
    """Mark the points whose values are not those of the mesh's point arrays."""
    marks = points >= len(mesh.points)
    return marks | (mesh.controls.cell.take(points, mode="clip") >= 0) if mesh.controls.cell.size else marks


def values_at(mesh: CellMesh, array: Values, points: WideIds, job: Job) -> Reals:
    """Return a point array's rows at these points, of which some may be derived, in double precision."""
    rows = frozen(array).reshape(len(array), -1)
    result = np.empty((points.size, rows.shape[1]))
    given = (mesh.packed, mesh.forms.codes, patterns_for(mesh.forms.by_code), mesh.controls, rows)
    job.spread(lambda a, b: _evaluate(*given, points[a:b], result[a:b]), points.size, _GRAIN)
    return result.reshape(points.size, *array.shape[1:])


def given_points_near(mesh: CellMesh, points: WideIds) -> WideIds:
    """Replace each added point by a given point of the face or cell that it lies in."""
    patterns, result = patterns_for(mesh.forms.by_code), points.copy()
    cells, ranks = np.divmod(points[(added := points >= len(mesh.points))] - len(mesh.points), MOST_DERIVED)
    rows = patterns.row[mesh.forms.codes[cells]]
    corners = patterns.term_point[patterns.first_term[patterns.first_point[rows] + patterns.given[rows] + ranks]]
    result[added] = mesh.cells.items[mesh.cells.start[cells] + corners]
    return result


@inline
def _flattest_diagonal(samples: Samples, ids: Connectivity) -> int:
    """Return the diagonal along which a quadratic tetrahedron is split.

    As in VTK, that is the one whose samples differ least, or the last of several such.
    """
    best, least = 0, np.inf
    for diagonal in range(len(_DIAGONALS)):
        a, b = samples[ids[_DIAGONALS[diagonal, 0]]], samples[ids[_DIAGONALS[diagonal, 1]]]
        if abs(np.float64(a) - np.float64(b)) <= least:
            best, least = diagonal, abs(np.float64(a) - np.float64(b))
    return best


@inline
def _shared_key(patterns: Patterns, point: int, ids: Connectivity, name: int) -> int:
    """Return the key of an added point, which is the same in every cell that has the point.

    Two cells know the middle of their common face by its lowest corner and the one across from that.
    """
    if not patterns.is_in_face[point]:
        return _IN_BODY | name
    key, corners = 2**62, patterns.term_point[patterns.first_term[point] :]
    for corner in range(4):
        key = min(key, signed(ids[corners[corner]]) << 31 | signed(ids[corners[corner ^ 2]]))
    return _IN_FACE | key


@kernel
def _divide(
    cells: Cells,
    samples: Samples,
    patterns: Patterns,
    chosen: Ids,
    rows: Ids,
    first_piece: Offsets,
    first_corner: Offsets,
    types: Bytes,
    start: Offsets,
    keys: WideIds,
    names: WideIds,
    first: int,
    last: int,
) -> None:
    """Write the pieces' types and offsets, and for each of their corners a key and, unless `names` is empty, an id."""
    shared = stack_array(MOST_DERIVED, np.int64)
    for place in range(first, last):
        cell, row = signed(chosen[place]), signed(rows[place])
        given, first_name = signed(patterns.given[row]), samples.size + MOST_DERIVED * cell
        ids = cells.items[first_item(cells, cell) : first_item(cells, cell + 1)]
        for rank in range(patterns.added[row]):
            shared[rank] = _shared_key(patterns, patterns.first_point[row] + given + rank, ids, first_name + rank)
        if type_of(cells, cell) == QUADRATIC_TETRAHEDRON:
            row += _flattest_diagonal(samples, ids)
        model = patterns.first_piece[row]
        base = patterns.first_corner[model]
        for piece in range(patterns.pieces[row]):
            at, own = unsigned(first_piece[place] + piece), unsigned(model + piece)
            types[at], start[at] = patterns.piece_type[own], first_corner[place] + patterns.first_corner[own] - base
        for corner in range(patterns.corners[row]):
            at, point = unsigned(first_corner[place] + corner), signed(patterns.corner_point[unsigned(base + corner)])
            keys[at] = signed(ids[unsigned(point)]) if point < given else shared[unsigned(point - given)]
            if names.size:
                names[at] = keys[at] if point < given else first_name + point - given


@kernel
def _name_points(items: WideIds, names: WideIds, point_names: WideIds) -> None:
    for at in range(items.size):
        point_names[unsigned(items[at])] = names[at]


@inline
def _weighted_sum(patterns: Patterns, point: int, ids: Connectivity, array: Values, column: int) -> float:
    total = 0.0
    for term in range(patterns.first_term[point], patterns.first_term[point + 1]):
        source = unsigned(ids[unsigned(patterns.term_point[unsigned(term)])])
        total += patterns.term_weight[unsigned(term)] * array[source, column]
    return total


@inline
def _bezier_mean(
    patterns: Patterns, point: int, ids: Connectivity, weights: Reals, array: Values, column: int
) -> float:
    """Return a Bezier cell's value at a point of its lattice, as a weighted mean of its control values.

    Rounding must not take the mean out of the range of its terms, since the index knows only that range.
    """
    total, shares, least, most = 0.0, 0.0, np.inf, -np.inf
    for term in range(patterns.first_term[point], patterns.first_term[point + 1]):
        source = unsigned(ids[unsigned(patterns.term_point[unsigned(term)])])
        share = patterns.term_weight[unsigned(term)] * (weights[source] if weights.size else 1.0)
        value = np.float64(array[source, column])
        total, shares, least, most = total + share * value, shares + share, min(least, value), max(most, value)
    mean = total / shares
    return least if mean < least else most if mean > most else mean


@kernel
def _evaluate(
    cells: Cells, codes: Values, patterns: Patterns, controls: Controls, array: Values, points: WideIds, result: Reals
) -> None:
    for at in range(points.size):
        is_added = points[at] >= len(array)
        if is_added:
            cell, place = divmod(points[at] - len(array), MOST_DERIVED)
            place += patterns.given[patterns.row[codes[cell]]]
        elif controls.cell.size and controls.cell[points[at]] >= 0:
            cell, place = signed(controls.cell[points[at]]), signed(controls.place[points[at]])
        else:
            for column in range(array.shape[1]):
                result[at, column] = array[unsigned(points[at]), column]
            continue
        point = patterns.first_point[patterns.row[codes[cell]]] + place
        ids = cells.items[first_item(cells, cell) : first_item(cells, cell + 1)]
        for column in range(array.shape[1]):
            if is_added:
                result[at, column] = _weighted_sum(patterns, point, ids, array, column)
            else:
                result[at, column] = _bezier_mean(patterns, point, ids, controls.weights, array, column)
