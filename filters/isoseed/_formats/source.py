"""Reads a data file of any format, whole or in slabs, and places it as the user has asked."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from vtkmodules.vtkCommonDataModel import vtkImageData

from isoseed import _late as late
from isoseed._convert import composite, scalars
from isoseed._convert.amr.holders import holders_of, sides_of, stand_in
from isoseed._convert.fields import matrix_of
from isoseed._formats import detection, placing, refusals
from isoseed._formats.contents import Selection
from isoseed._formats.scans import Scan, size_of
from isoseed._formats.volumes import numpy_files
from isoseed._formats.vtk_calls import Progress, unseen
from isoseed._pipeline import array_choice
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Reals


def read(
    path: str | os.PathLike[str],
    *,
    array: str | None = None,
    time: float | None = None,
    series: str | int | None = None,
    space: str | None = None,
    ignore_orientation: bool = False,
    spacing: Sequence[float] | None = None,
    shape: Sequence[int] | None = None,
    dtype: Any = None,
) -> Any:
    """Read a file or a folder as the commands do, and return a VTK data set.

    The keywords are the commands' options of the same names, and `array` becomes the active scalars. A warning tells
    of each choice that was made for you, such as the first of several times. If the file says where its axes point
    in the patient, the field array "SPACE" names that space. A file that cannot be used raises `IsoSeedError`, and
    one that cannot be opened `OSError`.

    >>> import numpy, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     numpy.save(f"{folder}/box.npy", numpy.zeros((4, 3, 2)))
    ...     read(f"{folder}/box.npy", spacing=(1, 1, 2.5)).GetBounds()
    (0.0, 3.0, 0.0, 2.0, 0.0, 2.5)
    """
    source = Source(
        Path(path), Selection.checked(time, array, series, spacing, space, ignore_orientation), shape, dtype
    )
    data = source.read()
    if array is not None:
        _activate(data, array)
    for note in source.facts.notes:
        warnings.warn(note, stacklevel=2)
    return data


def _activate(data: Any, name: str) -> None:
    parts = list(composite.datasets(data).values())
    if (choice := array_choice.choose(array_choice.Request(name), list(map(stand_in, parts)), "")) is None:
        return
    for part in (holder for own in parts for holder in holders_of(own) if choice.on_cells in sides_of(own)):
        if choice.on_cells and False in sides_of(part):  # The filters would otherwise prefer the points' scalars.
            part.GetPointData().SetActiveScalars(None)
        scalars.attributes_of(part, choice.on_cells).SetActiveScalars(name)


class StoredVolume(NamedTuple):
    name: str
    store: late.Store
    matrix: Reals  # sample [k, j, i] lies at matrix @ (i, j, k, 1)
    channels: int  # how many the file has


class Source:
    """A file that can be read whole or, if it is an image, in slabs along z."""

    def __init__(self, path: Path, asked: Selection, shape: Sequence[object] | None = None, dtype: Any = None) -> None:
        """Open the file. `shape` and `dtype` describe raw samples, in the user's words."""
        path.stat()  # raises if it is missing
        self._path, self._asked = path, asked
        with refusals.explained(path):
            if shape is None and dtype is None:
                found = detection.format_of(path)
                self.format_name, self._contents = found.name, found.open(path, asked)
            else:
                self.format_name, self._contents = "raw samples", numpy_files.open_raw(path, asked, shape, dtype)
        self.facts = self._contents.facts
        self.space: str | None = None  # The data that was last read lies in this space.
        if asked.series is not None and not self.facts.series:
            raise IsoSeedError(f"{quoted(path)} has no series to choose from. Leave out --series.")
        if not 0 <= asked.level < self.facts.levels:
            raise IsoSeedError(
                f"{quoted(path)} has no resolution level {asked.level}. Give one from 0 to {self.facts.levels - 1}."
            )
        if asked.time and not self.facts.times:
            self.facts.notes.append("The file has no times, so --time has no effect.")

    def read(self, show: Progress = unseen) -> Any:
        """Return the whole data set."""
        with refusals.explained(self._path):
            data = self._placed(self._contents.read(show))
        places = self._contents.slice_places
        return data if places is None else placing.with_uneven_slices(self._path, data, places)

    @property
    def is_chunked(self) -> bool:
        """Whether `stored` can open the file."""
        return self._contents.chunked is not None

    @contextlib.contextmanager
    def stored(self, channel: int) -> Iterator[StoredVolume]:
        """Open one channel of the volume, to be read box by box."""
        scan = self._contents
        if scan.chunked is None or not isinstance(scan, Scan):
            raise IsoSeedError(
                f"{quoted(self._path)} cannot be read chunk by chunk. Save it as Zarr, HDF5, .npy or raw samples."
            )
        if self._asked.array and self._asked.array.strip("/") != scan.name.strip("/"):
            raise IsoSeedError(f"no array named {quoted(self._asked.array)}. The file has only {quoted(scan.name)}.")
        with contextlib.ExitStack() as stack:
            with refusals.explained(self._path):
                array, axes, convert, read = stack.enter_context(scan.chunked())
            sizes = dict(zip(axes, array.shape))
            if min(scan.shape) < 2:
                raise IsoSeedError(f"{quoted(self._path)} is flat: its size is {size_of(scan.shape)}. Give a volume.")
            if not 0 <= channel < (channels := sizes.get("c", 1)):
                raise IsoSeedError(f"{quoted(self._path)} has no channel {channel}. Give one from 0 to {channels - 1}.")
            chosen = {"t": int(self._asked.time or 0) if sizes.get("t", 1) > 1 else 0, "c": channel}
            fixed = {axis: chosen[letter] for axis, letter in enumerate(axes) if letter in chosen}
            store, image = late.Store(array, list(map(axes.index, "zyx")), fixed, convert, read), vtkImageData()
            placing.set_affine(image, scan.affine)
            yield StoredVolume(scan.name, store, matrix_of(self._placed(image)), channels)

    def extent(self) -> tuple[int, ...]:
        """Return the extent of the whole image."""
        if not self._contents.streams:
            raise IsoSeedError(
                f"{quoted(self._path)} cannot be read in pieces. Leave out --pieces, or use a format that can, "
                "such as .vti, .npy, HDF5 or raw samples."
            )
        return self._contents.extent()

    def slab(self, first: int, last: int) -> Any:
        """Return the planes of points from `first` to `last`."""
        return self._placed(self._contents.slab(first, last))

    def ghosted_slabs(self, count: int) -> Iterator[Any]:
        """Yield at most `count` slabs that tile the image, with the two ghost layers that a cell array needs."""
        *across, bottom, top = self.extent()
        count = max(min(count, top - bottom), 1)
        bounds = [bottom + (top - bottom) * number // count for number in range(count + 1)]
        for first, last in zip(bounds, bounds[1:]):
            image = self.slab(max(first - 2, bottom), min(last + 2, top))
            image.GenerateGhostArray([*across, first, last])  # VTK writes to this list if the image is flat.
            yield image

    def _placed(self, data: Any) -> Any:
        """Give the data the spacing and the space that the user has asked for, and name that space in it."""
        spacing, wanted = self._asked.spacing, self._asked.space
        space = self.facts.space or placing.label_of(data)
        if spacing:
            if not data.IsA("vtkImageData"):
                raise IsoSeedError(f"{quoted(self._path)} is not an image, so it has no spacing. Leave out --spacing.")
            data.SetSpacing(spacing)
        if wanted and wanted != space:
            if space is None:
                raise IsoSeedError(
                    f"{quoted(self._path)} does not say where its axes point in the patient. Leave out --space."
                )
            if not data.IsA("vtkImageData"):
                raise IsoSeedError(f"{quoted(self._path)} is not an image. Give --space with the original scan.")
            placing.convert(data, space, wanted)
        self.space = wanted or space
        if self.space:
            placing.label(data, self.space)
        return data
