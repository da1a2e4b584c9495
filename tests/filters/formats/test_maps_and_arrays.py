"""MRC and CCP4 maps, Gaussian cubes, and the arrays in HDF5 and .npz files."""

import gzip
import itertools

import h5py
import mrcfile
import numpy as np
import pytest

from support import scans
from support.scans import OBLIQUE, OTHER, SAMPLES, SCALED, SPACING, UPRIGHT, assert_holds, assert_refused, read


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_a_map_is_placed_by_its_axis_order_and_its_start(order, tmp_path):
    """`order` gives the axes of columns, rows and sections."""
    start = np.array([-4, 6, 10])
    with mrcfile.new(tmp_path / "a.ccp4", np.ascontiguousarray(SAMPLES.T.transpose(order).T, np.float32)) as file:
        header = file.header
        header.mapc, header.mapr, header.maps = np.add(order, 1)
        header.nxstart, header.nystart, header.nzstart = start[list(order)]
        header.mx, header.my, header.mz, header.cella = 40, 50, 60, (20, 40, 120)
    assert_holds(read(tmp_path / "a.ccp4"), scans.affine(SPACING, start * SPACING))


@pytest.mark.parametrize(("name", "packing"), [("a.mrc", None), ("a.map.gz", "gzip"), ("unnamed", "bzip2")])
def test_a_map_is_placed_by_its_origin_and_refused_if_cut_short(name, packing, tmp_path):
    with mrcfile.new(tmp_path / name, SAMPLES.astype(np.float16), compression=packing) as file:
        file.voxel_size, file.header.origin = SPACING, scans.ORIGIN
    assert_holds(read(tmp_path / name), UPRIGHT)
    assert_refused(scans.cut(tmp_path / name, 0.9), "cut short")


def test_a_slanted_cell_slants_the_map(contour, tmp_path):
    with mrcfile.new(tmp_path / "a.map", SAMPLES.astype(np.float32)) as file:
        file.voxel_size, file.header.cellb = SPACING, (90, 90, 120)
    hexagonal = np.array([[1, -0.5, 0], [0, 0.75**0.5, 0], [0, 0, 1]])
    scans.assert_is_the_solid(contour("a.map")[0], scans.affine(SPACING, directions=hexagonal))


def cube_text(values, orbitals=""):
    rows = [(-1 if orbitals else 1, OBLIQUE[:3, 3]), *zip(SAMPLES.shape[::-1], OBLIQUE[:3, :3].T)]
    lines = ["A density", "", *(f"{count:5}" + "".join(f"{x:12.6f}" for x in step) for count, step in rows)]
    lines += ["    8    8.000000    0.000000    0.000000    0.000000", *([orbitals] if orbitals else [])]
    return "\n".join(lines + ["".join(f"{value:13.5E}" for value in row.ravel()) for row in values.reshape(108, -1)])


def test_a_cube_is_placed_by_its_axes_and_refused_if_cut_short(tmp_path):
    text = cube_text(SAMPLES.T - 50.0) + "\n"
    (tmp_path / "a.cube").write_bytes(text.replace("\n", "\r\n").encode())
    (tmp_path / "a.cube.gz").write_bytes(gzip.compress(text.replace("E", "D").encode()))
    for name in ("a.cube", "a.cube.gz"):
        assert_holds(read(tmp_path / name), OBLIQUE, SAMPLES - 50.0)
        assert_refused(scans.cut(tmp_path / name, 0.9), "cut short")


def test_the_orbitals_of_a_cube_are_components(tmp_path):
    (tmp_path / "a.cub").write_text(cube_text(np.stack([OTHER.T, SAMPLES.T], axis=3), "    2   21   22"))
    assert_holds(read(tmp_path / "a.cub", says="orbitals 21, 22"), OBLIQUE, component=1)


def save_hdf5(path, **datasets):
    with h5py.File(path, "w") as file:
        for name, values in datasets.items():
            file.create_dataset(f"scan/{name}", data=values, compression="gzip")
    return path


def test_the_largest_array_is_taken_unless_another_is_named(tmp_path):
    np.savez_compressed(tmp_path / "a.npz", small=OTHER[:4].T, large=SAMPLES.T, angles=np.arange(9000))
    save_hdf5(tmp_path / "a.h5", small=OTHER[:4], large=SAMPLES, angles=np.arange(9000))
    for path, group in ((tmp_path / "a.npz", ""), (tmp_path / "a.h5", "scan/")):
        assert_holds(read(path, says=f'"{group}large". Choose another with --array: "{group}small".'))
        assert_holds(read(path, array=f"{group}small"), samples=OTHER[:4])
        assert_refused(path, "is no volume", array=f"{group}angles")
        assert_refused(path, f'no array named "x".*{group}large', array="x")
        assert_refused(scans.cut(path, 0.9), "cut short")


def test_hdf5_is_read_in_pieces_with_its_voxel_size(contour, tmp_path):
    with h5py.File(save_hdf5(tmp_path / "a.hdf", raw=SAMPLES), "a") as file:
        file["scan/raw"].attrs["element_size_um"] = SPACING[::-1]
    scans.assert_is_the_solid(contour("a.hdf", "--array", "/scan/raw", "--pieces", 3)[0], SCALED)


def test_netcdf_4_gives_coordinates_times_and_physical_values(tmp_path):
    with h5py.File(tmp_path / "a.nc", "w") as file:
        stored = file.create_dataset("t", data=np.stack([OTHER, SAMPLES]))
        stored.attrs.update(scale_factor=0.5, add_offset=273, _FillValue=0)
        ticks = (origin + step * np.arange(n) for origin, step, n in zip(scans.ORIGIN, SPACING, SAMPLES.shape[::-1]))
        for axis, name, values in zip((3, 2, 1, 0), ("lon", "lat", "level", "time"), (*ticks, [0, 6])):
            file.create_dataset(name, data=values).make_scale(name)
            stored.dims[axis].attach_scale(file[name])
    assert_holds(read(tmp_path / "a.nc", time=1), UPRIGHT, np.where(SAMPLES, SAMPLES * 0.5 + 273, np.nan))
    with h5py.File(tmp_path / "a.nc", "a") as file:
        file["level"][3] += 1
    assert_refused(tmp_path / "a.nc", "are uneven", time=1)


def test_an_image_that_itk_keeps_in_hdf5_is_placed(tmp_path):
    save_hdf5(tmp_path / "a.h5", VoxelData=SAMPLES, Directions=scans.TURN.T, Spacing=SPACING, Origin=scans.ORIGIN)
    assert_holds(read(tmp_path / "a.h5", array="scan/VoxelData"), OBLIQUE)
