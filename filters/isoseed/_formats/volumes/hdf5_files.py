"""Reads one data set of a plain HDF5 or netCDF-4 file, with h5py. Its last axis in space is x."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.volumes.stored_arrays import Layout, chosen_array
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_MOST_COLOURS = 4
_ITK_PLACE = ("Directions", "Spacing", "Origin")
_AXIS_WORDS = {"time": "t", "channel": "c", "channels": "c"}


def open_hdf5(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with late.h5py.File(path, "r") as file:
        layouts: dict[str, Layout] = {}

        def enter(name: str, item: Any) -> None:
            if isinstance(item, late.h5py.Dataset):
                layouts[name] = Layout(item.shape or (), item.dtype)

        file.visititems(enter)
        key = chosen_array(facts, layouts, asked.array and asked.array.lstrip("/"), most_axes=5)
        dataset = file[key]
        _require_sources(path, dataset)
        axes = _axes_of(dataset, facts)
        sizes = dict(zip(axes, dataset.shape))
        time, affine = facts.volume_number(sizes.get("t", 1), asked.time), _affine_of(dataset, axes, facts, asked)
        scaling = (_number(dataset, "scale_factor", 1), _number(dataset, "add_offset", 0))
        blanks = [value for word in ("_FillValue", "missing_value") for value in np.ravel(dataset.attrs.get(word, ()))]

    def planes(start: int, stop: int) -> Values:
        place = {"t": slice(time, time + 1), "z": slice(start, stop)}
        with late.h5py.File(path, "r") as file:
            stored = _read(path, file[key], tuple(place.get(axis, slice(None)) for axis in axes))
        whole = axes + "".join(axis for axis in "xyzct" if axis not in axes)
        stored = stored.reshape(stored.shape + (1,) * (5 - len(axes))).transpose([whole.index(a) for a in "xyzct"])
        values = scans.rescaled(stored[..., 0], *scaling)
        if blanks:
            values = values.astype(np.promote_types(values.dtype, np.float32))
            values[np.isin(stored[..., 0], blanks)] = np.nan
        return values

    return scans.Scan(facts, asked, asked.array or key, [sizes.get(axis, 1) for axis in "xyz"], planes, affine)


def top_names(path: Path) -> list[str]:
    """Return the names in the file's outermost group."""
    with late.h5py.File(path, "r") as file:
        return list(file)


def _require_sources(path: Path, dataset: Any) -> None:
    """Refuse a virtual data set that lacks a file, for which HDF5 would give zeros."""
    for source in dataset.virtual_sources() if dataset.is_virtual else ():
        if source.file_name != ".":
            refusals.require_part(path, path.parent / source.file_name)


def _read(path: Path, dataset: Any, place: tuple[slice, ...]) -> Values:
    refusals.require_room(path, dataset.dtype.itemsize * dataset.size / max(dataset.shape))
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
    labels = [_AXIS_WORDS.get(label.lower(), label.lower()) for label in labels]
    if len(set(labels)) == dataset.ndim and {"x", "y"} <= set(labels) <= set("tzyxc"):
        return "".join(labels)
    if labels[0] == "t":
        return ("yx", "tyx", "tzyx", "tzyxc")[dataset.ndim - 2]
    if dataset.ndim < 4:
        return "zyx"[-dataset.ndim :]
    has_colours_last = dataset.shape[-1] <= _MOST_COLOURS
    axes = (("tzyx", "zyxc"), ("tczyx", "tzyxc"))[dataset.ndim - 4][has_colours_last]
    words = ", ".join({"t": "time", "c": "channel"}.get(axis, axis) for axis in axes)
    facts.notes.append(f"The array does not label its axes: taking them as {words}.")
    return axes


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
