"""Write the isosurface of a file."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path
from typing import Any

from isoseed._cache import storage
from isoseed._cli import finish, polishing, reading, shifting, spectrum, stored
from isoseed._cli.running import watched, write
from isoseed._cli.slabs import contour_in_slabs
from isoseed._convert import composite
from isoseed._filters.adaptive_resolution_contour import AdaptiveResolutionContour
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._formats import placing, writing
from isoseed._functions import merging, updated
from isoseed._functions import run as run_filter
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.options import whole_number
from isoseed._polishing.steps import polished
from isoseed_core._runtime.errors import IsoSeedError, one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help=" ".join(writing.SURFACE_EXTENSIONS)
    )
    parser.add_argument(
        "--value",
        type=number,
        action="append",
        metavar="V",
        help="an isovalue; may be repeated (default: a suggested one)",
    )
    parser.add_argument(
        "--pieces", type=int, default=1, metavar="N", help="read a large image in N slabs, one at a time"
    )
    parser.add_argument("--threads", type=int, default=0, metavar="N", help="default: all cores")
    detail = parser.add_argument_group("adaptive resolution, for 3D grids").add_mutually_exclusive_group()
    detail.add_argument("--triangle-budget", type=int, metavar="N", help="give at most N triangles")
    detail.add_argument(
        "--tolerance", type=float, metavar="T", help="merge cells within this fraction of the array's range"
    )
    stored.add_arguments(parser)
    shifting.add_arguments(parser)
    finish.add_arguments(parser)
    polishing.add_arguments(parser)


def number(text: str) -> float:
    """Parse an isovalue. Whole numbers stay integers, which keeps those beyond 2^53 exact."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def run(options: argparse.Namespace) -> None:
    writing.check_target(options.output, writing.SURFACE_EXTENSIONS, options.input)
    shifting.check(options)
    polishing.check(options)
    pieces, source = whole_number("--pieces", options.pieces, 1), reading.source(options)
    common = {
        "number_of_threads": options.threads,
        "join_seams": not options.no_join_seams,
        **reading.array_options(options),
    }
    chosen = {**finish.region_options(options), **finish.surface_options(options)}
    detail = _detail_options(options)
    if detail and (pieces > 1 or options.index is not None):
        option = "--pieces" if pieces > 1 else "--index"
        raise IsoSeedError(f"--triangle-budget and --tolerance need all the data. Leave out {option}.")
    if not detail and stored.is_wanted(source, options):
        chunked = stored.indexed(source, options, options.index, chosen)
        chunked.SetValues(options.value or stored.middle_value(source, chunked))
        chunked.SetMemoryBudget(0)  # no second contour follows
        with watched(chunked, "Contouring"):
            surface = updated(chunked)
    elif pieces > 1:
        if options.value is None or finish.region_options(options):
            raise IsoSeedError(
                "regions and suggestions need all the data. Give --value and no region option, or leave out --pieces."
            )
        reading.first_slab(source, options)
        surface = contour_in_slabs(source, pieces, options.value, {**common, **chosen})
    else:
        data = reading.whole(source, options)
        contour = contour_for(data, {**common, **shifting.precision_options(data), **chosen}, detail)
        contour.SetValues(options.value or spectrum.first_suggestion(source, data, options))
        with watched(contour, "Contouring"):
            surface = run_filter(contour, data)
    if surface.GetNumberOfCells() == 0:
        remedy = f"Check that the value lies within the array's range. {reading.other_times(source)}"
        warnings.warn(f"the surface is empty. {remedy.strip()}", stacklevel=1)
    surface = polished(surface, options.smooth, options.reduce, watched)
    if source.space:
        placing.label(surface, source.space)
    write(shifting.shifted(surface, options.shift), options.output)
    print(f"{one_line(options.output)}: {surface.GetNumberOfPoints():,} points, {surface.GetNumberOfCells():,} cells")


def _detail_options(options: argparse.Namespace) -> dict[str, Any]:
    if options.triangle_budget is not None:
        return {"triangle_budget": whole_number("--triangle-budget", options.triangle_budget, 1)}
    return {} if options.tolerance is None else {"tolerance": options.tolerance}


def contour_for(data: Any, common: dict[str, Any], detail: dict[str, Any]) -> ContourFilter[Any]:
    """Return the filter for this data: the adaptive one if less `detail` will do, or for a file from `isoseed pack`."""
    if detail or any(map(storage.is_packed, composite.datasets(data).values())):
        return merging(AdaptiveResolutionContour(**{"tolerance": 0, **detail, **common}))
    return merging(PropagatingContour(**common))
