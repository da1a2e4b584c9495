"""Print cut cells, area and enclosed volume over the whole range of values, and suggest isovalues."""

from __future__ import annotations

import argparse
import csv
from pathlib import Path
from typing import Any

from isoseed._cli import reading
from isoseed._cli.running import watched
from isoseed._convert import arrays
from isoseed._filters.contour_spectrum import ContourSpectrum
from isoseed._formats import writing
from isoseed._formats.source import Source
from isoseed._functions import run as run_filter
from isoseed_core._runtime.errors import one_line

_COLUMNS = ("Isovalue", "CutCells", "Area", "Volume")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument("-o", "--output", metavar="CSV", type=Path, help="write the table here, and do not print it")
    parser.add_argument("--samples", type=int, default=256, metavar="N", help="how many isovalues (default: 256)")


def run(options: argparse.Namespace) -> None:
    if options.output:
        writing.check_target(options.output, [".csv"], options.input)
    spectrum, data = (
        ContourSpectrum(number_of_samples=options.samples, **reading.array_options(options)),
        reading.whole(reading.source(options), options),
    )
    with watched(spectrum, "Measuring"):
        table = run_filter(spectrum, data)
    rows = list(zip(*(arrays.view(table.GetColumnByName(name)).tolist() for name in _COLUMNS)))
    if options.output:
        with writing.replacing(options.output) as draft, draft.open("w", newline="") as file:
            csv.writer(file).writerows([_COLUMNS, *rows])
        print(f"{one_line(options.output)}: {len(rows):,} rows")
    else:
        print("".join(f"{name:>14}" for name in _COLUMNS))
        for value, cells, area, volume in rows:
            print(f"{value:14.7g}{cells:14}{area:14.5g}{volume:14.5g}")
    print(f"Suggested isovalues: {', '.join(f'{value:.7g}' for value in spectrum.GetSuggestedIsovalues()) or 'none'}")


def first_suggestion(source: Source, data: Any, options: argparse.Namespace) -> float:
    """Choose an isovalue for a command that is given none. It is rounded as printed, so that --value repeats it."""
    spectrum = ContourSpectrum(**reading.array_options(options))
    run_filter(spectrum, data)
    if not spectrum.GetSuggestedIsovalues():
        raise reading.no_isosurface(source)
    value, (low, high) = spectrum.GetSuggestedIsovalues()[0], spectrum._inputs.value_range()
    rounded = float(f"{value:.7g}")
    value = rounded if abs(rounded - value) < 1e-3 * (high - low) and low < rounded else value
    print(f"No --value was given: using {value!r}, the first suggestion of the spectrum.")
    return value
