"""Times what users do besides sweeping one large array. Both sides compute normals and carry all arrays."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    RUNS,
    check_counts,
    contour_alone,
    counts,
    heading,
    isovalues,
    milliseconds,
    pipeline,
    row,
    seconds,
    times,
    wanted,
)

_TETRAHEDRA, _HEXAHEDRA, _IMAGE = "2.5 million tetrahedra", "2 million hexahedra", "256^3 image"
_DATA: dict[str, Callable[[], Any]] = {
    _TETRAHEDRA: lambda: datasets.tetrahedra(_field(76)),
    f"{_TETRAHEDRA}, shuffled": lambda: datasets.tetrahedra(_field(76), shuffled=True),
    _HEXAHEDRA: lambda: datasets.hexahedra(_field(127)),
    f"{_HEXAHEDRA}, shuffled": lambda: datasets.hexahedra(_field(127), shuffled=True),
    _IMAGE: lambda: datasets.image(_field(256)),
}
_FEW = slice(1, None, 3)  # of the nine isovalues: 20%, 50% and 80% of the range
_SWEEP_COLUMNS = ["Peer", "Its sweep", "IsoSeed", "Sweep ratio", "Worst isovalue"]
# vtkContourFilter merges points by position, so points that round to the same float become one.
_MERGING_SLACK = 1e-3
# VTK triangulates polyhedra in its own way. The shuttle has coincident points, which VTK merges by another rule.
_OTHER_COUNTS = ("openfoam_polyhedral.vtu", "shuttle_surface.vtp")


def _field(size: int) -> np.ndarray:
    return datasets.gaussians(size, count=30, widest=0.2)


def _peer(kind: Any, data: Any, value: float = 0.0) -> Any:
    """Make one of VTK's contour filters, with normals and all arrays."""
    peer = kind()
    peer.SetInputDataObject(0, data)
    for switch in ("ComputeNormalsOn", "ComputeScalarsOn", "InterpolateAttributesOn", "MergePointsOn"):
        if hasattr(peer, switch):  # a filter without the switch always does it
            getattr(peer, switch)()
    peer.SetValue(0, value)
    return peer


def _fastest_kind(data: Any) -> Any:
    return vtk.vtkFlyingEdges3D if data.IsA("vtkImageData") else vtk.vtkContour3DLinearGrid


def _update_at(algorithm: Any, value: float) -> float:
    """Give the seconds of an update after a change of isovalue."""
    algorithm.SetValue(0, value)
    algorithm.Modified()
    return seconds(algorithm.Update)


def _median(run: Callable[[], Any]) -> np.ndarray:
    """Give the median of each time that `run` returns, after one run that does not count."""
    return np.median([run() for _ in range(RUNS + 1)][1:], axis=0)


def first() -> None:
    columns = ["Data", "Peer", "IsoSeed", "Ratio", "Worst isovalue", "Slowest of the next 12 updates, in peer's runs"]
    heading("The first contour with no builder: the sum over three isovalues", columns)
    for name in filter(wanted, _DATA):
        data = _DATA[name]()
        values = isovalues(data)
        theirs, ours = np.transpose([_first_contours(data, value) for value in values[_FEW]])
        sums = milliseconds(theirs.sum()), milliseconds(ours.sum())
        slowest = _slowest_later_update(data, values)
        row(name, *sums, f"**{times(theirs.sum() / ours.sum())}**", times((theirs / ours).min()), f"{slowest:.2f}")


def _first_contours(data: Any, value: float) -> np.ndarray:
    def run() -> list[float]:
        sides = _peer(_fastest_kind(data), data, value), contour_alone(data, isovalue=value)
        durations = [seconds(side.Update) for side in sides]
        check_counts(*sides)
        return durations

    return _median(run)


