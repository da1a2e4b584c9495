"""Reads a data file, whole or in slabs."""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, Callable

import numpy as np
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed._cache import storage
from isoseed._formats import array_files, detection, nrrd_files, wholeness
from isoseed._formats.vtk_calls import Progress, observed, unseen, vtk_complaints
from isoseed_core._runtime.errors import IsoSeedError, quoted

_READERS = {
    "legacy": ("vtkIOLegacy", "vtkGenericDataObjectReader"),
    "xml": ("vtkIOXML", "vtkXMLGenericDataObjectReader"),
    "nrrd": ("vtkIOImage", "vtkNrrdReader"),
    "tiff": ("vtkIOImage", "vtkTIFFReader"),
    "metaimage": ("vtkIOImage", "vtkMetaImageReader"),
    "nifti": ("vtkIOImage", "vtkNIFTIImageReader"),
    "dem": ("vtkIOImage", "vtkDEMReader"),
    "exodus": ("vtkIOExodus", "vtkExodusIIReader"),
    "vtkhdf": ("vtkIOHDF", "vtkHDFReader"),
    "stl": ("vtkIOGeometry", "vtkSTLReader"),
    "ply": ("vtkIOPLY", "vtkPLYReader"),
}


class Source:
    """A file that can be read whole or, if it is an image, in slabs along z."""

    def __init__(
        self,
        path: Path,
        time: float | None = None,
        spacing: Sequence[float] | None = None,
        shape: Sequence[str] | None = None,
        dtype: str | None = None,
    ) -> None:
        """`shape` and `dtype` describe raw samples, in the user's words."""
        self._path, self._time, self._spacing = path, time, spacing
        self._path.stat()  # raises if it is missing
        self._samples = self._reader = self._image = None
        if shape or dtype:
            self._samples = array_files.map_raw(self._path, *_raw_layout(shape, dtype))
        elif (format_name := detection.format_of(self._path)) == "npy":
            self._samples = array_files.map_npy(self._path)
        elif format_name == "nrrd" and not nrrd_files.is_in_several_files(self._path):
            self._image = nrrd_files.read_nrrd(self._path)
        else:
            wholeness.require_ending(self._path, format_name)
            self._open(format_name)
            wholeness.require_whole(self._path, format_name, self._reader)

    def read(self, show: Progress = unseen) -> Any:
        if self._image is not None:
            self._image.SetSpacing(self._spacing or self._image.GetSpacing())
            return self._image
        if self._reader is None:
            return self.slab(*self.extent()[4:])
        with observed(self._reader, show):
            return self._output(
                self._reader.Update if self._time is None else lambda: self._reader.UpdateTimeStep(self._time)
            )

    def extent(self) -> tuple[int, ...]:
        """Return the extent of the whole image."""
        if self._samples is not None:
            return tuple(end for count in self._samples.shape for end in (0, count - 1))
        output = None if self._reader is None else self._reader.GetOutputDataObject(0)
        if self._reader is None or output is None or not output.IsA("vtkImageData") or not self._streams:
            raise IsoSeedError(f"{quoted(self._path)} cannot be read in pieces. Use a .vti, .pvti, .npy or raw file.")
        return tuple(self._reader.GetOutputInformation(0).Get(Pipeline.WHOLE_EXTENT()))

    def slab(self, first: int, last: int) -> Any:
        """Return the planes of points from `first` to `last`."""
        if self._samples is not None:
            return array_files.image_of(self._samples[:, :, first : last + 1], self._spacing or (1, 1, 1), first)
        image = self._output(lambda: self._reader.UpdateExtent((*self.extent()[:4], first, last)))  # type: ignore[attr-defined]
        storage.remove(image)  # a cache of the whole is of no use to a part
        return image

    def ghosted_slabs(self, count: int) -> Iterator[Any]:
        """Yield at most `count` slabs that tile the image, with the two ghost layers that a cell array needs."""
        *across, bottom, top = self.extent()
        count = max(min(count, top - bottom), 1)
        bounds = [bottom + (top - bottom) * number // count for number in range(count + 1)]
        for first, last in zip(bounds, bounds[1:]):
            image = self.slab(max(first - 2, bottom), min(last + 2, top))
            image.GenerateGhostArray((*across, first, last))
            yield image

    def _open(self, format_name: str) -> None:
        module, name = _READERS[format_name]
        kind = (
            re.search(rb"<VTKFile[^>]*\stype=.(\w+)", detection.head_of(self._path)) if format_name == "xml" else None
        )
        if kind is not None:  # the generic reader can neither stream nor read every type
            name = f"vtkXML{kind[1].decode().removeprefix('vtk').replace('BlockDataSet', 'BlockData')}Reader"
        readers = importlib.import_module(f"vtkmodules.{module}")
        reader = self._reader = getattr(readers, name, getattr(readers, _READERS[format_name][1]))()
        self._streams = format_name == "xml"
        if self._path.is_dir():
            reader.SetFileNames(_slices_in(self._path))
        else:
            reader.SetFileName(os.fsencode(self._path))
        if format_name == "legacy":
            for kind_of_array in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
                getattr(reader, f"ReadAll{kind_of_array}On")()
        self._guarded(reader.UpdateInformation)
        if format_name == "exodus":
            reader.SetAllArrayStatus(reader.NODAL, 1)
            reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)

    def _output(self, update: Callable[[], Any]) -> Any:
        assert self._reader is not None
        self._guarded(update)
        output = self._reader.GetOutputDataObject(0)
        data = output.NewInstance()
        data.ShallowCopy(output)
        if self._spacing:
            if not data.IsA("vtkImageData"):
                raise IsoSeedError(f"{quoted(self._path)} is not an image, so it has no spacing. Leave out --spacing.")
            data.SetSpacing(self._spacing)
        return data

    def _guarded(self, action: Callable[[], Any]) -> None:
        """Any complaint is fatal: after a mere warning, a reader returns what it could not read as zeros."""
        assert self._reader is not None
        with vtk_complaints() as complaints:
            action()
        if complaints or self._reader.GetErrorCode() or self._reader.GetOutputDataObject(0) is None:
            reason = complaints[0] if complaints else "the reader failed"
            raise IsoSeedError(
                f"{quoted(self._path)} cannot be read ({reason}). Check that it is whole, or export it again."
            )


def _raw_layout(shape: Sequence[str] | None, type_name: str | None) -> tuple[list[int], np.dtype[Any]]:
    if not (shape and type_name):
        raise IsoSeedError("raw samples need both --shape and --dtype. Give both, or neither.")
    words = re.split("[x, ]+", " ".join(shape).lower())
    if len(words) not in (2, 3) or not all(word.isdecimal() and int(word) for word in words):
        raise IsoSeedError(
            f"the shape is {quoted(' '.join(shape))}. Give two or three counts, as in --shape 256 256 113."
        )
    try:
        dtype = np.dtype(type_name)
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "biuf":
        raise IsoSeedError(f'no sample type is named {quoted(type_name)}. Give one such as uint8, float32 or ">u2".')
    return [int(word) for word in words], dtype


def _slices_in(folder: Path) -> Any:
    def naturally(path: Path) -> list[Any]:
        return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"(\d+)", path.name.lower()))]

    names = vtkStringArray()
    for path in sorted(folder.iterdir(), key=naturally):
        if detection.has_extension(path, "tiff") and not path.name.startswith("."):
            names.InsertNextValue(os.fsencode(path))
    if names.GetNumberOfValues() == 0:
        raise IsoSeedError(f"{quoted(folder)} is a folder with no TIFF slices. Give a data file.")
    return names
