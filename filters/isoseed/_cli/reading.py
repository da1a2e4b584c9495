"""The arguments that name a command's input and say how to read it."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from isoseed._cli.running import progress_bar
from isoseed._formats.source import Source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", type=Path, help="a data file, or a folder of TIFF slices")
    group = parser.add_argument_group("input")
    group.add_argument("--array", metavar="NAME", help="the point or cell array (default: the active scalars)")
    group.add_argument("--component", type=int, default=-1, metavar="N", help="of a vector (default: its magnitude)")
    group.add_argument("--time", type=float, metavar="T", help="the time to read (default: the first)")
    group.add_argument(
        "--shape", nargs="+", metavar="N", help="read raw samples: their numbers along x (fastest), y and z"
    )
    group.add_argument("--dtype", help='of raw samples, as NumPy names it: uint8, float32, or ">u2" for big-endian')
    group.add_argument("--spacing", nargs=3, type=float, metavar=("X", "Y", "Z"), help="override an image's spacing")


def array_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that choose the array in any filter."""
    return {"array_name": options.array, "array_component": options.component}


def source(options: argparse.Namespace) -> Source:
    """Open the input."""
    return Source(options.input, options.time, options.spacing, options.shape, options.dtype)


def whole(opened: Source) -> Any:
    """Read all of the input, and show the progress."""
    with progress_bar("Reading") as show:
        return opened.read(show)
