"""Finds the size of a TIFF file's voxels, in the description of OME, ImageJ or Zeiss, or in the resolution tags."""

from __future__ import annotations

import re
from typing import Any
from xml.etree import ElementTree

from isoseed._formats.contents import Facts, Selection
from isoseed_core._runtime.errors import one_line

_METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "inch": 0.0254}
_SPELLINGS = {"um": "µm", "micron": "µm", "microns": "µm", "\u03bcm": "µm", "\u212b": "Å", "in": "inch"}
_MILLIMETRES = {2: 25.4, 3: 10.0}  # in a ResolutionUnit


def voxel_size(file: Any, page: Any, number: int, facts: Facts, asked: Selection, depth: int) -> list[float]:
    """Return the spacing along x, y and z of the series with this number, and enter its unit in `facts`."""
    sizes, units = _recorded(file, page, number)
    units = [_spelled(unit) for unit in units]
    x = sizes[0] or 1.0
    for axis in (1, 2):
        if sizes[axis] and units[axis] in _METRES and units[0] in _METRES:
            sizes[axis] *= _METRES[units[axis]] / _METRES[units[0]]
    facts.unit = units[0] if sizes[0] and units[0] not in ("", "pixel", "pixels") else None
    if depth > 1 and x != 1 and not sizes[2] and not asked.spacing:
        facts.notes.append(f"The file has no slice distance: using the pixels' width, {x:g}. Set it with --spacing.")
    return [x, sizes[1] or x, sizes[2] or x]


def _recorded(file: Any, page: Any, number: int) -> tuple[list[float], list[str]]:
    """Return the three sizes, with 0 for one that is not recorded, and their units."""
    if re.search(r"<(\w+:)?OME\b", file.pages[0].description):
        images = ElementTree.fromstring(file.pages[0].description).findall(".//{*}Pixels")
        pixels = images[number].attrib if number < len(images) else {}
        sizes = [float(pixels.get(f"PhysicalSize{axis}", 0)) for axis in "XYZ"]
        return sizes, [pixels.get(f"PhysicalSize{axis}Unit", "µm") for axis in "XYZ"]
    if file.is_lsm:
        return [1e6 * file.lsm_metadata.get(f"VoxelSize{axis}", 0) for axis in "XYZ"], ["µm"] * 3
    fractions = [page.tags.valueof(f"{axis}Resolution", (0, 0)) for axis in "XY"]
    x, y = (length / pixels if pixels else 0.0 for pixels, length in fractions)
    if (imagej := file.imagej_metadata) is not None:
        unit = imagej.get("unit", "")
        z = abs(float(imagej.get("spacing", 1)))  # ImageJ leaves out a spacing of 1
        return [x, y, z], [unit, imagej.get("yunit", unit), imagej.get("zunit", unit)]
    scale = _MILLIMETRES.get(page.tags.valueof("ResolutionUnit", 0), 0)
    return [x * scale, y * scale, 0], ["mm"] * 3


def _spelled(unit: object) -> str:
    text = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), str(unit))
    return _SPELLINGS.get(text, one_line(text))
