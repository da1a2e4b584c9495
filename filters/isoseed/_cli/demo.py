"""Sweep a generated volume beside VTK's fastest filter, write a surface, and with a display show it."""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkSMPTools

from isoseed import PropagatingContour, SeedSetBuilder, SpanSpaceIndex
from isoseed import _late as late
from isoseed._cli import window
from isoseed._cli.running import write
from isoseed._formats import scans, writing
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.vtk_calls import unseen
from isoseed._functions import run as run_filter
from isoseed._functions import updated
from isoseed._pipeline.options import whole_number
from isoseed_core._runtime.errors import IsoSeedError, one_line
from isoseed_core._runtime.memory import require_memory

_SHOWN_VALUE = 0.5
_BEADS = 240


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="OUT", type=Path, default=Path("isoseed-demo.vtp"), help="default: %(default)s"
    )
    parser.add_argument("--size", type=int, default=256, metavar="N", help="samples along each axis (default: 256)")
    parser.add_argument("--save-volume", type=Path, metavar="VTI", help="write the volume too, to open it in ParaView")
    parser.add_argument("--no-window", action="store_true", help="open no window, even with a display")


def knot(size: int) -> Any:
    """Return a trefoil knot of Gaussian beads that a gyroid carves like coral, with values from 0 to 1."""
    axis, turn = np.linspace(-1, 1, size, dtype=np.float32), np.linspace(0, 2 * np.pi, _BEADS, endpoint=False)
    radius = 0.46 + 0.21 * np.cos(3 * turn)
    centres = radius * np.cos(2 * turn), radius * np.sin(2 * turn), 0.3 * np.sin(3 * turn)
    x, y, z = (np.exp(-(((axis - centre[:, None]) / 0.16) ** 2)).astype(np.float32) for centre in centres)
    stride = np.linalg.norm(np.roll(centres, 1, axis=1) - centres, axis=0).astype(np.float32)  # keeps the tube even
    samples = np.stack([(y.T * weights * stride) @ x for weights in z.T])  # [z, y, x]
    sine, cosine = np.sin(34 * axis), np.cos(34 * axis)
    for plane, sin_z, cos_z in zip(samples, sine, cosine):
        plane *= 1 + 0.16 * (sine * cosine[:, None] + sine[:, None] * cos_z + sin_z * cosine)
    samples /= samples.max()
    affine = scans.affine_of([2 / (size - 1)] * 3)
    return scans.Scan.of(Facts(Path("knot")), Selection(), "scalars", samples.T, affine).read(unseen)


def run(options: argparse.Namespace) -> None:
    writing.check_target(options.output, writing.SURFACE_EXTENSIONS)
    if options.save_volume:
        writing.check_target(options.save_volume, [".vti"])
    size = whole_number("--size", options.size, 8)
    require_memory(12 * size**3, "the volume", "Give a smaller --size.")
    volume = knot(size)
    vtkSMPTools().SetBackend("STDThread")
    peer, contour = late.vtkFlyingEdges3D(), PropagatingContour(compute_scalars=False, isovalue=_SHOWN_VALUE)
    peer.SetInputData(volume)
    peer.ComputeScalarsOff()
    run_filter(contour, run_filter(SpanSpaceIndex(), run_filter(SeedSetBuilder(), volume)))

    print(f"A volume of {size} x {size} x {size} samples, on {vtkSMPTools().GetEstimatedNumberOfThreads()} threads.\n")
    print("Isovalue   Triangles   vtkFlyingEdges3D    IsoSeed")
    totals = np.zeros(2)
    for value in np.arange(1, 10) / 10:
        peer.SetValue(0, value)
        contour.SetIsovalue(value)
        times = np.median([[_seconds(peer), _seconds(contour)] for _ in range(5)], axis=0)
        triangles = contour.GetOutput().GetNumberOfCells()
        if triangles != peer.GetOutput().GetNumberOfCells():
            raise IsoSeedError(f"the two filters disagree at {value}. Please report it.")
        print(f"{value:8.1f} {triangles:11,} {1000 * times[0]:15.1f} ms {1000 * times[1]:7.1f} ms")
        totals += times
    theirs, ours = 1000 * totals
    print(f"{'Sweep':>8} {theirs:27.1f} ms {ours:7.1f} ms   {theirs / ours:.1f} times as fast\n")

    contour.SetIsovalue(_SHOWN_VALUE)
    for data, path in ((updated(contour), options.output), (volume, options.save_volume)):
        if path:
            write(data, path)
            print(f"Wrote {one_line(path)}", flush=True)
    if not options.no_window and window.has_display():
        window.Viewer(contour, (0, 1), "IsoSeed demo", offscreen=False).show()


def _seconds(algorithm: Any) -> float:
    algorithm.Modified()
    start = time.perf_counter()
    algorithm.Update()
    return time.perf_counter() - start
