"""Makes the field of a hierarchy, and keeps the way from the field's boxes to the hierarchy's arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags

from isoseed import _late as late
from isoseed._convert import arrays, scalars
from isoseed._convert.amr import images, trees
from isoseed._convert.amr.holders import holders_of, sides_of
from isoseed._convert.scalars import ArrayChoice, Scalars
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Values, WideIds


class Sources(NamedTuple):
    """Says where the rows of a field's boxes come from. It holds for any shallow copy of the hierarchy."""

    holders: Sequence[int]  # the places among all holders of those that count
    rows: WideIds | None = None  # For a hyper tree grid, this has the row of each cell, box after box.
    starts: WideIds | None = None  # This says where each box starts in `rows`.

    def values(self, array: Any, holder: Any, on_cells: bool) -> Values:
        """Return an array of one of the holders, in the order of its boxes' cells or points."""
        if self.rows is None:
            scalars.require_length(array, holder, on_cells)
            return arrays.view(array)
        if array.GetNumberOfTuples() <= self.rows.max():
            raise IsoSeedError(
                f"the array {quoted(array.GetName() or '')} has {array.GetNumberOfTuples():,} values, too few for "
                "the nodes of the trees. Give it one per node, or remove it."
            )
        return arrays.view(array).take(self.rows, axis=0)


def to_field(data: Any, choice: ArrayChoice | None, job: Job) -> tuple[Scalars, late.Field, Sources] | None:
    """Return the field of a hierarchy, or None if it is empty or lacks the array. A box that lacks it is not loaded."""
    holders = holders_of(data)
    if choice is None or not holders or choice.on_cells not in sides_of(data):
        return None
    if data.IsA("vtkHyperTreeGrid"):
        if (array := scalars.find(data, choice)) is None:
            return None
        scalars.require_numbers(array, choice)
        boxes, rows, starts, masked = trees.read(data)
        sources, hidden = Sources([0], rows, starts), {0: masked} if masked.any() else {}
    elif (found := images.read(data, choice, job)) is not None:
        boxes, sources, hidden = found[0], Sources(found[1]), found[2]
    else:
        return None
    holders = [holders[place] for place in sources.holders]
    read = [scalars.from_rows(sources.values(scalars.find(at, choice), at, choice.on_cells), choice) for at in holders]
    dtype = late.scalar_type(np.result_type(*{own.samples.dtype for own in read}))
    samples = [own.samples.astype(dtype, copy=False) for own in read]
    if choice.on_cells:
        samples, hidden = [_hiding(own, hidden.get(box)) for box, own in enumerate(samples)], {}
    else:
        samples = [_hiding(own, scalars.flagged(at, False, Flags.HIDDENPOINT)) for own, at in zip(samples, holders)]
        samples = late.with_finer_samples(boxes, samples, job)
    field = late.AmrField(boxes, late.Scattered(samples, sources.starts), not choice.on_cells, hidden, job)
    return read[0]._replace(samples=field.samples), field, sources


def _hiding(samples: Values, hidden: Mask | None) -> Values:
    return samples if hidden is None or not hidden.any() else np.where(hidden, samples.dtype.type(np.nan), samples)
