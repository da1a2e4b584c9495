"""The filter behind `isoseed.verify`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from isoseed._pipeline.algorithm import Block
from isoseed._pipeline.builder import Builder
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job

if TYPE_CHECKING:
    from isoseed_core._index.verification import Verdict


class Verifier(Builder):
    """Checks the seeds in its input's field data, and keeps a verdict for each block."""

    def __init__(self, most_values: int | None, **options: Any) -> None:
        super().__init__(**options)
        self._most_values = most_values
        self.verdicts: list[Verdict] = []

    def _build(self, dataset: Any, block: Block, job: Job, output: Any) -> None:
        from isoseed._cache import seeds as cache
        from isoseed_core._index.verification import verify_seeds

        def refuse(why: str) -> None:
            raise IsoSeedError(f"the input's IsoSeed cache {why}. Build the seeds again, by naming a method.")

        assert block.field is not None
        stored = cache.read(dataset, block.field, job, refuse)
        if stored is None:
            raise IsoSeedError("a block of the input has no seeds. Build them, by naming a method.")
        self.verdicts.append(verify_seeds(block.field, stored.seeds, self._most_values, job))
