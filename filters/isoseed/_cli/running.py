"""Turns a command's failures into one line and an exit code, and shows its progress."""

from __future__ import annotations

import contextlib
import os
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

from isoseed._formats import refusals, writing
from isoseed._formats.vtk_calls import observed
from isoseed._pipeline.interrupts import guard
from isoseed_core._runtime.errors import IsoSeedError

_QUIET_SECONDS = 0.5  # shorter work shows no bar
_BAR_WIDTH = 30


def exit_code_of(program: str, command: Callable[[], int | None]) -> int:
    """Run a command. Each failure or warning is one line on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with guard, warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"{program}: warning: {message}", file=sys.stderr)
            code = command() or 0
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Otherwise the flush at exit would fail too.
        return 141
    except IsoSeedError as error:
        reason = str(error)
    except MemoryError:
        reason = "out of memory. Use a part of the data, or --pieces."
    except OSError as error:
        reason = str(refusals.inaccessible(error))
    print(f"{program}: {reason}", file=sys.stderr)
    return 1


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. Only a terminal is shown anything."""
    started, drawn = time.monotonic(), [-1]

    def show(fraction: float) -> None:
        percent = int(100 * fraction)
        if sys.stderr.isatty() and percent != drawn[0] and time.monotonic() - started > _QUIET_SECONDS:
            drawn[0] = percent
            print(
                f"\r{label} [{'#' * (percent * _BAR_WIDTH // 100):{_BAR_WIDTH}}] {percent:3}%",
                end="",
                file=sys.stderr,
                flush=True,
            )

    try:
        yield show
    finally:
        if drawn[0] >= 0:
            print("\r" + " " * (len(label) + _BAR_WIDTH + 8) + "\r", end="", file=sys.stderr, flush=True)


@contextlib.contextmanager
def watched(algorithm: Any, label: str) -> Iterator[None]:
    """Show a VTK algorithm's progress while it runs."""
    with progress_bar(label) as show, observed(algorithm, show):
        yield


def write(data: Any, path: Path) -> None:
    """Write a command's output, and show the progress."""
    with progress_bar("Writing") as show:
        writing.write(data, path, show)
