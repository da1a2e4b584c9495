"""Declares the options of `isoseed contour` that smooth and reduce the surface."""

from __future__ import annotations

import argparse

from isoseed_core._runtime.errors import IsoSeedError

# Fewer passes do nothing, and more begin to shrink the surface.
_USUAL_PASSES, _FEWEST_PASSES, _MOST_PASSES = 20, 10, 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("smoothing and reducing")
    group.add_argument(
        "--smooth",
        type=int,
        nargs="?",
        const=_USUAL_PASSES,
        default=0,
        metavar="N",
        help=f"smooth in N passes, from {_FEWEST_PASSES} to {_MOST_PASSES} (without N: {_USUAL_PASSES})",
    )
    group.add_argument(
        "--reduce", type=float, default=0, metavar="F", help="remove this fraction of the triangles, such as 0.9"
    )


def check(options: argparse.Namespace) -> None:
    """Refuse an amount that is out of range, before any long work."""
    if options.smooth and not _FEWEST_PASSES <= options.smooth <= _MOST_PASSES:
        raise IsoSeedError(
            f"--smooth is {options.smooth}. Give a number of passes from {_FEWEST_PASSES} to {_MOST_PASSES}."
        )
    if options.reduce and not 0 < options.reduce < 1:
        raise IsoSeedError(f"--reduce is {options.reduce:g}. Give the fraction to remove, below 1, such as 0.9.")
