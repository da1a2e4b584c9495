"""Tells a file's format: by its first bytes, since extensions are often wrong, else by its extension."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from pathlib import Path

from isoseed_core._runtime.errors import IsoSeedError, quoted

_HEAD = 4096
_SIGNATURES = {
    "xml": rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<VTKFile",
    "legacy": rb"# vtk DataFile",
    "nrrd": rb"NRRD\d{4}",
    "npy": rb"\x93NUMPY",
    "tiff": rb"II[*+]\x00|MM\x00[*+]",
    "exodus": rb"CDF[\x01\x02\x05]",
    "metaimage": rb"(\xef\xbb\xbf)?([ -~\t]*\r?\n)*?(ObjectType|NDims)\s*=",
    "nifti": rb".{344}n[+i]1\x00|.{4}n[+i]2\x00",
    "vtkhdf": rb"\x89HDF\r\n",
}
_TEXT_HEADERS = ("xml", "legacy", "nrrd", "metaimage")
_EXTENSIONS = {
    "xml": ".vti .vtr .vts .vtu .vtp .vtm .vtpd .vtpc .pvti .pvtr .pvts .pvtu .pvtp",
    "legacy": ".vtk",
    "nrrd": ".nrrd .nhdr",
    "npy": ".npy",
    "tiff": ".tif .tiff",
    "exodus": ".e .ex2 .exo .g .exii",
    "metaimage": ".mha .mhd",
    "nifti": ".nii .nii.gz .hdr",
    "vtkhdf": ".vtkhdf .hdf",
    "dem": ".dem",
    "stl": ".stl",
    "ply": ".ply",
}


def has_extension(path: Path, format_name: str) -> bool:
    return path.name.lower().endswith(tuple(_EXTENSIONS[format_name].split()))


def head_of(path: Path) -> bytes:
    """Return the first bytes, unpacked if the file is gzipped."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    try:
        if head.startswith(b"\x1f\x8b"):
            with gzip.open(path) as packed:
                return packed.read(_HEAD)
    except (OSError, EOFError, zlib.error):
        pass
    return head


def _text_fault(head: bytes, is_recognised: bool) -> str | None:
    """Say what an editor has done to a header, if its reader cannot take that."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "is UTF-16 text"
    if head.startswith(codecs.BOM_UTF8) and not is_recognised:
        return "begins with a byte-order mark"
    return "ends its lines with CR alone" if re.match(rb"[^<\r\n]*\r[^\n]", head) else None


def format_of(path: Path) -> str:
    """Return the file's format, as one of the keys of `_EXTENSIONS`. A folder is a stack of TIFF slices."""
    if path.is_dir():
        return "tiff"
    head = head_of(path)
    if not head:
        raise IsoSeedError(f"{quoted(path)} is empty. Copy or export it again.")
    found = next((name for name, signature in _SIGNATURES.items() if re.match(signature, head, re.DOTALL)), None)
    claimed = next((name for name in _EXTENSIONS if has_extension(path, name)), None)
    if (found or claimed) in _TEXT_HEADERS and (fault := _text_fault(head, found is not None)):
        raise IsoSeedError(f"{quoted(path)} {fault}. Save it as UTF-8 without a byte-order mark, with LF line ends.")
    if found == "vtkhdf" and claimed == "exodus":  # Exodus may be stored in HDF5 too
        return "exodus"
    if found or (claimed and claimed not in _SIGNATURES):
        return found or str(claimed)
    if claimed:
        raise IsoSeedError(
            f"{quoted(path)} does not begin as a file with that extension does. Check that it is whole, and its name."
        )
    raise IsoSeedError(
        f"the format of {quoted(path)} is not known. For raw samples give --shape and --dtype; "
        "else convert it to a VTK, MetaImage, NRRD, NIfTI, Exodus, TIFF or .npy file."
    )
