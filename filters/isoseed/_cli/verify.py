"""Check that propagation from a seed set reaches every cut cell. The exit code is 1 if it does not."""

from __future__ import annotations

import argparse

from isoseed._cli import index, reading
from isoseed._cli.running import watched
from isoseed._functions import has_seeds, verdict_of
from isoseed._functions import run as run_filter
from isoseed._pipeline.options import whole_number
from isoseed._pipeline.verifier import Verifier
from isoseed_core._runtime.errors import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    reading.add_arguments(parser)
    parser.add_argument(
        "--method", action="append", help="a seed method; may be repeated (default: the file's own seeds, else auto)"
    )
    parser.add_argument(
        "--max-values", type=int, metavar="N", help="check at most N values (default: by the data's size)"
    )
    index.add_seed_arguments(parser, "cells")


def run(options: argparse.Namespace) -> int:
    most = None if options.max_values is None else whole_number("--max-values", options.max_values, 1)
    data, failed = reading.whole(reading.source(options), options), False
    for method in options.method or [None if has_seeds(data) else "auto"]:
        seeded, verifier = data, Verifier(most, **reading.array_options(options))
        if method is not None:
            with watched(builder := index.seed_builder(options, method), "Finding seeds"):
                seeded = run_filter(builder, data)
        with watched(verifier, "Verifying"):
            verdict = verdict_of(verifier, seeded)
        scope = (
            "all"
            if verdict.checked_values == verdict.distinct_values
            else f"a sample of {verdict.checked_values:,} of the"
        )
        checked = f"{scope} {verdict.distinct_values:,} distinct values"
        result = f"complete at {checked}"
        if not verdict.complete:
            value, count = verdict.missed[0]
            result = f"INCOMPLETE at {len(verdict.missed):,} of {checked}; at {value:g}, {count:,} cut nodes are missed"
            failed = True
        print(f"{one_line(method or 'stored seeds')}: {verdict.seeds:,} seeds, {result}", flush=True)
    return int(failed)
