"""Defines what every search structure offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Ids, Keys, Values


class SearchStructure(ABC):
    """Indexes the ranges (low[i], high[i]], and answers a search with their places i."""

    name: ClassVar[str]
    part_names: ClassVar[tuple[str, ...]]

    def __init__(self, low: Keys, high: Keys, parts: Mapping[str, Values]) -> None:
        """Take over the arrays that `build_parts` made. They may come from a file, so subclasses check them."""
        self.low, self.high, self.parts = low, high, parts
        self.nodes_visited = 0  # by the last search

    @classmethod
    def build(cls, low: Keys, high: Keys, job: Job) -> SearchStructure:
        """Index these ranges."""
        return cls(low, high, dict(zip(cls.part_names, cls.build_parts(low, high, job))))

    @staticmethod
    @abstractmethod
    def build_parts(low: Keys, high: Keys, job: Job) -> tuple[Values, ...]:
        """Build the integer arrays that make up the structure, in the order of `part_names`."""

    @abstractmethod
    def find(self, key: int) -> Ids:
        """Return the places of the ranges that hold `key`, in any order."""

    def find_near(self, key: int, previous_key: int, previous: Ids) -> Ids:
        """Return what `find` does.

        A structure may save work by starting from `previous`, its answer for another key.
        """
        return self.find(key)

    def count(self, key: int) -> int:
        """Count the ranges that hold `key`."""
        return self.find(key).size

    def count_below(self, key: int) -> int:
        """Count the ranges that lie wholly below `key`."""
        return int(np.searchsorted(self._sorted_high, key))

    @cached_property
    def _sorted_high(self) -> Keys:
        return np.sort(self.high)
