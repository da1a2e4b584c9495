"""Reads PNG, JPEG and BMP pictures with Pillow. x is the column, and y the row from the top."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals, scans
from isoseed._formats.contents import Facts, Selection
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

NAME = "scalars"


def open_picture(path: Path, asked: Selection) -> scans.Scan:
    samples = read_picture(path)
    return scans.Scan.of(Facts(path), asked, NAME, samples[..., :1] if is_grey(samples) else samples)


def read_picture(path: Path) -> Values:
    """Return the samples as [x, y, z, colour], without transparency. A palette of colours gives its indices."""
    with _opened(path) as picture:
        refusals.require_room(path, 8 * picture.width * picture.height)
        is_deep = picture.format == "PNG" and len(picture.getbands()) > 1 and ";16" in str(picture.tile[0][3])
        palette = np.reshape(picture.getpalette() or (), (-1, 3)) if picture.mode == "P" else None
        samples = np.asarray(picture.convert("RGB") if picture.mode == "CMYK" else picture)
    if is_deep:  # Pillow keeps only 8 of the 16 bits of a colour
        samples = late.imagecodecs.png_decode(path.read_bytes())
    if palette is not None and len(palette) and is_grey(palette[: samples.max() + 1]):
        samples = palette[:, 0].astype(np.uint8)[samples]
    samples = samples.reshape(*samples.shape[:2], 1, -1).swapaxes(0, 1)
    return samples[..., : 3 if samples.shape[3] > 2 else 1]


def _opened(path: Path) -> Any:
    try:
        return late.pillow.open(path, formats=("PNG", "JPEG", "BMP"))
    except late.pillow.DecompressionBombError:
        raise IsoSeedError(
            f"{quoted(path)} has more than {2 * late.pillow.MAX_IMAGE_PIXELS:,} pixels. Crop it, or save it as TIFF."
        ) from None


def is_grey(colours: Values) -> bool:
    """Whether all the values along the last axis are equal."""
    return bool((colours == colours[..., :1]).all())
