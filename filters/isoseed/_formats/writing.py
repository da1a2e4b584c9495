"""Writes a file: all of it or nothing, and never over the input."""

from __future__ import annotations

import contextlib
import importlib
import math
import os
import shutil
import uuid
import warnings
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from isoseed import _late as late
from isoseed._formats import placing, surface_files
from isoseed._formats.vtk_calls import Progress, observed, unseen, vtk_complaints
from isoseed._pipeline.interrupts import guard
from isoseed_core._runtime.errors import IsoSeedError, quoted

SURFACE_EXTENSIONS = (".vtp", ".vtk", ".stl", ".ply", ".obj")
_WRITERS = {
    ".vtk": ("vtkIOLegacy", "vtkDataSetWriter"),
    ".stl": ("vtkIOGeometry", "vtkSTLWriter"),
    ".obj": ("vtkIOGeometry", "vtkOBJWriter"),
    ".ply": ("vtkIOPLY", "vtkPLYWriter"),
    ".png": ("vtkIOImage", "vtkPNGWriter"),
}
_XML_TYPES = {
    ".vti": "ImageData",
    ".vtr": "RectilinearGrid",
    ".vts": "StructuredGrid",
    ".vtu": "UnstructuredGrid",
    ".vtp": "PolyData",
}
_OTHER_TYPES = {".vtm": "MultiBlockDataSet", ".vthb": "UniformGridAMR", ".htg": "HyperTreeGrid"}  # no .vtk holds these
DATA_EXTENSIONS = (*_XML_TYPES, *_OTHER_TYPES, ".vtk")


def check_target(path: Path, extensions: Collection[str], source: Path | None = None) -> None:
    """Refuse, before any long work, an output that could not be written or would destroy the input."""
    if path.suffix.lower() not in extensions:
        raise IsoSeedError(
            f"{quoted(path)} has no extension that can be written here. Use one of: {' '.join(extensions)}."
        )
    if path.is_dir() or not path.parent.is_dir():
        raise IsoSeedError(f"{quoted(path)} is a folder, or lies in none. Name a file in a folder that exists.")
    if source is not None and path.exists() and source.exists() and path.samefile(source):
        raise IsoSeedError(f"{quoted(path)} is the input. Give the output another name.")
    if not os.access(path.resolve().parent, os.W_OK):
        raise IsoSeedError(f"the folder of {quoted(path)} is read-only. Choose another.")


def check_spares(path: Path, parts: Iterable[Path]) -> None:
    """Refuse an output that would replace one of the files that make up the input."""
    if path.exists() and any(part.exists() and path.samefile(part) for part in parts):
        raise IsoSeedError(f"{quoted(path)} is part of the input. Give the output another name.")


