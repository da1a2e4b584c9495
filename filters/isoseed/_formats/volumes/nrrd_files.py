"""Reads NRRD files with pynrrd, and places them by their origin and the directions of their axes."""

from __future__ import annotations

import io
import math
import os
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans, streams
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.volumes.numbered_files import numbered_names
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._tools.arrays import Values

Header = dict[str, Any]

_LONGEST_LINE = 1 << 20
_SPACE_KINDS = ("domain", "space", "none", "???")
_SPACES = {"right-anterior-superior": "RAS", "left-anterior-superior": "LAS", "left-posterior-superior": "LPS"}
_ANY_CASE = (b"encoding", b"endian", b"kinds", b"type", b"space", b"centers", b"centerings")


def open_nrrd(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with path.open("rb") as file:
        lines, detached = _header_lines(path, file)
        header = {"endian": "little", **late.nrrd.read_header(lines)}
        if lacking := [field for field in ("type", "dimension", "sizes", "encoding") if field not in header]:
            raise refusals.unreadable(path, f"its header lacks the field {quoted(lacking[0])}")
        stored = _all_samples(path, file, header, detached)
    steps = _steps(header, stored.ndim)
    in_space, of_time, of_values = _roles(path, header, steps)
    samples = stored.transpose(in_space + of_values + of_time)
    size = [*(stored.shape[axis] for axis in in_space), 1][:3]
    samples = samples.reshape(*size, -1, math.prod(stored.shape[axis] for axis in of_time))
    affine = np.column_stack([*_axes(steps[in_space]), _origin(header, in_space, steps)])
    space = header.get("space", "").removesuffix("-time")
    facts.space = _SPACES.get(space, space.upper() if space.upper()[:3] in _SPACES.values() else None)
    facts.space = facts.space and facts.space[:3]
    facts.unit = next(map(one_line, filter(None, header.get("space units", header.get("units", ())))), None)
    if asked.ignore_orientation and "space origin" not in header:
        affine[:, 3] = 0
    if asked.ignore_orientation and "spacings" in header:  # their signs are no orientation, and VTK keeps them
        asked, facts.space = asked._replace(ignore_orientation=False), None
        affine[:, :3] = np.diag([*np.nan_to_num(steps[in_space, 0], nan=1), 1][:3])
    return scans.Scan.of(
        facts, asked, "ImageFile", samples[..., facts.volume_number(samples.shape[4], asked.time)], affine
    )


def _header_lines(path: Path, file: BinaryIO) -> tuple[list[bytes], str]:
    """Return the header for pynrrd, and the data file's name, whose letters beyond ASCII pynrrd would drop."""
    lines, detached = [], ""
    while not detached.startswith("LIST") and (line := (whole := file.readline(_LONGEST_LINE)).strip()):
        key, _, value = line.partition(b":")
        if key.lower().replace(b" ", b"") == b"datafile":
            detached = os.fsdecode(value.strip())
        elif line.startswith(b"NRRD"):
            lines.append(line)
        elif not value.startswith(b"="):  # a user's own key
            value = re.sub(rb"\s*,\s*", b",", value)  # pynrrd splits vectors at any space
            lines.append(key.lower() + b":" + (value.lower() if key.lower() in _ANY_CASE else value))
    if not detached and not whole:
        raise refusals.cut_short(path, "it ends within its header")
    return lines, detached


def _all_samples(path: Path, file: BinaryIO, header: Header, detached: str) -> Values:
    """Return the samples with the file's own axes, of which the first varies fastest."""
    sizes = header["sizes"].tolist()
    if min(sizes) < 1:
        raise refusals.unreadable(path, f"its header gives the size {scans.size_of(sizes)}")
    if not detached:
        return _samples(path, file.tell(), header)
    if listing := re.fullmatch(r"LIST\s*(\d*)", detached):
        names, axes = [os.fsdecode(line.strip()) for line in file if line.strip()], listing[1]
    elif pattern := re.fullmatch(r".*%\d*d.*?(?:\s+-?\d+){3}\s*?(\s\d+)?", detached):
        names, axes = numbered_names(detached, math.prod(sizes)), pattern[1]
    else:
        return _samples(refusals.require_part(path, path.parent / detached), 0, header)
    needed = math.prod(sizes[int(axes or len(sizes) - 1) :])
    if len(names) < needed or math.prod(sizes) % len(names):
        raise refusals.cut_short(path, f"it lists {len(names):,} of {needed:,} files")
    refusals.require_room(path, 2 * math.prod(sizes))
    flat = {**header, "dimension": 1, "sizes": np.array([math.prod(sizes) // len(names)])}
    parts = [_samples(refusals.require_part(path, path.parent / name), 0, flat) for name in names]
    return np.concatenate(parts).reshape(sizes, order="F")


def _samples(path: Path, start: int, header: Header) -> Values:
    sizes, encoding, size = header["sizes"].tolist(), header["encoding"], path.stat().st_size - start
    if (lines := header.get("line skip") or header.get("lineskip", 0)) > size:
        raise refusals.too_small(path, f"{lines:,} lines")
    empty = {**header, "dimension": 1, "sizes": np.array([0]), "encoding": "raw"}
    needed = math.prod(sizes) * late.nrrd.read_data(empty, io.BytesIO()).itemsize
    if encoding == "raw" and size < needed:
        raise refusals.cut_short(path, f"it has {size:,} of {needed:,} bytes of samples")
    if size * streams.BEST_DEFLATE_RATIO < needed and not encoding.startswith("bz"):
        raise refusals.cut_short(path, f"it is too small for the {needed:,} bytes of samples that its header promises")
    refusals.require_room(path, 2 * needed)
    with path.open("rb") as file:
        file.seek(start)
        try:
            if encoding == "hex":
                content = bytes.fromhex("".join(file.read().decode().split()))
                return late.nrrd.read_data({**header, "encoding": "raw"}, io.BytesIO(content))
            try:
                return late.nrrd.read_data(header, file)
            except late.nrrd.NRRDError:  # from memory, it also takes raw samples that something follows
                if encoding != "raw":
                    raise
                file.seek(start)
                return late.nrrd.read_data(header, io.BytesIO(file.read()))
        except (late.nrrd.NRRDError, ValueError) as error:
            if re.search(r"Size of the data.*=\s*\d|multiple of element size", str(error)):
                raise refusals.cut_short(path, "it has fewer samples than its header says") from None
            raise


def _steps(header: Header, axes: int) -> Values:
    """Return for each axis the step from one sample to the next. Where only its length is given, that comes first.

    Each row is (length, x, y, z), with NaN for what the header does not give.
    """
    steps = np.full((axes, 4), np.nan)
    for axis, row in enumerate(header.get("space directions", ())):
        if row is not None and len(row) and not np.isnan(row).any():
            steps[axis, 1:] = [*row, 0, 0][:3]
            steps[axis, 0] = np.linalg.norm(steps[axis, 1:]) or np.nan
    spacings = np.array(header.get("spacings", [np.nan] * axes), np.float64).reshape(axes)
    low, high = (_per_axis(header, f"axis {end}", axes) for end in ("mins", "maxs"))
    spans = (high - low) / np.maximum(header["sizes"] - ~_is_cell_centred(header, axes), 1)
    for lengths in (spacings, spans):
        steps[:, 0] = np.where(np.isnan(steps[:, 0]), lengths, steps[:, 0])
    return steps


def _per_axis(header: Header, field: str, axes: int) -> Values:
    return np.array(header.get(field, header.get(field.replace(" ", ""), [np.nan] * axes)), np.float64)


def _is_cell_centred(header: Header, axes: int) -> Values:
    words = header.get("centerings", header.get("centers", ["node"] * axes))
    return np.array(words.split() if isinstance(words, str) else words) == "cell"


def _roles(path: Path, header: Header, steps: Values) -> tuple[list[int], list[int], list[int]]:
    """Return the axes that run through space, through time, and over a point's values."""
    axes, kinds = list(range(len(steps))), header.get("kinds", ["none"] * len(steps))
    is_spatial = ~np.isnan(steps[:, 0]) | np.isnan(steps[:, 0]).all()
    if any(kind in ("domain", "space") for kind in kinds) and not (len(axes) > 3 and is_spatial.sum() == 3):
        is_spatial = np.isin(kinds, _SPACE_KINDS)
    elif np.isnan(steps[:, 0]).all():
        is_spatial = np.isin(kinds, _SPACE_KINDS) | (not np.isin(kinds, _SPACE_KINDS).any())
    if len(axes) <= 3:  # then a later axis always counts as z
        is_spatial[1:] = True
    in_space = [axis for axis in axes if is_spatial[axis]]
    if len(in_space) == 4:  # a short first axis runs over values, and otherwise the last through time
        in_space = in_space[1:] if header["sizes"][0] <= header["sizes"][-1] else in_space[:3]
    if len(in_space) not in (2, 3):
        raise IsoSeedError(f"{quoted(path)} has {len(in_space)} axes in space. Give an image of two or three.")
    others = [axis for axis in axes if axis not in in_space]
    of_time = [a for a in others if kinds[a] == "time" or (a > 0 and kinds[a] in ("list", *_SPACE_KINDS))]
    return in_space, of_time, [axis for axis in others if axis not in of_time]


def _axes(steps: Values) -> list[Values]:
    """Return the three steps in space. One without a direction stands upright on the others, or on its own axis."""
    given = [None if np.isnan(step[1:]).any() else step[1:] for step in steps] + [None] * (3 - len(steps))
    lengths, found = [*np.nan_to_num(steps[:, 0], nan=1), 1], []
    for axis, step in enumerate(given):
        one, other = given[axis - 2], given[axis - 1]
        across = np.eye(3)[axis] if one is None or other is None else np.cross(one, other)
        found.append(lengths[axis] * across / (np.linalg.norm(across) or 1) if step is None else step)
    return found


def _origin(header: Header, in_space: list[int], steps: Values) -> list[float]:
    if "space origin" in header:
        return [*np.nan_to_num(header["space origin"]), 0, 0][:3]
    first = _per_axis(header, "axis mins", len(steps)) + _is_cell_centred(header, len(steps)) * steps[:, 0] / 2
    return [*np.nan_to_num(first[in_space]), 0][:3]
