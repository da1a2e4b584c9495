"""Reads EnSight cases with VTK's reader, which makes up the numbers that a Gold text file lacks at its end."""

from __future__ import annotations

import bisect
import math
import mmap
import re
from pathlib import Path
from typing import NamedTuple

from isoseed import _late as late
from isoseed._formats import refusals, streams
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.meshes.vtk_files import VtkFile

_WIDTHS = {"scalar": 1, "vector": 3, "tensor symm": 6, "tensor asym": 9}
_KEYWORDS = rb"coordinates|block|(?:g_)?(?:point|nsided|nfaced|(?:bar|tria|quad|tetra|pyramid|penta|hexa)\d+)"
_OPTIONS = rb"(?:[ \t]+(?:undef|partial|curvilinear|rectilinear|uniform|iblanked|with_ghost|range))*"
# A section's heading is followed by numbers, which tells it from a part's description with the same words.
_HEADING = re.compile(rb"\n[ \t]*(?:part\s*\n\s*(\d+)|(%b)(%b)(?=\s*$|\s*\n\s*[-+\d]))" % (_KEYWORDS, _OPTIONS))
# These are the counts under a heading. Uniform and rectilinear blocks list no points, so they are left out.
_COUNTS = re.compile(rb"\n[ \t]*(?:%b)(?: +(?:curvilinear|iblanked))*\s*\n((?: *\d+\b){1,3}) *\r?\n" % _KEYWORDS)
_BINARY_LINE = 80
# A binary variable begins with 80 bytes of description, 84 for "part" and its number, and 80 for a keyword.
_WITHOUT_VALUES, _BINARY_HEADER = (80, 164), 244


class Variable(NamedTuple):
    path: Path
    width: int
    on_cells: bool


class Section(NamedTuple):
    part: int
    keyword: bytes  # such as "coordinates" or "hexa8"
    options: bytes  # the rest of the keyword's line
    body: bytes


def open_ensight(path: Path, asked: Selection) -> VtkFile:
    case = re.sub(r"#.*", "", path.read_text(errors="surrogateescape"))
    for count in re.findall(r"number of steps:\s*(\d+)", case):
        refusals.require_few(path, int(count), "times")
    reader = late.vtkGenericEnSightReader()
    reader.ReadAllVariablesOn()
    file = VtkFile(Facts(path), asked, reader, reader.SetCaseFileName)
    geometry, variables = None, []
    for kind, side, rest in re.findall(rf"(?m)^\s*(?:model|({'|'.join(_WIDTHS)}) per (node|element)):(.*)", case):
        if (name := _name_at(file.time or 0, rest, case)) is None:
            continue
        if kind:
            variables.append(Variable(refusals.require_part(path, path.parent / name), _WIDTHS[kind], side != "node"))
        else:
            geometry = refusals.require_part(path, path.parent / name)
    if geometry:
        _require_room_for_counts(geometry)
    if geometry and re.search(r"(?i)type:\s*ensight\s+gold", case) and "file set:" not in case:
        _require_whole(geometry, variables)
    return file


def _name_at(time: float, entry: str, case: str) -> str | None:
    """Return the file that an entry of the case names for this time."""
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', re.sub("change_coords_only.*", "", entry))]
    if not (stars := re.search(r"\*+", words[-1])):
        return words[-1]
    number = _file_number(case, words[0] if words[0].isdecimal() else r"\d+", time)
    return None if number is None else words[-1].replace(stars[0], str(number).zfill(len(stars[0])))


def _file_number(case: str, time_set: str, time: float) -> int | None:
    """Return what stands for the stars in a name at this time, or None if the case file itself does not say."""
    found = re.search(rf"(?s)time set:\s*{time_set}\b(.*?)(?:time set:|$)", case)

    def numbers(key: str) -> list[float]:
        entry = re.search(rf"{key}:([-+.\deE\s]*)", found[1] if found else "")
        return [float(word) for word in re.findall(r"\S*\d\S*", entry[1] if entry else "")]

    if not (times := numbers("time values")):
        return None
    step = max(bisect.bisect_right(times, time + 1e-6 * abs(time)) - 1, 0)  # VTK keeps times in single precision
    if len(listed := numbers("filename numbers")) > step:
        return int(listed[step])
    start, stride = numbers("filename start number"), numbers("filename increment")
    return int(start[0] + step * stride[0]) if start and stride else None


def _require_room_for_counts(geometry: Path) -> None:
    """Refuse a text geometry that has fewer bytes than points or elements. VTK checks that only in a binary one."""
    if (head := streams.head_of(geometry)) and b"binary" not in head[: _BINARY_LINE + 4].lower():
        with geometry.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
            if any(math.prod(map(int, counts.split())) > len(text) for counts in _COUNTS.findall(text)):
                raise refusals.too_small(geometry, "points and elements")


def _require_whole(geometry: Path, variables: list[Variable]) -> None:
    """Refuse a file whose last section is short. In a binary file VTK notices that, once it has passed the header."""
    if b"binary" in streams.head_of(geometry)[:_BINARY_LINE].lower():
        for variable in variables:
            size = variable.path.stat().st_size
            if size < _BINARY_HEADER and size not in _WITHOUT_VALUES:
                raise refusals.cut_short(variable.path, "it ends within its header")
        return
    sections = _sections(geometry)
    sizes = {(one.part, one.keyword): _sizes(one) for one in sections}
    if not sections or len(sections[-1].body.split()) < _geometry_words(sections[-1]):
        raise refusals.cut_short(geometry, "its last section lacks values")
    for variable in variables:
        for last in _sections(variable.path)[-1:]:
            counts = sizes.get((last.part, last.keyword), [0])
            if last.keyword == b"block" and variable.on_cells:
                counts = [max(count - 1, 1) for count in counts]
            if b"partial" not in last.options and len(last.body.split()) < math.prod(counts) * variable.width:
                raise refusals.cut_short(variable.path, "its last section lacks values")


def _sections(path: Path) -> list[Section]:
    refusals.require_room(path, 8 * path.stat().st_size)
    text, sections, part = path.read_bytes(), [], 0
    headings = list(_HEADING.finditer(text))
    for heading, end in zip(headings, [*(heading.start() for heading in headings[1:]), len(text)]):
        if heading[1]:
            part = int(heading[1])
        elif part:
            sections.append(Section(part, heading[2], heading[3], text[heading.end() : end]))
    return sections


def _sizes(section: Section) -> list[int]:
    """Return the numbers of a block's points along its axes, or the one number of other points or elements."""
    return [int(word) for word in section.body[:200].split()[: 3 if section.keyword == b"block" else 1]]


def _geometry_words(section: Section) -> int:
    """Return the least number of words in a whole section of the geometry."""
    sizes, corners = _sizes(section), re.search(rb"\d+$", section.keyword)
    if b"uniform" in section.options or b"rectilinear" in section.options:
        return 3 + (6 if b"uniform" in section.options else sum(sizes))
    each = int(corners[0]) if corners else 3 if section.keyword in (b"coordinates", b"block") else 1
    return len(sizes) + each * math.prod(sizes)
