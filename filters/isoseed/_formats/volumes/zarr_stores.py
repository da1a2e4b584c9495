"""Reads one array of a Zarr store of version 2 or 3, with zarr. An OME-Zarr image is placed by its metadata."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans
from isoseed._formats.contents import Chunked, Facts, Selection
from isoseed._formats.volumes.stored_arrays import (
    Layout,
    as_planes,
    chosen_array,
    lettered_axes,
    place_of_planes,
    samples_in,
)
from isoseed_core._fields.stored import slicing
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Values

ZARR_MARKS = (".zarray", ".zgroup", "zarr.json")
_NAME = "scalars"
_AXIS_TYPES = {"time": "t", "channel": "c"}


def is_zarr(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ZARR_MARKS)


def open_zarr(path: Path, asked: Selection) -> scans.Scan:
    facts, root = Facts(path), _root_of(path)
    if hasattr(root, "shape"):
        name, array, pyramid = _NAME, root, None
        chosen_array(facts, {name: Layout(root.shape, root.dtype)}, asked.array, most_axes=5)
    else:
        name, array, pyramid = _chosen_in(root, facts, asked)
    axes = lettered_axes(_labels_of(array, pyramid), array.shape, facts)
    sizes = dict(zip(axes, array.shape))
    time = facts.volume_number(sizes.get("t", 1), asked.time)
    if min(array.chunks) < 1:
        raise refusals.unreadable(path, f"its chunks have the size {scans.size_of(array.chunks)}")
    chunk_bytes = math.prod(array.chunks) * array.dtype.itemsize  # It is decoded whole, whatever part of it is wanted.
    require_memory(chunk_bytes, f"one chunk of {quoted(path)}", "Save the array with smaller chunks.")
    affine = None if pyramid is None else _affine_of(pyramid, axes, facts, asked)

    def planes(start: int, stop: int) -> Values:
        refusals.require_room(path, array.dtype.itemsize * samples_in(sizes, stop - start))
        return as_planes(slicing.reader_of(array)(place_of_planes(axes, time, start, stop)), axes)

    scan = scans.Scan(facts, asked, name, [sizes.get(axis, 1) for axis in "xyz"], planes, affine)
    scan.chunked = lambda: contextlib.nullcontext(Chunked(array, axes))
    return scan


def _root_of(path: Path) -> Any:
    """Open the store by its absolute path, which zarr cannot take for an address."""
    is_old = late.zarr.__version__.startswith("2.")
    if is_old and not any((path / name).is_file() for name in ZARR_MARKS[:2]):
        raise IsoSeedError(
            f"{quoted(path)} has version 3 of the Zarr format, and this Python has zarr {late.zarr.__version__}. "
            "Install zarr 3, which needs Python 3.11 and NumPy 1.26, or save the store in version 2."
        )
    if is_old:
        return late.zarr.open(late.zarr.DirectoryStore(str(path.absolute())), mode="r")
    store = late.zarr.storage.LocalStore(path.absolute(), read_only=True)
    if (path / ".zarray").is_file():
        return late.zarr.open_array(store, mode="r")
    return late.zarr.open(store, mode="r", use_consolidated=False)  # a consolidated copy may be out of date


def _chosen_in(root: Any, facts: Facts, asked: Selection) -> tuple[str, Any, dict[str, Any] | None]:
    """Return the name, the array and the OME metadata of the volume that was asked for, or else of the main one."""
    wanted = asked.array and asked.array.strip("/")
    if _pyramid_of(root) and wanted in (None, _NAME):  # the labels of an image may be as large as the image is
        name, node = _NAME, root
    else:
        found = dict(_volumes_in(root, ""))
        finest = {name: _level_of(node, 0) for name, node in found.items()}
        layouts = {name: Layout(array.shape, array.dtype) for name, array in finest.items()}
        name = chosen_array(facts, layouts, wanted, most_axes=5)
        node = found[name]
    pyramid = None if hasattr(node, "shape") else _pyramid_of(node)
    facts.levels = 1 if pyramid is None else len(pyramid["datasets"])
    return name, _level_of(node, asked.level), pyramid


def _volumes_in(group: Any, above: str) -> Iterator[tuple[str, Any]]:
    """Yield the images, and the arrays that are no level of an image, by their paths."""
    if pyramid := _pyramid_of(group):
        yield above.rstrip("/") or _NAME, group
    levels = {level["path"] for level in pyramid["datasets"]} if pyramid else ()
    yield from ((above + name, array) for name, array in sorted(group.arrays()) if name not in levels)
    for name, below in sorted(group.groups()):
        yield from _volumes_in(below, f"{above}{name}/")


def _pyramid_of(group: Any) -> dict[str, Any] | None:
    """Return the first entry of "multiscales", which OME-Zarr keeps under "ome" from version 0.5 on."""
    attributes = dict(group.attrs)
    return next(iter(attributes.get("ome", attributes).get("multiscales", ())), None)


def _entry_of(pyramid: dict[str, Any], level: int) -> dict[str, Any]:
    """Return the nearest level that exists. `Source` refuses any other."""
    return pyramid["datasets"][min(max(level, 0), len(pyramid["datasets"]) - 1)]


def _level_of(node: Any, level: int) -> Any:
    pyramid = None if hasattr(node, "shape") else _pyramid_of(node)
    return node if pyramid is None else node[_entry_of(pyramid, level)["path"]]


def _labels_of(array: Any, pyramid: dict[str, Any] | None) -> list[str]:
    if pyramid is None:
        names = getattr(getattr(array, "metadata", None), "dimension_names", None)
        labels = names or array.attrs.get("_ARRAY_DIMENSIONS") or ()
    else:  # version 0.3 lists names alone, and earlier ones have five axes
        axes = pyramid.get("axes", "tczyx")
        labels = [axis if isinstance(axis, str) else _AXIS_TYPES.get(axis.get("type"), axis["name"]) for axis in axes]
    return [str(label or "") for label in labels] if len(labels) == array.ndim else [""] * array.ndim


def _affine_of(pyramid: dict[str, Any], axes: str, facts: Facts, asked: Selection) -> Values:
    """Apply the level's own scale and translation, and then those of the whole image."""
    scale, shift = np.ones(len(axes)), np.zeros(len(axes))
    for owner in (_entry_of(pyramid, asked.level), pyramid):
        for step in owner.get("coordinateTransformations", ()):
            for part in step["transformations"] if step["type"] == "sequence" else [step]:
                if part["type"] == "scale":
                    scale, shift = scale * part["scale"], shift * part["scale"]
                elif part["type"] == "translation":
                    shift = shift + part["translation"]
                elif part["type"] != "identity":
                    raise IsoSeedError(
                        f"{quoted(facts.path)} is placed by a transformation of the type {quoted(part['type'])}, which "
                        "is not read. Give the folder of one of its levels, to leave that out."
                    )
    units = {at.get("unit") for at in pyramid.get("axes", ()) if isinstance(at, dict) and at.get("type") == "space"}
    facts.unit = units.pop() if len(units) == 1 else None
    spacing, origin = ({**dict.fromkeys("xyz", plain), **dict(zip(axes, at))} for plain, at in ((1, scale), (0, shift)))
    return scans.affine_of([spacing[axis] for axis in "xyz"], [origin[axis] for axis in "xyz"])
