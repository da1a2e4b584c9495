"""Measures how costs grow with the volume, and times a volume whose samples need 64-bit ids."""

import tracemalloc

import numpy as np

from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    counts,
    flying_edges,
    heading,
    in_turn,
    milliseconds,
    pipeline,
    row,
    seconds,
    times,
    update,
)

_BLOB, _VALUE = 200, 100.5


def _blob() -> np.ndarray:
    field = datasets.gaussians(_BLOB)
    blob = (255 * field / field.max()).astype(np.uint8)
    return np.pad(blob[1:-1, 1:-1, 1:-1], 1)


def _in_far_corner(blob: np.ndarray, size: int) -> object:
    samples = np.zeros((size,) * 3, np.uint8)
    samples[-_BLOB:, -_BLOB:, -_BLOB:] = blob
    return datasets.image(samples)


def _build_peak(volume: object) -> int:
    tracemalloc.start()
    pipeline(volume, isovalue=-1)[2].Update()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth() -> None:
    heading("The same surface in ten times the volume", ["Samples", "Build time", "Build memory", "Update time"])
    volumes = [_in_far_corner(_blob(), size) for size in (256, 552)]
    builds = in_turn(*(lambda volume=volume: pipeline(volume, isovalue=-1)[2].Update() for volume in volumes))
    updates = in_turn(*(update(pipeline(volume, isovalue=_VALUE)[2]) for volume in volumes), runs=21)
    sizes = [volume.GetNumberOfPoints() for volume in volumes]
    row(*(times(large / small) for small, large in (sizes, builds, map(_build_peak, volumes), updates)))


def huge() -> None:
    """Contour a blob that lies beyond sample 2^31, and check it against the blob alone. This needs 5 GB."""
    heading("More than 2^31 samples", ["Samples", "Triangles", "Build and first contour", "Update"])
    blob = _blob()
    volume, peer = _in_far_corner(blob, 1380), flying_edges(datasets.image(blob), _VALUE)
    *_, contour = pipeline(volume, isovalue=_VALUE)
    first = seconds(contour.Update)
    peer.Update()
    shift = np.subtract(contour.GetOutput().GetBounds(), peer.GetOutput().GetBounds())
    if counts(contour) != counts(peer) or np.ptp(shift) > 1e-3:
        raise SystemExit(f"The peer has {counts(peer)} points and cells, and we have {counts(contour)}, or elsewhere.")
    sizes = (volume.GetNumberOfPoints(), counts(contour)[1])
    row(*(f"{size:,}" for size in sizes), milliseconds(first), milliseconds(in_turn(update(contour))[0]))
