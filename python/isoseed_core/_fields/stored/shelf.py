"""Keeps decoded tiles for the next contour, within a budget."""

from __future__ import annotations

import threading
from collections.abc import Collection

from isoseed_core._tools.arrays import Values


class Shelf:
    """Holds decoded tiles. One that the running contour needs never gives way to another.

    A surface that needs more tiles than fit thus finds the same ones again, where dropping the oldest would find none.
    """

    def __init__(self) -> None:
        self._needed: dict[int, Values] = {}
        self._spare: dict[int, Values] = {}  # the oldest first
        self._size = self._budget = 0
        self._lock = threading.Lock()

    def begin(self, tiles: Collection[int], budget: int) -> None:
        """Start a contour that needs these tiles."""
        kept, self._budget = {**self._spare, **self._needed}, budget
        self._needed = {tile: samples for tile, samples in kept.items() if tile in tiles}
        self._spare = {tile: samples for tile, samples in kept.items() if tile not in tiles}
        self._make_room(0)
        while self._size > budget:
            self._size -= self._needed.popitem()[1].nbytes

    def get(self, tile: int) -> Values | None:
        return self._needed.get(tile)

    def offer(self, tile: int, samples: Values) -> None:
        with self._lock:
            self._make_room(samples.nbytes)
            if self._size + samples.nbytes <= self._budget:
                self._needed[tile] = samples
                self._size += samples.nbytes

    def _make_room(self, size: int) -> None:
        while self._spare and self._size + size > self._budget:
            self._size -= self._spare.pop(next(iter(self._spare))).nbytes
