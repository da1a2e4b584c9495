"""Stores a pruned octree as a record, with or without the samples that stand in for its volume."""

from __future__ import annotations

import math
from typing import Any, Callable

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataSetAttributes as Flags

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._convert import arrays
from isoseed._convert.fields import to_grid
from isoseed._convert.scalars import GHOSTS, ArrayChoice, Scalars
from isoseed_core._runtime.errors import DamagedError, IsoSeedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Mask, Values

KIND = "octree"
_SAMPLE_TYPES = ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")
_BITS = {1: np.uint8, 2: np.uint16, 4: np.int32, 8: np.int64}  # by a sample's size
_MASKS = ("HiddenPoints", "HiddenCells", "GhostCells")


def write(
    output: Any,
    scalars: Scalars,
    packed: late.packing.Packed,
    fingerprint: str | None,
    blanking: late.Blanking,
    job: Job,
) -> int:
    """Store the octree, and return its size in bytes. With samples it needs the blanking, else the fingerprint."""
    header = {
        "kind": KIND,
        **storage.array_entries(*scalars.choice),
        "fingerprint": fingerprint,
        "cells": list(packed.cells),
        "criterion": packed.pruning.criterion,
        "tolerance": float(packed.pruning.tolerance),
        "least": packed.value_range[0],
        "greatest": packed.value_range[1],
        "samples": None if packed.samples is None else packed.samples.dtype.str[1:],
        "scalars": scalars.name,
    }
    parts: dict[str, Values] = {"Errors": packed.codes[0], "Spreads": packed.codes[1]}
    if packed.samples is not None:
        parts["Samples"] = packed.samples.view(_BITS[packed.samples.itemsize])
        parts.update({name: np.packbits(mask) for name, mask in zip(_MASKS, blanking) if mask is not None})
    return storage.write(output, storage.Record(header, parts), job)


def read(dataset: Any, field: late.GridField, job: Job, complain: Callable[[str], None]) -> late.Octree | None:
    """Return the octree that lies beside this field's samples, if it is sound."""

    def decode(record: storage.Record) -> late.Octree:
        packed = _decode(record, field.grid.cells)
        if not record.is_own:  # a wrong code would lose a piece of surface without a sign
            measured = late.packing.pack_field(field, packed.pruning, job)
            if measured.value_range != packed.value_range or not np.array_equal(measured.codes, packed.codes):
                raise DamagedError("its nodes do not match the samples")
        return late.Octree.build(field, job, packed)

    return storage.read_for(dataset, KIND, lambda: field.fingerprint, decode, job, complain)


def unpack(dataset: Any, job: Job) -> tuple[late.Octree, Scalars]:
    """Return the octree of a data set whose volume was dropped. It is all there is, so any fault is an error.

    The `Scalars` only name the array, and have no samples.
    """
    try:
        record = storage.read(dataset, KIND, job)
        grid = to_grid(dataset)
        if record is None or record.entry("kind", str) != KIND or grid is None or grid.dimension != 3:
            raise IsoSeedError("the input has no array, and no packed octree in its place. Give it an array.")
        packed, points, cells = _decode(record, grid.cells), math.prod(grid.size), math.prod(grid.cells)
        if packed.samples is None:
            raise DamagedError("it has no samples")
        masks = (_mask(record, name, count) for name, count in zip(_MASKS, (points, cells, cells)))
        name, octree = record.entry("scalars", str), late.unpacked(grid, packed, late.Blanking(*masks), job)
        return octree, Scalars(ArrayChoice(name, False, -1), np.empty(0), name)
    except storage.NewerFormatError as error:
        raise IsoSeedError(f"the packed octree is from a newer IsoSeed: {error}. Upgrade IsoSeed.") from None
    except DamagedError as error:
        raise IsoSeedError(
            f"the packed octree cannot be used: {error}. Read it whole, or pack the volume again."
        ) from None


def with_samples(dataset: Any, octree: late.Octree, scalars: Scalars) -> Any:
    """Return the ordinary data set that a packed one stands for."""
    result, blanking = dataset.NewInstance(), octree.field.blanking
    result.CopyStructure(dataset)
    result.GetPointData().SetScalars(arrays.to_vtk(np.array(octree.field.samples), scalars.name))
    for attributes, flags in (
        (result.GetPointData(), {Flags.HIDDENPOINT: blanking.hidden_points}),
        (result.GetCellData(), {Flags.HIDDENCELL: blanking.hidden_cells, Flags.DUPLICATECELL: blanking.ghost_cells}),
    ):
        if marks := [mask * np.uint8(bit) for bit, mask in flags.items() if mask is not None]:
            attributes.AddArray(arrays.to_vtk(np.bitwise_or.reduce(marks), GHOSTS))
    return result


def _mask(record: storage.Record, name: str, count: int) -> Mask | None:
    bits = record.part(name)
    if bits.size and (bits.size != -(-count // 8) or bits.dtype != np.uint8):
        raise DamagedError("its blanking does not match its grid")
    return np.unpackbits(bits, count=count).view(np.bool_) if bits.size else None


def _as_bits(record: storage.Record, name: str, dtype: Any) -> Values:
    values = record.part(name)
    if values.size and not np.iinfo(dtype).min <= values.min() <= values.max() <= np.iinfo(dtype).max:
        raise DamagedError(f"its {name.lower()} are out of range")
    return values.astype(dtype, copy=False)


def _decode(record: storage.Record, cells: tuple[int, int, int]) -> late.packing.Packed:
    if record.header.get("cells") != list(cells):
        raise DamagedError("its grid has another size than the data set")
    tolerance, least, greatest = (record.entry(name, float) for name in ("tolerance", "least", "greatest"))
    errors, spreads = (_as_bits(record, name, np.uint16) for name in ("Errors", "Spreads"))
    if errors.size != spreads.size or not (tolerance >= 0 and -math.inf < least <= greatest < math.inf):
        raise DamagedError("its nodes do not form a tree")
    samples = None
    if name := record.entry("samples", (None, *_SAMPLE_TYPES)):
        samples = _as_bits(record, "Samples", _BITS[np.dtype(name).itemsize]).view(name)
    return late.packing.Packed(
        cells,
        late.Pruning(record.entry("criterion", late.CRITERIA), tolerance),
        (least, greatest),
        np.stack([errors, spreads]),
        samples,
    )
