"""Numbers the points of the dual mesh, which are called sites, and says where their samples and positions are.

Each site owns a region of the lattice, and a finer site takes from a coarser one what both claim. For a cell array the
sites are the centres of the cells, and their regions are the cells. A box on the domain's boundary gets one more layer
of sites, which lie on the boundary and repeat the outermost samples. For a point array the sites are the points, and
each level's regions are shifted by about half a cell, in such a way that they still nest.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from isoseed_core._fields.amr.boxes import Boxes
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import MOST_IDS, Coordinates, Ids, Offsets, Reals, Values, WideIds, frozen, offsets_of
from isoseed_core._tools.vectors import Vector

_RUN_BITS = 7  # A run has 2 to this power of sites.
_GRAIN = 1 << 13  # sites

Index = tuple[int, int, int]


class Sites(NamedTuple):
    """The sites of each box, among which x varies fastest. Rows of shape (n, 3) are by box and axis."""

    first: Offsets  # (n + 1,) the id of its first site
    depth: WideIds  # (n,)
    size: WideIds  # its sites
    low: WideIds  # where the region of its first site starts
    step: WideIds  # the length of a region
    least: WideIds  # the first and the last site that has a sample of its own
    most: WideIds
    stride: WideIds  # in its arrays, in rows
    start: WideIds  # (n,) the row that its first site would have
    origin: Reals  # where its first site would lie
    spacing: Reals
    bounds: Reals  # (2, 3) of the domain
    limits: WideIds  # (2, 3) the domain's bounds on the lattice, where the outermost finest regions end
    axes: WideIds  # (3,) the axis of space that each axis is
    box_near: Ids  # by run of sites: the box of the first

    @property
    def high(self) -> WideIds:
        return self.low + self.size * self.step


def sites_of(boxes: Boxes, on_points: bool) -> Sites:
    """Return the sites of a point array, or else of a cell array."""
    thick, length = boxes.is_thick.astype(np.int64), boxes.size
    if on_points:
        least, size, stored = np.zeros_like(boxes.low), boxes.cells + thick, boxes.stored + thick
        low, most, centre, limits = boxes.low - _shifts(boxes), size - 1, 0.0, [0 * thick, length + thick]
    else:
        least, stored = (boxes.low == 0) * thick, boxes.stored
        size, most = least + boxes.cells + (boxes.high == length) * thick, least + boxes.cells - 1
        low, centre, limits = boxes.low - least * boxes.step, 0.5, [-thick, length + thick]
    if size.prod(axis=1, dtype=np.float64).sum() > MOST_IDS:
        raise IsoSeedError("the hierarchy has more than 2^31 cells. Load fewer levels, or divide it into pieces.")
    first = offsets_of(size.prod(axis=1))
    stride = np.cumprod(np.column_stack([np.ones(len(size), np.int64), stored[:, :2]]), axis=1)
    origin, spacing = np.empty((2, *size.shape))
    for axis, ticks in enumerate(boxes.ticks):
        root, within = np.divmod(boxes.low[:, axis], boxes.root[axis])
        finest = np.diff(ticks, append=ticks[-1])[root] / boxes.root[axis]
        spacing[:, axis] = finest * boxes.step[:, axis]
        origin[:, axis] = ticks[root] + finest * (within + (centre - least[:, axis]) * boxes.step[:, axis])
    columns: list[Any] = [
        np.ascontiguousarray(column, np.int64) for column in (boxes.depth, size, low, boxes.step, least, most, stride)
    ]
    return Sites(
        first,
        *columns,
        ((boxes.skipped - least) * stride).sum(axis=1),
        origin,
        spacing,
        np.array([[ticks[end] for ticks in boxes.ticks] for end in (0, -1)]),
        np.array(limits),
        np.array(boxes.axes, np.int64),
        (first.searchsorted(np.arange(0, first[-1], 1 << _RUN_BITS), "right") - 1).astype(np.int32),
    )  # type: ignore[call-arg]


def _shifts(boxes: Boxes) -> WideIds:
    """Return how far before its point each box's regions start: the nearest to half a cell that nests with the next."""
    _, firsts, rank = np.unique(boxes.depth, return_index=True, return_inverse=True)
    steps = boxes.step[firsts]
    shifts = np.zeros_like(steps)
    for depth in range(len(steps) - 2, -1, -1):
        finer, step = shifts[depth + 1], steps[depth + 1]
        shifts[depth] = finer + np.rint(((steps[depth] - 1) / 2 - finer) / step).astype(np.int64) * step
    return shifts[rank]


