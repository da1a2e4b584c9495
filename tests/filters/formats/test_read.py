"""`isoseed.read` and `isoseed info`, and what both do without the optional libraries."""

import gzip

import h5py
import nibabel
import numpy as np
import pytest
import tifffile
from PIL import Image

import isoseed
from support import data, scans, simulations
from support.scans import OTHER, SAMPLES, UPRIGHT, assert_refused, read


def test_what_is_read_can_be_contoured(tmp_path):
    mesh = simulations.mesh(OTHER.ravel().astype(float))
    data.add_array(mesh.GetPointData(), "shape", simulations.VALUES)
    simulations.write("XMLUnstructuredGrid", mesh, tmp_path / "a.vtu")
    scans.assert_is_the_solid(isoseed.contour(read(str(tmp_path / "a.vtu"), array="shape"), scans.VALUE), scans.OBLIQUE)
    SAMPLES.tofile(tmp_path / "a.raw")
    scans.assert_holds(read(tmp_path / "a.raw", shape=(12, 9, 7), dtype=np.uint8, spacing=scans.SPACING), scans.SCALED)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"time": "late"}, "Give a number"),
        ({"time": float("nan")}, "Give a number"),
        ({"spacing": (1, 2)}, "three sizes"),
        ({"spacing": (1, 0, 2)}, "three sizes"),
        ({"space": "up"}, "Choose from: LPS, RAS"),
        ({"space": "LPS"}, "Leave out --space"),
        ({"space": "LPS", "ignore_orientation": True}, "only one"),
        ({"series": 1}, "no series"),
        ({"array": "g"}, 'no array named "g"'),
        ({"shape": (12, 9, 7)}, "both --shape and --dtype"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(options, cause, tmp_path):
    np.save(tmp_path / "a.npy", SAMPLES.T)
    assert_refused(tmp_path / "a.npy", cause, **options)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.doc", b"a letter" * 99, "is not known"),
        ("a.tif", b"a letter" * 99, "the format TIFF"),
        ("a.nii", b"a letter" * 99, "neither a NIfTI nor an Analyze"),
        ("a.img", b"a letter" * 99, "lacks its header"),
        ("a.mrc", b"a letter" * 200, "as an MRC"),
        ("a.dcm", b"a letter" * 99, "as a DICOM"),
        ("a.vtk.gz", gzip.compress(b"# vtk DataFile Version 3.0\n"), "Unpack it"),
        ("a.nc", b"CDF\x01" + bytes(28), "no Exodus mesh"),
        ("a.mnc", b"\x89HDF\r\n", "MINC"),
        ("a.foam", b"", "no OpenFOAM case"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_of_another_kind_is_not_called_damaged(name, content, cause, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert_refused(tmp_path / name, cause)


def test_info_describes_a_scan(command, tmp_path):
    image = nibabel.Nifti1Image(np.stack([OTHER, SAMPLES]).T, UPRIGHT)
    image.header.set_xyzt_units("mm")
    image.to_filename(tmp_path / "a.nii")
    assert [
        " ".join(line.split()) for line in command("info", "a.nii", "--time", 1, "--space", "LPS").splitlines()
    ] == [
        "Format: NIfTI or Analyze",
        "Size: 12 x 9 x 7 points",
        "Spacing: 0.5 0.8 2",
        "Origin: 30 -12 45",
        "Directions: -1 0 0, 0 -1 0, 0 0 1",
        "Bounds: x 24.5 to 30, y -18.4 to -12, z 45 to 57",
        "Space: LPS (x left, y posterior, z superior)",
        "Unit: mm",
        f'Point array: "NIFTI", uint8, 0 to {SAMPLES.max()}',
        "Times: 0, 1",
    ]


def test_info_describes_the_blocks_of_a_mesh_together(command, tmp_path):
    printed = command("info", simulations.save_pvd(tmp_path, parts=2), "--time", 2)
    for words in ("528 cells, in 2 blocks", f'"T", float64, {255 - SAMPLES.max()} to 255', "0, 0.5, 2"):
        assert words in printed


def test_without_the_extra_the_older_formats_are_read_and_the_others_name_it(in_new_process, tmp_path):
    simulations.write("TIFF", data.image(SAMPLES), tmp_path / "packbits.tif")
    pages = [Image.fromarray(plane) for plane in SAMPLES]
    for compression in ("tiff_adobe_deflate", "jpeg"):
        pages[0].save(tmp_path / f"{compression}.tif", save_all=True, append_images=pages[1:], compression=compression)
    tifffile.imwrite(tmp_path / "lerc.tif", SAMPLES / 2, compression="lerc", photometric="minisblack")
    nibabel.Nifti1Image(SAMPLES.T, UPRIGHT).to_filename(tmp_path / "a.nii.gz")
    simulations.write("HDF", simulations.mesh(simulations.VALUES), tmp_path / "a.hdf")
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["volume"] = SAMPLES
    script = """
        import pathlib, sys
        sys.modules.update(dict.fromkeys(["h5py", "imagecodecs", "scipy", "PIL"]))
        for path in sorted(pathlib.Path().iterdir()):
            try:
                print(path, isoseed.read(path).GetNumberOfPoints())
            except isoseed.IsoSeedError as error:
                print(error)
    """
    advice = 'which is not installed. Run: pip install "isoseed[files]"'
    assert in_new_process(script).splitlines() == [
        f'reading "a.h5" needs h5py, {advice}',
        *(f"{name} {SAMPLES.size}" for name in ("a.hdf", "a.nii.gz", "jpeg.tif")),
        f'reading "lerc.tif" needs imagecodecs, {advice}',
        *(f"{name}.tif {SAMPLES.size}" for name in ("packbits", "tiff_adobe_deflate")),
    ]
