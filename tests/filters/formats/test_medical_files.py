"""NIfTI, Analyze, MGH, NRRD and MetaImage: physical values, in the file's world coordinates."""

import zlib

import nibabel
import nrrd
import numpy as np
import pytest
import vtk

from support import data, scans, surfaces
from support.scans import MIRRORED, OBLIQUE, OTHER, SAMPLES, SCALED, UPRIGHT, assert_holds, assert_refused, read

FLIP = np.diag([-1, -1, 1, 1])  # between LPS and RAS


def save_nifti(path, place=OBLIQUE, samples=SAMPLES, kind=nibabel.Nifti1Image):
    kind(samples.T, place).to_filename(path)
    return path


def save_nrrd(path, place=OBLIQUE, space="left-posterior-superior"):
    nrrd.write(
        str(path), SAMPLES.T, {"space": space, "space directions": place[:3, :3].T, "space origin": place[:3, 3]}
    )
    return path


def save_metaimage(path, place=OBLIQUE, lines="", content=None, data_file="LOCAL"):
    """Each row of TransformMatrix is the direction of one axis, as ITK writes it."""
    spacing = np.linalg.norm(place[:3, :3], axis=0)
    rows = {"TransformMatrix": (place[:3, :3] / spacing).T.ravel(), "Offset": place[:3, 3], "ElementSpacing": spacing}
    header = "ObjectType = Image\nNDims = 3\nDimSize = 12 9 7\nElementType = MET_UCHAR\n"
    header += "".join(f"{key} = {' '.join(map(str, numbers))}\n" for key, numbers in rows.items())
    content = SAMPLES.tobytes() if content is None else content
    path.write_bytes(f"{header}{lines}ElementDataFile = {data_file}\n".encode() + content)
    return path


SAVERS = {"a.nii.gz": (save_nifti, "RAS"), "a.nrrd": (save_nrrd, "LPS"), "a.mha": (save_metaimage, "LPS")}


@pytest.mark.parametrize("place", [OBLIQUE, MIRRORED], ids=["oblique", "mirrored"])
@pytest.mark.parametrize("name", SAVERS)
def test_the_surface_lies_in_the_files_space_which_is_named_and_can_be_converted(name, place, contour, tmp_path):
    save, own = SAVERS[name]
    save(tmp_path / name, place)
    for space in (None, "LPS", "ras"):
        surface, printed = contour(name, *(["--space", space] if space else []))
        space = (space or own).upper()
        scans.assert_is_the_solid(surface, place if space == own else FLIP @ place)
        assert f"The coordinates are {space} (" in printed
        assert surface.GetFieldData().GetAbstractArray("SPACE").GetValue(0) == space


@pytest.mark.parametrize("name", ["out.stl", "out.ply", "out.vtk"])
def test_a_surface_files_header_names_the_space(name, command, tmp_path):
    command("contour", save_nifti(tmp_path / "a.nii"), "--value", scans.VALUE, "-o", name)
    assert b"SPACE=RAS" in (tmp_path / name).read_bytes()[:200]


def test_an_indexed_scan_keeps_its_space(command, contour, tmp_path):
    command("index", save_nifti(tmp_path / "a.nii"), "-o", "a.vti")
    scans.assert_is_the_solid(contour("a.vti", "--space", "LPS")[0], FLIP @ OBLIQUE)


def test_pieces_of_a_scan_lie_where_the_whole_does(contour, tmp_path):
    surface, printed = contour(save_nifti(tmp_path / "a.nii", MIRRORED), "--pieces", 3, "--space", "LPS")
    scans.assert_is_the_solid(surface, FLIP @ MIRRORED)
    assert "are LPS" in printed


@pytest.mark.parametrize("place", [OBLIQUE, MIRRORED], ids=["oblique", "mirrored"])
def test_without_its_orientation_a_nifti_file_lies_where_vtk_puts_it(place, contour, tmp_path):
    image, reader = nibabel.Nifti1Image(SAMPLES.T, place), vtk.vtkNIFTIImageReader()
    image.set_qform(place, 1)
    image.to_filename(tmp_path / "a.nii")
    reader.SetFileName(str(tmp_path / "a.nii"))
    surface, printed = contour("a.nii", "--ignore-orientation")
    surfaces.assert_same_surface(surface, surfaces.flying_edges(data.output_of(reader), scans.VALUE))
    assert "coordinates" not in printed


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.nii", nibabel.Nifti1Image),
        ("a.nii.bz2", nibabel.Nifti2Image),
        ("a.hdr", nibabel.Nifti1Pair),
        ("a.img", nibabel.Nifti1Pair),
        ("a.img.gz", nibabel.Nifti2Pair),
        ("a.img", nibabel.Spm2AnalyzeImage),
        ("a.mgh", nibabel.MGHImage),
        ("a.mgz", nibabel.MGHImage),
    ],
)
def test_each_of_nibabels_formats_is_read_and_refused_if_cut_short(name, kind, tmp_path):
    path = save_nifti(tmp_path / name, kind=kind)
    assert_holds(read(path), OBLIQUE)
    scans.cut(path, 0.7)
    assert_refused(path, "cut short")


