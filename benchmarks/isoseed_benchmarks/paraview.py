"""Times IsoSeed in pvpython, against ParaView's Contour with its default options."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import vtk

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import RUNS, heading, isovalues, milliseconds, row, times

_SCRIPT = """
import json, sys, time
from paraview.simple import *
source, values, runs = OpenDataFile(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3])
source.UpdatePipeline()
array = ["POINTS", "scalars"]
index = SpanSpaceIndex(Input=SeedSetBuilder(Input=source))
filters = Contour(Input=source, ContourBy=array), PropagatingContour(Input=index, ContourBy=array)
def timed(proxy, value):
    proxy.Isosurfaces = [value]
    start = time.perf_counter()
    proxy.UpdatePipeline()
    updated = time.perf_counter()
    cells = proxy.GetDataInformation().GetNumberOfCells()  # the GUI asks for this after every update
    return time.perf_counter() - start, updated - start, cells
results = [[[timed(proxy, value) for proxy in filters] for value in values] for _ in range(runs + 1)]
print(json.dumps([GetParaViewSourceVersion(), results[1:]]))
"""

_PICTURES = """
import json, sys, time
from paraview.simple import *
source, (values, budget), runs = OpenDataFile(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3])
source.UpdatePipeline()
array = ["POINTS", "scalars"]
filters = Contour(Input=source), AdaptiveResolutionContour(Input=source, TriangleBudget=budget)
views = [CreateRenderView() for _ in filters]
for proxy, view in zip(filters, views):
    proxy.ContourBy, proxy.Isosurfaces = array, values[:1]
    ColorBy(Show(proxy, view), ("POINTS", None))
    ResetCamera(view)
def timed(proxy, view, value):
    proxy.Isosurfaces = [value]
    times = [time.perf_counter()]
    for step in (proxy.UpdatePipeline, proxy.GetDataInformation, view.SMProxy.Update, view.SMProxy.StillRender):
        step()
        times.append(time.perf_counter())
    return times[2] - times[0], times[3] - times[2], times[4] - times[3], proxy.GetDataInformation().GetNumberOfCells()
results = [[[timed(*pair, value) for pair in zip(filters, views)] for value in values] for _ in range(runs + 1)]
print(json.dumps([GetParaViewSourceVersion(), results[1:]]))
"""
_BUDGET = 140_000
_XVFB = ("xvfb-run", "-a", "-s", "-noreset -screen 0 1280x1024x24")  # a server that resets can refuse ParaView


def _in_pvpython(text: str, volume: Any, given: Any, runs: int, *launcher: str) -> Any:
    """Run a script on a volume, and return the JSON in the last line that it prints."""
    with tempfile.TemporaryDirectory() as folder:
        script, file, writer = (Path(folder, "sweep.py"), Path(folder, "volume.vti"), vtk.vtkXMLImageDataWriter())
        script.write_text(text)
        writer.SetFileName(str(file))
        writer.SetInputData(volume)
        writer.Write()
        command = [*launcher, sys.executable, "-m", "isoseed_paraview", "pvpython", script, file]
        printed = subprocess.run([*command, json.dumps(given), str(runs)], check=True, stdout=subprocess.PIPE).stdout
    return json.loads(printed.splitlines()[-1])


def to_the_picture() -> None:
    steps = ["Update and GetDataInformation", "The view's update", "Render", "All"]
    heading(
        "ParaView: from a new isovalue to a picture in a default view",
        ["Filter", "Triangles", *steps, "Against Contour"],
    )
    if shutil.which("pvpython") is None or shutil.which("xvfb-run") is None:
        row("not measured: there is no pvpython, or no xvfb-run, on the PATH")
        return
    name, volume = next(datasets.volumes(["cthead"]))
    values = [1200.5, 1224.5] if datasets.real_path(name) else isovalues(volume)[1:3]
    _, results = _in_pvpython(_PICTURES, volume, [values, _BUDGET], RUNS, *_XVFB)
    measured = np.median(results, axis=0).mean(axis=0)
    for label, (*spans, triangles) in zip(("Contour", f"Adaptive, within {_BUDGET:,} triangles"), measured):
        ratio = times(measured[0, :-1].sum() / sum(spans))
        row(f"{label}, on `{name}`", f"{triangles:,.0f}", *map(milliseconds, (*spans, sum(spans))), ratio)


def against_contour() -> None:
    columns = ["Contour", "IsoSeed", "Sweep ratio", "Worst isovalue", "Contour's update alone", "IsoSeed's", "Ratio"]
    heading("ParaView: the update and GetDataInformation, against Contour", ["Data", "Version", *columns])
    if shutil.which("pvpython") is None:
        row("not measured: there is no pvpython on the PATH")
        return
    name, volume = next(datasets.volumes(["cthead"]))
    version, results = _in_pvpython(_SCRIPT, volume, isovalues(volume), RUNS)
    (theirs, ours), updates, cells = np.median(results, axis=0).T
    if not np.array_equal(*cells):
        raise SystemExit(f"The triangle counts differ: {cells}")
    their_updates, our_updates = updates.sum(axis=1)
    row(
        f"`{name}`",
        version.split()[-1],
        milliseconds(theirs.sum()),
        milliseconds(ours.sum()),
        f"**{times(theirs.sum() / ours.sum())}**",
        times((theirs / ours).min()),
        milliseconds(their_updates),
        milliseconds(our_updates),
        times(their_updates / our_updates),
    )
