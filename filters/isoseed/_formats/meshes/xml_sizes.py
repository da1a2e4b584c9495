"""Adds up the sizes that the tags of a VTK XML file claim.

VTK's readers allocate what the tags say before they read any data, and end the process if that fails.
"""

from __future__ import annotations

import math
import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from isoseed._formats import refusals
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import MOST_IDS

Attributes = dict[bytes, bytes]

_TAG = re.compile(rb"""<(/?\w+)((?:[^<>"']|"[^"]*"|'[^']*')*)>""")
_ATTRIBUTE = re.compile(rb"""(\w+)\s*=\s*("[^"]*"|'[^']*')""")
_CELL_COUNTS = (b"NumberOfCells", b"NumberOfVerts", b"NumberOfLines", b"NumberOfStrips", b"NumberOfPolys")
_ON_POINTS, _ON_CELLS = (b"PointData", b"Points", b"PPointData", b"PPoints"), (b"CellData", b"PCellData")
_BYTES_PER_CELL = 8  # VTK keeps at least a cell's offset and one of its points.
_BYTES_PER_BIN = 24
_BEST_RATIO = 8000  # None of VTK's compressors packs better than this.


def claimed_bytes(path: Path) -> int:
    """Return the least memory that reading a file takes, without its parts. Refuse counts that cannot be true."""
    arrays: dict[tuple[int, bytes, bytes], int] = {}  # An array may be listed once for each time.
    boxes: dict[int, list[list[int]]] = {}  # These are the boxes of AMR data, by level.
    level = points = cells = piece = items = total = 0
    section, room, is_structured = b"", path.stat().st_size, False
    for name, given in _tags(path):
        if name == b"VTKFile":
            room *= _BEST_RATIO if given.get(b"compressor") else 1
        elif b"WholeExtent" in given:
            is_structured, sides = True, _sides(given[b"WholeExtent"])
            points, cells = math.prod(sides), math.prod(max(side - 1, 1) for side in sides)
        elif name == b"Piece" and not is_structured and b"NumberOfPoints" in given:
            points, cells = _count(given, b"NumberOfPoints"), sum(_count(given, key) for key in _CELL_COUNTS)
            piece, items, total = piece + 1, items + points + cells, total + _BYTES_PER_CELL * cells
        elif name.endswith(b"Array"):
            rows = points if section in _ON_POINTS else cells if section in _ON_CELLS else 0
            values = max(rows, _count(given, b"NumberOfTuples")) * max(_count(given, b"NumberOfComponents"), 1)
            bits = int(re.sub(rb"\D", b"", given.get(b"type", b"")) or 1)
            arrays[piece, section, given.get(b"Name", b"")] = values * bits // 8
        elif name == b"HyperTreeGrid":
            _check_forest(path, given)
        elif name == b"Tree":
            piece, items = piece + 1, items + _count(given, b"NumberOfVertices") // 8
            refusals.require_few(path, _count(given, b"NumberOfLevels"), "levels")
        elif b"index" in given or b"level" in given:
            _check_block(path, given)
            level = _count(given, b"level") if b"level" in given else level
            if len(box := _numbers(given.get(b"amr_box", b""))) == 6 and max(_sides(given[b"amr_box"])):
                boxes.setdefault(level, []).append(box)
        elif name != b"InformationKey" and name != b"Value":
            section = name
    if items > room:
        raise refusals.too_small(path, "points and cells")
    bins = max((_bins_around(own) for level, own in boxes.items() if level < max(boxes)), default=0)
    require_memory(_BYTES_PER_BIN * bins, f"sorting the far-flung boxes of {quoted(path)}", "Save a part of them.")
    return total + sum(arrays.values())


def _bins_around(boxes: list[list[int]]) -> float:
    """Return how many bins VTK lays over a level's boxes to find their children. A bin is as large as the mean box."""
    ends = np.array(boxes, np.float64)
    first, last = ends[:, ::2], np.maximum(ends[:, 1::2], ends[:, ::2]) + 1
    return float(np.prod((last.max(axis=0) - first.min(axis=0)) / (last - first).mean(axis=0)))


def _tags(path: Path) -> Iterator[tuple[bytes, Attributes]]:
    """Yield each opening tag before the appended data."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        at = text.find(b"<")
        while at >= 0:
            if text[at : at + 4] == b"<!--":
                at = max(text.find(b"-->", at), at)
            elif (tag := _TAG.match(text, at)) and not tag[1].startswith(b"/"):
                if tag[1] == b"AppendedData":
                    return
                yield tag[1], {key: value[1:-1] for key, value in _ATTRIBUTE.findall(tag[2])}
            at = text.find(b"<", at + 1)


def _numbers(text: bytes) -> list[int]:
    return [int(word) for word in re.findall(rb"-?\d+", text)]


def _count(given: Attributes, key: bytes) -> int:
    return max([0, *_numbers(given.get(key, b""))[:1]])


def _sides(extent: bytes) -> list[int]:
    """Return the length of each of the ranges "first last first last ..."."""
    ends = _numbers(extent)
    return [max(last - first + 1, 0) for first, last in zip(ends[::2], ends[1::2])]


def _check_block(path: Path, given: Attributes) -> None:
    refusals.require_few(path, _count(given, b"index") + 1, "blocks")
    refusals.require_few(path, _count(given, b"level") + 1, "levels")
    if (cells := math.prod(max(side, 1) for side in _sides(given.get(b"amr_box", b"")))) > MOST_IDS:
        raise IsoSeedError(
            f"{quoted(path)} lists a box of {cells:,} cells, and a hierarchy may have 2^31. Mend its amr_box."
        )


def _check_forest(path: Path, given: Attributes) -> None:
    if (branching := _count(given, b"BranchFactor")) > 3:
        raise refusals.unreadable(path, f"its branch factor is {branching:,}, and VTK takes only 2 or 3")
    if (roots := math.prod(max(side - 1, 1) for side in _numbers(given.get(b"Dimensions", b"")))) > MOST_IDS:
        raise IsoSeedError(
            f"{quoted(path)} has {roots:,} root cells, and a hierarchy may have 2^31. Save a part of the grid."
        )
