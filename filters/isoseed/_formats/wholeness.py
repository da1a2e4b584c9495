"""Finds the truncated or odd files whose VTK reader would crash, or return garbage without a word."""

from __future__ import annotations

import math
import mmap
import re
import struct
import zlib
from pathlib import Path
from typing import Any

from isoseed._convert import arrays
from isoseed._formats import detection
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.memory import require_memory

_LONGEST_HEADER = 1 << 20
_BLOCK = 1 << 20
_LEGACY_WIDTHS = {b"scalars": 0, b"color_scalars": 0, b"vectors": 3, b"normals": 3, b"tensors": 9}  # 0: as stated


def require_whole(path: Path, format_name: str, reader: Any) -> None:
    """Refuse a file that has fewer samples than its header promises. `reader` has read that header."""
    if format_name in ("metaimage", "nrrd"):
        extent = reader.GetDataExtent()
        sample = arrays.size_of(reader.GetDataScalarType()) * reader.GetNumberOfScalarComponents()
        needed = sample * math.prod(last - first + 1 for first, last in zip(extent[::2], extent[1::2]))
        require_memory(needed, "the volume", "Convert it to raw samples, and read those with --pieces.")
        found = _payload_size(path) if format_name == "metaimage" else None
        if found is not None and found < needed:
            raise _cut_short(path, f"it has {found:,} of {needed:,} bytes of samples")
    elif format_name == "stl" and not detection.head_of(path).lstrip().startswith(b"solid"):
        count = struct.unpack("<I", detection.head_of(path)[80:84].ljust(4, b"\xff"))[0]
        if path.stat().st_size < 84 + 50 * count:
            raise _cut_short(path, "it has fewer triangles than it says")


def require_ending(path: Path, format_name: str) -> None:
    """Refuse a file whose fault can be told before a reader sees it."""
    if format_name == "xml":
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 4096, 0))
            if b"</VTKFile>" not in file.read():
                raise _cut_short(path, "its closing tag is missing")
    elif format_name == "nifti" and not detection.has_extension(path, "nifti"):
        raise IsoSeedError(
            f"{quoted(path)} is a NIfTI file, which is read only by its extension. Name it .nii or .nii.gz."
        )
    elif format_name == "exodus" and detection.head_of(path).startswith(b"CDF") and not _netcdf_is_whole(path):
        raise _cut_short(path, "its variables reach past its end")
    elif format_name == "legacy" and not _legacy_text_is_whole(path):
        raise _cut_short(path, "its last array lacks values")
    elif format_name == "tiff":
        for part in filter(Path.is_file, sorted(path.iterdir()) if path.is_dir() else [path]):
            if detection.head_of(part).startswith((b"II*\0", b"MM\0*")) and not _tiff_is_whole(part):
                raise _cut_short(part, "its pages reach past its end")


def _cut_short(path: Path, why: str) -> IsoSeedError:
    return IsoSeedError(f"{quoted(path)} is cut short: {why}. Copy or export it again.")


def _payload_size(path: Path) -> int | None:
    """Count the bytes of a MetaImage's samples, unpacked. Return None if they are text, or in several files."""
    with path.open("rb") as file:
        head = file.read(_LONGEST_HEADER)
    end = re.search(rb"ElementDataFile\s*=.*\n?", head)
    if end is None:
        return 0
    pairs = re.findall(r"^(\w+)\s*[=:]\s*(.*?)\s*$", head[: end.end()].decode(errors="surrogateescape"), re.MULTILINE)
    entries = {name.lower(): value for name, value in pairs}
    name = entries.get("elementdatafile") or "LOCAL"
    if name.startswith("LIST") or "%" in name or entries.get("binarydata", "").lower() == "false":
        return None
    data, start = (path, end.end()) if name.upper() == "LOCAL" else (path.parent / name, 0)
    if entries.get("compresseddata", "").lower() != "true":
        return data.stat().st_size - start
    size, stream = 0, zlib.decompressobj(zlib.MAX_WBITS | 32)
    with data.open("rb") as file:
        file.seek(start)
        try:
            while not stream.eof and (block := stream.unconsumed_tail or file.read(_BLOCK)):
                size += len(stream.decompress(block, _BLOCK))
            return size + len(stream.flush())
        except zlib.error:
            return size


def _legacy_text_is_whole(path: Path) -> bool:
    """VTK reads the numbers that an ASCII file lacks as garbage. Only its last array can be short."""
    if not re.match(rb"(?i)(.*\n){2}\s*ASCII", detection.head_of(path)):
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


def _tiff_is_whole(path: Path) -> bool:
    """libtiff takes the pages that it can reach for all. Each page's directory says where the next one lies."""
    with path.open("rb") as file:
        order, seen = "<" if file.read(2) == b"II" else ">", {0}

        def number(at: int, code: str) -> int:
            file.seek(at)
            return struct.unpack(order + code, file.read(struct.calcsize(order + code)))[0]

        try:
            page = number(4, "I")
            while page not in seen:
                seen.add(page)
                page = number(page + 2 + 12 * number(page, "H"), "I")  # after its entries, of 12 bytes each
        except struct.error:
            return False
    return True


def _netcdf_is_whole(path: Path) -> bool:
    """The netCDF library reads what is missing as zeros. The header says where each variable lies."""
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
                if shape[:1] == [0]:
                    record_starts.append(start)
                    record_size += size
                else:
                    fixed_end = max(fixed_end, start + size)
        except (EOFError, IndexError):
            return False
    padding = 3
    return path.stat().st_size + padding >= max(fixed_end, min(record_starts, default=0) + records * record_size)
