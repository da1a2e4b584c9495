"""Divides the quadratic cells that a level cuts into linear ones, which the extractor then takes as any others.

Only the cut cells are divided, at each update, so this costs no memory and no time for the rest of the mesh. A derived
point has an id after the mesh's own points, from which `values_at` can work out any point array's value there.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.cell_types import QUADRATIC_TETRAHEDRON
from isoseed_core._fields.mesh.mesh import CellMesh, Cells, first_item, type_of
from isoseed_core._fields.mesh.patterns import DIAGONALS, MOST_POINTS, QUADRATIC_TYPES, pattern_of
from isoseed_core._fields.mesh.tables import MOST_CORNERS, SHAPES
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.compile.intrinsics import stack_array
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Bytes, Ids, Offsets, Reals, Samples, Values, WideIds, frozen, offsets_of
from isoseed_core._tools.numbering import KeyNumbers

MOST_DERIVED = 8  # a derived point's id is the number of points, plus this times its cell, plus its rank in the cell
_MOST_PIECES, _MOST_TERMS = 26, 20
_IN_FACE, _IN_BODY = 1 << 62, -1 << 63  # mark the keys by which cells agree on a derived point
_DIAGONALS = np.array(DIAGONALS, np.int64)
_GRAIN = 1 << 12


class Patterns(NamedTuple):
    """The patterns of some types as arrays. A type's row is row[type], plus the diagonal for a tetrahedron."""

    row: Bytes
    given: Bytes  # by row: how many points the type has
    derived: Bytes  # by row: how many more are derived
    pieces: Bytes  # by row
    items: Ids  # by row: how many corners all its pieces have together
    piece_type: Bytes  # (rows, _MOST_PIECES)
    piece_size: Bytes  # (rows, _MOST_PIECES)
    piece_points: Bytes  # (rows, _MOST_PIECES, MOST_CORNERS)
    terms: Bytes  # (rows, MOST_DERIVED) how many given points a derived one depends on; its corners come first
    term_point: Bytes  # (rows, MOST_DERIVED, _MOST_TERMS)
    term_weight: Reals  # the same


class Divided(NamedTuple):
    """Linear cells in place of some of a mesh's."""

    cells: Cells
    parents: Ids  # by cell: its place among the cells that were divided
    names: WideIds | None  # the ids in the field of the points that `cells` refer to; None if they use those ids


@functools.cache
def patterns_for(types: tuple[int, ...]) -> Patterns:
    numbers = [number for number in types if number in QUADRATIC_TYPES or number in SHAPES]
    rows = [(number, pattern_of(number), division) for number in numbers for division in pattern_of(number).divisions]
    size = len(rows) + 1  # row 0 stays empty, for the other types
    by_piece, by_term = (size, _MOST_PIECES), (size, MOST_DERIVED, _MOST_TERMS)
    shapes = [256, *[size] * 4, by_piece, by_piece, (*by_piece, MOST_CORNERS), by_term[:2], by_term, by_term]
    found = Patterns(*(np.zeros(shape, np.uint8) for shape in shapes))  # type: ignore[arg-type, call-overload]
    found = found._replace(items=np.zeros(size, np.int32), term_weight=np.zeros(by_term))
    for row, (number, pattern, division) in reversed(list(enumerate(rows, 1))):
        found.row[number], found.given[row], found.pieces[row] = row, pattern.given, len(division)
        found.derived[row], found.items[row] = len(pattern.between) - pattern.given, sum(len(p) for _, p in division)
        for piece, (kind, points) in enumerate(division):
            found.piece_type[row, piece], found.piece_size[row, piece] = kind, len(points)
            found.piece_points[row, piece, : len(points)] = points
        for rank, point in enumerate(range(pattern.given, len(pattern.between))):
            weights = pattern.weights(point)
            order = [*pattern.between[point], *(n for n in weights if n not in pattern.between[point])]
            found.terms[row, rank], found.term_point[row, rank, : len(order)] = len(order), order
            found.term_weight[row, rank, : len(order)] = [weights[n] for n in order]
    return found


def piece_types(types: tuple[int, ...]) -> tuple[int, ...]:
    """Return the linear types that cells of these types are divided into."""
    return tuple(np.unique(patterns_for(types).piece_type[patterns_for(types).piece_size > 0]).tolist())


