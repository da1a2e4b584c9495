"""Reads NRRD files with pynrrd, and places them as VTK does: by their origin and the lengths of their axes.

VTK's own reader returns wrong samples without a word for attached text, for big-endian gzip, and for a volume less
than ten samples wide. It is left only the samples that are spread over several files, which pynrrd does not read.
"""

from __future__ import annotations

import contextlib
import io
import math
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._formats import array_files
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._runtime.memory import require_memory

_LONGEST_LINE = 1 << 20
_SPACE_KINDS = ("domain", "space", "none", "???")


def is_in_several_files(path: Path) -> bool:
    with path.open("rb") as file:
        name = _header_lines(file)[1]
    return name.startswith("LIST") or ("%" in name and " " in name)


def read_nrrd(path: Path) -> Any:
    """Return the image, with its samples under the name that VTK gives them."""
    with path.open("rb") as file, _explained(path):
        lines, detached = _header_lines(file)
        header = {"endian": "little", **late.nrrd.read_header(lines)}
        require_memory(
            2 * math.prod(header["sizes"].tolist()), "the volume", "Convert it to raw samples, and use --pieces."
        )
        samples = _samples(header, path.parent / detached, 0) if detached else _samples(header, path, file.tell())
        spacing = _spacing(header, samples.ndim)
        if _has_components(header, spacing, path):
            spacing = spacing[1:]
        else:
            samples = samples[None]
        if spacing.size not in (2, 3):
            raise IsoSeedError(f"{quoted(path)} has {spacing.size} axes in space. Give an image of two or three.")
        samples = samples if spacing.size == 3 else samples[..., None]
        image = array_files.image_of(samples[0], [*np.nan_to_num(spacing, nan=1), 1][:3])
        image.SetOrigin([*header.get("space origin", ()), 0, 0, 0][:3])
    if len(samples) > 1:
        rows = samples.T.reshape(-1, len(samples)).astype(samples.dtype.newbyteorder("="))
        image.GetPointData().SetScalars(arrays.to_vtk(rows))
    image.GetPointData().GetScalars().SetName("ImageFile")
    return image


def _header_lines(file: BinaryIO) -> tuple[list[bytes], str]:
    """Return the header for pynrrd, and the data file's name, whose letters beyond ASCII pynrrd would drop."""
    lines, detached = [], ""
    while line := file.readline(_LONGEST_LINE).strip():
        key, _, value = line.partition(b":")
        if key.replace(b" ", b"") == b"datafile":
            detached = os.fsdecode(value.strip())
        elif not value.startswith(b"="):  # a user's own key
            lines.append(line.lower() if key in (b"encoding", b"endian", b"kinds") else line)
    return lines, detached


def _samples(header: dict[str, Any], path: Path, start: int) -> Any:
    with path.open("rb") as file:
        try:
            file.seek(start)
            return late.nrrd.read_data(header, file)
        except late.nrrd.NRRDError:  # from memory, it also takes raw samples that something follows
            file.seek(start)
            return late.nrrd.read_data(header, io.BytesIO(file.read()))


def _spacing(header: dict[str, Any], axes: int) -> Any:
    """Return the spacing of each axis, or NaN where none is given."""
    if "space directions" in header:
        return np.array([np.nan if row is None else np.linalg.norm(row) for row in header["space directions"]])
    return np.array(header.get("spacings", [np.nan] * axes), np.float64).reshape(axes)


def _has_components(header: dict[str, Any], spacing: Any, path: Path) -> bool:
    """Whether the first axis runs over a point's values. Of three axes, a later one always counts as z."""
    if any(kind in ("domain", "space") for kind in header.get("kinds", ())):
        in_space = np.isin(header["kinds"], _SPACE_KINDS)
    else:
        in_space = ~np.isnan(spacing) | np.isnan(spacing).all()
    if spacing.size == 4 and not in_space[1:].all():
        raise IsoSeedError(f"{quoted(path)} is a series of volumes. Save one of them by itself.")
    return spacing.size == 4 or not in_space[0]


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NumPy's, on text that ends early; the count of samples then fails
            yield
    except (IsoSeedError, MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # the parser raises whatever a damaged header leads it to
        raise IsoSeedError(
            f"{quoted(path)} cannot be read ({one_line(error)}). Check that it is whole, or export it again."
        ) from None
