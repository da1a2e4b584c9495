"""Reads one data set of a plain HDF5 or netCDF-4 file, with h5py. Its last axis in space is x."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import json
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans
from isoseed._formats.contents import Chunked, Facts, Selection
from isoseed._formats.volumes import hdf5_chunks
from isoseed._formats.volumes.stored_arrays import (
    Layout,
    as_planes,
    chosen_array,
    lettered_axes,
    place_of_planes,
    samples_in,
)
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Values

_ITK_PLACE = ("Directions", "Spacing", "Origin")
_BYTES_PER_TICK = 32  # Checking that coordinates are even takes this much memory.


class _Chosen:
    """What a file says of the data set that was asked for."""

    def __init__(self, file: Any, facts: Facts, asked: Selection) -> None:
        layouts: dict[str, Layout] = {}

        def enter(name: str, item: Any) -> None:
            if isinstance(item, late.h5py.Dataset):
                layouts[name] = Layout(item.shape or (), item.dtype)

        file.visititems(enter)
        self.key = chosen_array(facts, layouts, asked.array and asked.array.lstrip("/"), most_axes=5)
        dataset = file[self.key]
        _require_sources(facts.path, dataset)
        self.axes = _axes_of(dataset, facts)
        self.sizes = dict(zip(self.axes, dataset.shape))
        self.time = facts.volume_number(self.sizes.get("t", 1), asked.time)
        self.affine = _affine_of(dataset, self.axes, facts, asked)
        self._scaling = (_number(dataset, "scale_factor", 1), _number(dataset, "add_offset", 0))
        self._blanks = [at for word in ("_FillValue", "missing_value") for at in np.ravel(dataset.attrs.get(word, ()))]

    def values_of(self, stored: Values) -> Values:
        """Return stored numbers in their physical unit, with NaN where they are missing."""
        values = scans.rescaled(stored, *self._scaling)
        if self._blanks:
            values = values.astype(np.promote_types(values.dtype, np.float32))
            values[np.isin(stored, self._blanks)] = np.nan
        return values


def open_hdf5(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with open_file(path) as file:
        chosen = _Chosen(file, facts, asked)
    axes, name = chosen.axes, asked.array or chosen.key

    def planes(start: int, stop: int) -> Values:
        with open_file(path) as file:
            dataset = file[chosen.key]
            refusals.require_room(path, dataset.dtype.itemsize * samples_in(chosen.sizes, stop - start))
            stored = _read(path, dataset, place_of_planes(axes, chosen.time, start, stop))
        return chosen.values_of(as_planes(stored, axes))

    @contextlib.contextmanager
    def opened() -> Iterator[Chunked]:
        with open_file(path) as file:
            dataset = file[chosen.key]
            read = hdf5_chunks.reader_of(dataset, functools.partial(_read, path, dataset))
            yield Chunked(dataset, axes, chosen.values_of, read)

    scan = scans.Scan(facts, asked, name, [chosen.sizes.get(axis, 1) for axis in "xyz"], planes, chosen.affine)
    scan.chunked = opened
    return scan


def top_names(path: Path) -> list[str]:
    """Return the names in the file's outermost group."""
    with open_file(path) as file:
        return list(file)


def open_file(path: Path) -> Any:
    """Open a file. If the host has its own HDF5, as ParaView does, h5py is made to use the one that it brings."""
    if "h5py" in sys.modules or not hasattr(os, "RTLD_DEEPBIND") or not hasattr(ctypes.CDLL(None), "H5open"):
        return late.h5py.File(path, "r")
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_DEEPBIND)
    try:
        return late.h5py.File(path, "r")
    finally:
        sys.setdlopenflags(flags)


def _require_sources(path: Path, dataset: Any) -> None:
    """Refuse a virtual data set that lacks a file, for which HDF5 would give zeros."""
    for source in dataset.virtual_sources() if dataset.is_virtual else ():
        if source.file_name != ".":
            refusals.require_part(path, path.parent / source.file_name)


def _read(path: Path, dataset: Any, place: tuple[Any, ...]) -> Values:
    try:
        return dataset[place]
    except OSError:
        settings = dataset.id.get_create_plist()
        for number, *_ in map(settings.get_filter, range(settings.get_nfilters())):
            if not late.h5py.h5z.filter_avail(number):
                raise IsoSeedError(
                    f"{quoted(path)} is packed with the HDF5 filter {number}, which is not installed. "
                    "Name its folder in HDF5_PLUGIN_PATH, or save the file with gzip."
                ) from None
        raise


def _axes_of(dataset: Any, facts: Facts) -> str:
    """Return a letter of "tzyxc" for each axis, from the file's own labels if it has them."""
    if "axistags" in dataset.attrs:  # as ilastik and VIGRA write them
        labels = [axis["key"] for axis in json.loads(dataset.attrs["axistags"])["axes"]]
    else:
        labels = [axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in dataset.dims]
    return lettered_axes(labels, dataset.shape, facts)


def _affine_of(dataset: Any, axes: str, facts: Facts, asked: Selection) -> Values:
    """Place the array by its coordinate variables, or as ITK, Fiji and ilastik describe it."""
    if dataset.name.endswith("/VoxelData") and all(name in dataset.parent for name in _ITK_PLACE):
        directions, sizes, start = (dataset.parent[name][()] for name in _ITK_PLACE)
        if directions.shape != (3, 3) or not axes.startswith("zyx"):
            raise IsoSeedError(f"{quoted(facts.path)} is an ITK image without three axes. Save it as NRRD.")
        facts.space = "LPS"
        return np.column_stack([directions.T * sizes, start])
    spacing, origin = [1.0, 1.0, 1.0], [0.0, 0.0, 0.0]
    if len(sizes := np.ravel(dataset.attrs.get("element_size_um", ()))) in (2, 3):
        spacing, facts.unit = [*sizes[::-1], 1][:3], "µm"
    for axis, letter in enumerate("xyz"):
        scales = dataset.dims[axes.index(letter)] if letter in axes else []
        if not len(scales) or re.search("not a netCDF variable", str(scales[0].attrs.get("NAME"))):
            continue
        require_memory(
            _BYTES_PER_TICK * scales[0].size,
            f"the axis {quoted(scales[0].name)} in {quoted(facts.path)}",
            "Crop the array.",
        )
        if scales[0].dtype.kind not in "iuf" or len(ticks := np.ravel(scales[0][()]).astype(np.float64)) < 2:
            continue
        origin[axis], spacing[axis] = ticks[0], (ticks[-1] - ticks[0]) / (len(ticks) - 1)
        error = np.abs(ticks - np.linspace(ticks[0], ticks[-1], len(ticks))).max()
        if error > 0.01 * abs(spacing[axis]) and not asked.spacing:
            raise IsoSeedError(
                f"the coordinates {quoted(scales[0].name)} in {quoted(facts.path)} are uneven. "
                "Save the array as a .vtr file, or give --spacing to take them as even."
            )
    return scans.affine_of(spacing, origin)


def _number(dataset: Any, name: str, default: float) -> float:
    return float(np.ravel(dataset.attrs.get(name, default))[0])
