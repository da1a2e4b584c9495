"""Reads Gaussian cube files. The orbitals of a file that has several become the components of one array."""

from __future__ import annotations

import io
import math
from pathlib import Path
from typing import Any

import numpy as np

from isoseed._formats import refusals, scans, streams
from isoseed._formats.contents import Facts, Selection, listed
from isoseed_core._runtime.errors import quoted

_LONGEST_LINE = 1 << 16


def open_cube(path: Path, asked: Selection) -> scans.Scan:
    facts = Facts(path)
    with streams.unpacked(path) as file:
        for _ in range(2):  # the comments
            file.readline(_LONGEST_LINE)
        (atoms, *origin), *axes = (_line(path, file, 4) for _ in range(4))
        width, shape = int(origin[3]) if len(origin) > 3 else 1, [abs(int(axis[0])) for axis in axes]
        for _ in range(abs(int(atoms))):
            _line(path, file, 4)
        if atoms < 0:  # then a count of orbitals follows, and their numbers
            orbitals = _line(path, file, 1)
            while len(orbitals) <= orbitals[0]:
                orbitals += _line(path, file, 1)
            if (width := int(orbitals[0])) > 1:
                numbers = listed([f"{number:g}" for number in orbitals[1:]])
                facts.notes.append(f"The components are the orbitals {numbers}, in that order.")
        if min(*shape, width) < 1:
            raise refusals.unreadable(path, f"its header gives the size {scans.size_of([*shape, width])}")
        count = math.prod(shape) * width
        streams.require_plausible_size(path, 2 * count)
        refusals.require_room(path, 16 * count)
        samples = streams.numbers_in(path, file, count).reshape(*shape, width)  # z varies fastest
    facts.unit = "Å" if axes[0][0] < 0 else "bohr"
    affine = np.column_stack([*(axis[1:4] for axis in axes), origin[:3]])
    return scans.Scan.of(facts, asked, "scalars", samples, affine)


def _line(path: Path, file: Any, least: int) -> list[float]:
    """Return the numbers in the header's next line, which must have at least this many."""
    line = file.readline(_LONGEST_LINE)
    if not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
        raise refusals.cut_short(path, "it ends within its header")
    if len(line.split()) < least:
        text = quoted(line.strip()[:60].decode(errors="replace"))
        raise refusals.unreadable(path, f"the line {text} of its header has fewer than {least} numbers")
    return streams.numbers_in(path, io.BytesIO(line), len(line.split())).tolist()