def check_type(path: Path, data: Any) -> None:
    """Refuse an extension that cannot hold this type of data."""
    fitting = [extension for extension, kind in _XML_TYPES.items() if data.IsA(f"vtk{kind}")]
    others = [extension for extension, kind in _OTHER_TYPES.items() if data.IsA(f"vtk{kind}")]
    fitting = [*fitting, ".vtk"] if fitting else others
    if path.suffix.lower() not in fitting:
        remedy = f"Use {' or '.join(fitting)}." if fitting else "Extract a block of it first."
        raise IsoSeedError(f"a {path.suffix} file cannot hold a {data.GetClassName()}. {remedy}")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which becomes `path` only if the enclosed code ends well."""
    target = path.resolve()
    draft = target.with_name(f".isoseed-{uuid.uuid4().hex[:12]}{path.suffix.lower()}")
    try:
        with guard:  # an interrupt that VTK or a library has swallowed is raised here, before the file is replaced
            yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write(data: Any, path: Path, show: Progress = unseen) -> None:
    """Write the data in the format of the extension, as binary where that format has the choice."""
    extension = path.suffix.lower()
    if extension in (".vtm", ".vthb"):
        _write_parts(data, path, show)
        return
    space, data = placing.label_of(data), surface_files.fitted(data, extension)
    comment = space and f"IsoSeed output. SPACE={space}"  # 3D Slicer looks for the space in this comment.
    is_too_fine = extension in (".stl", ".ply") and surface_files.needs_double_precision(data)
    with replacing(path) as draft:
        if extension == ".obj" and data.GetNumberOfPoints() == 0:
            draft.touch()
        elif extension == ".ply" and is_too_fine:
            surface_files.write_double_ply(data, draft, comment)
        else:
            _run_writer(_writer_for(extension, comment), data, draft, path, show)
    if extension == ".stl" and is_too_fine:
        surface_files.warn_of_lost_precision(data)
    if extension == ".vtk" and data.IsA("vtkImageData") and not _legacy_keeps_place(data):
        warnings.warn(
            "a .vtk file loses the precision of this image's origin, or the directions of its axes. Use .vti.",
            stacklevel=1,
        )


def _legacy_keeps_place(image: Any) -> bool:
    """Whether an image returns to its place from a legacy file. That depends on the version of VTK, so try it."""
    bare, writer, reader = image.NewInstance(), _writer_for(".vtk"), late.vtkStructuredPointsReader()
    bare.CopyStructure(image)
    writer.SetInputData(bare)
    writer.SetFileTypeToASCII()
    writer.WriteToOutputStringOn()
    with vtk_complaints():
        writer.Write()
        reader.ReadFromInputStringOn()
        reader.SetInputString(writer.GetOutputStdString())
        reader.Update()
    back, (nx, ny, nz) = reader.GetOutput(), image.GetDimensions()
    if back.GetDimensions() != (nx, ny, nz):
        return False
    corners = (0, nx - 1, nx * (ny - 1), nx * ny * (nz - 1))
    error = max(math.dist(image.GetPoint(corner), back.GetPoint(corner)) for corner in corners)
    return error <= min(map(abs, image.GetSpacing())) / surface_files.STEPS_PER_CELL


def _writer_for(extension: str, comment: str | None = None) -> Any:
    kind = {**_XML_TYPES, **_OTHER_TYPES}.get(extension, "").removesuffix("Set")
    module, name = _WRITERS.get(extension) or ("vtkIOXML", f"vtkXML{kind}Writer")
    writer = getattr(importlib.import_module(f"vtkmodules.{module}"), name)()
    for setting in ("SetFileTypeToBinary", "EncodeAppendedDataOff", "SetHeaderTypeToUInt64"):
        if hasattr(writer, setting):
            getattr(writer, setting)()
    for setting in ("SetHeader", "AddComment") if comment else ():
        if hasattr(writer, setting):
            getattr(writer, setting)(comment)
    return writer


def _run_writer(writer: Any, data: Any, draft: Path, path: Path, show: Progress) -> None:
    writer.SetInputData(data)
    writer.SetFileName(os.fsencode(draft))
    with vtk_complaints() as complaints, observed(writer, show):
        writer.Write()
    if complaints or writer.GetErrorCode() or not draft.exists() or not _has_room(draft):
        reason = complaints[0] if complaints else "the disk is full"
        raise IsoSeedError(f"{quoted(path)} cannot be written ({reason}). Free some space, or choose another place.")


def _has_room(draft: Path) -> bool:
    """Some writers do not notice a full disk. A file that cannot grow any further was cut short."""
    size = draft.stat().st_size
    try:
        with draft.open("ab") as file:
            file.write(bytes(1 << 16))
        return True
    except OSError:
        return False
    finally:
        os.truncate(draft, size)


def _write_parts(data: Any, path: Path, show: Progress) -> None:
    """Write a .vtm or a .vthb file, and the folder of files that it lists.

    Each run writes a new folder, so a failed one spoils nothing.
    """
    names = (f"{path.stem}-{number}" if number else path.stem for number in range(10_000))
    folder = next(path.with_name(name) for name in names if not os.path.lexists(path.with_name(name)))
    scratch = path.with_name(f".isoseed-{uuid.uuid4().hex[:12]}")
    scratch.mkdir()
    try:
        draft = scratch / (folder.name + path.suffix.lower())
        _run_writer(_writer_for(draft.suffix), data, draft, path, show)
        if (scratch / folder.name).exists():
            (scratch / folder.name).rename(folder)
        draft.replace(path)
    finally:
        shutil.rmtree(scratch)
