"""Reads tiles in ascending order on several threads, and hands each over with the planes that it takes from below.

A thread reads a tile, posts its last planes to the tiles above, collects those from below, and does the work. So some
threads decode while others contour. Planes that a thread waits for are being read by one that began earlier.
"""

from __future__ import annotations

import itertools
import threading
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from isoseed_core._fields.stored.tiling import REACH, Place, Tiling
from isoseed_core._runtime.threads import run_together
from isoseed_core._tools.arrays import Ids, Values, distinct

_MOVES: list[Place] = list(itertools.product((0, 1), repeat=3))[1:]


def in_order(
    tiles: Sequence[int],
    work: Callable[[int], None],
    threads: int,
    report: Callable[[int], None],
    abandon: Callable[[], None] = lambda: None,
) -> None:
    """Start the work on these tiles in their order, and stop at the first error.

    The calling thread alone reports how many have been started. After an error, `abandon` must wake those that wait.
    """
    pending, caller, errors = iter(list(enumerate(tiles))), threading.get_ident(), list[BaseException]()

    def drain() -> None:
        try:
            for number, tile in pending:
                if errors:
                    return
                work(tile)
                if threading.get_ident() == caller:
                    report(number + 1)
        except BaseException as error:
            errors.append(error)
            abandon()

    run_together(drain, min(threads, len(tiles)) - 1)
    if errors:
        raise errors[0]


def waiting_bytes(tiling: Tiling, tiles: Ids) -> int:
    """Return about how much memory the posted planes take: those of one layer of these tiles, and of one row."""
    if tiles.size == 0:
        return 0
    layers, rows, columns = tiling.counts
    in_layer, in_row = (
        int(np.unique(tiles // size, return_counts=True)[1].max()) for size in (rows * columns, columns)
    )
    planes = in_layer * (layers > 1) / tiling.largest[0] + in_row * (rows > 1) / tiling.largest[1]
    return int(REACH * planes * tiling.tile_bytes)


def bands_of(tiling: Tiling, tiles: Ids, most: int) -> list[Ids]:
    """Divide tiles into upright bands, whose posted planes take at most this many bytes."""
    column = tiles % (tiling.counts[1] * tiling.counts[2])
    columns = distinct(column)
    if columns.size <= 1 or waiting_bytes(tiling, tiles) <= most:
        return [tiles]
    is_early = column < columns[columns.size // 2]
    return [*bands_of(tiling, tiles[is_early], most), *bands_of(tiling, tiles[~is_early], most)]


class Sweep:
    """One pass over some tiles. Of those below them, it reads the `needed` ones, and has stand-ins for the others."""

    def __init__(self, tiling: Tiling, tiles: Ids, needed: set[int]) -> None:
        self._tiling, self._tiles, self._needed = tiling, set(tiles.tolist()), needed
        below = {other for tile in self._tiles for _, other in self._neighbours(tile, -1) if other in needed}
        self.order = sorted(self._tiles | below)
        self._posted: dict[tuple[int, Place], Values] = {}
        self._news, self._is_abandoned = threading.Condition(), False

    def exchange(self, tile: int, samples: Values, stand_in: Callable[[int], Any]) -> Values | None:
        """Post a tile's planes. Return its samples with those from below, or None if it was read for others alone."""
        letters = {
            (other, move): samples[tuple(slice(-REACH if up else 0, None) for up in move)].copy()
            for move, other in self._neighbours(tile, 1)
            if other in self._tiles
        }
        with self._news:
            self._posted.update(letters)
            self._news.notify_all()
        if tile not in self._tiles:
            return None
        margins = [REACH * (at > 0) for at in self._tiling.place_of(tile)]
        box = np.empty([margin + size for margin, size in zip(margins, samples.shape)], samples.dtype)
        box[tuple(slice(margin, None) for margin in margins)] = samples
        for move, other in self._neighbours(tile, -1):
            part = tuple(slice(margin) if down else slice(margin, None) for margin, down in zip(margins, move))
            box[part] = self._collect((tile, move)) if other in self._needed else stand_in(other)
        return box

    def abandon(self) -> None:
        with self._news:
            self._is_abandoned = True
            self._news.notify_all()

    def _collect(self, address: tuple[int, Place]) -> Values:
        """Wait for planes. If the sweep is abandoned they may never come, and this raises a KeyError."""
        with self._news:
            self._news.wait_for(lambda: address in self._posted or self._is_abandoned)
            return self._posted.pop(address)

    def _neighbours(self, tile: int, sign: int) -> list[tuple[Place, int]]:
        """List the moves to the tiles above or below, with those tiles."""
        tiling = self._tiling
        z, y, x = (0 <= at + sign < count for at, count in zip(tiling.place_of(tile), tiling.counts))
        possible = (move for move in _MOVES if move[0] <= z and move[1] <= y and move[2] <= x)
        return [(move, tile + sign * tiling.step_of(move)) for move in possible]
