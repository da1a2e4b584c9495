"""Reads ParaView's .pvd collections, which list VTK files by time and part."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkMultiBlockDataSet

from isoseed._formats import refusals, streams
from isoseed._formats.contents import Contents, Facts, Selection
from isoseed._formats.meshes import vtk_files, xml_links
from isoseed._formats.vtk_calls import Progress
from isoseed_core._runtime.errors import IsoSeedError, quoted


class _Parts(Contents):
    """Several files that are read as the blocks of one data set."""

    def __init__(self, facts: Facts, parts: list[vtk_files.VtkFile]) -> None:
        super().__init__(facts)
        self._parts = parts

    def read(self, show: Progress) -> Any:
        blocks = vtkMultiBlockDataSet()
        for number, part in enumerate(self._parts):
            blocks.SetBlock(number, part.read(lambda fraction, done=number: show((done + fraction) / len(self._parts))))  # type: ignore[misc]
        return blocks


def open_pvd(path: Path, asked: Selection) -> Contents:
    facts = Facts(path)
    entries = [
        (float(entry.get("timestep") or "nan"), xml_links.linked(path, entry.attrib["file"]))
        for entry in xml_links.root_of(path).iter("DataSet")
        if entry.get("file")
    ]
    if not entries:
        raise IsoSeedError(f"{quoted(path)} lists no files. Export it again.")
    chosen = facts.nearest_time([time for time, _ in entries if not math.isnan(time)], asked.time)
    # An entry without a time belongs to every time. A restarted run may list a file twice.
    files = dict.fromkeys(file for time, file in entries if time == chosen or math.isnan(time))
    parts = [_opened(refusals.require_part(path, file)) for file in files]
    facts.files = [file for _, file in entries] + [file for part in parts for file in part.facts.files]
    if len(parts) > 1:
        return _Parts(facts, parts)
    parts[0].facts = facts
    return parts[0]


def _opened(path: Path) -> vtk_files.VtkFile:
    is_legacy = streams.head_of(path).startswith(b"# vtk DataFile")
    return (vtk_files.open_legacy if is_legacy else vtk_files.open_xml)(path, Selection())
