"""Times a compressed Zarr store that is larger than the memory that the process may use."""

from __future__ import annotations

import contextlib
import functools
import itertools
import os
import resource
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable

import numpy as np
import zarr

import isoseed
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import counts, flying_edges, heading, row, seconds, times

_CHUNK, _CAP = 128, 2 * 10**9
_THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_BACKGROUND, _NOISE, _PEAK = 100, 16, 4000
_CHUNKS_PER_BLOB = 256
_PERIOD = 128  # of the dense field, in samples
_SPARSE_VALUES, _DENSE_VALUE = (1000.5, 2000.5, 3000.5), 2100.5
_RUNS = 3

Box = tuple[slice, ...]


def against_reading_all() -> None:
    """Time a sparse and a dense store against peers that read every chunk.

    ISOSEED_STORE_SIZE sets the samples along an edge. The dense store has a quarter of them, so that its surface fits.
    """
    size = max(int(os.environ.get("ISOSEED_STORE_SIZE", 2048)) // _CHUNK, 3) * _CHUNK
    heading(
        f"Stored volumes: uint16 in Zarr chunks of {_CHUNK}^3, on {_THREADS} threads, with at most 2 GB of memory",
        ["Work", "Triangles", "Chunks read", "Peer", "Peer's time", "IsoSeed", "Ratio"],
    )
    with tempfile.TemporaryDirectory() as folder:
        sparse, dense = _sparse(Path(folder, "sparse.zarr"), size), _dense(Path(folder, "dense.zarr"), size)
        _compile(Path(folder))
        with _capped():
            _indexing(sparse)
            _later_values("sparse", sparse, _SPARSE_VALUES)
            _later_values("dense", dense, [_DENSE_VALUE] * _RUNS)


def _indexing(path: Path) -> None:
    array, runs = zarr.open_array(str(path), mode="r"), []
    for _ in range(_RUNS):
        Path(f"{path}.isoseed").unlink(missing_ok=True)
        ours = isoseed.StoredVolumeContour(file_name=path, isovalue=-1)
        runs.append((seconds(lambda: _on_every_chunk(array, lambda box: array[box].size)), seconds(ours.Update)))
    theirs, mine = np.median(runs, axis=0)
    name = f"Indexing {array.shape[0]}^3"
    row(name, "", _read(ours), "Decoding", f"{theirs:.2f} s", f"{mine:.2f} s", f"{mine / theirs:.2f} times as long")


def _later_values(kind: str, path: Path, values: Any) -> None:
    """Time further isovalues on an indexed store.

    No decoded chunk is kept from one value to the next, so each update reads all that it needs.
    """
    array, runs = zarr.open_array(str(path), mode="r"), []
    ours = isoseed.StoredVolumeContour(file_name=path, isovalue=-1, memory_budget=0, compute_scalars=False)
    ours.Update()
    for value in values:
        ours.GetOutput().Initialize()
        theirs = seconds(functools.partial(_contour_every_chunk, array, value))
        ours.SetIsovalue(value)
        ours.Modified()
        runs.append((theirs, seconds(ours.Update)))
    if counts(ours)[1] != (expected := _true_count(array, values[-1], kind == "sparse")):
        raise SystemExit(f"At {values[-1]}, the peer has {expected} triangles, and we have {counts(ours)[1]}.")
    theirs, mine = np.median(runs, axis=0)
    name, peer = f"A later value, {kind} {array.shape[0]}^3", "Decoding and Flying Edges"
    row(name, f"{counts(ours)[1]:,}", _read(ours), peer, f"{theirs:.2f} s", f"{mine:.2f} s", times(theirs / mine))


def _read(ours: Any) -> str:
    return "{chunks_read:,} of {chunks:,}".format(**ours.GetStatistics())


def _boxes(array: Any) -> list[Box]:
    return [tuple(slice(at * _CHUNK, (at + 1) * _CHUNK) for at in place) for place in np.ndindex(*array.cdata_shape)]


def _on_every_chunk(array: Any, work: Callable[[Box], Any]) -> list[Any]:
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(work, _boxes(array)))


def _surface_of(samples: np.ndarray, value: float) -> Any:
    peer = flying_edges(datasets.image(samples), value)
    peer.Update()
    return peer.GetOutput()


def _contour_every_chunk(array: Any, value: float) -> list[Any]:
    """Decode on all threads, ahead of Flying Edges. This peer is spared the cells between chunks, and all merging."""
    surfaces, boxes = [], _boxes(array)
    with ThreadPoolExecutor(_THREADS) as pool:
        ahead = [pool.submit(array.__getitem__, box) for box in boxes[: 2 * _THREADS]]
        for box in [*boxes[2 * _THREADS :], *[None] * len(ahead)]:
            samples = ahead.pop(0).result()
            if box is not None:
                ahead.append(pool.submit(array.__getitem__, box))
            surfaces.append(_surface_of(samples, value))
    return surfaces