def _slowest_later_update(data: Any, values: Sequence[float]) -> float:
    """Drag a new filter's isovalue from the middle of the range down, and up again. Give its slowest update."""
    start, *later = (values[n] for n in (4, 3, 2, 1, 0, 1, 2, 3, 4, 5, 6, 7, 8))
    peer, runs = _peer(_fastest_kind(data), data), []
    for _ in range(RUNS):
        ours = contour_alone(data, isovalue=start)
        ours.Update()
        for value in later:
            runs.append([_update_at(peer, value), _update_at(ours, value)])
            check_counts(peer, ours)
    theirs, mine = np.reshape(runs, (RUNS, len(later), 2)).transpose(2, 0, 1)
    # The slow update need not be the same one in every run, so each run's slowest is found before the median.
    return float(np.median((mine / np.median(theirs, axis=0)).max(axis=1)))


def _same_mesh(data: Any, step: int) -> Any:
    result = data.NewInstance()
    result.CopyStructure(data)
    return result


def _equal_copy(data: Any, step: int) -> Any:
    result = data.NewInstance()
    result.DeepCopy(_same_mesh(data, step))
    return result


def _moved_points(data: Any, step: int) -> Any:
    result = _same_mesh(data, step)
    if data.IsA("vtkImageData"):
        result.SetOrigin(0.01 * step, 0, 0)
        return result
    points, moved = vtk_to_numpy(data.GetPoints().GetData()), vtk.vtkPoints()
    moved.SetData(numpy_to_vtk(points + 0.001 * step * points[:, ::-1], deep=True))
    result.SetPoints(moved)
    return result


_STEPS = {"the same mesh": _same_mesh, "a new, equal mesh": _equal_copy, "moved points": _moved_points}


def playback() -> None:
    columns = ["Data, and what comes with each step's samples", "Peer", "No builder", "Ratio", "Builders", "Ratio"]
    heading("Playback: one time step, summed over three isovalues", columns)
    for name in (_TETRAHEDRA, _HEXAHEDRA, _IMAGE):
        steps = [step for step in _STEPS if wanted(f"{name}, {step}")]
        data = _DATA[name]() if steps else None
        for step in steps:
            (theirs, their_freeing), *ours = _play(data, _STEPS[step])
            cells = []
            for mine, freeing in ours:
                with_freeing = times((theirs + their_freeing) / (mine + freeing))
                cells += [milliseconds(mine), f"**{times(theirs / mine)}** ({with_freeing})"]
            row(f"{name}, {step}", milliseconds(theirs), *cells)


def _play(data: Any, next_mesh: Callable[[Any, int], Any]) -> np.ndarray:
    """Give the seconds of a time step for the peer, the contour alone, and the contour behind the builders.

    Beside each stands the time to free the step before. That falls to whichever call lets go of it last, so it is
    timed apart.
    """
    samples, steps = vtk_to_numpy(data.GetPointData().GetScalars()), itertools.count(1)
    drift = samples[::-1] - samples  # the field fades into its mirror image
    peer, alone = _peer(_fastest_kind(data), data), contour_alone(data)
    builder, _index, behind_builders = pipeline(data, compute_scalars=True)
    chains = (peer, peer), (alone, alone), (builder, behind_builders)
    held = [None] * len(chains)

    def run() -> list[tuple[float, float]]:
        step, durations = next(steps), []
        for side, (head, contour) in enumerate(chains):
            # Each side gets a data set of its own, so that none finds what another made VTK compute and keep.
            given = datasets.with_scalars(next_mesh(data, step), samples + 0.002 * step * drift)
            updating = seconds(functools.partial(head.SetInputDataObject, 0, given)) + seconds(contour.Update)
            durations.append((updating, seconds(functools.partial(held.__setitem__, side, given))))
            check_counts(peer, contour)
        return durations

    total = np.zeros((len(chains), 2))
    for value in isovalues(data)[_FEW]:
        for _, contour in chains:
            contour.SetValue(0, value)
        total += _median(run)
    return total


