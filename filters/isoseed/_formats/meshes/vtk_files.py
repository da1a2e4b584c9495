"""Reads files with VTK's readers: its own formats here, and those of simulations through `VtkFile`."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path
from typing import Any, Callable

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._formats import refusals, streams
from isoseed._formats.contents import Contents, Facts, Selection
from isoseed._formats.meshes import wholeness, xml_links, xml_sizes
from isoseed._formats.vtk_calls import Progress, observed, vtk_complaints
from isoseed_core._runtime.errors import quoted

_SIGNS_OF_A_CUT = r"(?i)(unexpected|premature) (EOF|end)|^read failed"
_LISTS_PARTS = rb"<VTKFile[^>]*\stype=.(vtk)?(P[A-Z]|Partitioned|MultiBlock|(Non)?OverlappingAMR|HierarchicalBox)"


class VtkFile(Contents):
    """A file that one of VTK's readers has opened, at one of its times."""

    claimed_bytes = 0  # Reading all of the data takes at least this much memory.

    def __init__(self, facts: Facts, asked: Selection, reader: Any, set_name: Callable[[bytes], Any] | None = None):
        """Open the file and choose a time.

        `set_name` gives the reader its file, for readers whose `SetFileName` does not.
        """
        super().__init__(facts)
        self.reader = reader
        self._guarded(lambda: (set_name or reader.SetFileName)(os.fsencode(facts.path)))
        self._guarded(reader.UpdateInformation)
        self.time = facts.nearest_time(reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()) or (), asked.time)

    def read(self, show: Progress) -> Any:
        with observed(self.reader, show):
            return self._output(None)

    def extent(self) -> tuple[int, ...]:
        return tuple(self.reader.GetOutputInformation(0).Get(Pipeline.WHOLE_EXTENT()))

    def slab(self, first: int, last: int) -> Any:
        image = self._output((*self.extent()[:4], first, last))
        storage.remove(image)  # a cache of the whole is of no use to a part
        return image

    def _output(self, extent: tuple[int, ...] | None) -> Any:
        share = _points_in(extent) / max(_points_in(self.extent()), 1) if extent else 1
        if self.streams and not extent:
            refusals.require_room_unless_in_pieces(self.facts.path, self.claimed_bytes)
        refusals.require_room_for_mesh(self.facts.path, self.claimed_bytes * share)
        if self.time is not None:
            self._guarded(lambda: self.reader.UpdateTimeStep(self.time, -1, 1, 0, *([extent] if extent else [])))
        else:
            self._guarded(lambda: self.reader.UpdateExtent(extent) if extent else self.reader.Update())
        if (output := self.reader.GetOutputDataObject(0)) is None:
            raise refusals.unreadable(self.facts.path, "it holds no data set")
        data = output.NewInstance()
        data.ShallowCopy(output)
        return data

    def _guarded(self, action: Callable[[], Any]) -> None:
        """Call the reader, and refuse the file if it complains at all.

        After a mere warning, a reader returns what it could not read as zeros.
        """
        with vtk_complaints() as complaints:
            action()
        if early_end := next((text for text in complaints if re.search(_SIGNS_OF_A_CUT, text)), None):
            raise refusals.cut_short(self.facts.path, f"VTK's reader reports {quoted(early_end)}")
        if refused := re.search(r"Unable to allocate (\d+) elements of size (\d+)", " ".join(complaints)):
            refusals.require_room_for_mesh(self.facts.path, int(refused[1]) * int(refused[2]))
        if complaints or self.reader.GetErrorCode():
            raise refusals.unreadable(self.facts.path, complaints[0] if complaints else "VTK's reader gives no reason")


def _points_in(extent: tuple[int, ...]) -> int:
    return math.prod(last - first + 1 for first, last in zip(extent[::2], extent[1::2]))


def _claimed_with_parts(path: Path, seen: set[Path]) -> int:
    """Return the memory that a VTK XML file and the files that it lists claim to need."""
    if path.resolve() in seen or not re.search(rb"<VTKFile", head := streams.head_of(path)):
        return 0
    seen.add(path.resolve())
    parts = xml_links.parts_of(path) if re.search(_LISTS_PARTS, head) else []
    own, of_parts = xml_sizes.claimed_bytes(path), sum(_claimed_with_parts(part, seen) for part in parts)
    # Each piece of a grid may state the extent of the whole grid, which is read only once.
    return own if b"WholeExtent" in head else max(own, of_parts)


def open_xml(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_closing_tag(path)
    found = re.search(rb"<VTKFile[^>]*\stype=.(\w+)", streams.head_of(path))
    kind = found[1].decode().removeprefix("vtk").replace("BlockDataSet", "BlockData") if found else ""
    kind = "UniformGridAMR" if re.match("(Non)?OverlappingAMR|HierarchicalBox", kind) else kind
    # The generic reader can neither stream nor read every type.
    reader = getattr(late.vtk_xml, f"vtkXML{kind}Reader", late.vtk_xml.vtkXMLGenericDataObjectReader)()
    if kind == "UniformGridAMR":
        reader.SetMaximumLevelsToReadByDefault(0)  # 0 reads all levels. The default reads one.
    facts = Facts(path)
    if re.match("P[A-Z]|Partitioned|MultiBlock|UniformGridAMR", kind):
        facts.files = xml_links.parts_of(path)
    claimed = _claimed_with_parts(path, set())
    file = VtkFile(facts, asked, reader)
    file.streams, file.claimed_bytes = kind in ("ImageData", "PImageData"), claimed
    return file


def open_legacy(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_whole_legacy_text(path)
    reader = late.vtkGenericDataObjectReader()
    for kind_of_array in ("Scalars", "Vectors", "Normals", "Tensors", "ColorScalars", "TCoords", "Fields"):
        getattr(reader, f"ReadAll{kind_of_array}On")()
    return VtkFile(Facts(path), asked, reader)


def is_vtkhdf(path: Path) -> bool:
    """Whether an HDF5 file follows VTK's layout. Asking VTK needs no h5py."""
    with vtk_complaints():
        return bool(late.vtkHDFReader().CanReadFile(os.fsencode(path)))


def open_vtkhdf(path: Path, asked: Selection) -> VtkFile:
    return VtkFile(Facts(path), asked, late.vtkHDFReader())


def open_dem(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_whole_dem(path)
    file = VtkFile(Facts(path), asked, late.vtkDEMReader())
    file.claimed_bytes = 4 * _points_in(file.extent())
    return file


def open_stl(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_whole_stl(path)
    return VtkFile(Facts(path), asked, late.vtkSTLReader())


def open_ply(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_whole_ply(path)
    return VtkFile(Facts(path), asked, late.vtkPLYReader())