def test_plain_analyze_says_what_it_assumes(tmp_path):
    path = save_nifti(tmp_path / "a.hdr", SCALED, kind=nibabel.AnalyzeImage)
    assert_holds(read(path, says="left and right"), nibabel.load(path).affine)
    (tmp_path / "a.img").unlink()
    assert_refused(path, r'a\.img", which is missing')


@pytest.mark.parametrize(("sform", "qform", "place"), [(2, 1, OBLIQUE), (0, 1, MIRRORED), (0, 0, SCALED)])
def test_the_sform_comes_before_the_qform_and_that_before_the_voxel_size(sform, qform, place, tmp_path):
    image = nibabel.Nifti1Image(SAMPLES.T, None)
    image.header.set_sform(OBLIQUE, sform)
    image.header.set_qform(MIRRORED, qform)
    image.to_filename(tmp_path / "a.nii")
    assert_holds(read(tmp_path / "a.nii"), place)


@pytest.mark.parametrize(("slope", "intercept"), [(1, -1024), (-0.25, 3.5), (300, 0)])
@pytest.mark.parametrize("order", "<>")
def test_nifti_values_are_scaled(slope, intercept, order, tmp_path):
    image = nibabel.Nifti1Image(SAMPLES.T, OBLIQUE, nibabel.Nifti1Header(endianness=order), dtype=np.uint16)
    image.header.set_slope_inter(slope, intercept)
    image.to_filename(tmp_path / "a.nii")
    assert_holds(read(tmp_path / "a.nii"), OBLIQUE, SAMPLES * float(slope) + intercept)


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz"])
def test_time_chooses_a_volume(name, tmp_path):
    path = save_nifti(tmp_path / name, samples=np.stack([OTHER, SAMPLES, OTHER]))
    assert_holds(read(path, time=1), OBLIQUE)
    assert_holds(read(path, says="3 volumes: using the first. Choose with --time 0 to 2"), OBLIQUE, OTHER)
    for time in (3, -1, 0.5):
        assert_refused(path, "from 0 to 2", time=time)


def test_a_time_that_cannot_apply_is_not_passed_over_in_silence(tmp_path):
    read(save_nifti(tmp_path / "a.nii"), says="no times", time=2)


def test_complex_samples_are_refused(tmp_path):
    assert_refused(save_nifti(tmp_path / "a.nii", samples=SAMPLES.astype(np.complex64)), "complex samples")


def test_a_header_that_promises_too_much_is_refused_before_anything_is_allocated(tmp_path):
    header = nibabel.Nifti1Header()
    header.set_data_shape((30_000,) * 3)
    (tmp_path / "a.nii").write_bytes(header.binaryblock + bytes(100))
    assert_refused(tmp_path / "a.nii", "cut short")


def test_nrrd_in_a_third_space_is_converted(tmp_path):
    path = save_nrrd(tmp_path / "a.nhdr", space="left-anterior-superior")
    assert_holds(read(path, space="RAS"), np.diag([-1, 1, 1, 1]) @ OBLIQUE)


def test_a_file_without_a_space_cannot_be_converted(tmp_path):
    assert_refused(save_nrrd(tmp_path / "a.nrrd", space="3D-right-handed"), "Leave out --space", space="RAS")


@pytest.mark.parametrize("names", ["s%02d.raw 1 7 1", "LIST\n" + "\n".join(f"s{n:02}.raw" for n in range(1, 8))])
def test_slices_in_files_of_their_own_are_stacked(names, tmp_path):
    for number, plane in enumerate(SAMPLES, 1):
        plane.tofile(tmp_path / f"s{number:02}.raw")
    header = f"NRRD0005\ntype: uchar\ndimension: 3\nsizes: 12 9 7\nencoding: raw\ndata file: {names}\n"
    (tmp_path / "a.nhdr").write_text(header)
    save_metaimage(tmp_path / "a.mhd", scans.INDICES, content=b"", data_file=names)
    for name in ("a.nhdr", "a.mhd"):
        assert_holds(read(tmp_path / name))
    (tmp_path / "s05.raw").unlink()
    for name in ("a.nhdr", "a.mhd"):
        assert_refused(tmp_path / name, r's05\.raw", which is missing')


@pytest.mark.parametrize(
    ("lines", "content", "samples"),
    [
        ("CompressedData = True\nCompressedDataSize = 40\n", zlib.compress(SAMPLES.tobytes()), SAMPLES),
        ("BinaryData = False\n", " ".join(map(str, SAMPLES.ravel())).encode(), SAMPLES),
        ("ElementType = MET_SHORT\nBinaryDataByteOrderMSB = True\n", SAMPLES.astype(">i2").tobytes(), SAMPLES),
        ("HeaderSize = -1\n", b"junk" + SAMPLES.tobytes(), SAMPLES),
        ("ElementToIntensityFunctionOffset = -1000\n", SAMPLES.tobytes(), SAMPLES - 1000.0),
    ],
    ids=["wrong packed size", "text", "big-endian", "from the end", "offset"],
)
def test_metaimage_in_each_encoding(lines, content, samples, tmp_path):
    assert_holds(read(save_metaimage(tmp_path / "a.mha", UPRIGHT, lines, content)), UPRIGHT, samples)
    assert_refused(save_metaimage(tmp_path / "b.mha", UPRIGHT, lines, content[:-40]), "cut short")
