"""The patterns of a mesh's forms, as arrays that kernels can read."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.forms import Form
from isoseed_core._fields.mesh.patterns import Recipe, pattern_of
from isoseed_core._fields.mesh.tables import OUTLINES
from isoseed_core._tools.arrays import Bytes, Ids, Mask, Offsets, Reals, offsets_of

_AS_GIVEN = Recipe(np.empty(0, np.int32), np.empty(0))


class Patterns(NamedTuple):
    """A form's row is row[code], plus the diagonal for a quadratic tetrahedron. Row 0 is empty, for other types."""

    row: Ids
    given: Ids  # by row: how many points a cell lists
    added: Ids  # by row: how many more its pieces have
    pieces: Ids  # by row
    corners: Ids  # by row: how many corners all its pieces have together
    first_piece: Offsets  # by row
    piece_type: Bytes  # by piece
    first_corner: Offsets  # by piece
    corner_point: Ids  # by corner of a piece: its point within the cell
    first_point: Offsets  # by row
    is_in_face: Mask  # by point: see `Recipe`
    first_term: Offsets  # by point; one that is not derived has no terms
    term_point: Ids
    term_weight: Reals


@functools.lru_cache(maxsize=64)
def patterns_for(forms: tuple[tuple[int, Form], ...]) -> Patterns:
    """Return the tables of these codes and forms."""
    row = np.zeros(256 + len(forms), np.int32)
    counts, pieces, recipes = [(0, 0, 0, 0)], [], []
    for code, form in forms:
        if form.number in OUTLINES:
            row[code], pattern = len(counts), pattern_of(form)
            for division in pattern.divisions:
                corners = sum(len(points) for _, points in division)
                counts.append((pattern.given, len(pattern.places) - pattern.given, len(division), corners))
                pieces += division
                recipes += [pattern.recipes.get(point, _AS_GIVEN) for point in range(len(pattern.places))]
    given, added, piece_counts, corner_counts = np.array(counts, np.int32).T.copy()
    return Patterns(
        row,
        given,
        added,
        piece_counts,
        corner_counts,
        offsets_of(piece_counts),
        np.array([kind for kind, _ in pieces], np.uint8),
        offsets_of(np.array([len(points) for _, points in pieces], np.int64)),
        np.array([point for _, points in pieces for point in points], np.int32),
        offsets_of(given + added),
        np.array([recipe.is_in_face for recipe in recipes], np.bool_),
        offsets_of(np.array([recipe.points.size for recipe in recipes], np.int64)),
        np.concatenate([recipe.points for recipe in (_AS_GIVEN, *recipes)]).astype(np.int32),
        np.concatenate([recipe.weights for recipe in (_AS_GIVEN, *recipes)]),
    )
