"""The filter behind `isoseed.verify`."""

from __future__ import annotations

from typing import Any

from isoseed import _late as late
from isoseed._cache import seeds
from isoseed._pipeline.builder import Builder
from isoseed._pipeline.input_cache import Part
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.job import Job


class Verifier(Builder[None]):
    """Checks the seeds in its input's field data, and keeps a verdict for each part."""

    def __init__(self, most_values: int | None, **options: Any) -> None:
        super().__init__(**options)
        self._most_values = most_values
        self.verdicts: list[late.Verdict] = []

    def _build(self, part: Part[None], job: Job, output: Any) -> None:
        def refuse(why: str) -> None:
            raise IsoSeedError(f"the input's IsoSeed cache {why}. Build the seeds again, by naming a method.")

        assert part.field is not None
        stored = seeds.read(part.data, part.field, job, refuse)
        if stored is None:
            raise IsoSeedError("a part of the input has no seeds. Build them, by naming a method.")
        self.verdicts.append(late.verify_seeds(part.field, stored.seeds, self._most_values, job))
