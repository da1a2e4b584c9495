"""A scalar field on a mesh: all that seeds, search, propagation and extraction ask of either kind of mesh."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import NO_FACES, Adjacency, Faces, RangeGraph
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._surface.caps import Boundary
from isoseed_core._surface.surface import ENDS, WEIGHTS, ColumnLayout, Surface
from isoseed_core._tools.arrays import MOST_IDS, Coordinates, Ids, Keys, Mask, Samples, Values, WideIds, frozen
from isoseed_core._tools.fingerprint import fingerprint
from isoseed_core._tools.levels import HIGHEST_KEY, LOWEST_KEY, Level, value_of

Ranges = tuple[Keys, Keys]


class Blanking(NamedTuple):
    """What a data set says not to show. None stands for nothing."""

    hidden_points: Mask | None = None
    hidden_cells: Mask | None = None
    ghost_cells: Mask | None = None  # these feed normals, and give no triangles


class Cut(ABC):
    """The count pass of one level: how much output it has, and what the fill pass needs to write it."""

    point_count: int
    cell_counts: dict[int, int]  # by kind of primitive
    has_spare_points: bool  # some points may belong to no primitive

    @abstractmethod
    def fill(self, out: Surface, first_point: int, job: Job) -> None:
        """Write the points, primitives and geometric columns into `out`, whose first point has this id."""


class Field(ABC):
    """The samples of a mesh's points. Cells with a hidden or non-finite corner are holes."""

    dimension: int  # the highest among its cells
    cell_count: int
    block_count: int
    has_gradients: bool  # else normals are averaged from the triangles
    orders_cells = False  # whether block ids depend on an order of the cells, which a cache must then store
    topology_builds = 0  # how often it has grouped its cells into blocks

    def __init__(self, samples: Samples, point_count: int, blanking: Blanking, job: Job) -> None:
        if samples.dtype.kind not in "iuf" or (samples.dtype.kind == "f" and samples.itemsize not in (4, 8)):
            raise IsoSeedError(f"samples of type {samples.dtype} cannot be contoured. Convert them to float32.")
        if samples.shape != (point_count,):
            raise IsoSeedError(
                f"the array has {len(samples):,} values for {point_count:,} points. Give it one value per point."
            )
        self.samples = frozen(samples)
        self.blanking = Blanking(*(mask if mask is not None and mask.any() else None for mask in blanking))
        self.job = job  # for what is computed on first use

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the samples, the topology and the blanking: of all that seeds depend on."""
        return fingerprint(self.job, self.samples, *self._topology(), *self.blanking)

    @cached_property
    def unusable_points(self) -> Mask | None:
        """The points that are hidden, NaN or infinite."""
        hidden = self.blanking.hidden_points
        return hidden if self._all_finite() else union(hidden, ~np.isfinite(self.samples))

    @cached_property
    def missing_cells(self) -> Mask | None:
        """The cells that are hidden, or have an unusable corner."""
        points = self.unusable_points
        return union(self.blanking.hidden_cells, None if points is None else self._cells_touching(points))

    @cached_property
    def holes(self) -> Mask | None:
        """The cells that are never extracted."""
        # Gradients read a ghost cell's samples directly; averaged normals need its triangles first.
        return union(self.missing_cells, self.blanking.ghost_cells) if self.has_gradients else self.missing_cells

    @property
    def is_delegated(self) -> bool:
        """Whether the caller's code contours its cells. It then has `closed_cut` in place of a `boundary`."""
        return False

    def closed_cut(self, value: float, lower: bool) -> list[Cut]:
        """The whole boundary of what is inside, or with `lower` of what is not, facing outward."""
        raise NotImplementedError

    @cached_property
    def cut_range(self) -> tuple[float, float]:
        """Only a value above the first of these, and at most the second, can cut anything."""
        return self._as_values(self.block_ranges)

    @property
    def value_range(self) -> tuple[float, float]:
        """The least and greatest sample of the domain; (inf, -inf) if it is all holes."""
        return self.cut_range

    def _as_values(self, ranges: Ranges) -> tuple[float, float]:
        low, high, dtype = (
            int(ranges[0].min(initial=HIGHEST_KEY)),
            int(ranges[1].max(initial=LOWEST_KEY)),
            self.samples.dtype,
        )
        return (value_of(low, dtype), value_of(high, dtype)) if low <= high else (np.inf, -np.inf)

    @property
    def origin_columns(self) -> ColumnLayout:
        """The columns by which the input's point arrays are carried to a contour."""
        return {ENDS: ((2,), np.int64), WEIGHTS: ((), np.float64)}

    def cell_order(self) -> Ids:
        """The cells, block after block, if it `orders_cells`."""
        return np.empty(0, np.int32)

    def adopt_cell_order(self, order: Ids) -> None:
        """Number the blocks as the field did whose `cell_order` this was."""
        raise NotImplementedError

    def node_count(self, granularity: str) -> int:
        return self.block_count if granularity == "blocks" else self.cell_count

    def require_indexable(self, granularity: str) -> None:
        """Node ids have 32 bits."""
        if self.node_count(granularity) > MOST_IDS:
            raise IsoSeedError(f"{self.cell_count:,} cells are too many to index one by one. Use blocks.")

    def ranges(self, granularity: str) -> Ranges:
        """The least and greatest key of each node, without its holes."""
        if granularity == "blocks":
            return self.block_ranges
        self.require_indexable(granularity)
        require_memory(48 * self.cell_count, f"indexing {self.cell_count:,} cells one by one", "Use blocks.")
        return self._cell_ranges()

    def graph(self, granularity: str, connectivity: str, rule: str = "range") -> RangeGraph:
        """The range graph for one way to propagate."""
        low, high = self.ranges(granularity)
        adjacency = self.adjacency(granularity, connectivity)
        return RangeGraph(low, high, adjacency, self._faces(adjacency) if rule == "face" else NO_FACES)

    def _require_finite(self, points: Coordinates) -> None:
        if points.size and not np.isfinite([points.min(), points.max()]).all():
            bad = ~np.isfinite(points).all(axis=1)
            if self.unusable_points is not None:
                bad &= ~self.unusable_points
            if bad.any():
                raise IsoSeedError(
                    f"point {bad.argmax()} has a NaN or infinite coordinate. Mend the mesh, or hide that point."
                )

    @property
    @abstractmethod
    def block_ranges(self) -> Ranges: ...

    @property
    @abstractmethod
    def block_boxes(self) -> tuple[Coordinates, Coordinates]:
        """The low and the high corner of a box around each block."""

    @property
    @abstractmethod
    def boundary(self) -> Boundary:
        """Of the domain, without that of ghost cells."""

    @property
    @abstractmethod
    def point_type(self) -> np.dtype[Any]:
        """The precision of output points where the user leaves it open."""

    @abstractmethod
    def adjacency(self, granularity: str, connectivity: str) -> Adjacency: ...

    @abstractmethod
    def block_of(self, cells: Values) -> Ids:
        """The block that each of these cells lies in."""

    @abstractmethod
    def positions(self, points: WideIds) -> Coordinates:
        """Where these points lie, in double precision."""

    @abstractmethod
    def cell_centres(self) -> Coordinates:
        """Roughly where each cell lies, in a space in which near cells are near: for a grid, that of its indices."""

    @abstractmethod
    def face_counts(self) -> Values | int:
        """How many face neighbours each cell has if it is not on the boundary."""

    @abstractmethod
    def cut(self, blocks: Ids, level: Level, closed: bool, job: Job) -> list[Cut]:
        """Count the output of these sorted blocks. `closed` promises that they are all the active ones."""

    @abstractmethod
    def _topology(self) -> Sequence[Values | str | None]: ...

    @abstractmethod
    def _all_finite(self) -> bool: ...

    @abstractmethod
    def _cells_touching(self, points: Mask) -> Mask: ...

    @abstractmethod
    def _cell_ranges(self) -> Ranges: ...

    @abstractmethod
    def _faces(self, adjacency: Adjacency) -> Faces:
        """The points that face neighbours share."""


def union(a: Mask | None, b: Mask | None) -> Mask | None:
    """a | b, where None marks nothing."""
    return b if a is None else a if b is None else a | b


def changed_samples() -> IsoSeedError:
    """The error for a surface that runs into a block whose range says that it cannot."""
    return IsoSeedError("the samples changed after they were indexed. Call Modified() on the array, or index it anew.")
