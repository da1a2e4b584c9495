"""Defines what each caller needs of a field. A new kind of field implements these, and no other stage changes.

The index asks for `Ranged`, the extractor for `Cuttable`, and whatever needs the shapes of cells for `Shaped`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Callable, NamedTuple, Protocol

import numpy as np

from isoseed_core._fields.contacts import Contacts
from isoseed_core._fields.graph import RangeGraph
from isoseed_core._fields.places import Places
from isoseed_core._runtime.job import Job
from isoseed_core._surface.caps import Boundary
from isoseed_core._surface.surface import Surface
from isoseed_core._tools.arrays import Coordinates, Ids, Keys, Mask, Samples, Values
from isoseed_core._tools.levels import Level

Ranges = tuple[Keys, Keys]

# The four ranges that a plane of a lattice holds for each node: its own, and those of its faces toward later nodes.
OWN_RANGE, X_FACE, Y_FACE, Z_FACE = range(4)


class Layered(Protocol):
    """Nodes that form a lattice, which a method can sweep plane by plane."""

    @property
    def plane_count(self) -> int: ...

    def planes(self, heights: range) -> Iterator[Keys]:
        """Yield an array of shape (rows, columns, 4, 2) for each plane. The next plane may overwrite it."""


class Wiring(Protocol):
    """How single cells touch each other. Only the seed methods that walk from cell to cell ask for it."""

    @property
    def may_have_handles(self) -> bool:
        """Whether the domain may have a loop that cannot be shrunk to a point."""

    @property
    def may_be_twisted(self) -> bool:
        """Whether the cells may form something other than a subset of flat space, such as a closed surface."""

    def centres(self) -> Coordinates:
        """Return a point for each cell, in a space in which neighbours are near each other."""

    def face_counts(self) -> Values | int:
        """Return how many face neighbours each cell has if it is not on the boundary."""

    def in_sweep_order(self, cells: Ids) -> Ids:
        """Return these ascending cells in the order in which a moving front would meet them."""

    def contacts(self, job: Job) -> Contacts:
        """Return which faces, edges and corners of each cell its neighbours touch."""

    def layers(self, granularity: str) -> Layered | None:
        """Return the nodes as planes of a lattice, or None if they form no lattice."""


class Ranged(Protocol):
    """Value ranges and neighbours: all that the index knows of a field. A node is a cell or a block."""

    @property
    def sample_type(self) -> np.dtype[Any]: ...

    @property
    def wiring(self) -> Wiring: ...

    def group_neighbours(self) -> None:
        """Make each block a group of neighbours. Ranges need no such thing; a graph does."""

    def ranges(self, granularity: str) -> Ranges:
        """Return the least and the greatest key of each node. Holes do not count."""

    def graph(self, granularity: str, connectivity: str, rule: str = "range") -> RangeGraph:
        """Return the nodes' ranges together with their neighbours."""

    def block_of(self, cells: Values) -> Ids:
        """Return the block that each of these cells lies in."""


class Cut(ABC):
    """The result of a count pass: how much output a level has, and what the fill pass needs to write it."""

    point_count: int
    cell_counts: dict[int, int]  # by kind of primitive
    has_spare_points: bool  # some points may belong to no primitive

    @abstractmethod
    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        """Write the points, primitives and geometric columns into `out`, whose first point has this id."""


class Cuttable(Protocol):
    """Counting and filling: all that the extractor knows of a field."""

    @property
    def sample_type(self) -> np.dtype[Any]: ...

    @property
    def point_type(self) -> np.dtype[Any]:
        """The precision of the output's points where the user leaves it open."""

    @property
    def dimension(self) -> int:
        """The highest dimension among the cells."""

    @property
    def has_gradients(self) -> bool:
        """Whether a cut writes normals itself. If not, they are averaged from the triangles."""

    @property
    def normal_unit(self) -> float:
        """If this length is not 0, averaged normals weigh each triangle by its area, measured in this unit."""

    @property
    def ghost_cells(self) -> Mask | None:
        """The cells that feed the normals of their neighbours, and give no primitives themselves."""

    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        """Count the output of these ascending blocks. `closed` promises that they are all that the level cuts."""


class GridCells(NamedTuple):
    """The cells of a structured grid. `skipped` marks those that are not part of the domain."""

    samples: Samples
    skipped: Mask | None
    grid: Any  # a grid.grid.Grid


class ListedCells(NamedTuple):
    """Cells that are listed by their points. `skipped` marks those that are not part of the domain."""

    samples: Samples
    skipped: Mask | None
    mesh: Any  # a mesh.mesh.CellMesh
    sizes: Callable[[], Values]  # gives the length, area or volume of each cell that has no reference shape


class CellReader(Protocol):
    """Takes the cells of a field in the two forms in which kernels can walk them. A field may hand over several."""

    def read_grid(self, cells: GridCells) -> None: ...

    def read_listed(self, cells: ListedCells) -> None: ...


class Shaped(Protocol):
    """The geometry of the cells, for seams, caps, the closest point and the spectrum."""

    @property
    def places(self) -> Places:
        """Where the points lie, and whether several lie at one place."""

    @property
    def block_boxes(self) -> tuple[Coordinates, Coordinates] | None:
        """The low and the high corner of a box around each block, or None if the blocks' cells lie anywhere."""

    @property
    def boundary(self) -> Boundary:
        """The outer faces of the domain, without those of ghost cells."""

    def rimmed_cut(self, blocks: Ids, value: float, closed: bool, job: Job) -> list[Cut]:
        """Do as `Cuttable.cut` does, and make sure that the surface ends on `boundary` and nowhere else."""

    def show_cells(self, reader: CellReader) -> None:
        """Hand every cell to the reader once."""


class Contourable(Ranged, Cuttable, Shaped, Protocol):
    """A field with all three interfaces, as a whole contour needs it."""
