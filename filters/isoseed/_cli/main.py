"""Parses the `isoseed` command line, and runs the subcommand."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence

from isoseed import __version__
from isoseed._cli import contour, demo, index, info, pack, spectrum, verify, view, warm_up
from isoseed._cli.running import exit_code_of

_COMMANDS = (contour, view, info, spectrum, index, pack, verify, warm_up, demo)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="isoseed", description="Fast isosurfaces of volumes and meshes.")
    parser.add_argument("--version", action="version", version=f"IsoSeed {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in _COMMANDS:
        # No abbreviations: one that works today would break with the next option.
        command = commands.add_parser(
            module.__name__.rpartition(".")[2].replace("_", "-"),
            help=module.__doc__,
            description=module.__doc__,
            allow_abbrev=False,
        )
        command._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e3 for an option
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    options = parser.parse_args(argv)
    return exit_code_of("isoseed", lambda: options.run(options))
