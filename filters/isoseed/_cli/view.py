"""Show a file's isosurface in a window with an isovalue slider."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from isoseed._cli import reading, spectrum, stored, window
from isoseed._cli.contour import contour_for, number
from isoseed._formats import writing
from isoseed._formats.source import Source
from isoseed._functions import run as run_filter
from isoseed_core._runtime.errors import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "--value", type=number, metavar="V", help="where the slider starts (default: a suggested value)"
    )
    stored.add_arguments(parser)
    parser.add_argument("--screenshot", type=Path, metavar="PNG", help="write a picture, and open no window")


def run(options: argparse.Namespace) -> None:
    if options.screenshot:
        writing.check_target(options.screenshot, [".png"], options.input)
    source = reading.source(options)
    window.require_display(bool(options.screenshot))
    contour, ends = (_stored if stored.is_wanted(source, options) else _in_memory)(source, options)
    viewer = window.Viewer(contour, ends, f"IsoSeed: {one_line(options.input.name)}", bool(options.screenshot))
    viewer.save(options.screenshot) if options.screenshot else viewer.show()


def _in_memory(source: Source, options: argparse.Namespace) -> tuple[Any, tuple[float, float]]:
    """Return the filter at its first isovalue, and the slider's range."""
    data = reading.whole(source, options)
    contour = contour_for(
        data, {"interpolate_attributes": False, "isovalue": float("inf"), **reading.array_options(options)}, {}
    )
    run_filter(contour, data)
    ends = reading.require_spread(source, contour._inputs.value_range())
    contour.SetIsovalue(spectrum.first_suggestion(source, data, options) if options.value is None else options.value)
    return contour, ends


def _stored(source: Source, options: argparse.Namespace) -> tuple[Any, tuple[float, float]]:
    contour = stored.indexed(source, options, options.index, {})
    ends = reading.require_spread(source, contour._GetValueRange())
    contour.SetIsovalue(stored.middle_value(source, contour) if options.value is None else options.value)
    return contour, ends
