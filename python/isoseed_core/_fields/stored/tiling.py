"""Divides a stored volume into tiles. A tile is one chunk, or a few where chunks are tiny or thin.

A tile's cells lie two samples lower than its own samples, along each axis. With the ghost layer that gradients need,
it then takes only the last three planes of the tiles below it, and nothing of those above. So a sweep in ascending
order reads each tile once, and keeps no more of it than those planes.
"""

from __future__ import annotations

import hashlib
import math

import numpy as np

from isoseed_core._fields.stored.store import Box, Store
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import MOST_IDS, Offsets

REACH = 3  # planes that a tile takes from those below it
LEAST_SAMPLES = 1 << 12  # a smaller tile costs more to handle than to read
# A tile of fewer than _LARGE samples grows until it is GOOD_THICKNESS planes thick.
GOOD_THICKNESS, _LARGE = 8, 1 << 22
_BYTES_PER_TILE = 64  # The index takes this much memory at its peak.

Place = tuple[int, ...]  # This is a tile's position among the tiles, along z, y and x.


class Tiling:
    """The tiles of a volume that has at least two samples along each axis. They are numbered with x varying fastest."""

    def __init__(self, store: Store) -> None:
        self.shape, least = store.shape, _least_sizes(store)
        # Too many tiles are refused before they are listed, which would take seconds.
        widest = [size - 1 + int(np.diff(bounds).max()) for bounds, size in zip(store.chunk_bounds, least)]
        _require_few(store, math.prod(-(-count // size) for count, size in zip(self.shape, widest)))
        self.bounds = [_grouped(bounds, size) for bounds, size in zip(store.chunk_bounds, least)]
        self._chunks = [
            np.diff(every.searchsorted(own)).tolist() for every, own in zip(store.chunk_bounds, self.bounds)
        ]
        self.counts = tuple(len(bounds) - 1 for bounds in self.bounds)
        self.count = math.prod(self.counts)
        self.largest = tuple(int(np.diff(bounds).max()) for bounds in self.bounds)
        self.tile_bytes = math.prod(self.largest) * store.dtype.itemsize
        _require_few(store, self.count)
        if math.prod(size + REACH for size in self.largest) > MOST_IDS:
            raise IsoSeedError("a chunk of the array has more than 2^31 samples. Save it with smaller chunks.")
        require_memory(_BYTES_PER_TILE * self.count, "the index", "Save the array with larger chunks.")
        require_memory(3 * self.tile_bytes, "contouring one chunk", "Save the array with smaller chunks.")
        self.layout = hashlib.blake2b(f"{store.dtype.name} {self.bounds}".encode(), digest_size=16).hexdigest()

    def place_of(self, tile: int) -> Place:
        row, x = divmod(tile, self.counts[2])
        return (*divmod(row, self.counts[1]), x)

    def box_of(self, tile: int) -> Box:
        """Return the samples that are read for a tile."""
        return tuple(slice(bounds[at], bounds[at + 1]) for bounds, at in zip(self.bounds, self.place_of(tile)))

    def chunks_in(self, tile: int) -> int:
        return math.prod(chunks[at] for chunks, at in zip(self._chunks, self.place_of(tile)))

    def step_of(self, move: Place) -> int:
        """Return how much a tile's number grows by this move."""
        return (move[0] * self.counts[1] + move[1]) * self.counts[2] + move[2]


def _require_few(store: Store, tiles: int) -> None:
    if tiles > MOST_IDS:
        raise IsoSeedError(f"the array has {store.chunk_count:,} chunks, which is too many. Use a part of it.")


def _least_sizes(store: Store) -> list[int]:
    """Return how many samples a tile should have at least, along each axis."""
    chunk = [int(np.diff(bounds).max()) for bounds in store.chunk_bounds]
    least = [REACH] * 3
    while True:
        sizes = [min(-(-wanted // step) * step, count) for wanted, step, count in zip(least, chunk, store.shape)]
        size, axis = min(((sizes[n], n) for n in range(3) if sizes[n] < store.shape[n]), default=(0, -1))
        if axis < 0 or math.prod(sizes) >= (_LARGE if size < GOOD_THICKNESS else LEAST_SAMPLES):
            return least
        least[axis] = 2 * size


def _grouped(bounds: Offsets, least: int) -> list[int]:
    """Join chunks until each group but the last has this many planes."""
    kept = [0]
    for bound in bounds[1:-1].tolist():
        if bound - kept[-1] >= least:
            kept.append(bound)
    return [*kept, int(bounds[-1])]
