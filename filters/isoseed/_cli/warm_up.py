"""Compile the kernels of every filter and option now, so that their first use does not wait."""

from __future__ import annotations

import argparse
import contextlib
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Callable

from isoseed._cli.running import progress_bar
from isoseed._pipeline.options import whole_number
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.threads import automatic_threads

_KINDS = ("images", "meshes")
_TYPES = [*(f"{sign}int{bits}" for bits in (8, 16, 32, 64) for sign in ("", "u")), "float32", "float64"]
_MOST_PROCESSES = 4  # This limits the default, since each process holds a compiler in memory.
_SCRIPT = """
import sys
sys.path[:0] = {path!a}
from isoseed import IsoSeedError
from isoseed._warm_up import warm_up
try:
    warm_up(lambda done: print("progress", done, file=sys.__stdout__, flush=True), *{arguments!a})
except IsoSeedError as error:
    print(error, file=sys.__stdout__, flush=True)
    sys.exit(1)
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--type",
        action="append",
        choices=_TYPES,
        metavar="TYPE",
        help="a type of samples, such as int32; may be repeated (default: the common types)",
    )
    parser.add_argument("--only", choices=_KINDS, help="compile for one kind of data")
    parser.add_argument("--processes", type=int, metavar="N", help="how many to use (default: one a core, up to 4)")


def run(options: argparse.Namespace) -> None:
    processes = 0 if options.processes is None else whole_number("--processes", options.processes, 1)
    compile_kernels(_start_python, sys.path, options.type or (), [options.only] if options.only else _KINDS, processes)
    print("The kernels are compiled.")


def compile_kernels(
    start: Callable[[str], subprocess.Popen[str]],
    path: Sequence[str],
    types: Sequence[str] = (),
    kinds: Sequence[str] = _KINDS,
    processes: int = 0,
) -> None:
    """Share the warm-up among processes. `start` runs a script in a Python that finds IsoSeed on `path`."""
    print("Compiling kernels. The first time, this takes some minutes.", flush=True)
    processes = processes or min(automatic_threads(), _MOST_PROCESSES)
    done = [0.0] * processes

    def follow(share: int, process: subprocess.Popen[str]) -> str | None:
        """Show a process's progress until it ends. If it fails, return its last words."""
        last = ""
        for line in process.stdout or ():
            if line.startswith("progress "):
                done[share] = float(line.split()[1])
                show(sum(done) / processes)
            elif line.strip() and not line.startswith("IsoSeed: compiling"):
                last = line.strip()
        return (last or f"a process ended with code {process.returncode}.") if process.wait() else None

    with progress_bar("Compiling") as show, ThreadPoolExecutor(processes) as pool, contextlib.ExitStack() as stack:
        outcomes = []
        for share in range(processes):
            script = _SCRIPT.format(path=list(path), arguments=(list(types), list(kinds), share, processes))
            process = stack.enter_context(start(script))
            stack.callback(process.kill)  # This ends it after an interrupt, or when another process fails.
            outcomes.append(pool.submit(follow, share, process))
        for outcome in outcomes:
            if failure := outcome.result():
                raise IsoSeedError(failure)


def _start_python(script: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", script],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
