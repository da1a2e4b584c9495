"""What a running filter tells its host: progress, and errors and warnings as one line each."""

from __future__ import annotations

from typing import Any

from vtkmodules.vtkCommonCore import vtkOutputWindow

from isoseed_core._runtime.errors import AbortedError, IsoSeedError, one_line


class Progress:
    """Leads from a job to its filter, but only during an update: nothing that a filter keeps may refer to it."""

    running: Any = None

    def report(self, blocks_done: int, blocks: int, fraction: float) -> None:
        if (algorithm := self.running) is not None:
            algorithm.UpdateProgress((blocks_done + fraction) / blocks)
            if algorithm.CheckAbort() if hasattr(algorithm, "CheckAbort") else algorithm.GetAbortExecute():
                raise AbortedError


def explained(error: Exception) -> str:
    if isinstance(error, IsoSeedError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use a part of the data, or fewer isovalues."
    return f"internal error ({type(error).__name__}: {one_line(error)[:300]}). Please report it, with the input."


def tell(algorithm: Any, severity: str, text: str) -> None:
    """As vtkErrorMacro and vtkWarningMacro: to the observers of the event if there are any, else to the window."""
    line, event = f"{type(algorithm).__name__}: {text}", f"{severity}Event"
    if algorithm.HasObserver(event):
        algorithm.InvokeEvent(event, line)
    elif algorithm.GetGlobalWarningDisplay():
        getattr(vtkOutputWindow.GetInstance(), f"Display{severity}Text")(line + "\n")