def _sweep(
    data: Any, kinds: Sequence[Any], values: Sequence[float], slack: float | None = 0.0, **options: Any
) -> tuple[float, list[str]]:
    """Sweep a contour with no builder against the fastest of the peers. Give the ratio and the row's cells.

    The counts must be the first peer's, within `slack`. None says that the two surfaces are not comparable.
    """
    peers, ours = [_peer(kind, data) for kind in kinds], contour_alone(data, **options)

    def at(value: float) -> list[float]:
        durations = [_update_at(side, value) for side in (*peers, ours)]
        if slack is not None:
            check_counts(peers[0], ours, slack)
        elif counts(peers[0])[1] and not counts(ours)[1]:
            raise SystemExit(f"At {value}, the peer has a surface, and we have none.")
        return durations

    *by_peer, mine = _median(lambda: [at(value) for value in values]).T
    theirs, best = np.min(by_peer, axis=0), peers[np.argmin(np.sum(by_peer, axis=1))]
    ratio, sums = theirs.sum() / mine.sum(), (milliseconds(theirs.sum()), milliseconds(mine.sum()))
    return ratio, [f"`{best.GetClassName()}`", *sums, f"**{times(ratio)}**", times((theirs / mine).min())]


def parts() -> None:
    heading("512 parts, against the faster of two peers", ["Data", *_SWEEP_COLUMNS])
    for name, make, size in ((_IMAGE, datasets.image, 256), (_HEXAHEDRA, datasets.hexahedra, 127)):
        if wanted(name):
            samples = _field(size)
            data, values = datasets.in_parts(samples, make), isovalues(datasets.image(samples))
            row(name, *_sweep(data, [_fastest_kind(data.GetBlock(0)), vtk.vtkContourFilter], values)[1])


def arrays() -> None:
    heading("Three more scalars, a vector and a cell array", ["Data", *_SWEEP_COLUMNS])
    for name in filter(wanted, (_IMAGE, _TETRAHEDRA)):
        data = datasets.with_other_arrays(_DATA[name]())
        row(name, *_sweep(data, [_fastest_kind(data)], isovalues(data))[1])


def untidy() -> None:
    heading("Holes, caps, quadratic cells and small meshes", ["Data", *_SWEEP_COLUMNS])
    if wanted(name := f"{_IMAGE}, NaN outside a ball"):
        samples, squares = _field(256), np.linspace(-1, 1, 256, dtype=np.float32) ** 2
        samples[squares[:, None, None] + squares[:, None] + squares > 1] = np.nan
        data = datasets.image(samples)
        # Flying Edges also gives triangles, with NaN for points, in the cells at the rim of the ball.
        row(name, *_sweep(data, [vtk.vtkFlyingEdges3D], isovalues(data), slack=None)[1])
    if wanted("cthead, capped"):
        name, data = next(datasets.volumes(["cthead"]))
        cells = _sweep(data, [vtk.vtkFlyingEdges3D], isovalues(data), slack=None, capping=True)[1]
        row(f"`{name}`, capped; the peer does not cap", *cells)
    if wanted(name := "27,000 quadratic hexahedra"):
        data = datasets.quadratic_hexahedra(_field(61))
        row(name, *_sweep(data, [vtk.vtkContourFilter], isovalues(data), _MERGING_SLACK)[1])
    _small_meshes()


def _small_meshes() -> None:
    results = {}
    vtk.vtkObject.GlobalWarningDisplayOff()  # on bluntfin.vts, the peer would spend time on printing
    for file in datasets.SMALL_MESHES:
        if wanted(f"small mesh {file}") and datasets.real_path(file, ""):
            data = datasets.small_mesh(file)
            if file not in _OTHER_COUNTS:  # VTK leaves seams open, so the counts are compared without joining those
                _sweep(data, [vtk.vtkContourFilter], isovalues(data), _MERGING_SLACK, join_seams=False)
            results[file] = _sweep(data, [vtk.vtkContourFilter], isovalues(data), slack=None)
    vtk.vtkObject.GlobalWarningDisplayOn()
    worst = min(results, key=lambda file: results[file][0], default=None)
    for file, (_, cells) in results.items():
        row(f"Small mesh `{file}`" + " (**the worst**)" * (file == worst), *cells)
