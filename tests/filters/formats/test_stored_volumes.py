"""StoredVolumeContour and the commands, on volumes that they read chunk by chunk."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import vtk
import zarr

import isoseed
from isoseed._functions import updated
from isoseed_core._fields.stored import tiling
from support import data, surfaces
from support.stores import assert_same, ball, merged, ome_zarr, saved, waves

FIXTURES = Path(__file__).parents[2] / "fixtures"
WAVES = waves((30, 40, 50))


def stored(path, value, **options):
    return updated(isoseed.StoredVolumeContour(file_name=path, values=value, **options))


def in_memory(samples, value, spacing=(1, 1, 1), origin=(0, 0, 0), **options):
    return isoseed.contour(data.image(np.ascontiguousarray(samples), spacing, origin), value, **options)


def polydata_in(path):
    reader = vtk.vtkXMLPolyDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.mark.parametrize("seed", range(16))
def test_caps_of_several_values_are_those_of_the_volume_in_memory(seed, tmp_path, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(tiling, "LEAST_SAMPLES", 1)
    monkeypatch.setattr(tiling, "GOOD_THICKNESS", 1)
    shape = random.integers(2, 28, 3).tolist()
    samples = waves(shape, seed) if seed % 4 else np.full(shape, 2.5, np.float32)
    if seed % 3:
        samples[random.random(shape) < 0.003] = np.nan
    saved(tmp_path / "a.zarr", samples, [int(random.integers(max(count // 5, 1), count + 2)) for count in shape])
    values = random.uniform(-3, 3, 1 + seed % 2).tolist()
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", values=values, capping=True)
    contour._finish = contour._finish._replace(flip=seed >= 8)
    ours, theirs = updated(contour), in_memory(samples, values, capping=True, flip_normals=seed >= 8)
    assert_same(ours, theirs)
    if theirs.GetNumberOfCells():
        assert surfaces.unbalanced_edges(ours) == []
        assert sorted(data.point_array(ours, "scalars")) == sorted(data.point_array(theirs, "f"))


def test_a_value_below_the_samples_type_caps_the_whole_box_and_reads_only_its_walls(tmp_path):
    saved(tmp_path / "a.zarr", np.ones((64, 64, 64), np.uint8))
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=-5, memory_budget=0)
    assert updated(contour).GetNumberOfCells() == 0
    contour.CappingOn()
    assert surfaces.volume(updated(contour)) == pytest.approx(63**3)
    assert contour.GetStatistics() == {"builds": 1, "chunks": 64, "chunks_read": 56}


def test_the_output_is_the_same_on_any_number_of_threads_and_pieces_add_up_to_it(tmp_path):
    saved(tmp_path / "a.zarr", WAVES)
    one, *others = (stored(tmp_path / "a.zarr", [0.1, 1.2], number_of_threads=n, capping=True) for n in (1, 2, 7))
    assert all(surfaces.content(other) == surfaces.content(one) for other in others)
    contour, whole = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=0.1), vtk.vtkAppendPolyData()
    for piece in range(5):
        contour.UpdatePiece(piece, 5, 0)
        assert 0 < contour.GetOutput().GetNumberOfCells() < in_memory(WAVES, 0.1).GetNumberOfCells() / 2
        part = vtk.vtkPolyData()
        part.ShallowCopy(contour.GetOutput())
        whole.AddInputData(part)
    whole.Update()
    assert_same(merged(whole.GetOutput()), in_memory(WAVES, 0.1))


@pytest.mark.parametrize(("budget", "reads"), [(0, 16), (1, 14), (8, 0)])
def test_the_budget_keeps_chunks_for_the_next_value(budget, reads, tmp_path):
    saved(tmp_path / "a.zarr", waves((64, 64, 256)), (32, 32, 64))  # of 256 KiB each; their waiting planes take 288
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=0.1, memory_budget=budget)
    contour.Update()
    contour.SetIsovalue(0.2)
    contour.Update()
    assert contour.GetStatistics() == {"builds": 1, "chunks": 16, "chunks_read": reads}


@pytest.mark.parametrize("version", [2, 3])
def test_ome_zarr_is_placed_by_its_metadata_at_each_level_channel_and_time(version, tmp_path):
    movie = np.array([[waves((20, 24, 28), 2 * time + channel) for channel in range(2)] for time in range(3)])
    ome_zarr(tmp_path / "a.zarr", movie, version)
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=0.1)
    contour.UpdateInformation()
    assert contour.GetOutputInformation(0).Get(vtk.vtkStreamingDemandDrivenPipeline.TIME_STEPS()) == (0, 1, 2)
    for level, channel, time in [(0, 0, 0), (1, 1, 2), (0, 1, 1), (0, 0, 0)]:
        contour.resolution_level, contour.channel, step = level, channel, 2**level
        contour.UpdateTimeStep(time + 0.1)
        place = 2 * step * np.array([0.25, 0.5, 2]), 2 * np.array([30, 20, 10 + level])
        assert_same(contour.GetOutput(), in_memory(movie[time, channel, ::step, ::step, ::step], 0.1, *place))
    assert contour.GetStatistics()["builds"] == 3

    zarr.open_array(str(tmp_path / "a.zarr/0"), mode="r+")[2] = 0  # other times keep their index
    again = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=9, channel=1)
    again.UpdateTimeStep(1)
    assert again.GetStatistics()["chunks_read"] == 0
    labels = stored(tmp_path / "a.zarr", 0.5, array_name="labels/cells")
    assert_same(labels, in_memory((movie[0, 0] > 0).astype(np.uint8), 0.5, (0.5, 1, 4), (60, 40, 20)))
    assert_same(stored(tmp_path / "a.zarr/1", 0.1), in_memory(movie[0, 0, ::2, ::2, ::2], 0.1))
    assert sorted(os.listdir(tmp_path)) == ["a.zarr", "a.zarr.1.isoseed", "a.zarr.isoseed"]
    image = isoseed.read(tmp_path / "a.zarr", time=1)
    np.testing.assert_array_equal(data.point_array(image, "scalars"), movie[1].reshape(2, -1).T)


def test_shards_and_the_names_of_axes_are_heeded(tmp_path):
    options = {"chunks": (16, 16, 16), "shards": (32, 32, 16), "dimension_names": ["x", "z", "y"]}
    zarr.create_array(tmp_path / "a.zarr", data=WAVES.transpose(2, 0, 1), **options)
    assert_same(stored(tmp_path / "a.zarr", 0.1), in_memory(WAVES, 0.1))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"chunks": (1, 16, 17, 18), "compression": "gzip"},
        {"chunks": (2, 16, 17, 18), "compression": "gzip", "shuffle": True, "dtype": ">i2"},
        {"chunks": (1, 1, 40, 50), "compression": "gzip", "fletcher32": True},
    ],
)
def test_hdf5_gives_the_surface_of_the_file_read_whole(options, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        dataset = file.create_dataset("run/v", (2, *WAVES.shape), **{"dtype": "<i2", "fillvalue": -7, **options})
        dataset[:, :16] = (1000 * WAVES[:16]).astype(np.int16)  # the other chunks are never written
        dataset.attrs.update(scale_factor=0.5, add_offset=3, _FillValue=5, element_size_um=(3, 2, 1))
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.h5", array_name="/run/v", isovalue=100.25)
    contour.UpdateTimeStep(1)
    with pytest.warns(UserWarning, match="does not label its axes"):
        assert_same(contour.GetOutput(), isoseed.contour(isoseed.read(tmp_path / "a.h5", time=1), 100.25))
    with h5py.File(tmp_path / "a.h5", "r+") as file:  # no lock is held between updates
        file["run/v"][1, 28, 5, 5] = 3000
    contour.Modified()
    with pytest.warns(RuntimeWarning, match="has changed since it was indexed"):
        assert updated(contour).GetBounds()[5] > 3 * 28


def test_a_damaged_chunk_of_hdf5_is_an_error_that_names_it(tmp_path, messages):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        dataset = file.create_dataset("v", data=WAVES, chunks=(16, 16, 16), compression="gzip")
        start = dataset.id.get_chunk_info_by_coord((16, 0, 32)).byte_offset
    with (tmp_path / "a.h5").open("r+b") as file:
        file.seek(start + 100)
        file.write(b"damage")
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "a.h5")
    contour.Update()
    assert f'the chunk (1, 0, 2) of "{tmp_path / "a.h5"}" cannot be read' in messages.only()
    assert contour.GetOutput().GetNumberOfPoints() == 0


@pytest.mark.parametrize("keep", [0, 10, 0.5, -1])
@pytest.mark.parametrize("compressor", [None, "zstd", "blosc", "blosc, stored plain", "blosc in version 3"])
def test_a_chunk_that_is_cut_short_is_an_error_that_names_it(compressor, keep, tmp_path):
    codecs = {"zstd": {"id": "zstd"}, "blosc": {"id": "blosc"}, "blosc, stored plain": {"id": "blosc", "clevel": 0}}
    options = {"zarr_format": 2, "compressors": codecs.get(compressor)}
    if compressor == "blosc in version 3":
        options = {"compressors": zarr.codecs.BloscCodec(clevel=0)}
    zarr.create_array(tmp_path / "a.zarr", data=WAVES, chunks=(16, 16, 16), **options)
    chunk = tmp_path / "a.zarr" / ("1.0.2" if "zarr_format" in options else "c/1/0/2")
    chunk.write_bytes(chunk.read_bytes()[: int(keep * chunk.stat().st_size) if keep == 0.5 else keep])
    with pytest.raises(isoseed.IsoSeedError, match=r"the chunk \(1, 0, 2\) of"):
        stored(tmp_path / "a.zarr", 0.1)


@pytest.mark.parametrize("form", ["C", "F", "raw"])
def test_npy_and_raw_files_are_read_in_boxes(form, tmp_path):
    samples, path = waves((40, 70, 260)).astype(">f4"), tmp_path / ("a.raw" if form == "raw" else "a.npy")
    samples.tofile(path) if form == "raw" else np.save(path, np.asarray(samples.T, order=form))
    options = {"shape": (260, 70, 40), "dtype": ">f4"} if form == "raw" else {}
    assert_same(stored(path, 2.5, **options), in_memory(samples.astype("f4"), 2.5))


def test_a_real_scan_gives_the_surface_of_flying_edges(data_folder, tmp_path):
    samples = zarr.open_array(str(data_folder / "hoa_heart.zarr"), mode="r")[...]
    ours = stored(data_folder / "hoa_heart.zarr", 200.5, index_file_name=tmp_path / "index")
    surfaces.assert_same_surface(ours, surfaces.flying_edges(data.image(samples), 200.5))


def test_an_index_of_format_1_is_still_used(tmp_path):
    np.save(tmp_path / "ball.npy", samples := ball((70, 70, 20), (50, 20, 10), 6))
    os.utime(tmp_path / "ball.npy", (1_700_000_000, 1_700_000_000))
    shutil.copy(FIXTURES / "format-1-ranges.isoseed", tmp_path / "ball.npy.isoseed")
    contour = isoseed.StoredVolumeContour(file_name=tmp_path / "ball.npy", isovalue=99.5)
    assert_same(updated(contour), in_memory(samples.T, 99.5))
    assert contour.GetStatistics() == {"builds": 0, "chunks": 6, "chunks_read": 1}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"file_name": None}, "no file was given"),
        ({"file_name": "gone.zarr"}, '"gone.zarr": No such file or directory'),
        ({"file_name": "a.npz"}, "cannot be read chunk by chunk"),
        ({"file_name": "flat.npy"}, "is flat"),
        ({"file_name": "torn.zarr"}, '"torn.zarr" cannot be read'),
        ({"array_name": "nuclei"}, 'no array named "nuclei"'),
        ({"file_name": "flat.npy", "array_name": "nuclei"}, 'no array named "nuclei"'),
        ({"resolution_level": 1}, "has no resolution level 1"),
        ({"channel": 1}, "has no channel 1"),
        ({"memory_budget": -1}, "MemoryBudget is"),
        ({"isovalue": float("nan")}, "the isovalue is NaN"),
        ({"index_file_name": "a.zarr/index"}, "would be written into the store"),
        ({"index_file_name": "flat.npy"}, "is not an index"),
        ({"dtype": "uint8"}, "raw samples need both"),
    ],
)
def test_bad_input_is_one_line(options, said, tmp_path, monkeypatch, messages):
    monkeypatch.chdir(tmp_path)
    saved("a.zarr", WAVES[:4])
    np.save("flat.npy", WAVES[0])
    np.savez("a.npz", WAVES)
    Path("torn.zarr").mkdir()
    Path("torn.zarr/zarr.json").write_text("{")
    contour = isoseed.StoredVolumeContour(**{"file_name": "a.zarr", **options})
    contour.Update()
    assert said in messages.only()
    assert contour.GetOutput().GetNumberOfPoints() == 0


def test_the_index_command_writes_the_index_that_contour_uses(command):
    saved("a.zarr", WAVES)
    assert "a.zarr.isoseed: 24 chunks, of which 24 were read now" in command("index", "a.zarr")
    assert "of which 0 were read now" in command("index", "a.zarr")
    assert command("index", "a.zarr", "-o", "elsewhere").startswith("elsewhere: 24 chunks")
    command("index", "a.zarr", "-o", "no/index", fails="cannot be written")
    options = ["--capping", "--flip-normals", "--largest", 1, "--remove-degenerate-triangles", "--spacing", 1, 2, 3]
    command("contour", "a.zarr", "--value", 1, "--value", 2, *options, "-o", "a.vtp")
    same = {"capping": True, "flip_normals": True, "region_mode": "largest", "remove_degenerate_triangles": True}
    surfaces.assert_same_surface(polydata_in("a.vtp"), in_memory(WAVES, [1, 2], (1, 2, 3), **same))
    command("contour", "a.zarr", "--value", 9, *options[2:], "-o", "a.vtp", warns="the surface is empty")
    Path("elsewhere").write_bytes(Path("elsewhere").read_bytes()[:-1])
    command("contour", "a.zarr", "--index", "elsewhere", "-o", "a.vtp", warns="is damaged or cut short")
    assert_same(polydata_in("a.vtp"), in_memory(WAVES, float(WAVES.min()) / 2 + float(WAVES.max()) / 2))


def test_other_files_are_read_in_chunks_once_they_have_an_index_or_do_not_fit(command, monkeypatch):
    WAVES.tofile("a.raw")
    words = ["a.raw", "--shape", 50, 40, 30, "--dtype", "float32"]
    assert "the spectrum" in command("contour", *words, "-o", "a.vtp") and not Path("a.raw.isoseed").exists()
    with monkeypatch.context() as patch:
        patch.setattr("isoseed._cli.stored._fits", lambda size: False)
        command("contour", *words, "--value", 0.1, "-o", "a.vtp")
    assert_same(polydata_in("a.vtp"), in_memory(WAVES, 0.1))
    assert "the middle of the range" in command("contour", *words, "-o", "a.vtp")
    np.savez("a.npz", WAVES)
    command("index", "a.npz", fails="Give -o a file with one of")


@pytest.mark.parametrize("time", ["inf", 2.5])
def test_a_time_has_no_effect_on_a_single_volume(time, command, tmp_path):
    np.save(tmp_path / "dot.npy", np.pad([[[1.0]]], 1))
    printed = command("contour", "dot.npy", "--index", "dot.isoseed", "--value", 0.5, "--time", time, "-o", "o.vtp")
    assert "--time has no effect" in printed and "6 points, 8 cells" in printed
