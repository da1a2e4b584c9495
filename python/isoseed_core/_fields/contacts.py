"""Records which faces, edges and corners of a cell each neighbour touches. Thinning needs that.

A cell's parts are the bits of one word. In 2D its sides count as faces and its corners as edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import Shape, sides_of
from isoseed_core._fields.graph import Adjacency
from isoseed_core._tools.arrays import Bytes, Ids, Mask

MOST_FACES, _MOST_EDGES, MOST_CORNERS = 6, 12, 8
FACES = (1 << MOST_FACES) - 1
EDGES = (1 << _MOST_EDGES) - 1 << MOST_FACES
CORNERS = (1 << MOST_CORNERS) - 1 << MOST_FACES + _MOST_EDGES
_CORNER_SETS = np.arange(1 << MOST_CORNERS)


class Contacts(NamedTuple):
    adjacency: Adjacency  # by vertices
    breaks: Ids  # by arc: the parts of the cell at its far end that the cell at its near end touches
    intact: Ids  # by cell: its parts that are not on the boundary; thinning updates it
    kind: Bytes  # by cell
    peelable: Mask  # by kind
    whole: Ids  # by kind: all its parts
    face_edges: Ids  # (kinds, MOST_FACES)


def contacts_of(adjacency: Adjacency, breaks: Ids, intact: Ids, kind: Bytes, within: Ids, face_edges: Ids) -> Contacts:
    """Put the contacts together. `within` and `face_edges` come from `part_tables`."""
    return Contacts(adjacency, breaks, intact, kind, within[:, -1] != 0, within[:, -1].copy(), face_edges)


def part_tables(shapes: Sequence[Shape | None]) -> tuple[Ids, Ids]:
    """Return, for each shape, the parts that lie within each set of its corners, and the edges of each face."""
    within, face_edges = (
        np.zeros((len(shapes), _CORNER_SETS.size), np.int32),
        np.zeros((len(shapes), MOST_FACES), np.int32),
    )
    for kind, shape in enumerate(shapes):
        if shape is None:
            continue
        corners = [(corner,) for corner in range(shape.corners)]
        by_dimension: Any = ([corners], [sides_of(shape.faces[0]), corners], [shape.faces, shape.edges, corners])
        for first_bit, parts in zip((0, MOST_FACES, MOST_FACES + _MOST_EDGES), by_dimension[shape.dimension - 1]):
            for bit, part in enumerate(parts, first_bit):
                needed = sum(1 << corner for corner in part)
                within[kind] |= (_CORNER_SETS & needed == needed).astype(np.int32) << bit
        for face, part in enumerate(by_dimension[shape.dimension - 1][0]):
            face_edges[kind, face] = within[kind, sum(1 << corner for corner in part)] & EDGES
    return within, face_edges
