"""What fields of every kind work out alike: their holes, their fingerprint and their graphs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.graph import NO_SHARED_FACES, Adjacency, RangeGraph, SharedFaces
from isoseed_core._fields.interfaces import Contourable, Cut, Ranges
from isoseed_core._runtime.compile import kernel
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import MOST_IDS, Coordinates, Ids, Mask, Samples, Values, WideIds, frozen
from isoseed_core._tools.fingerprint import fingerprint
from isoseed_core._tools.levels import level_of, value_range_of


class Blanking(NamedTuple):
    """What a data set says not to show. None stands for nothing."""

    hidden_points: Mask | None = None
    hidden_cells: Mask | None = None
    ghost_cells: Mask | None = None  # these feed normals, and give no triangles


class Field(Contourable, ABC):
    """One sample for each point of a data set. Cells with a hidden or non-finite corner are holes."""

    cell_count: int
    block_count: int
    normal_unit = 0.0
    topology_builds = 0  # how often it has grouped its cells into blocks

    def __init__(self, samples: Samples, point_count: int, blanking: Blanking, job: Job) -> None:
        if samples.dtype.kind not in "iuf" or (samples.dtype.kind == "f" and samples.itemsize not in (4, 8)):
            raise IsoSeedError(f"samples of type {samples.dtype} cannot be contoured. Convert them to float32.")
        if samples.shape != (point_count,):
            raise IsoSeedError(
                f"the array has {len(samples):,} values for {point_count:,} points. Give it one value per point."
            )
        self._samples = frozen(samples)
        self.blanking = Blanking(*(mask if mask is not None and mask.any() else None for mask in blanking))
        self.job = job  # for what is computed on first use

    @cached_property
    def samples(self) -> Samples:
        return self._samples

    @cached_property
    def sample_type(self) -> np.dtype[Any]:
        return self._samples.dtype

    @cached_property
    def ghost_cells(self) -> Mask | None:
        return self.blanking.ghost_cells

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that seeds depend on: the samples, the topology and the blanking."""
        return fingerprint(self.job, self.samples, *self._topology(), *self.blanking)

    @cached_property
    def unusable_points(self) -> Mask | None:
        """The points that are hidden, NaN or infinite."""
        hidden = self.blanking.hidden_points
        return hidden if self._all_finite() else union(hidden, _not_finite(self.samples, self.job))

    @cached_property
    def missing_cells(self) -> Mask | None:
        """The cells that are hidden, or have an unusable corner."""
        points = self.unusable_points
        return union(self.blanking.hidden_cells, None if points is None else self._cells_touching(points))

    @cached_property
    def holes(self) -> Mask | None:
        """The cells that are never extracted."""
        # Gradients read a ghost cell's samples directly; averaged normals need its triangles first.
        return union(self.missing_cells, self.ghost_cells) if self.has_gradients else self.missing_cells

    @cached_property
    def value_range(self) -> tuple[float, float]:
        """The least and the greatest sample of the domain, or (inf, -inf) if it is all holes."""
        return value_range_of(*self.block_ranges, self.sample_type)

    def group_neighbours(self) -> None:
        pass

    def rows_at(self, array: Values, points: WideIds) -> tuple[Values, WideIds]:
        """Return rows of a point array and, for each of a surface's `ENDS`, its place among those rows.

        That is the array and the ends themselves, unless the field has derived some points of its own.
        """
        return array, points

    def given_points(self, points: WideIds) -> WideIds:
        """Replace each point that the field has derived by a point of the data set near it."""
        return points

    def rimmed_cut(self, blocks: Ids, value: float, closed: bool, job: Job) -> list[Cut]:
        level = level_of(value, self.sample_type)
        return [] if level is None or blocks.size == 0 else self.cut(blocks, level, closed, job)

    def cell_order(self) -> Ids:
        """Return the cells, block after block. It is empty where the ids of the blocks follow from the cells' ids."""
        return np.empty(0, np.int32)

    def adopt_cell_order(self, stored: Values) -> None:
        """Number the blocks as the field did whose `cell_order` this was. The order may come from a file."""

    def node_count(self, granularity: str) -> int:
        return self.block_count if granularity == "blocks" else self.cell_count

    def require_indexable(self, granularity: str) -> None:
        """Refuse more nodes than ids of 32 bits can number."""
        if self.node_count(granularity) > MOST_IDS:
            raise IsoSeedError(f"{self.cell_count:,} cells are too many to index one by one. Use blocks.")

    def ranges(self, granularity: str) -> Ranges:
        if granularity == "blocks":
            return self.block_ranges
        self.require_indexable(granularity)
        require_memory(48 * self.cell_count, f"indexing {self.cell_count:,} cells one by one", "Use blocks.")
        return self._cell_ranges()

    def graph(self, granularity: str, connectivity: str, rule: str = "range") -> RangeGraph:
        low, high = self.ranges(granularity)
        adjacency = self.adjacency(granularity, connectivity)
        return RangeGraph(low, high, adjacency, self._faces(adjacency) if rule == "face" else NO_SHARED_FACES)

    def _require_finite(self, points: Coordinates) -> None:
        if points.size and not all_finite(points, self.job):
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

    @abstractmethod
    def adjacency(self, granularity: str, connectivity: str) -> Adjacency: ...

    @abstractmethod
    def _topology(self) -> Sequence[Values | str | None]:
        """Return what the fingerprint must know of the cells."""

    @abstractmethod
    def _all_finite(self) -> bool: ...

    @abstractmethod
    def _cells_touching(self, points: Mask) -> Mask: ...

    @abstractmethod
    def _cell_ranges(self) -> Ranges: ...

    @abstractmethod
    def _faces(self, adjacency: Adjacency) -> SharedFaces:
        """Return the points that face neighbours share."""


def union(a: Mask | None, b: Mask | None) -> Mask | None:
    """Return a | b, where None marks nothing."""
    return b if a is None else a if b is None else a | b


def all_finite(values: Values, job: Job) -> bool:
    """Whether no number of this contiguous array is NaN or infinite."""
    flat, answers = values.reshape(-1), [True]
    if values.dtype.kind == "f":
        job.spread(lambda first, last: answers.append(_is_finite(flat[first:last])), flat.size, 1 << 17)
    return all(answers)


@kernel
def _is_finite(values: Values) -> bool:
    odd = False
    for at in range(values.size):
        odd |= values[at] - values[at] != 0
    return not odd


def _not_finite(samples: Samples, job: Job) -> Mask:
    marks = np.empty(samples.size, np.bool_)
    job.spread(
        lambda a, b: np.logical_not(np.isfinite(samples[a:b], out=marks[a:b]), out=marks[a:b]), marks.size, 1 << 17
    )
    return marks


def changed_samples() -> IsoSeedError:
    """Return the error for a surface that runs into a block whose range says that it cannot."""
    return IsoSeedError("the samples changed after they were indexed. Call Modified() on the array, or index it anew.")
