"""In pvpython, against ParaView's Contour as it comes."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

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


def against_contour() -> None:
    columns = ["Contour", "IsoSeed", "Sweep ratio", "Worst isovalue", "Contour's update alone", "IsoSeed's", "Ratio"]
    heading("ParaView: the update and GetDataInformation, against Contour", ["Data", "Version", *columns])
    if shutil.which("pvpython") is None:
        row("not measured: there is no pvpython on the PATH")
        return
    name, volume = next(datasets.volumes(["cthead"]))
    with tempfile.TemporaryDirectory() as folder:
        script, file, writer = (Path(folder, "sweep.py"), Path(folder, "volume.vti"), vtk.vtkXMLImageDataWriter())
        script.write_text(_SCRIPT)
        writer.SetFileName(str(file))
        writer.SetInputData(volume)
        writer.Write()
        command = [
            sys.executable,
            "-m",
            "isoseed_paraview",
            "pvpython",
            script,
            file,
            json.dumps(isovalues(volume)),
            str(RUNS),
        ]
        version, results = json.loads(
            subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.splitlines()[-1]
        )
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