def _true_count(array: Any, value: float, has_blobs: bool) -> int:
    """Count the triangles of Flying Edges with the cells between chunks, wherever there is more than background."""
    places = _places_near(_blobs(array.shape[0]), 1) if has_blobs else np.ndindex(*array.cdata_shape)
    boxes = (tuple(slice(at * _CHUNK, (at + 1) * _CHUNK + 1) for at in place) for place in places)
    return sum(_surface_of(array[box], value).GetNumberOfCells() for box in boxes)


def _new_store(path: Path, size: int) -> Any:
    options = {"shape": (size,) * 3, "chunks": (_CHUNK,) * 3, "dtype": "<u2", "fill_value": 0}
    compressor = {"id": "blosc", "cname": "zstd", "clevel": 1, "shuffle": 1}  # as OME-Zarr's writers choose
    if zarr.__version__.startswith("2."):
        return zarr.open_array(str(path), mode="w", compressor=zarr.codecs.get_codec(compressor), **options)
    return zarr.create_array(str(path), zarr_format=2, compressors=compressor, **options)


@functools.cache
def _noise() -> np.ndarray:
    return np.random.default_rng(0).integers(_BACKGROUND, _BACKGROUND + _NOISE, (_CHUNK,) * 3, np.uint16)


def _fill_with_first(path: Path, array: Any, first: np.ndarray, skipped: Any = ()) -> None:
    """Make all chunks hard links to one file. They are decoded like any others, but take no time to make."""
    array[:_CHUNK, :_CHUNK, :_CHUNK] = first
    model = (path / "0.0.0").rename(path.with_suffix(".0"))
    for number, place in enumerate(np.ndindex(*array.cdata_shape), 1):
        if number % 1000 == 0:  # file systems limit the links to a file
            content, model = model.read_bytes(), path.with_suffix(f".{number}")
            model.write_bytes(content)
        if place not in skipped:
            os.link(model, path / ".".join(map(str, place)))


def _blobs(size: int) -> list[tuple[np.ndarray, float]]:
    """Return the centres and radii of blobs at random places, which take no heed of the chunks."""
    random = np.random.default_rng(1)
    count = max((size // _CHUNK) ** 3 // _CHUNKS_PER_BLOB, 1)
    return [(random.uniform(70, size - 70, 3), random.uniform(30, 60)) for _ in range(count)]


def _places_near(blobs: list[tuple[np.ndarray, float]], margin: int) -> set[tuple[int, ...]]:
    ends = (np.array([centre - radius - margin, centre + radius], int).T // _CHUNK for centre, radius in blobs)
    return {place for spans in ends for place in itertools.product(*(range(low, high + 1) for low, high in spans))}


def _sparse(path: Path, size: int) -> Path:
    """Write a store that holds a camera's noise, with a few bright blobs."""
    array, blobs = _new_store(path, size), _blobs(size)
    _fill_with_first(path, array, _noise(), places := _places_near(blobs, 0))
    for place in places:
        samples, corner = _noise().copy(), np.array(place) * _CHUNK
        for centre, radius in (blob for blob in blobs if place in _places_near([blob], 0)):
            indices = np.indices(samples.shape, sparse=True)
            offsets = (np.float32(axis - at) for axis, at in zip(indices, centre - corner))
            samples += (_PEAK * np.maximum(1 - sum(at**2 for at in offsets) / radius**2, 0)).astype(np.uint16)
        array[tuple(slice(at, at + _CHUNK) for at in corner.tolist())] = samples
    return path


def _dense(path: Path, size: int) -> Path:
    """Write a store that holds a noisy gyroid, whose surface runs through every chunk."""
    z, y, x = (axis * (2 * np.pi / _PERIOD) for axis in np.indices((_CHUNK,) * 3, sparse=True))
    gyroid = np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x)
    array = _new_store(path, max(size // 4 // _CHUNK, 2) * _CHUNK)
    _fill_with_first(path, array, _noise() + (_PEAK * (gyroid + 1.5) / 3).astype(np.uint16))
    return path


def _compile(folder: Path) -> None:
    """Load the kernels and start all threads, so that neither is timed."""
    path = _dense(folder / "small.zarr", 0)
    isoseed.StoredVolumeContour(file_name=path, isovalue=_DENSE_VALUE).Update()
    _contour_every_chunk(zarr.open_array(str(path), mode="r"), _DENSE_VALUE)


@contextlib.contextmanager
def _capped() -> Iterator[None]:
    """Limit all the memory that the process can write to, which includes the interpreter and its libraries."""
    before = resource.getrlimit(resource.RLIMIT_DATA)
    resource.setrlimit(resource.RLIMIT_DATA, (_CAP, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
