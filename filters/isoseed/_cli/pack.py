"""Save a volume as a pruned octree, which AdaptiveResolutionContour reads in its place."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from isoseed import _late as late
from isoseed._cache import octree as cache
from isoseed._cli import reading
from isoseed._cli.running import progress_bar, watched, write
from isoseed._convert import sampling, scalars
from isoseed._convert.fields import to_field
from isoseed._filters.adaptive_octree_builder import AdaptiveOctreeBuilder
from isoseed._formats import writing
from isoseed._formats.source import Source
from isoseed._functions import run as run_filter
from isoseed._pipeline import array_choice
from isoseed._pipeline.octree_options import checked_pruning, require_volume
from isoseed._pipeline.options import whole_number
from isoseed_core._runtime.errors import IsoSeedError, one_line
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import in_units


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, required=True, help=".vti for an image, .vtr, .vts or .vtk"
    )
    parser.add_argument(
        "--tolerance", type=float, required=True, metavar="T", help="a fraction of the array's range, such as 0.02"
    )
    parser.add_argument("--criterion", default="error", help="error (default) or range")
    parser.add_argument(
        "--pieces", type=int, default=1, metavar="N", help="read a large image in about N slabs, one at a time"
    )


def run(options: argparse.Namespace) -> None:
    writing.check_target(options.output, writing.DATA_EXTENSIONS, options.input)
    pruning, source = checked_pruning(options.criterion, options.tolerance), reading.source(options)
    if whole_number("--pieces", options.pieces, 1) > 1:
        packed, leaves = _in_pieces(source, options, pruning)
    else:
        data = reading.whole(source, options)
        writing.check_type(options.output, data)
        builder = AdaptiveOctreeBuilder(drop_samples=True, **pruning._asdict(), **reading.array_options(options))
        with watched(builder, "Packing"):
            packed, leaves = run_filter(builder, data), builder.GetStatistics().get("leaves", 0)
    write(packed, options.output)
    size = in_units(options.output.stat().st_size)
    print(f"{one_line(options.output)}: {leaves:,} leaves for {packed.GetNumberOfCells():,} cells, {size}")


def _in_pieces(source: Source, options: argparse.Namespace, pruning: Any) -> tuple[Any, int]:
    """Build the same octree as from the whole volume, in two passes over the file (Laramee 2000, 8.2.1)."""
    *_, bottom, top = extent = source.extent()
    first = reading.first_slab(source, options)
    require_volume(first)
    writing.check_type(options.output, first)
    choice = array_choice.choose(
        array_choice.Request(options.array, component=whole_number("--component", options.component, -1)),
        [first],
        cache.KIND,
    )
    named = sampling.read(first, choice, Job())
    if (
        named is None
        or named.choice.on_cells
        or any(scalars.attributes_of(first, side).HasArray(scalars.GHOSTS) for side in (False, True))
    ):
        raise IsoSeedError("only a point array without blanking can be packed in pieces. Leave out --pieces.")
    thickness = -(-(top - bottom) // (options.pieces * late.packing.BRICK_CELLS)) * late.packing.BRICK_CELLS

    with progress_bar("Packing") as show:
        job = Job(progress=show)

        def slabs() -> Iterator[Any]:
            for start in range(bottom, top, thickness):
                slab: Any = source.slab(start, min(start + thickness, top))
                yield to_field(slab, named._replace(samples=sampling.read(slab, choice, job).samples), None, job)  # type: ignore[union-attr]

        packed = late.packing.pack(
            slabs, (extent[1] - extent[0], extent[3] - extent[2], top - bottom), pruning, True, job
        )
    output = first.NewInstance()
    output.CopyStructure(first)
    output.SetExtent(extent)
    output.GetFieldData().PassData(first.GetFieldData())
    cache.write(output, named, packed, None, late.Blanking(), job)
    return output, late.leaves_of(packed)
