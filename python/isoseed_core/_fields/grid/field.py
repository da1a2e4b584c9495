"""A scalar field on a structured grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from isoseed_core._fields.field import Blanking, Field, union
from isoseed_core._fields.graph import Adjacency, SharedFaces, lattice_adjacency, lattice_moves
from isoseed_core._fields.grid import ranges
from isoseed_core._fields.grid.blocks import BLOCK_CELLS, LANES, lattice_of
from isoseed_core._fields.grid.boundary import outer_faces
from isoseed_core._fields.grid.cases import CORNER_STEPS
from isoseed_core._fields.grid.cut import Cutter, GridCut
from isoseed_core._fields.grid.fill import recipes_for
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._fields.grid.holes import HAS_SOLID, UNMASKED, BlockHoles
from isoseed_core._fields.grid.place import Placer, Unusable
from isoseed_core._fields.grid.places import GridPlaces
from isoseed_core._fields.grid.wiring import GridWiring
from isoseed_core._fields.interfaces import CellReader, Cut, GridCells, Ranges
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._surface.caps import Boundary, boundary_of
from isoseed_core._tools.arrays import Coordinates, Ids, Mask, Samples, Values, distinct, frozen, holds
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, Level, key_of, keys_of

_NONE_PASSIVE = np.empty(0, np.bool_)


class GridField(Field):
    """The samples of a grid that has at least one cell."""

    def __init__(self, grid: Grid, samples: Samples, blanking: Blanking, job: Job) -> None:
        super().__init__(samples, math.prod(grid.size), blanking, job)
        self.grid, self.lattice = grid, lattice_of(grid.size)
        self.cell_count, self.block_count = math.prod(grid.cells), math.prod(self.lattice.blocks)
        self._require_finite(grid.placement.points)

    @cached_property
    def dimension(self) -> int:
        return self.grid.dimension

    @cached_property
    def has_gradients(self) -> bool:
        return self.dimension == 3

    @cached_property
    def block_ranges(self) -> Ranges:
        if self.holes is None or self._block_holes is None:
            return self._raw_ranges
        holes = self.holes.reshape(self.grid.cells[::-1])
        return ranges.without_holes(
            self._raw_ranges, self.samples, self.lattice, holes, self._block_holes.contents, self.job
        )

    @cached_property
    def point_type(self) -> np.dtype[Any]:
        return self.grid.point_type()

    @cached_property
    def block_boxes(self) -> tuple[Coordinates, Coordinates]:
        return self.grid.boxes_of(BLOCK_CELLS)

    @cached_property
    def boundary(self) -> Boundary:
        faces = outer_faces(self.grid, self.missing_cells, self.ghost_cells, self.is_mirrored)
        return boundary_of(faces, self.places.values_at, self.job)

    @cached_property
    def places(self) -> GridPlaces:
        return GridPlaces(self.grid, self.samples, self.point_type)

    def adjacency(self, granularity: str, connectivity: str) -> Adjacency:
        size = self.lattice.blocks if granularity == "blocks" else self.grid.cells
        return lattice_adjacency(size, connectivity, self.dimension)

    def block_of(self, cells: Values) -> Ids:
        z, y, x = np.unravel_index(cells, self.grid.cells[::-1])
        x, y, z = (index // size for index, size in zip((x, y, z), BLOCK_CELLS))
        return ((z * self.lattice.blocks_y + y) * self.lattice.blocks_x + x).astype(np.int32)

    def show_cells(self, reader: CellReader) -> None:
        reader.read_grid(GridCells(self.samples, union(self.holes, self.ghost_cells), self.grid))

    @property
    def wiring(self) -> GridWiring:
        return GridWiring(self)

    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        passive, holes = _NONE_PASSIVE, self._block_holes
        if not closed:
            wanted, blocks = blocks, self._with_upper_neighbours(blocks)
            blocks = blocks if holes is None else blocks[holes.contents[blocks] & HAS_SOLID > 0]
            passive = ~holds(wanted, blocks)
        elif holes is not None:
            blocks = holes.with_owners(blocks)
        return [GridCut(self._cutter, blocks, passive, level, job)]

    @cached_property
    def _block_holes(self) -> BlockHoles | None:
        return None if self.holes is None else BlockHoles(self.lattice, self.grid.cells, self.holes, self.job)

    def _with_upper_neighbours(self, blocks: Ids) -> Ids:
        """Return these blocks, and all that may own one of their edges."""
        size = self.lattice.blocks[::-1]
        indices = np.array(np.unravel_index(blocks, size))[:, :, None] + CORNER_STEPS[:7].T[:, None, :]
        return distinct(np.ravel_multi_index(tuple(indices), size, mode="clip").astype(np.int32))

    @cached_property
    def _raw_ranges(self) -> Ranges:
        return ranges.block_ranges(self.samples, self.lattice, self.job)

    @cached_property
    def _cutter(self) -> Cutter:
        samples = self.samples if self.samples.size >= LANES else frozen(np.resize(self.samples, LANES))
        recipes, masks = (
            recipes_for(self.dimension, self.is_mirrored),
            UNMASKED if self._block_holes is None else self._block_holes.masks,
        )
        return Cutter(samples, self.lattice, self.dimension, recipes, masks, self.placer)

    @cached_property
    def is_mirrored(self) -> bool:
        return self.grid.is_mirrored()

    @cached_property
    def placer(self) -> Placer:
        if self.unusable_points is None or self._block_holes is None:
            return Placer(self.grid, self.lattice, self.samples, None)
        return Placer(
            self.grid,
            self.lattice,
            self.samples,
            Unusable(np.array(self.unusable_points), self._block_holes.near_holes()),
        )

    def _topology(self) -> Sequence[str]:
        return ["grid {} {} {}".format(*self.grid.size)]

    def _all_finite(self) -> bool:
        if self.samples.dtype.kind != "f":
            return True
        limit = key_of(np.finfo(self.samples.dtype).max)
        return bool(self._raw_ranges[0].min() >= -limit and self._raw_ranges[1].max() <= limit)

    def _cells_touching(self, points: Mask) -> Mask:
        return ranges.cells_touching(points, self.lattice, self.grid.cells, self.job)

    def _cell_ranges(self) -> Ranges:
        low, high = ranges.cell_ranges(self.samples, self.lattice, self.grid.cells, self.job)
        if self.holes is not None:
            low[self.holes], high[self.holes] = HIGHEST_KEY, LOWEST_KEY
        return low, high

    def _faces(self, adjacency: Adjacency) -> SharedFaces:
        nx, ny, _ = self.grid.size
        strides = np.array([1, nx, nx * ny], np.int64) * (np.array(self.grid.size) > 1)
        _, moves = lattice_moves(1)
        shared = ((moves[:, None] == 0) | ((moves[:, None] > 0) == CORNER_STEPS)).all(axis=2)
        corner = (CORNER_STEPS @ strides)[shared.nonzero()[1]].reshape(-1, 4)
        x, y, z = (np.arange(count, dtype=np.int64) * stride for count, stride in zip(self.grid.cells, strides))
        anchor = ((z[:, None] + y)[:, :, None] + x).reshape(-1)
        return SharedFaces(keys_of(self.samples, self.job), anchor, corner.astype(np.int32))
