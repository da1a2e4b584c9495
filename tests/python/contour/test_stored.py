"""isoseed_core.Volume on arrays that lie in chunks."""

import itertools
import os
import shutil
import tracemalloc

import dask.array
import h5py
import numpy as np
import pytest
import zarr

from isoseed_core import IsoSeedError, Volume
from isoseed_core._fields.stored import field, indexing, tiling
from support import data, surfaces
from support.stores import Counting, assert_same, ball, saved, waves

BALL = ball((40, 50, 60), (20, 25, 30), 12)


def files_in(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


@pytest.mark.parametrize("seed", range(24))
def test_any_zarr_array_gives_the_surface_of_the_same_array_in_memory(seed, tmp_path, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(tiling, "LEAST_SAMPLES", 1 if seed % 4 else 4096)
    monkeypatch.setattr(tiling, "GOOD_THICKNESS", 1 if seed % 4 else 8)
    shape = random.integers(2, 26, 3).tolist()
    chunks = [int(random.integers(max(count // 4, 1), count + 3)) for count in shape]
    dtype = np.dtype(["<f4", ">f4", ">u2", "u1", "<i2", ">f8"][seed % 6])
    samples = (40 * waves(shape, seed) + 125).astype(dtype)
    fill = np.nan if dtype.kind == "f" and seed % 2 else int(random.integers(250))
    if dtype.kind == "f":
        samples[random.random(shape) < 0.01] = random.choice([np.nan, np.inf, -np.inf])
    options = {"order": "CF"[seed // 6 % 2], "zarr_format": 2} if seed < 18 else {}
    stored = saved(tmp_path / "a.zarr", samples, chunks, fill_value=fill, **options)
    for path in sorted((tmp_path / "a.zarr").rglob("[0-9]*")):
        if path.is_file() and random.random() < 0.2:
            path.unlink()
    place = {"spacing": random.choice([-1.5, 0.5, 2], 3), "origin": random.normal(size=3)}
    ours, theirs = Volume(stored, **place), Volume(np.asarray(stored[...], order=options.get("order", "C")), **place)
    for value in (125, *random.uniform(60, 190, 2), 1000):
        assert_same(ours.contour(value), theirs.contour(value))


@pytest.mark.parametrize("chunks", [(1, 50, 60), (40, 1, 1), (1, 1, 1), (2, 3, 100), (39, 49, 59), (99, 99, 99)])
def test_chunks_of_odd_shapes_give_the_points_and_triangle_count_of_flying_edges(chunks):
    points, triangles, _ = Volume(Counting(BALL, chunks)).contour(30.5)
    theirs = surfaces.flying_edges(data.image(BALL.T.copy()), 30.5)
    assert (len(points), len(triangles)) == (theirs.GetNumberOfPoints(), theirs.GetNumberOfCells())
    surfaces.nearest(points, data.coordinates(theirs), 1e-4)


@pytest.mark.parametrize("options", [{}, {"chunks": (16, 20, 33), "compression": "gzip"}])
def test_a_data_set_of_h5py_is_read_in_boxes(options, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("v", data=BALL, **options)
    with h5py.File(tmp_path / "a.h5") as file:
        for _ in range(2):
            assert_same(Volume(file["v"], index=tmp_path / "index").contour(99.5), Volume(BALL).contour(99.5))


def test_a_dask_array_may_have_uneven_chunks_and_masks():
    samples = np.ma.masked_greater(waves((40, 50, 60)), 1)
    array = dask.array.from_array(samples, ((19, 1, 0, 20), (25, 25), (7, 30, 22, 1)))
    assert_same(Volume(array).contour(0.9), Volume(samples).contour(0.9))


def test_a_small_surface_reads_the_chunks_that_it_cuts_and_their_neighbours_once():
    samples = ball((160, 160, 160), (70, 81, 90), 11)
    stored = Counting(samples, (16, 16, 16))
    volume = Volume(stored)
    assert stored.reads == dict.fromkeys(np.ndindex(10, 10, 10), 1)
    stored.reads.clear()
    points, _, _ = surface = volume.contour(100.5)
    assert_same(surface, Volume(samples).contour(100.5))
    cut = {tuple(chunk) for chunk in (points // 16).astype(int).tolist()}
    near = {tuple(at) for move in itertools.product((-4, 0, 4), repeat=3) for at in ((points + move) // 16).tolist()}
    assert cut <= set(stored.reads) <= near and set(stored.reads.values()) == {1}
    volume.contour(101.5)
    assert set(stored.reads.values()) == {1}


def test_memory_does_not_grow_with_the_volume():
    class Generated:
        dtype, chunks = np.dtype(np.uint8), (64, 64, 64)

        def __init__(self, size):
            self.shape = (size,) * 3

        def __getitem__(self, box):
            samples = np.zeros(self.chunks, np.uint8)
            samples[32, 32, 32] = all(part.start == 64 for part in box)
            return samples

    def peak(size):
        tracemalloc.start()
        assert len(Volume(Generated(size)).contour(0.5).triangles) == 8
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(192)
    assert peak(640) < 640**3 // 20


def test_with_no_room_for_the_planes_between_tiles_the_surface_is_the_same_to_the_byte(monkeypatch):
    stored = Counting(waves((40, 50, 60)), (16, 16, 16))
    roomy = Volume(stored).contour(0.1)
    assert set(stored.reads.values()) == {2}
    monkeypatch.setattr(field, "LEAST_FOR_PLANES", 0)
    monkeypatch.setattr(field.StoredField, "budget", 10_000)
    tight = Volume(stored).contour(0.1)
    assert max(stored.reads.values()) > 4
    assert all(a.tobytes() == b.tobytes() for a, b in zip(roomy, tight))


@pytest.fixture
def reads(monkeypatch):
    """Lists the boxes that are read from any Zarr array."""
    boxes, plain = [], zarr.Array.__getitem__
    monkeypatch.setattr(zarr.Array, "__getitem__", lambda self, box: boxes.append(box) or plain(self, box))
    return boxes


def test_an_index_saves_the_next_run_its_pass_and_the_store_is_not_written_to(tmp_path, reads):
    stored = saved(tmp_path / "a.zarr", BALL)
    before = files_in(tmp_path / "a.zarr")
    Volume(stored, index=tmp_path / "index")
    assert len(reads) == 48
    volume = Volume(stored, index=tmp_path / "index")
    assert len(reads) == 48
    assert_same(volume.contour(99.5), Volume(BALL).contour(99.5))
    with pytest.raises(IsoSeedError, match="would be written into the store"):
        Volume(stored, index=tmp_path / "a.zarr" / "index")
    assert files_in(tmp_path / "a.zarr") == before


@pytest.mark.parametrize("is_killed", [False, True])
def test_indexing_goes_on_where_it_was_interrupted(is_killed, tmp_path, monkeypatch, reads):
    stored, counted = saved(tmp_path / "a.zarr", BALL), zarr.Array.__getitem__
    monkeypatch.setattr(indexing, "SAVING_INTERVAL", 0)
    monkeypatch.setattr(indexing, "LEAST_ROUND", 10)

    def read(self, box):
        if len(reads) >= 25:
            shutil.copy(tmp_path / "index", tmp_path / "as a kill leaves it")
            raise KeyboardInterrupt
        return counted(self, box)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(zarr.Array, "__getitem__", read)
        Volume(stored, index=tmp_path / "index")
    done = 20 if is_killed else len(reads)
    reads.clear()
    volume = Volume(stored, index=tmp_path / ("as a kill leaves it" if is_killed else "index"))
    assert len(reads) == 48 - done
    assert_same(volume.contour(99.5), Volume(BALL).contour(99.5))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("is_new_run", [False, True])
@pytest.mark.parametrize("change", ["added", "rewritten", "removed"])
def test_a_changed_store_is_indexed_anew(change, is_new_run, version, tmp_path):
    stored = saved(tmp_path / "a.zarr", BALL, fill_value=0, zarr_format=version)
    volume = Volume(stored, index=tmp_path / "index")
    volume.contour(99.5)
    if change == "removed":
        stored[16:32, 16:32, 16:32] = 0
    else:
        stored[(38, 49, 58) if change == "added" else (8, 12, 15)] = 200
    with pytest.warns(RuntimeWarning, match="has changed since it was indexed"):
        ours = (Volume(stored, index=tmp_path / "index") if is_new_run else volume).contour(99.5)
    assert_same(ours, Volume(stored[...]).contour(99.5))
    assert len(ours.points) != len(Volume(BALL).contour(99.5).points)


def test_an_array_without_files_is_not_trusted_in_silence(tmp_path):
    stored = Counting(BALL.copy(), (16, 16, 16))
    Volume(stored, index=tmp_path / "index")
    stored.samples[20, 25, 30] = stored.samples[0, 0, 0] = 255
    with pytest.warns(RuntimeWarning, match="may go unnoticed"):
        volume = Volume(stored, index=tmp_path / "index")
    with pytest.warns(RuntimeWarning, match="has changed since it was indexed"):
        assert_same(volume.contour(200.5), Volume(stored.samples).contour(200.5))


def test_a_damaged_or_cut_short_index_is_rebuilt_with_a_warning(tmp_path):
    stored, index = saved(tmp_path / "a.zarr", BALL, (20, 25, 30)), tmp_path / "index"
    Volume(stored, index=index)
    sound = index.read_bytes()
    flipped = [sound[:at] + bytes([sound[at] ^ 4]) + sound[at + 1 :] for at in range(0, len(sound), 17)]
    for content in (*flipped, *(sound[:size] for size in (0, 5, 30, 200, -1)), sound + b"\n"):
        index.write_bytes(content)
        with pytest.warns(RuntimeWarning, match="is damaged or cut short. It is being rebuilt"):
            Volume(stored, index=index)
        assert index.read_bytes() == sound


def test_an_index_replaces_no_other_file_and_one_that_cannot_be_written_is_a_warning(tmp_path):
    stored = saved(tmp_path / "a.zarr", BALL)
    (tmp_path / "thesis.tex").write_text("Chapter 1")
    with pytest.raises(IsoSeedError, match="exists, and is not an index"):
        Volume(stored, index=tmp_path / "thesis.tex")
    assert (tmp_path / "thesis.tex").read_text() == "Chapter 1"
    with pytest.warns(RuntimeWarning, match="cannot be written"):
        assert_same(Volume(stored, index=tmp_path / "no" / "index").contour(99.5), Volume(BALL).contour(99.5))
    with pytest.raises(IsoSeedError, match="in memory needs no index"):
        Volume(BALL, index=tmp_path / "index")


@pytest.mark.parametrize("is_indexed", [False, True])
@pytest.mark.parametrize("chunks", [(16, 16, 16), (8, 8, 16)])
def test_a_damaged_chunk_is_an_error_that_names_it(chunks, is_indexed, tmp_path):
    stored = saved(tmp_path / "a.zarr", BALL, chunks)
    volume, chunk = Volume(stored) if is_indexed else None, tmp_path / "a.zarr/c/1/2/1"
    status = chunk.stat()
    chunk.write_bytes(bytes(status.st_size))
    os.utime(chunk, ns=(status.st_atime_ns, status.st_mtime_ns))  # as a failing disk leaves it
    with pytest.raises(IsoSeedError, match=r'the chunk \(1, 2, 1\) of ".*a.zarr" cannot be read'):
        (volume or Volume(stored)).contour(99.5)
