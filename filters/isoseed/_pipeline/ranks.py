"""Sums across the MPI ranks of a ParaView server. In any other run, each operation returns what it is given."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed_core._runtime.errors import AbortedError
from isoseed_core._tools.arrays import Reals


class Ranks:
    """The processes that each hold one of these pieces."""

    def __init__(self, pieces: int) -> None:
        self._controller = None
        if pieces > 1:
            controller = late.vtkMultiProcessController.GetGlobalController()
            if controller is not None and controller.GetNumberOfProcesses() == pieces:
                self._controller = controller
        self.are_joined = self._controller is not None
        self.is_first = self._controller is None or self._controller.GetLocalProcessId() == 0

    def greatest(self, values: Reals) -> Reals:
        return self._reduced(values, "MAX_OP")

    def total(self, values: Reals) -> Reals:
        return self._reduced(values, "SUM_OP")

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """If the enclosed code fails on one rank, all ranks stop after it, so that none waits in a later sum."""
        try:
            yield
        except Exception:
            self.greatest(np.ones(1))
            raise
        if self.greatest(np.zeros(1))[0]:
            raise AbortedError

    def _reduced(self, values: Reals, operation: str) -> Reals:
        if self._controller is None or values.size == 0:
            return values
        sent, received = (arrays.to_vtk(values.flatten()) for _ in range(2))
        self._controller.AllReduce(sent, received, getattr(late.vtkCommunicator, operation))
        return np.array(arrays.view(received)).reshape(values.shape)