class Store(NamedTuple):
    """Addresses one array of every box, where it lies in memory.

    A kernel reaches all of the arrays through the one at the lowest address, by indexing past its end.
    """

    lowest: Values
    offset: WideIds  # by box: the place of its array's first number
    width: int


class Scattered:
    """The arrays of a `Store`, which must be of one type and width. It keeps them alive."""

    def __init__(self, arrays: Sequence[Values], starts: WideIds | None = None) -> None:
        """Take an array for each box, or else one array for all with the row at which each box starts."""
        self._arrays = [array if array.flags.c_contiguous and array.flags.aligned else array.copy() for array in arrays]
        addresses = np.array([array.__array_interface__["data"][0] for array in self._arrays], np.int64)
        lowest = self._arrays[addresses.argmin()]
        self.dtype: np.dtype[Any] = lowest.dtype
        width = lowest.size // len(lowest)
        offset = (addresses - addresses.min()) // lowest.itemsize if starts is None else starts * width
        self.store = Store(frozen(lowest.reshape(-1)), offset, width)

    def rows_at(self, sites: Sites, ids: WideIds, job: Job) -> Values:
        """Return the rows of these sites, flat."""
        width = self.store.width
        rows = np.empty(ids.size * width, self.dtype)
        # Numbers move as opaque items, so that one compiled kernel serves every type of a size.
        store, items = self.store, rows.view(f"u{rows.itemsize}")
        store = store._replace(lowest=store.lowest.view(items.dtype))
        job.spread(lambda a, b: _gather(sites, store, ids[a:b], items[a * width : b * width]), ids.size, _GRAIN)
        return rows


@inline
def locate(sites: Sites, site: int) -> tuple[int, Index]:
    """Return a site's box, and its index there."""
    box = signed(sites.box_near[unsigned(site >> _RUN_BITS)])
    while sites.first[unsigned(box + 1)] <= site:
        box += 1
    at = unsigned(box)
    row, x = divmod(np.uint32(site - sites.first[at]), np.uint32(sites.size[at, 0]))
    z, y = divmod(np.uint32(row), np.uint32(sites.size[at, 1]))
    return box, (signed(x), signed(y), signed(z))


@inline
def rows_along(sites: Sites, box: int, axis: int, index: int) -> int:
    """Return what a site's index along one axis adds to its row."""
    at = unsigned(box)
    return min(max(index, sites.least[at, axis]), sites.most[at, axis]) * sites.stride[at, axis]


@inline
def place_in(store: Store, sites: Sites, box: int, index: Index) -> int:
    """Return where a site's row starts in the store."""
    row = sites.start[unsigned(box)] + rows_along(sites, box, 0, index[0])
    row += rows_along(sites, box, 1, index[1]) + rows_along(sites, box, 2, index[2])
    return store.offset[unsigned(box)] + row * store.width


@inline
def _coordinate(sites: Sites, box: int, axis: int, index: int) -> float:
    along = sites.origin[unsigned(box), axis] + index * sites.spacing[unsigned(box), axis]
    return min(max(along, sites.bounds[0, axis]), sites.bounds[1, axis])


@inline
def position(sites: Sites, box: int, index: Index) -> Vector:
    """Return where a site lies, in the order of the hierarchy's axes."""
    x, y, z = index
    return _coordinate(sites, box, 0, x), _coordinate(sites, box, 1, y), _coordinate(sites, box, 2, z)


def positions_of(sites: Sites, ids: WideIds, job: Job) -> Coordinates:
    """Return where these sites lie in space."""
    points = np.empty((ids.size, 3))
    job.spread(lambda a, b: _place(sites, ids[a:b], points[a:b]), ids.size, _GRAIN)
    return points


def indices_of(sites: Sites, ids: WideIds) -> tuple[WideIds, WideIds]:
    """Return the box of each of these sites, and its index there."""
    box = sites.first.searchsorted(ids, "right") - 1
    row, x = np.divmod(ids - sites.first[box], sites.size[box, 0])
    return box, np.column_stack([x, *np.divmod(row, sites.size[box, 1])[::-1]])


@kernel
def _place(sites: Sites, ids: WideIds, points: Coordinates) -> None:
    for at in range(ids.size):
        box, index = locate(sites, ids[at])
        point = position(sites, box, index)
        for axis in range(3):
            points[at, unsigned(sites.axes[axis])] = point[axis]


@kernel
def _gather(sites: Sites, store: Store, ids: WideIds, rows: Values) -> None:
    for at in range(ids.size):
        box, index = locate(sites, ids[at])
        place = place_in(store, sites, box, index)
        for column in range(store.width):
            rows[unsigned(at * store.width + column)] = store.lowest[unsigned(place + column)]
