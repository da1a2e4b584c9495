"""Parses the `isoseed-paraview` command line, and runs the subcommand."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from isoseed import __version__
from isoseed._cli.running import exit_code_of
from isoseed_paraview._doctor import doctor
from isoseed_paraview._install import install, plugin_folder, uninstall
from isoseed_paraview._launch import launch
from isoseed_paraview._paraview import PROGRAMS, ParaView
from isoseed_paraview._venv import use_venv

_PARAVIEW_HELP = "ParaView's folder or one of its programs (default: ISOSEED_PARAVIEW, the PATH, or its usual place)"


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    # What follows a program's name is that program's, --help included.
    start = 2 if words[:1] == ["--paraview"] else 1 if words and words[0].startswith("--paraview=") else 0
    ours = start + 1 if words[start:] and words[start] in PROGRAMS else len(words)
    options = _parser().parse_args(words[:ours], argparse.Namespace(arguments=words[ours:]))
    return exit_code_of("isoseed-paraview", lambda: options.run(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="isoseed-paraview", description="Use IsoSeed's filters in ParaView.")
    parser.add_argument("--version", action="version", version=f"IsoSeed {__version__}")
    parser.add_argument("--paraview", metavar="PATH", help=_PARAVIEW_HELP)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for program in PROGRAMS:
        command = commands.add_parser(
            program, help=f"start {program} with the plugin loaded; further arguments are its own"
        )
        command.set_defaults(run=lambda options: launch(ParaView(options.paraview), options.command, options.arguments))
    for name, summary, run in (
        ("install", "write a plugin folder that ParaView loads through Tools > Manage Plugins", _install),
        ("uninstall", "remove what install wrote", _uninstall),
        ("doctor", "say what is wrong with the install, and how to mend it", _doctor),
    ):
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument("--paraview", metavar="PATH", default=argparse.SUPPRESS, help=_PARAVIEW_HELP)
        command.add_argument(
            "--prefix", metavar="DIR", type=Path, help="where the IsoSeed folder lies (default: per user)"
        )
        command.set_defaults(run=run)
    for name in ("install", "doctor"):
        commands.choices[name].add_argument(
            "--venv", metavar="DIR", type=Path, help="the environment that you give to ParaView's own --venv"
        )
    commands.choices["install"].add_argument(
        "--no-compile", action="store_true", help="leave compiling to the first use"
    )
    commands.choices["install"].add_argument(
        "--files", action="store_true", help="also fetch zarr and h5py for stored volumes, if ParaView lacks them"
    )
    return parser


def _install(options: argparse.Namespace) -> None:
    paraview = ParaView(options.paraview)
    if options.venv:
        use_venv(paraview, options.venv)
    install(paraview, options.prefix, not options.no_compile, options.files)


def _uninstall(options: argparse.Namespace) -> None:
    uninstall(plugin_folder(options.prefix, None if options.prefix else ParaView(options.paraview).facts()))


def _doctor(options: argparse.Namespace) -> int:
    return doctor(ParaView(options.paraview), options.prefix, options.venv)
