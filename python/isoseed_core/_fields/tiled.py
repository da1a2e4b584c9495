"""Defines what a contour needs of a field that is never in memory as a whole, and hands itself over tile by tile."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, Protocol

import numpy as np

from isoseed_core._fields.interfaces import Contourable, Ranges
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, WideIds


class Tile(Contourable, Protocol):
    """A field of its own, whose ghost cells are those of the tiles around it."""

    def seam_points(self, ends: WideIds) -> tuple[WideIds, WideIds]:
        """Return the points of a surface with these `ENDS` that another tile may have too, and a name for each.

        All tiles have the same name for the same point.
        """


class Tiled(Protocol):
    """A field whose blocks are tiles. The index finds the cut ones by their ranges, as it does any other blocks."""

    @property
    def sample_type(self) -> np.dtype[Any]: ...

    @property
    def point_type(self) -> np.dtype[Any]: ...

    def ranges(self, granularity: str) -> Ranges:
        """Return the least and the greatest key of each tile."""

    def capped_tiles(self, value: float, lower: bool) -> Ids:
        """Return the tiles that caps may touch, which cover what is inside or, with `lower`, what is not."""

    def visit(self, tiles: Ids, needed: Sequence[Ids], work: Callable[[int, Tile, Job], None], job: Job) -> None:
        """Read these ascending tiles, and do the work on each, on several threads.

        `needed` lists all tiles that the surface cuts or caps. The samples of the others are not read.
        """
