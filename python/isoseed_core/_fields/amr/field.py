"""A scalar field on a hierarchy of boxes, contoured on its dual mesh.

The dual mesh joins the finest samples. Around each corner of a cell lies one hexahedron, some of whose corners coincide
where levels meet. It has no cracks at any jump in level, needs no ghost cells, and interpolates only samples that were
given (Wald 2020, "A simple, general, and GPU friendly method for computing dual mesh and iso-surfaces of adaptive mesh
refinement (AMR) data").

Unlike the paper, this never stores the mesh and searches for no cell. One pass (`survey`) notes a bit for each dual
cell and a range for each block. A level then paints each block that it cuts as a small image (`tiles`), from the
boxes' own arrays. The cost is in proportion to the cut blocks.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn, cast

import numpy as np

from isoseed_core._fields.amr.boundary import outer_faces
from isoseed_core._fields.amr.boxes import Boxes
from isoseed_core._fields.amr.cells import listed_cells, sizes_of
from isoseed_core._fields.amr.cut import Dual, DualCut
from isoseed_core._fields.amr.places import SitePlaces
from isoseed_core._fields.amr.points import flag_hidden
from isoseed_core._fields.amr.sites import Scattered, sites_of
from isoseed_core._fields.amr.survey import surveyed
from isoseed_core._fields.amr.tiles import CORNER_ROWS, blocks_of
from isoseed_core._fields.amr.touching import BoxTree, Pairs
from isoseed_core._fields.field import Blanking, Field
from isoseed_core._fields.graph import Adjacency, listed_adjacency
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.interfaces import CellReader, Cut, ListedCells, Ranges, Wiring
from isoseed_core._fields.mesh.cell_types import POLYGON, POLYHEDRON
from isoseed_core._fields.mesh.mesh import NO_POLYHEDRA, CellMesh, Ragged
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.caps import Boundary, boundary_of
from isoseed_core._tools.arrays import Ids, Mask, Values, WideIds, frozen
from isoseed_core._tools.levels import Level
from isoseed_core._tools.numbering import KeyNumbers

_SHOWN_BLOCKS = 256  # at a time
_BYTES_PER_RIM_CELL = 400


class AmrField(Field):
    """The samples of at least one box, as floats. NaN hides a cell, or a point of a point array.

    `hidden` has, by box, the hidden cells of a point array. The cells that this field names are its blocks.
    """

    block_boxes = None

    def __init__(self, boxes: Boxes, samples: Scattered, on_points: bool, hidden: Mapping[int, Mask], job: Job) -> None:
        super().__init__(np.empty(0, samples.dtype), 0, Blanking(), job)
        self.boxes, self.sites, self._scattered = boxes, sites_of(boxes, on_points), samples
        self._on_points = on_points
        blocks = blocks_of(boxes, self.sites, job)
        self.cell_count = self.block_count = blocks.box.size
        flags = np.zeros((self.block_count, CORNER_ROWS), np.uint16)
        if hidden:
            flag_hidden(boxes, self.sites, blocks, hidden, flags, job)
        reach = boxes.step[0] if on_points else np.ones(3, np.int64)
        self._blocks, self._survey = surveyed(self.sites, samples.store, blocks, flags, reach.copy(), job)
        # Levels meet in thin triangles, which must not count as much as the others.
        self.normal_unit = float(self.sites.spacing[:, : self.dimension].min())

    @cached_property
    def dimension(self) -> int:
        return int(self.boxes.is_thick.sum())

    @cached_property
    def has_gradients(self) -> bool:
        return self._on_points and self.dimension == 3

    @cached_property
    def point_type(self) -> np.dtype[Any]:
        low, high = self.sites.bounds
        finest = self.sites.spacing.min(axis=0)
        return Grid.rectilinear(list(np.stack([low, low + finest, high], axis=1))).point_type()

    def levels_of(self, blocks: WideIds) -> Ids:
        """Return the level of each of these blocks."""
        return self.boxes.level.astype(np.int32)[self._blocks.box].take(blocks)

    # Ranges and neighbours

    @property
    def block_ranges(self) -> Ranges:
        return self._survey.low, self._survey.high

    def node_count(self, granularity: str) -> int:
        return self.block_count if granularity == "blocks" else _refuse_cells()

    def adjacency(self, granularity: str, connectivity: str) -> Adjacency:
        return self._adjacency

    @cached_property
    def _adjacency(self) -> Adjacency:
        """Blocks are neighbours if their tiles overlap, whatever the connectivity."""
        blocks, used = self._blocks, np.flatnonzero(self._survey.cells)
        low, depth = blocks.low[used], self.sites.depth[blocks.box[used]]
        last = low + blocks.size[used] * self.sites.step[blocks.box[used]] - 1
        pairs = BoxTree(low, last, depth).touching(low, last, self.job)
        others = pairs.asking != pairs.found
        pairs = Pairs(used[pairs.asking[others]], used[pairs.found[others]])
        return listed_adjacency(pairs.starts(self.block_count), (pairs.found - pairs.asking).astype(np.int32))

    def block_of(self, cells: Values) -> Ids:
        return cells.astype(np.int32)

    @property
    def wiring(self) -> Wiring:
        return cast(Wiring, _BlockWiring())

    # Counting and filling

    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        dual = Dual(self.sites, self._scattered.store, self._blocks, self._survey, self.has_gradients)
        return [DualCut(dual, blocks, level, job)]

    # Geometry

    @cached_property
    def places(self) -> SitePlaces:
        return SitePlaces(self.sites, self._scattered, self.point_type)

    @cached_property
    def boundary(self) -> Boundary:
        rim = self._survey.rim
        require_memory(_BYTES_PER_RIM_CELL * int(np.count_nonzero(rim)), "capping this hierarchy", "Load fewer levels.")
        faces = outer_faces(self.sites, *self._listed(self._survey.rimmed, rim))
        return boundary_of(faces, self.places.values_at, self.job)

    def show_cells(self, reader: CellReader) -> None:
        used = np.flatnonzero(self._survey.cells)
        for first in range(0, used.size, _SHOWN_BLOCKS):
            shown = used[first : first + _SHOWN_BLOCKS]
            reader.read_listed(self._as_mesh(self._listed(shown, self._survey.solid[shown])[0]))

    def _listed(self, blocks: WideIds, wanted: Values) -> tuple[WideIds, WideIds, Mask]:
        store, solid = self._scattered.store, self._survey.solid
        return listed_cells(self.sites, store, self._blocks, blocks, wanted, solid, self.job)

    def _as_mesh(self, cells: WideIds) -> ListedCells:
        """Return dual cells under a type that has no reference shape, since their corners may coincide."""
        numbers, kind = KeyNumbers(len(cells)), POLYHEDRON if self.dimension == 3 else POLYGON
        corners = numbers.add(cells.reshape(-1))
        samples, points = self.places.values_at(numbers.keys, self.job)
        listed = Ragged(np.arange(0, corners.size + 1, cells.shape[1]), corners)
        mesh = CellMesh(points, np.full(len(cells), kind, np.uint8), listed, NO_POLYHEDRA)
        mesh.present, mesh.dimension = (kind,), self.dimension
        return ListedCells(
            frozen(samples), None, mesh, lambda: sizes_of(points, corners.reshape(cells.shape), self.job)
        )

    # What `Field` asks for

    def _topology(self) -> Sequence[Values | str]:
        """Describe the blocks and their ranges, which are all that seeds among blocks depend on."""
        blocks, step = self._blocks, self.sites.step
        return ["hierarchy", step, blocks.box, blocks.low, blocks.size, *self.block_ranges]

    def _all_finite(self) -> bool:
        return True  # the survey has left out the holes

    def _cells_touching(self, points: Mask) -> NoReturn:
        _refuse_cells()

    def _cell_ranges(self) -> NoReturn:
        _refuse_cells()

    def _faces(self, adjacency: Adjacency) -> NoReturn:
        _refuse_cells()


class _BlockWiring:
    """Implements the part of `Wiring` that the seed methods use on blocks."""

    def in_sweep_order(self, cells: Ids) -> Ids:
        return cells

    def layers(self, granularity: str) -> None:
        return None


def _refuse_cells() -> NoReturn:
    raise IsoSeedError(
        'AMR data and hyper tree grids are indexed by blocks alone. Set the granularity to "blocks", '
        "with a seed method that works on blocks."
    )
