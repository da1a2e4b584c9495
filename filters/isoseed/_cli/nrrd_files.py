"""Reads NRRD files with pynrrd, and places them as VTK does: by their origin and the lengths of their axes.

VTK's own reader returns wrong samples without a word for attached text, for big-endian gzip, and for a volume less
than ten samples wide. It is left only the samples that are spread over several files, which pynrrd does not read.
"""

from __future__ import annotations

import contextlib
import io
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from isoseed._cli import array_files, formats
from isoseed._convert import arrays
from isoseed_core._errors import IsoSeedError, one_line, quoted
from isoseed_core._memory import require_memory

_SPACE_KINDS = ("domain", "space", "time", "none", "???")


def is_in_several_files(path: Path) -> bool:
    fields = (line.partition(b":") for line in formats.head_of(path).splitlines())
    names = [value.strip() for key, _, value in fields if key.replace(b" ", b"") == b"datafile"]
    return any(name.startswith(b"LIST") or (b"%" in name and b" " in name) for name in names)


def read_nrrd(path: Path) -> Any:
    """The image, with its samples under the name that VTK gives them."""
    with path.open("rb") as file, _explained(path):
        header = nrrd.read_header(file)
        require_memory(
            2 * math.prod(header["sizes"].tolist()), "the volume", "Convert it to raw samples, and use --pieces."
        )
        start, detached = file.tell(), header.pop("data file", None) or header.pop("datafile", None)
        with (path.parent / detached if detached else path).open("rb") as content:
            try:
                content.seek(0 if detached else start)
                samples = nrrd.read_data(header, content)
            except nrrd.NRRDError:  # from memory, it also takes raw samples that something follows
                content.seek(0 if detached else start)
                samples = nrrd.read_data(header, io.BytesIO(content.read()))
        spacing = _spacing(header, samples.ndim)
        has_components = samples.ndim == 4 or np.isnan(spacing[0]) != np.isnan(spacing[-1])
        has_components |= header.get("kinds", _SPACE_KINDS)[0] not in _SPACE_KINDS
        if not has_components:
            samples, spacing = samples[None], np.array([np.nan, *spacing])
        if samples.ndim not in (3, 4):
            raise IsoSeedError(f"{quoted(path)} has {samples.ndim - 1} axes in space. Give an image of two or three.")
        samples = samples.reshape(*samples.shape, 1) if samples.ndim == 3 else samples
        image = array_files.image_of(samples[0], [*np.nan_to_num(spacing[1:], nan=1), 1][:3])
        image.SetOrigin([*header.get("space origin", ()), 0, 0, 0][:3])
    if len(samples) > 1:
        rows = samples.T.reshape(-1, len(samples)).astype(samples.dtype.newbyteorder("="))
        image.GetPointData().SetScalars(arrays.to_vtk(rows))
    image.GetPointData().GetScalars().SetName("ImageFile")
    return image


def _spacing(header: dict[str, Any], axes: int) -> Any:
    """By axis; NaN where none is given."""
    if "space directions" in header:
        return np.array([np.nan if row is None else np.linalg.norm(row) for row in header["space directions"]])
    return np.array(header.get("spacings", [np.nan] * axes), np.float64).reshape(axes)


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
