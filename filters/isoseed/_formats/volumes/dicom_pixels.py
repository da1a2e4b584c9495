"""Decodes the pixels of DICOM files: with pydicom, or with imagecodecs where they are packed as some kind of JPEG."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._formats import refusals
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._tools.arrays import Values

_CODECS = {
    **{f"1.2.840.10008.1.2.4.{number}": "jpeg_decode" for number in (50, 51, 57, 70)},
    **{f"1.2.840.10008.1.2.4.{number}": "jpegls_decode" for number in (80, 81)},
    **{f"1.2.840.10008.1.2.4.{number}": "jpeg2k_decode" for number in (90, 91, 201, 202, 203)},
}
_IMPLICIT, _RUN_LENGTHS = "1.2.840.10008.1.2", "1.2.840.10008.1.2.5"


def pixels_of(path: Path) -> Values:
    """Return a file's stored values as [frame, row, column, colour], after its look-up table if it has one."""
    with refusals.explained(path):
        image = late.pydicom.dcmread(path, force=True)
        if not image.file_meta.get("TransferSyntaxUID"):
            image.file_meta.TransferSyntaxUID = _IMPLICIT
        syntax = image.file_meta.TransferSyntaxUID
        shape = (int(image.get("NumberOfFrames") or 1), image.Rows, image.Columns, image.get("SamplesPerPixel", 1))
        needed = shape[0] * shape[1] * shape[2] * shape[3] * image.BitsAllocated // 8
        is_plain = not syntax.is_compressed and "422" not in str(image.get("PhotometricInterpretation"))
        if is_plain and "PixelData" in image and (found := len(image.PixelData or b"")) < needed:
            raise refusals.cut_short(path, f"it has {found:,} of {needed:,} bytes of pixels")
        refusals.require_room(path, 3 * needed)
        if syntax in _CODECS:
            pixels = _unpacked(image, _CODECS[syntax], shape[0])
        elif syntax.is_compressed and syntax != _RUN_LENGTHS:
            raise IsoSeedError(f"{quoted(path)} is packed as {quoted(syntax.name)}. Export it without compression.")
        else:
            pixels = image.pixel_array
        return _looked_up(image, _within_stored_bits(image, pixels)).reshape(shape)


def _unpacked(image: Any, codec: str, count: int) -> Values:
    decode, encaps = getattr(late.imagecodecs, codec), late.pydicom_encaps
    if hasattr(encaps, "generate_frames"):
        frames = encaps.generate_frames(image.PixelData, number_of_frames=count)
    else:  # pydicom 2
        frames = encaps.generate_pixel_data_frame(image.PixelData, count)
    is_rgb = codec == "jpeg_decode" and image.get("PhotometricInterpretation") == "RGB"  # JPEG would assume YCbCr
    colours = {"colorspace": "RGB", "outcolorspace": "RGB"} if is_rgb else {}
    return np.stack([decode(frame, **colours) for frame in frames])


def _within_stored_bits(image: Any, pixels: Values) -> Values:
    """Clear the unused high bits, or fill them with the sign. JPEG knows no sign, and old files keep overlays there."""
    if pixels.dtype.kind == "f" or image.BitsAllocated == 1:
        return pixels
    pixels = pixels.astype(f"{'ui'[image.get('PixelRepresentation', 0)]}{image.BitsAllocated // 8}")
    spare = pixels.dtype.type(image.BitsAllocated - image.get("BitsStored", image.BitsAllocated))
    return (pixels << spare) >> spare


def _looked_up(image: Any, pixels: Values) -> Values:
    if not image.get("ModalityLUTSequence"):
        return pixels
    tools = late.pydicom.pixels if hasattr(late.pydicom, "pixels") else late.pydicom.pixel_data_handlers
    return tools.apply_modality_lut(pixels, image)
