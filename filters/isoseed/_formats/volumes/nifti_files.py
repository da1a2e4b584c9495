"""Reads NIfTI-1 and NIfTI-2, Analyze, and FreeSurfer's MGH, with nibabel."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans, streams
from isoseed._formats.contents import Facts, Selection
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_UNITS = {1: "m", 2: "mm", 3: "µm"}  # by the lowest three bits of xyzt_units
_PAIR = re.compile(r"(?i)\.(hdr|img)(\.gz|\.bz2)?$")
_MGH_HEADER = 284


def is_half_of_a_pair(path: Path) -> bool:
    """Whether this is an .img file that has a .hdr file beside it."""
    return _is_img(path) and any(map(Path.is_file, _twins(path, "hdr")))


def open_nifti(path: Path, asked: Selection) -> scans.Scan:
    header_path = _twin(path, "hdr") if _is_img(path) and not _is_single(path) else path
    with streams.unpacked(header_path) as file:
        header, is_single = _header_of(header_path, file.read(540))
    data_path = header_path if is_single else _twin(header_path, "img")
    facts, is_nifti = Facts(path), "sform_code" in header
    start = max(header.get_data_offset(), header.sizeof_hdr + 4 if is_single else 0)
    samples = _samples(data_path, header, start, facts, asked)
    facts.unit = _UNITS.get(int(header["xyzt_units"]) & 7) if is_nifti else "mm"
    if asked.ignore_orientation or (is_nifti and not (header["sform_code"] or header["qform_code"])):
        affine = scans.affine_of([*header.get_zooms(), 1, 1][:3])
        if asked.ignore_orientation and is_nifti and header["pixdim"][0] < 0:
            samples = samples[:, :, ::-1]  # as VTK's reader, and so ParaView, orders such slices
    else:
        affine, facts.space = header.get_best_affine(), "RAS"
        if not is_nifti and header_path.with_suffix(".mat").is_file():
            affine = _affine_from_spm(header_path)
        elif not is_nifti:
            facts.notes.append("An Analyze file does not record left and right: assuming that its x runs to the left.")
    slope, intercept = (1, 0) if header.get_data_dtype().names else header.get_slope_inter()
    return scans.scaled_scan(facts, asked, "NIFTI", samples, affine, (slope or 1, intercept or 0))


def open_mgh(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with streams.unpacked(path) as file:
        if len(head := file.read(_MGH_HEADER)) < _MGH_HEADER:
            raise refusals.cut_short(path, "it ends within its header")
    if not head.startswith(b"\0\0\0\1"):
        raise IsoSeedError(f"{quoted(path)} does not begin as an MGH file does. Check its name.")
    kind = late.nibabel.freesurfer.mghformat.MGHHeader
    header = kind(head[: kind._hdrdtype.itemsize])
    facts.space, facts.unit = "RAS", "mm"
    samples = _samples(path, header, _MGH_HEADER, facts, asked)
    return scans.scaled_scan(facts, asked, "scalars", samples, header.get_affine(), (1, 0))


def _header_of(path: Path, head: bytes) -> tuple[Any, bool]:
    """Return the header, and whether the samples follow it in the same file."""
    size = next((size for size in (348, 540) if head[:4] in (size.to_bytes(4, "little"), size.to_bytes(4, "big"))), 0)
    if not size:
        raise IsoSeedError(
            f"{quoted(path)} is neither a NIfTI nor an Analyze header. For raw samples give --shape and --dtype."
        )
    if len(head) < size:
        raise refusals.cut_short(path, "it ends within its header")
    magic = head[4:8] if size == 540 else head[344:348]
    if size == 540:
        kind = late.nibabel.Nifti2Header if magic == b"n+2\0" else late.nibabel.nifti2.Nifti2PairHeader
    elif magic in (b"n+1\0", b"ni1\0"):
        kind = late.nibabel.Nifti1Header if magic == b"n+1\0" else late.nibabel.nifti1.Nifti1PairHeader
    else:
        kind = late.nibabel.Spm2AnalyzeHeader
    return kind(head[:size]), magic.startswith(b"n+")


def _is_img(path: Path) -> bool:
    return path.name.lower().endswith((".img", ".img.gz", ".img.bz2"))


def _is_single(path: Path) -> bool:
    return re.match(rb".{344}n\+1\x00|.{4}n\+2\x00", streams.head_of(path), re.DOTALL) is not None


def _twins(path: Path, extension: str) -> list[Path]:
    """Return the names that the other file of a pair may have, in either letter case and any packing."""
    stem, endings = _PAIR.sub("", path.name), [f".{extension}{packing}" for packing in ("", ".gz", ".bz2")]
    return [path.with_name(stem + spelled) for ending in endings for spelled in (ending, ending.upper())]


def _twin(path: Path, extension: str) -> Path:
    """Return the other file of a pair."""
    twins = _twins(path, extension)
    if extension == "hdr" and not any(map(Path.is_file, twins)):
        raise IsoSeedError(
            f"{quoted(path)} lacks its header, {quoted(twins[0].name)}. "
            "Copy that file too, or give --shape and --dtype for raw samples."
        )
    return refusals.require_part(path, next(filter(Path.is_file, twins), twins[0]))


def _samples(path: Path, header: Any, start: int, facts: Facts, asked: Selection) -> Values:
    """Return the stored samples of one time, as [x, y, z, component]. A file that is not packed stays on disk."""
    shape, dtype = [int(count) for count in (*header.get_data_shape(), 1, 1, 1, 1)], header.get_data_dtype()
    if min(shape) < 1:
        raise refusals.unreadable(path, f"its header gives the size {scans.size_of(shape[:-4])}")
    if dtype.kind not in "iuf" and not dtype.names:
        raise refusals.not_real(path, "complex samples" if dtype.kind == "c" else "samples of an unknown type")
    needed, layout = start + math.prod(shape) * dtype.itemsize, (*shape[:4], math.prod(shape[4:]))
    streams.require_plausible_size(path, needed)
    time = facts.volume_number(shape[3], asked.time)
    if streams.packing_of(path) is None and not dtype.names:
        return np.memmap(path, dtype, "r", start, layout, "F")[:, :, :, time]
    refusals.require_room(path, 2 * (needed - start) / shape[3])
    with streams.unpacked(path) as file:
        try:
            samples = late.nibabel.arrayproxy.ArrayProxy(file, (layout, dtype, start), mmap=False)[:, :, :, time]
        finally:
            streams.require_size(path, file, needed)
    return np.concatenate([samples[colour] for colour in dtype.names], axis=3) if dtype.names else samples


def _affine_from_spm(path: Path) -> Values:
    """Return the matrix that SPM keeps in a MATLAB file beside an Analyze pair."""
    late.scipy_io  # noqa: B018  # nibabel needs it here, and this gives the install command if it is missing
    return late.nibabel.Spm2AnalyzeImage.from_filename(path).affine
