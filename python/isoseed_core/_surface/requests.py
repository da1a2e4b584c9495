"""Defines what a caller asks of a contour. Nothing here needs numba."""

from __future__ import annotations

import math
import numbers
from typing import Any, NamedTuple

from isoseed_core._runtime.errors import IsoSeedError, quoted


class Outputs(NamedTuple):
    """What a surface carries beside its points and primitives."""

    normals: bool = True
    gradients: bool = False
    scalars: bool = False
    origins: bool = False  # the edge that each point lies on
    sheets: bool = False
    hefts: bool = False
    sources: bool = False
    errors: bool = False
    point_type: Any = None  # None leaves it to the field


REGION_MODES = ("all", "largest", "closest")


class Regions(NamedTuple):
    """Which connected pieces to keep. The mode chooses among those of at least the least size."""

    mode: str = "all"
    largest: int = 1
    point: tuple[float, ...] = (0.0, 0.0, 0.0)
    least_size: int = 0
    colour: bool = False

    @property
    def are_needed(self) -> bool:
        return self.mode != "all" or self.least_size > 1 or self.colour


class Finish(NamedTuple):
    """What is done to a surface after extraction."""

    regions: Regions = Regions()
    capping: bool = False
    flip: bool = False
    remove_degenerates: bool = False
    strips: bool = False

    @property
    def follows_closest_alone(self) -> bool:
        """Whether the closest region can be told without seeing the others."""
        return self.regions.mode == "closest" and not (
            self.regions.least_size > 1 or self.capping or self.remove_degenerates
        )


PLAIN = Finish()


class Joining(NamedTuple):
    """What becomes of seams."""

    joins: bool = False  # points at one place count as one
    numbers_points: bool = False  # the caller wants to merge the parts' surfaces


def checked_value(value: Any) -> float:
    """Check a user's isovalue, and return it. Integers stay integers, which keeps those beyond 2^53 exact."""
    if type(value) is float and value == value:  # the usual case, without the slower tests
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if not isinstance(value, numbers.Real) or math.isnan(value):
        found = "NaN" if isinstance(value, numbers.Real) else quoted(value)
        raise IsoSeedError(f"the isovalue is {found}. Give a number within the array's range.")
    return float(value)
