"""Runs VTK's readers and writers so that their progress, their complaints and an interrupt all reach the caller."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any, Callable

from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

from isoseed._pipeline.interrupts import called_by_vtk, guard
from isoseed_core._runtime.errors import one_line

Progress = Callable[[float], None]


def unseen(fraction: float) -> None:
    """Show no progress."""


@contextlib.contextmanager
def observed(algorithm: Any, show: Progress) -> Iterator[None]:
    """Pass a VTK algorithm's progress on while it runs. Ctrl-C aborts it, and is raised when it has returned."""

    @called_by_vtk
    def on_progress(caller: Any, event: str) -> None:
        show(caller.GetProgress())
        if guard.is_interrupted:
            caller.SetAbortExecute(True)

    with guard:
        observer = algorithm.AddObserver("ProgressEvent", on_progress)
        try:
            yield
        finally:
            algorithm.RemoveObserver(observer)


@contextlib.contextmanager
def vtk_complaints() -> Iterator[list[str]]:
    """Silence VTK's errors and warnings. On leaving, the list holds their texts."""
    heard: list[str] = []
    window, usual, verbosity = (
        vtkStringOutputWindow(),
        vtkOutputWindow.GetInstance(),
        vtkLogger.GetCurrentVerbosityCutoff(),
    )
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield heard
    finally:
        vtkOutputWindow.SetInstance(usual)
        vtkLogger.SetStderrVerbosity(verbosity)
        text = window.GetOutput()
        for message in (text if isinstance(text, str) else text.decode(errors="replace")).split("\n\n"):
            # After the lines that say where in VTK it arose: "vtkClass (0x...): what happened".
            body = " ".join(message.strip().splitlines()[1:]) or message.strip()
            heard += [_without_objects(body.partition("): ")[2] or body)] if body else []


def _without_objects(complaint: str) -> str:
    """Drop the addresses and the listings of objects, which mean nothing to a user."""
    if failure := re.search(r"Algorithm (\w+).*returned failure", complaint):
        return f"{failure[1]} gives no reason"
    complaint = re.sub(r"\s*\((0x)?[0-9a-fA-F]{8,}\)|\s+Debug: O(n|ff).*", "", complaint)
    return one_line(" ".join(complaint.split()))[:200].rstrip(". ")
