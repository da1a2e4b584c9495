"""Reads MRC and CCP4 maps with mrcfile, and places them in the cell's coordinates, as MRC2014 defines them."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans, streams
from isoseed._formats.contents import Facts, Selection
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_HEADER = 1024
_IMOD_STAMP = 1146047817
_COMPLEX_MODES = (3, 4)


def open_mrc(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with streams.unpacked(path) as file:
        streams.require_plausible_size(path, _HEADER)
        header = late.mrcfile.mrcinterpreter.MrcInterpreter(file, permissive=True, header_only=True).header
        stored = _samples(path, file, header)
    depth = int(header.mz) if 401 <= header.ispg <= 630 and header.mz > 0 else len(stored)  # a stack of volumes
    volume = stored[depth * facts.volume_number(len(stored) // depth, asked.time) :][:depth]
    order = [int(header.mapc) - 1, int(header.mapr) - 1, int(header.maps) - 1]  # the axes of columns, rows, sections
    if sorted(order) != [0, 1, 2]:
        order = [0, 1, 2]
    samples = volume.T.transpose(np.argsort(order))
    starts = np.array([header.nxstart, header.nystart, header.nzstart], np.float64)[np.argsort(order)]
    axes = _voxel_axes(header, samples.shape, facts)
    affine = np.column_stack([axes, np.nan_to_num(header.origin.tolist()) + axes @ starts])
    return scans.scaled_scan(facts, asked, "scalars", samples, affine, (1, 0))


def _samples(path: Path, file: Any, header: Any) -> Values:
    """Return the samples as [section, row, column]. A file that is not packed stays on disk."""
    shape, mode = (int(header.nz), int(header.ny), int(header.nx)), int(header.mode)
    if min(shape) < 1 or header.nsymbt < 0 or not 0 <= mode <= 101:
        raise IsoSeedError(f"{quoted(path)} does not begin as an MRC or CCP4 map does. Check its name.")
    if mode in _COMPLEX_MODES:
        raise refusals.not_real(path, "a Fourier transform")
    dtype = late.mrcfile.utils.data_dtype_from_header(header)
    stamp, flags = np.frombuffer(header.tobytes(), header.mode.dtype, 2, 152)
    if mode == 0 and stamp == _IMOD_STAMP and not flags & 1:  # IMOD says here whether its bytes have a sign
        dtype = np.dtype(np.uint8)
    start, size = _HEADER + int(header.nsymbt), math.prod(shape) * dtype.itemsize
    streams.require_plausible_size(path, start + size)
    if streams.packing_of(path) is None:
        return np.memmap(path, dtype, "r", start, shape)
    refusals.require_room(path, 2 * size)
    file.seek(start)
    content = file.read(size)
    streams.require_size(path, file, start + size)
    return np.frombuffer(content, dtype).reshape(shape)


def _voxel_axes(header: Any, shape: tuple[int, ...], facts: Facts) -> Values:
    """Return a voxel's edges as columns. The cell's edge a lies along x, and b in the plane of x and y."""
    lengths, counts = np.array(header.cella.tolist()), np.array([header.mx, header.my, header.mz])
    if (lengths > 0).any():
        facts.unit = "Å"
    sizes = np.where(lengths > 0, lengths / np.where(counts > 0, counts, shape), 1)
    angles = np.array([angle if 0 < angle < 180 else 90 for angle in header.cellb.tolist()])
    cos_a, cos_b, cos_c = np.where(angles == 90, 0, np.cos(np.radians(angles)))
    sin_c = math.sqrt(1 - cos_c**2)
    slant = (cos_a - cos_b * cos_c) / sin_c
    height = math.sqrt(max(1 - cos_b**2 - slant**2, 0))
    return np.array([[1, cos_c, cos_b], [0, sin_c, slant], [0, 0, height]]) * sizes