def divided(mesh: CellMesh, samples: Samples, chosen: Ids, job: Job) -> Divided:
    """Divide these cells, which are all quadratic or linear."""
    patterns = patterns_for(mesh.present)
    rows, has_derived = patterns.row[mesh.types[chosen]], bool(patterns.derived.any())
    first, start = offsets_of(patterns.pieces[rows]), offsets_of(patterns.items[rows])
    require_memory(40 * start[-1], f"dividing {chosen.size:,} quadratic cells", "Divide the mesh into pieces.")
    types, starts = np.empty(first[-1], np.uint8), np.full(first[-1] + 1, start[-1], np.int64)
    keys, names = np.empty(start[-1], np.int64), np.empty(start[-1] * has_derived, np.int64)
    out = (types, starts, keys, names)
    work = functools.partial(_divide, mesh.packed, samples, patterns, chosen, first, start, *out)
    job.spread(work, chosen.size, _GRAIN)
    items, point_names = keys, None
    if has_derived:
        numbers = KeyNumbers(keys.size // 4)
        items = numbers.add(keys).astype(np.int64)
        point_names = np.empty(numbers.count, np.int64)
        _name_points(items, names, point_names)
    kinds = piece_types(mesh.present)
    alike = (kinds[0], SHAPES[kinds[0]].corners) if len(kinds) == 1 else (0, 0)
    parents = np.repeat(np.arange(chosen.size, dtype=np.int32), patterns.pieces[rows])
    return Divided(Cells(frozen(types), frozen(starts), frozen(items), *alike), parents, point_names)


def values_at(mesh: CellMesh, array: Values, points: WideIds, job: Job) -> Reals:
    """Return a point array's rows at these points, of which some may be derived, in double precision."""
    rows = frozen(array).reshape(len(array), -1)
    result = np.empty((points.size, rows.shape[1]))
    given = (mesh.packed, patterns_for(mesh.present), rows)
    job.spread(lambda a, b: _evaluate(*given, points[a:b], result[a:b]), points.size, _GRAIN)
    return result.reshape(points.size, *array.shape[1:])


def given_points_near(mesh: CellMesh, points: WideIds) -> WideIds:
    """Replace each derived point by a corner of the face or cell that it lies in."""
    patterns, result = patterns_for(mesh.present), points.copy()
    cells, ranks = np.divmod(points[derived := points >= len(mesh.points)] - len(mesh.points), MOST_DERIVED)
    corners = patterns.term_point[patterns.row[mesh.types[cells]], ranks, 0]
    result[derived] = mesh.cells.items[mesh.cells.start[cells] + corners]
    return result


@inline
def _flattest_diagonal(samples: Samples, ids: WideIds) -> int:
    """As in VTK, a quadratic tetrahedron is split along the diagonal whose samples differ least, or the last such."""
    best, least = 0, np.inf
    for diagonal in range(len(_DIAGONALS)):
        a, b = samples[ids[_DIAGONALS[diagonal, 0]]], samples[ids[_DIAGONALS[diagonal, 1]]]
        if abs(np.float64(a) - np.float64(b)) <= least:
            best, least = diagonal, abs(np.float64(a) - np.float64(b))
    return best


@inline
def _shared_key(patterns: Patterns, row: int, rank: int, ids: WideIds, name: int) -> int:
    """Two cells know the middle of their common face by its lowest corner and the one across from that."""
    if patterns.terms[row, rank] > 8:
        return _IN_BODY | name
    key = 2**62
    for corner in range(4):
        key = min(
            key, ids[patterns.term_point[row, rank, corner]] << 31 | ids[patterns.term_point[row, rank, corner ^ 2]]
        )
    return _IN_FACE | key


@kernel
def _divide(
    cells: Cells,
    samples: Samples,
    patterns: Patterns,
    chosen: Ids,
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
    ids, shared = stack_array(MOST_POINTS, np.int64), stack_array(MOST_POINTS, np.int64)
    for place in range(first, last):
        cell = signed(chosen[place])
        row, begin = signed(patterns.row[type_of(cells, cell)]), first_item(cells, cell)
        given = signed(patterns.given[row])
        for point in range(given):
            ids[point] = shared[point] = cells.items[unsigned(begin + point)]
        for rank in range(patterns.derived[row]):
            ids[given + rank] = samples.size + MOST_DERIVED * cell + rank
            shared[given + rank] = _shared_key(patterns, row, rank, ids, ids[given + rank])
        if type_of(cells, cell) == QUADRATIC_TETRAHEDRON:
            row += _flattest_diagonal(samples, ids)
        at = first_corner[place]
        for piece in range(patterns.pieces[row]):
            types[first_piece[place] + piece], start[first_piece[place] + piece] = patterns.piece_type[row, piece], at
            for corner in range(patterns.piece_size[row, piece]):
                point = patterns.piece_points[unsigned(row), piece, corner]
                keys[unsigned(at)] = shared[point]
                if names.size:
                    names[unsigned(at)] = ids[point]
                at += 1


@kernel
def _name_points(items: WideIds, names: WideIds, point_names: WideIds) -> None:
    for at in range(items.size):
        point_names[unsigned(items[at])] = names[at]


@kernel
def _evaluate(cells: Cells, patterns: Patterns, array: Values, points: WideIds, result: Reals) -> None:
    for at in range(points.size):
        if points[at] < len(array):
            for column in range(array.shape[1]):
                result[at, column] = array[unsigned(points[at]), column]
            continue
        cell, rank = divmod(points[at] - len(array), MOST_DERIVED)
        row, begin = patterns.row[type_of(cells, cell)], first_item(cells, cell)
        for column in range(array.shape[1]):
            total = 0.0
            for term in range(patterns.terms[row, unsigned(rank)]):
                point = cells.items[unsigned(begin + patterns.term_point[row, unsigned(rank), term])]
                total += patterns.term_weight[row, unsigned(rank), term] * array[unsigned(point), column]
            result[at, column] = total
