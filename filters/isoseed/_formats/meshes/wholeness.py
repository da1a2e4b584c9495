"""Finds the truncated or odd files whose VTK reader would crash, or return garbage without a word."""

from __future__ import annotations

import math
import mmap
import re
import struct
from pathlib import Path

from isoseed._formats.refusals import cut_short, too_small
from isoseed._formats.streams import head_of, require_plausible_size

_LONGEST_LINE = 1 << 16
# These are the columns at which the numbers in the header of a DEM begin.
_DEM_CORNERS, _DEM_RESOLUTION, _DEM_PROFILES = range(546, 738, 24), (816, 828), (852, 858)
_DEM_PROFILE_HEADER = 144  # bytes
# A width of 0 means that the heading states it.
_LEGACY_WIDTHS = {b"scalars": 0, b"color_scalars": 0, b"vectors": 3, b"normals": 3, b"tensors": 9}


def require_closing_tag(path: Path) -> None:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        if b"</VTKFile>" not in file.read():
            raise cut_short(path, "its closing tag is missing")


def require_whole_stl(path: Path) -> None:
    if not (head := head_of(path)).lstrip().startswith(b"solid"):
        count = struct.unpack("<I", head[80:84].ljust(4, b"\xff"))[0]
        if path.stat().st_size < 84 + 50 * count:
            raise cut_short(path, "it has fewer triangles than it says")


def require_whole_ply(path: Path) -> None:
    """Refuse a PLY file that has less than a byte for each value of its elements."""
    needed = count = 0
    with path.open("rb") as file:
        for words in map(bytes.split, iter(lambda: file.readline(_LONGEST_LINE), b"")):
            if words[:1] == [b"end_header"]:
                break
            if words[:1] == [b"element"]:
                count = int(words[-1]) if words[-1].isdigit() else 0
            needed += count * (words[:1] == [b"property"])
    if path.stat().st_size < needed:
        raise too_small(path, "points and faces")


def require_whole_dem(path: Path) -> None:
    """Refuse a DEM whose header calls for more samples or profiles than the file can hold."""
    head = head_of(path).replace(b"D", b"E")
    try:
        corners = [float(head[at : at + 24]) for at in _DEM_CORNERS]
        steps = [float(head[at : at + 12]) for at in _DEM_RESOLUTION]
        profiles = math.prod(int(head[at : at + 6]) for at in _DEM_PROFILES)
    except ValueError:  # VTK's reader also takes numbers that lie outside their columns.
        return
    spans = [max(corners[axis::2]) - min(corners[axis::2]) for axis in range(2)]
    size = path.stat().st_size
    if math.prod(spans) > math.prod(steps) * size or profiles * _DEM_PROFILE_HEADER > size:
        raise too_small(path, "samples")


def require_whole_foam_lists(path: Path) -> None:
    """Refuse a file of OpenFOAM's if a list near its beginning claims more entries than the file has bytes."""
    for count in re.findall(rb"(?:\}(?:\s|//.*\n)*|List<\w+>\s*)(\d+)\s*\(", head_of(path))[:1]:
        require_plausible_size(path, int(count))


def require_whole_legacy_text(path: Path) -> None:
    if not _legacy_text_is_whole(path):
        raise cut_short(path, "its last array lacks values")


def require_whole_netcdf(path: Path) -> None:
    if head_of(path).startswith(b"CDF") and not _netcdf_is_whole(path):
        raise cut_short(path, "its variables reach past its end")


def require_whole_hdf5(path: Path) -> None:
    """Refuse an HDF5 file that is smaller than its superblock says.

    VTK's copy of HDF5 would print pages of its own text about it.
    """
    if (head := head_of(path).ljust(128, b"\xff")).startswith(b"\x89HDF\r\n"):
        width, addresses = (head[13], 24 + 4 * head[8]) if head[8] < 2 else (head[9], 12)
        if path.stat().st_size < int.from_bytes(head[addresses + 2 * width :][:width] or b"\xff", "little"):
            raise cut_short(path, "it is smaller than its header says")


def _legacy_text_is_whole(path: Path) -> bool:
    """Tell whether the last array of an ASCII legacy file has all its numbers.

    VTK would read the missing ones as garbage. No earlier array can be short.
    """
    if not re.match(rb"(?i)(.*\n){2}\s*ASCII", head_of(path)):
        return True
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        rows = needed = start = 0
        for heading in re.finditer(rb"(?i)\n(?!nan\s|inf\s)([a-z_]\S*)(.*)", text):
            keyword, words, start = heading[1].lower(), heading[2].split(), heading.end()
            counts = [int(word) for word in words if word.isdigit()]
            if keyword in (b"point_data", b"cell_data"):
                rows, needed = sum(counts), 0
            elif keyword in _LEGACY_WIDTHS:
                needed = rows * (_LEGACY_WIDTHS[keyword] or (counts[-1] if words[1:] and words[-1].isdigit() else 1))
            elif keyword != b"lookup_table" or len(words) > 1:
                of_a_field = len(words) == 3 and len(counts) == 2 and b"string" not in words[2]
                needed = math.prod(counts) if of_a_field else 0
        return sum(1 for _ in re.compile(rb"\S+").finditer(text, start)) >= needed


def _netcdf_is_whole(path: Path) -> bool:
    """Tell whether a netCDF file is long enough for all the variables that its header lists.

    The netCDF library would read what is missing as zeros.
    """
    with path.open("rb") as file:
        version = file.read(4)[3]
        count_size = 8 if version == 5 else 4

        def number(size: int = count_size) -> int:
            content = file.read(size)
            if len(content) < size:
                raise EOFError
            return int.from_bytes(content, "big")

        def skip(item_size: int = 1) -> None:
            file.seek(min(-(-number() * item_size // 4) * 4, 1 << 40), 1)

        def items() -> range:
            number(4)
            return range(number())

        def skip_attributes() -> None:
            for _ in items():
                skip()
                skip({3: 2, 8: 2, 4: 4, 5: 4, 9: 4, 6: 8, 10: 8, 11: 8}.get(number(4), 1))

        try:
            records, lengths, fixed_end, record_starts, record_size = number(), [], 0, [], 0
            for _ in items():
                skip()
                lengths.append(number())
            skip_attributes()
            for _ in items():
                skip()
                shape = [lengths[number()] for _ in range(number())]
                skip_attributes()
                _, size, start = number(4), number(), number(4 if version == 1 else 8)
                size = max(size, math.prod(filter(None, shape)))  # The library goes by the lengths of the axes.
                if shape[:1] == [0]:
                    record_starts.append(start)
                    record_size += size
                else:
                    fixed_end = max(fixed_end, start + size)
        except (EOFError, IndexError):
            return False
    padding = 3
    return path.stat().st_size + padding >= max(fixed_end, min(record_starts, default=0) + records * record_size)
