"""What every search structure offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from isoseed_core._runtime.job import Job
from isoseed_core._runtime.lazy import cached_property
from isoseed_core._tools.arrays import Ids, Keys, Values


class SearchStructure(ABC):
    """An index of the ranges (low[i], high[i]]. It answers with their places i."""

    name: ClassVar[str]
    part_names: ClassVar[tuple[str, ...]]

    def __init__(self, low: Keys, high: Keys, parts: Mapping[str, Values]) -> None:
        """Take up what `build_parts` made. The parts may come from a file: subclasses check them."""
        self.low, self.high, self.parts = low, high, parts
        self.nodes_visited = 0  # by the last search

    @classmethod
    def build(cls, low: Keys, high: Keys, job: Job) -> SearchStructure:
        """Index these ranges."""
        return cls(low, high, dict(zip(cls.part_names, cls.build_parts(low, high, job))))

    @staticmethod
    @abstractmethod
    def build_parts(low: Keys, high: Keys, job: Job) -> tuple[Values, ...]:
        """The integer arrays that make up the structure, in the order of `part_names`."""

    @abstractmethod
    def find(self, key: int) -> Ids:
        """The ranges that hold `key`, in any order."""

    def find_near(self, key: int, previous_key: int, previous: Ids) -> Ids:
        """As `find`, given the answer for another key."""
        return self.find(key)

    def count(self, key: int) -> int:
        """How many ranges hold `key`."""
        return self.find(key).size

    def count_below(self, key: int) -> int:
        """How many ranges lie wholly below `key`."""
        return int(np.searchsorted(self._sorted_high, key))

    @cached_property
    def _sorted_high(self) -> Keys:
        return np.sort(self.high)
