"""TIFF stacks and folders of slices, with the axes and voxel sizes that ImageJ and OME record."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from support import scans
from support.scans import OTHER, SAMPLES, SCALED, assert_holds, assert_refused, read

IMAGEJ = {"imagej": True, "resolution": (2, 1.25)}
OME_SIZES = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 800, "PhysicalSizeYUnit": "nm", "PhysicalSizeZ": 2}


def save(path, samples=SAMPLES, **options):
    tifffile.imwrite(path, samples, **{"photometric": "minisblack", **options})
    return path


@pytest.mark.parametrize(
    ("samples", "options"),
    [
        (SAMPLES, {"compression": "lzw", "predictor": True}),
        (SAMPLES, {"compression": "zstd"}),
        (SAMPLES, {"tile": (16, 16)}),
        (SAMPLES, {"photometric": "palette", "colormap": np.arange(768, dtype=np.uint16).reshape(3, 256)[:, ::-1]}),
        (SAMPLES, {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}}),
        (SAMPLES, {"imagej": True}),
        (SAMPLES, {"metadata": None}),
        (SAMPLES > 100, {}),
        (SAMPLES.astype(np.float16) / 4, {}),
        (SAMPLES / 3, {}),
        (SAMPLES.astype(np.int16) - 300, {"byteorder": ">", "bigtiff": True}),
    ],
    ids=["LZW", "zstd", "tiled", "palette", "one directory", "no axes", "bare", "1-bit", "f16", "f64", "BigTIFF"],
)
def test_each_kind_of_tiff_is_read_and_refused_if_cut_short(samples, options, tmp_path):
    path = save(tmp_path / "a.tif", samples, **options)
    assert_holds(read(path, says="stacking them as slices" if options == {"imagej": True} else None), samples=samples)
    for share in (0.8, 0.5, 0.1):
        assert_refused(scans.cut(path, share), "cut short")


def test_a_tiff_that_ends_anywhere_in_a_pages_directory_is_refused(tmp_path):
    path = save(tmp_path / "a.tif", compression="zstd")
    with tifffile.TiffFile(path) as file:
        whole, start, end = path.read_bytes(), file.pages[5].offset, file.pages[5].dataoffsets[0]
    for length in range(start, end):
        path.write_bytes(whole[:length])
        assert_refused(path, "cut short")


def test_pages_that_were_saved_one_by_one_are_stacked(tmp_path):
    for plane in SAMPLES:
        save(tmp_path / "a.tif", plane, append=True)
    pages = [Image.fromarray(plane) for plane in SAMPLES]
    pages[0].save(tmp_path / "b.tif", save_all=True, append_images=pages[1:], compression="tiff_lzw")
    for name in ("a.tif", "b.tif"):
        assert_holds(read(tmp_path / name))


@pytest.mark.parametrize(
    ("name", "axes", "options", "metadata"),
    [
        ("a.tif", "TZCYX", IMAGEJ, {"spacing": 2, "unit": "um"}),
        ("a.ome.tif", "TZCYX", {}, OME_SIZES),
        ("a.ome.tif", "CTZYX", {}, OME_SIZES),
    ],
)
def test_a_hyperstack_gives_one_time_with_its_channels_and_voxel_size(name, axes, options, metadata, contour, tmp_path):
    stack = np.array([[OTHER, OTHER], [OTHER, OTHER], [OTHER, SAMPLES]]).transpose(["TCZYX".index(a) for a in axes])
    save(tmp_path / name, stack, metadata={"axes": axes, **metadata}, **options)
    scans.assert_is_the_solid(contour(name, "--time", 2, "--component", 1)[0], SCALED)
    printed = contour(name, value=300)[1]
    assert "--time 0 to 2" in printed and "using their magnitude. Choose one with --component 0 to 1" in printed


def test_the_largest_series_is_taken_unless_another_is_chosen(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as file:
        file.write(OTHER[:5], metadata={"axes": "ZYX"})
        file.write(SAMPLES, metadata={"axes": "ZYX", **OME_SIZES})
    assert_holds(read(tmp_path / "a.ome.tif", says="using the largest, 1. Choose with --series"), SCALED)
    assert_holds(read(tmp_path / "a.ome.tif", series=0), samples=OTHER[:5])


def save_slices(folder, extension, samples=SAMPLES, mode=None):
    folder.mkdir(exist_ok=True)
    for number, plane in enumerate(samples, 7):  # 10 sorts before 7 as text
        picture = Image.fromarray(plane)
        (picture.convert(mode) if mode else picture).save(folder / f"Schnitt {number}{extension}")
    return folder


@pytest.mark.parametrize(
    ("extension", "samples", "mode"),
    [
        (".png", SAMPLES, None),
        (".PNG", SAMPLES.astype(np.uint16) * 300, None),
        (".png", SAMPLES, "RGBA"),
        (".png", SAMPLES, "P"),
        (".png", SAMPLES > 100, None),
        (".bmp", SAMPLES, None),
        (".tif", SAMPLES, None),
    ],
)
def test_a_folder_of_slices_is_stacked_by_number(extension, samples, mode, tmp_path):
    (save_slices(tmp_path, extension, samples, mode) / f"._Schnitt 7{extension}").write_text("left by macOS")
    assert_holds(read(tmp_path, spacing=scans.SPACING), SCALED, samples)
    scans.cut(tmp_path / f"Schnitt 9{extension}", 0.6)
    assert_refused(tmp_path, f'9{extension}" is cut short')


def test_a_slice_that_is_missing_or_of_another_size_is_named(tmp_path):
    (save_slices(tmp_path, ".png") / "Schnitt 9.png").unlink()
    read(tmp_path, says='jump after "Schnitt 8.png"')
    Image.fromarray(SAMPLES[0, :5]).save(tmp_path / "Schnitt 9.png")
    assert_refused(tmp_path, '9.png" has 12 x 5 samples')


def test_a_screenshot_does_not_replace_a_slice(command, tmp_path):
    before = (save_slices(tmp_path / "stack", ".png") / "Schnitt 9.png").read_bytes()
    command("view", "stack", "--screenshot", "stack/Schnitt 9.png", fails="part of the input")
    assert (tmp_path / "stack" / "Schnitt 9.png").read_bytes() == before
