"""Measures peak memory and start-up time, each in processes of its own."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from isoseed_benchmarks.measure import heading, in_turn, row, seconds, times

_MEMORY = """
import re, sys, vtk
from isoseed_benchmarks import datasets, measure
def status(name):
    return 1024 * int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1])
vtk.vtkSMPTools().SetBackend("STDThread")
volume = datasets.image(datasets.FIELDS[sys.argv[1]](512))
values = measure.isovalues(volume)
contour = measure.pipeline(volume)[2] if sys.argv[2] == "ours" else measure.flying_edges(volume)
contour.SetValue(0, values[-1] + 0.999 * (values[-1] - values[-2]))  # a tiny surface loads the code
contour.Update()
__import__("ctypes").CDLL(None).malloc_trim(0)
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
contour.SetValue(0, values[int(sys.argv[3])])
contour.Update()
print(status("VmHWM") - before, measure.output_bytes(contour.GetOutput()))
"""
_STARTUP = """
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
{}
source, contour = vtkRTAnalyticSource(), Contour()
source.SetWholeExtent(-48, 48, -48, 48, -48, 48)
contour.SetInputConnection(source.GetOutputPort())
contour.SetValue(0, 150)
contour.Update()
assert contour.GetOutput().GetNumberOfCells()
"""


def _python(*arguments: str, **variables: str) -> str:
    command = [sys.executable, "-c", *arguments]
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **variables}  # an installed package has its byte code
    return subprocess.run(command, env=variables, check=True, capture_output=True, text=True).stdout


def peak_memory() -> None:
    heading(
        "Peak memory of an update, above the input",
        ["Field, 512^3", "Output", "Peak", "Of the output", "Of the peer's peak"],
    )
    if not Path("/proc/self/clear_refs").exists():
        row("not measured: it needs Linux")
        return
    for name, value in (("gyroid", "4"), ("Gaussians", "0")):
        (peak, output), (theirs, _) = (
            map(int, _python(_MEMORY, name, side, value).split()) for side in ("ours", "peer")
        )
        row(name, f"{output / 1e6:,.0f} MB", f"{peak / 1e6:,.0f} MB", times(peak / output), times(peak / theirs))


def startup() -> None:
    heading(
        "A new process, to its first contour",
        ["vtkFlyingEdges3D", "IsoSeed, kernels on disk", "Ratio", "IsoSeed, compiling"],
    )
    peer = _STARTUP.format("from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D as Contour")
    ours = _STARTUP.format("from isoseed import PropagatingContour as Contour")
    with tempfile.TemporaryDirectory() as cache:
        cold = seconds(lambda: _python(ours, NUMBA_CACHE_DIR=cache))
        theirs, warm = in_turn(lambda: _python(peer), lambda: _python(ours, NUMBA_CACHE_DIR=cache), runs=9)
    row(f"{theirs:.2f} s", f"{warm:.2f} s", times(warm / theirs), f"{cold:.1f} s")
