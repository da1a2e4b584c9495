"""Times filters against their peers in one process, and prints tables."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed

RUNS = 5
ROWS = ""  # a regular expression, from the command line


class Sweep(NamedTuple):
    """The times of a sweep in seconds, and its triangle counts. Each array has one entry for each isovalue."""

    peer: np.ndarray
    ours: np.ndarray
    write: np.ndarray  # to write as many bytes as our output has, and nothing else
    triangles: np.ndarray

    @property
    def ratio(self) -> float:
        return self.peer.sum() / self.ours.sum()

    @property
    def worst(self) -> float:
        return (self.peer / self.ours).min()

    def columns(self) -> list[str]:
        sums = (self.peer.sum(), self.ours.sum(), self.write.sum())
        return [*map(milliseconds, sums), times(self.ratio), times(self.worst)]


SWEEP_COLUMNS = ["Peer", "IsoSeed", "Plain write", "Sweep ratio", "Worst isovalue"]


def wanted(name: str) -> bool:
    """Tell whether the command line asks for the row of this name."""
    return re.search(ROWS, name, re.IGNORECASE) is not None


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turn(*works: Callable[[], object], runs: int = RUNS) -> np.ndarray:
    """Run the works in turn, and return the median seconds of each. The first round does not count."""
    return np.median([[seconds(work) for work in works] for _ in range(runs + 1)][1:], axis=0)


def update(algorithm: Any) -> Callable[[], None]:
    """Return a function that makes the algorithm compute its result anew."""

    def work() -> None:
        algorithm.Modified()
        algorithm.Update()

    return work


def counts(algorithm: Any) -> tuple[int, int]:
    output = algorithm.GetOutputDataObject(0)
    return output.GetNumberOfPoints(), output.GetNumberOfCells()


def check_counts(peer: Any, ours: Any, slack: float = 0.0) -> None:
    """Stop the benchmark unless both outputs have as many points and cells, within the fraction `slack`."""
    if not np.allclose(counts(ours), counts(peer), rtol=slack, atol=0):
        raise SystemExit(
            f"At {peer.GetValue(0)}, the peer has {counts(peer)} points and cells, and we have {counts(ours)}."
        )


def isovalues(dataset: Any, count: int = 9) -> list[float]:
    """Space values evenly inside the range, by default at 10% to 90%. For integers, take the one below plus 0.5."""
    samples = vtk_to_numpy(dataset.GetPointData().GetScalars())
    values = np.linspace(float(np.nanmin(samples)), float(np.nanmax(samples)), count + 2)[1:-1]
    return (values if samples.dtype.kind == "f" else np.floor(values) + 0.5).tolist()


def flying_edges(volume: Any, value: float = 0.0) -> Any:
    peer = vtk.vtkFlyingEdges3D()
    peer.SetInputData(volume)
    peer.ComputeScalarsOff()
    peer.SetValue(0, value)
    return peer


def linear_grid(mesh: Any, span_space: bool = False, normals: bool = False, value: float = 0.0) -> Any:
    peer = vtk.vtkContour3DLinearGrid()
    peer.SetInputData(mesh)
    if hasattr(peer, "MergePointsOn"):  # later versions always merge
        peer.MergePointsOn()
    peer.ComputeScalarsOff()
    peer.InterpolateAttributesOff()
    peer.SetComputeNormals(normals)
    peer.SetValue(0, value)
    if span_space:
        peer.UseScalarTreeOn()
        peer.SetScalarTree(vtk.vtkSpanSpace())
    return peer


def flying_edges_run(volume: Any) -> float:
    """Return the mean seconds of a Flying Edges run over a sweep, which is the unit of build times."""
    return float(np.mean([in_turn(update(flying_edges(volume, value)))[0] for value in isovalues(volume)]))


def pipeline(dataset: Any, seeds: dict | None = None, **options: Any) -> tuple[Any, Any, Any]:
    builder, index = isoseed.SeedSetBuilder(**(seeds or {})), isoseed.SpanSpaceIndex()
    contour = isoseed.PropagatingContour(**{"compute_scalars": False, **options})
    builder.SetInputData(dataset)
    index.SetInputConnection(builder.GetOutputPort())
    contour.SetInputConnection(index.GetOutputPort())
    return builder, index, contour


def contour_alone(dataset: Any, **options: Any) -> Any:
    """Make a contour filter that has no builder upstream."""
    contour = isoseed.PropagatingContour(**options)
    contour.SetInputDataObject(0, dataset)
    return contour


def sweep(peers: Sequence[Any], ours: Any, values: Sequence[float], slack: float = 0.0) -> Sweep:
    """Time our filter against the fastest peer at each value.

    The first peer's counts of points and cells must equal ours, within the fraction `slack`.
    """
    rows = []
    for value in values:
        for algorithm in (*peers, ours):
            algorithm.SetValue(0, value)
        *theirs, mine = in_turn(*map(update, (*peers, ours)))
        check_counts(peers[0], ours, slack)
        output = np.empty(output_bytes(ours.GetOutput()), np.uint8)
        rows.append((min(theirs), mine, in_turn(lambda: output.fill(1))[0], counts(ours)[1]))  # noqa: B023
    return Sweep(*np.array(rows).T)


def output_bytes(surface: Any) -> int:
    """Return the bytes of a surface's points, point arrays and connectivity."""
    data = surface.GetPointData()
    arrays = [*map(data.GetArray, range(data.GetNumberOfArrays())), surface.GetPolys().GetConnectivityArray()]
    arrays += [surface.GetPoints().GetData()] if surface.GetNumberOfPoints() else []
    return sum(array.GetNumberOfValues() * array.GetDataTypeSize() for array in arrays)


def geometric_mean(values: Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 20 else f"{ratio:.1f}x" if ratio >= 2 else f"{ratio:.2f}x"


def milliseconds(duration: float) -> str:
    return f"{1000 * duration:,.{0 if duration >= 0.02 else 1 if duration >= 0.001 else 2}f} ms"


def heading(title: str, columns: Sequence[str]) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
