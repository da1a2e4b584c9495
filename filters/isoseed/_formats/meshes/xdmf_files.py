"""Reads XDMF with VTK's reader. That crashes on data that is missing or short, so every array is looked up first."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

from isoseed import _late as late
from isoseed._formats import refusals
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.meshes import xml_links
from isoseed._formats.meshes.vtk_files import VtkFile
from isoseed._formats.volumes import hdf5_files
from isoseed_core._runtime.errors import quoted


def open_xdmf(path: Path, asked: Selection) -> VtkFile:
    in_hdf5: dict[Path, dict[str, int]] = defaultdict(dict)
    root = xml_links.root_of(path)
    for item in filter(_holds_numbers, root.iter("DataItem")):
        text, kind = (item.text or "").strip(), item.get("Format", "XML").upper()
        count = _count_of(item)
        if kind == "HDF":
            file_name, _, name = text.rpartition(":")
            in_hdf5[refusals.require_part(path, path.parent / file_name.removeprefix("FILE:"))][name] = count
        elif kind == "BINARY":
            part = refusals.require_part(path, path.parent / text)
            needed = int(item.get("Seek", 0)) + count * _width_of(item)
            if item.get("Compression", "Raw") == "Raw" and part.stat().st_size < needed:
                raise refusals.cut_short(part, f"it has fewer than {count:,} values")
        elif kind == "XML" and (found := len(text.split())) < count:
            raise refusals.unreadable(path, f"one of its arrays has {found:,} of {count:,} values")
    for grid in root.iter("Grid"):
        _require_whole_grid(path, grid)
    for part, counts in in_hdf5.items():
        _require_datasets(path, part, counts)
    file = VtkFile(Facts(path), asked, late.vtkXdmfReader())
    file.claimed_bytes = max(map(_least_bytes, root.iter("Grid")), default=0)
    for name in _bare_grids(root):
        file.reader.SetGridStatus(name, 0)
    return file


def _count_of(element: Element) -> int:
    return math.prod(map(int, element.get("Dimensions", element.get("NumberOfElements", "0")).split()))


def _least_bytes(grid: Element) -> int:
    """Return the least memory that a grid's own arrays take."""
    items = filter(_holds_numbers, grid.findall("*/DataItem"))
    return sum(_count_of(item) * _width_of(item) for item in items)


def _width_of(item: Element) -> int:
    return 1 if "Char" in item.get("NumberType", item.get("DataType", "")) else int(item.get("Precision", 4))


def _require_whole_grid(path: Path, grid: Element) -> None:
    """Refuse a grid whose topology claims more cells than its arrays describe."""
    if (topology := grid.find("Topology")) is None:
        return
    cells, lists = _count_of(topology), topology.findall("DataItem")
    if "mesh" in topology.get("TopologyType", topology.get("Type", "")).lower():  # a structured grid counts its points
        cells = math.prod(max(int(side) - 1, 1) for side in topology.get("Dimensions", "").split())
        lists = [
            item for at in grid.findall("Attribute") if at.get("Center", "Node") in ("Node", "Cell") for item in at
        ]
    for item in lists:
        if item.tag == "DataItem" and _holds_numbers(item) and _count_of(item) < cells:
            raise refusals.unreadable(path, f"one of its arrays has {_count_of(item):,} values for {cells:,} cells")


def _bare_grids(root: Element) -> list[str]:
    """Return the names of the grids that only hold the mesh of a time series.

    VTK would give such a grid the arrays of the first time, and so add that time's surface to every other.
    """
    names = [grid.get("Name") for grid in root.iter("Grid")]
    bare = [
        grid for grid in root.iter("Grid") if {child.tag for child in grid} <= {"Topology", "Geometry", "Information"}
    ]
    has_arrays = root.find(".//Attribute") is not None
    return [name for grid in bare if has_arrays and (name := grid.get("Name")) and names.count(name) == 1]


def _holds_numbers(item: Element) -> bool:
    """Whether a DataItem gives numbers itself. Others refer to items, or combine them."""
    is_plain = item.get("ItemType", item.get("Type", "Uniform")).lower() == "uniform"
    return is_plain and len(item) == 0 and "Dimensions" in item.attrib and "Reference" not in item.attrib


def _require_datasets(path: Path, part: Path, counts: dict[str, int]) -> None:
    with refusals.explained(part), hdf5_files.open_file(part) as file:
        for name, count in counts.items():
            if getattr(file.get(name), "size", -1) < count:
                raise refusals.unreadable(path, f"{quoted(part.name)} lacks the {count:,} values of {quoted(name)}")
