"""A mesh as the extractor's kernels take it."""

from __future__ import annotations

from typing import Any, NamedTuple

from isoseed_core._fields.mesh.edges import Blocks, Edges
from isoseed_core._fields.mesh.tables import Tables
from isoseed_core._tools.arrays import Coordinates, Samples, Shorts


class Prepared(NamedTuple):
    """A mesh with its samples, ready to be cut."""

    samples: Samples
    points: Coordinates
    blocks: Blocks
    edges: Edges
    tables: Tables
    first_row: Shorts  # by place
    polyhedra: Any  # a Polyhedra, or None
    kinds: tuple[int, ...]  # of the primitives that its cells give
    ascending: bool  # every cell is a tetrahedron whose corners are in order of their samples
