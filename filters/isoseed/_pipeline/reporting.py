"""What a running filter tells its host: progress, and errors and warnings as one line each."""

from __future__ import annotations

import time
from collections.abc import Hashable
from typing import Any, Callable

from vtkmodules.vtkCommonCore import vtkOutputWindow

from isoseed._pipeline.interrupts import guard
from isoseed_core._runtime.announcing import set_listener
from isoseed_core._runtime.errors import AbortedError, IsoSeedError, NoNumbaError, one_line

_MOST_WARNINGS = 5  # of one update; the parts of a composite can each have a fault of their own
_PROGRESS_INTERVAL = 0.11  # seconds; ParaView drops a report that comes within 0.1 s of the one before


class Reporter:
    """Gives one filter's messages. It holds the filter only during an update, so that the filter can be freed."""

    def __init__(self) -> None:
        self.listener: Callable[[str, str], None] | None = None  # takes the messages in VTK's place
        self.lacked_numba = False
        self.part, self.parts = 0, 1  # which of how many parts the work is on
        self._running: Any = None
        self._least_progress = 0.0  # above 0 once this update has said that it compiles
        self._warned: set[Hashable] = set()
        self._warnings: list[str] = []

    def start(self, algorithm: Any) -> None:
        self._running, self.part, self.parts = algorithm, 0, 1
        set_listener(self._show_compiling)

    def finish(self) -> None:
        """Give each of the update's different warnings, and let go of the filter."""
        warnings, self._warnings = self._warnings, []
        try:
            for text in list(dict.fromkeys(warnings))[:_MOST_WARNINGS]:
                self._tell("Warning", text)
        finally:
            set_listener(None)
            if self._least_progress:
                self._running.SetProgressText(type(self._running).__name__)
            self._running, self._least_progress = None, 0.0

    def check(self) -> None:
        """Stop the work if the user has pressed Ctrl-C."""
        if guard.is_interrupted:
            raise AbortedError

    def progress(self, fraction: float) -> None:
        """Report how much of the current part is done, and stop the work if the host or the user wants that."""
        if (algorithm := self._running) is not None:
            algorithm.UpdateProgress(max((self.part + fraction) / self.parts, self._least_progress))
            if algorithm.CheckAbort() if hasattr(algorithm, "CheckAbort") else algorithm.GetAbortExecute():
                raise AbortedError
            self.check()

    def warn(self, text: str) -> None:
        """Warn at the end of this update."""
        self._warnings.append(text)

    def warn_once(self, about: Hashable, text: str) -> None:
        """Warn at the end of this update, unless the filter has warned about the same thing before."""
        if about not in self._warned:
            self._warned.add(about)
            self.warn(text)

    def fail(self, error: Exception) -> None:
        """Report the error that ended the update."""
        self.lacked_numba = isinstance(error, NoNumbaError)
        if not isinstance(error, AbortedError) and not (self.lacked_numba and self._upstream_lacked_numba()):
            self._tell("Error", _explained(error))

    def _show_compiling(self) -> None:
        """Say in the host's status bar that kernels are being compiled."""
        algorithm = self._running
        if not self._least_progress:
            self._least_progress = 0.01  # newer ParaViews handle no events for a progress of 0
            algorithm.SetProgressText("IsoSeed: compiling kernels")
            time.sleep(_PROGRESS_INTERVAL)
        algorithm.UpdateProgress(max(algorithm.GetProgress(), self._least_progress))

    def _upstream_lacked_numba(self) -> bool:
        """Whether a filter upstream has already reported that numba is missing.

        With a listener the answer is False, since a listener hears only this filter.
        """
        producer = self._running
        while self.listener is None and producer.GetNumberOfInputPorts() and producer.GetNumberOfInputConnections(0):
            producer = producer.GetInputAlgorithm()
            if isinstance(other := getattr(producer, "_reporter", None), Reporter) and other.lacked_numba:
                return True
        return False

    def _tell(self, severity: str, text: str) -> None:
        """As VTK's own macros do, tell the observers of the event if there are any, and else the output window."""
        algorithm = self._running
        line, event = f"{type(algorithm).__name__}: {text}", f"{severity}Event"
        if self.listener is not None:
            self.listener(severity, text)
        elif algorithm.HasObserver(event):
            algorithm.InvokeEvent(event, line)
        elif algorithm.GetGlobalWarningDisplay():
            getattr(vtkOutputWindow.GetInstance(), f"Display{severity}Text")(line + "\n")


def _explained(error: Exception) -> str:
    if isinstance(error, IsoSeedError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory. Use a part of the data, or fewer isovalues."
    return f"internal error ({type(error).__name__}: {one_line(error)[:300]}). Please report it, with the input."
