"""Save a file's data with its seeds and index, or a stored volume's index alone, for later contours to use."""

from __future__ import annotations

import argparse
from pathlib import Path

from isoseed._cli import reading, stored
from isoseed._cli.running import watched, write
from isoseed._filters.seed_set_builder import SeedSetBuilder
from isoseed._filters.span_space_index import SpanSpaceIndex
from isoseed._formats import writing
from isoseed._formats.source import Source
from isoseed._functions import run as run_filter
from isoseed._sources.stored_volume_contour import index_beside
from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._runtime.memory import in_units


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        type=Path,
        help=f"{' '.join(writing.DATA_EXTENSIONS)} for the data with its seeds; "
        "any other name for the index alone, of Zarr, HDF5, .npy or raw samples (default: IN.isoseed)",
    )
    add_seed_arguments(parser, "blocks")
    parser.add_argument("--method", default="auto", help="the seed method (default: auto)")
    parser.add_argument("--structure", default="kd-tree", help="kd-tree (default), interval-tree or segment-tree")


def add_seed_arguments(parser: argparse.ArgumentParser, granularity: str) -> None:
    """Add the options of SeedSetBuilder, except the method."""
    group = parser.add_argument_group("seeds")
    group.add_argument("--granularity", default=granularity, help=f"blocks or cells (default: {granularity})")
    group.add_argument("--connectivity", default="vertex", help="face, edge or vertex (default)")
    group.add_argument("--cyclicity-check", default="full", help="none, limited or full (default)")
    group.add_argument("--reduction-order", default="greedy", help="greedy (default) or sweep")
    group.add_argument("--start-from-skeleton", action="store_true", help="reduce the skeleton, not all cells")


def seed_builder(options: argparse.Namespace, method: str) -> SeedSetBuilder:
    names = ("granularity", "connectivity", "cyclicity_check", "reduction_order", "start_from_skeleton")
    return SeedSetBuilder(
        method=method, **{name: getattr(options, name) for name in names}, **reading.array_options(options)
    )


def run(options: argparse.Namespace) -> None:
    if options.output is None or options.output.suffix.lower() not in (
        *writing.DATA_EXTENSIONS,
        *writing.SURFACE_EXTENSIONS,
    ):
        if (source := reading.source(options)).is_chunked:
            _index_chunks(source, options)
            return
        if options.output is None:
            raise IsoSeedError(
                f"{quoted(options.input)} cannot be read chunk by chunk, so its data is saved with its index. "
                f"Give -o a file with one of: {' '.join(writing.DATA_EXTENSIONS)}."
            )
    writing.check_target(options.output, writing.DATA_EXTENSIONS, options.input)
    data = reading.whole(reading.source(options), options)
    writing.check_type(options.output, data)
    seeds, index = seed_builder(options, options.method), SpanSpaceIndex(structure=options.structure)
    for builder, label in ((seeds, "Finding seeds"), (index, "Indexing")):
        with watched(builder, label):
            data = run_filter(builder, data)
    write(data, options.output)
    size = in_units(index.GetStatistics().get("cache_bytes", 0))
    print(f"{one_line(options.output)}: {seeds.GetNumberOfSeeds():,} seeds in a cache of {size}")


def _index_chunks(source: Source, options: argparse.Namespace) -> None:
    contour = stored.indexed(source, options, options.output, {}, must_save=True)
    (low, high), counts = contour._GetValueRange(), contour.GetStatistics()
    print(
        f"{one_line(options.output or index_beside(options.input))}: {counts['chunks']:,} chunks, "
        f"of which {counts['chunks_read']:,} were read now, with values from {low:.7g} to {high:.7g}"
    )
