"""Files as users have them: each gives the surface of the clean data, or a line that names the cause."""

import bz2
import gzip

import numpy as np
import pytest
import vtk

from support import data, surfaces

SAMPLES = (data.ball(13)[:11, :12] * 10 + 110).astype(np.uint8)
VALUE = 60.5
WRITERS = {
    "a.vti": "XMLImageData",
    "a.vtk": "StructuredPoints",
    "a.mha": "MetaImage",
    "a.mhd": "MetaImage",
    "a.nii": "NIFTIImage",
    "a.nii.gz": "NIFTIImage",
    "a.tif": "TIFF",
    "a.npy": None,
    "a.nrrd": None,
}


def save(path, dataset=None, writer=None):
    if path.suffix == ".npy":
        np.save(path, SAMPLES.T)
    elif path.suffix == ".nrrd":
        header = b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 13 12 11\nencoding: raw\n\n"
        path.write_bytes(header + SAMPLES.tobytes())
    else:
        writer = getattr(vtk, f"vtk{writer or WRITERS[path.name]}Writer")()
        writer.SetInputData(dataset or data.image(SAMPLES))
        writer.SetFileName(str(path))
        writer.Write()
    return path


@pytest.fixture
def check(command, tmp_path):
    def check(*words, exactly=True):
        command("contour", *words, "--value", VALUE, "-o", "out.vtp")
        ours, theirs = data.read(tmp_path / "out.vtp"), surfaces.flying_edges(data.image(SAMPLES), VALUE)
        assert ours.GetNumberOfCells() == theirs.GetNumberOfCells() > 0
        if exactly:
            surfaces.assert_same_points(ours, theirs)

    return check


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_read(name, check, tmp_path):
    check(save(tmp_path / name), exactly=name != "a.tif")  # TIFF turns the rows over


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "a.mhd"])
@pytest.mark.parametrize("share", [0, 0.1, 0.6, 0.9])
def test_a_truncated_file_is_refused(name, share, command, tmp_path):
    path = save(tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    command("contour", name, "--value", VALUE, "-o", "out.vtp", fails=name)
    assert not (tmp_path / "out.vtp").exists()


@pytest.mark.parametrize("name", ["SCAN.VTI", "schädel 頭 1.vti", "wrong.vtk", "none"])
def test_the_name_does_not_matter(name, check, tmp_path):
    named = data.image(SAMPLES)
    named.GetPointData().GetScalars().SetName("Dichte ä 密度")
    check(save(tmp_path / "a.vti", named).rename(tmp_path / name), "--array", "Dichte ä 密度")


@pytest.mark.parametrize("dtype", ["uint8", "<u2", ">u2", ">f4"])
def test_raw_and_npy_in_either_byte_and_memory_order(dtype, check, tmp_path):
    SAMPLES.astype(dtype).tofile(tmp_path / "a.raw")
    check("a.raw", "--shape", 13, 12, 11, "--dtype", dtype)
    np.save(tmp_path / "a.npy", np.ascontiguousarray(SAMPLES.T).astype(dtype))
    check("a.npy")


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(
    ("encoding", "content"),
    [
        ("ascii", " ".join(map(str, SAMPLES.ravel())).encode()),
        ("gzip\nendian: big", gzip.compress(SAMPLES.astype(">u2").tobytes())),
        ("bzip2\nendian: little", bz2.compress(SAMPLES.astype("<u2").tobytes())),
        ("raw\nendian: big\nbyte skip: 3", b"abc" + SAMPLES.astype(">u2").tobytes()),
        ("raw\nendian: little", SAMPLES.astype("<u2").tobytes() + b"\r\n"),
    ],
    ids=["text", "big-endian gzip", "bzip2", "skip", "line end after"],
)
def test_nrrd_in_each_encoding(encoding, content, detached, check, tmp_path):
    header = f"NRRD0004\ntype: ushort\ndimension: 3\nsizes: 13 12 11\nencoding: {encoding}\n".encode()
    (tmp_path / "a.dat").write_bytes(content)
    (tmp_path / "a.nrrd").write_bytes(header + (b"data file: a.dat\n" if detached else b"\n" + content))
    check("a.nrrd")


@pytest.mark.parametrize(
    ("axes", "width"),
    [
        ("dimension: 3\nsizes: 13 12 11\nspacings: 2 3 4", 1),
        ("dimension: 3\nsizes: 13 12 11\nspacings: 2 -3 4", 1),
        (
            "dimension: 3\nsizes: 13 12 11\nspace: RAS\nspace origin: (1,2,3)\n"
            "space directions: (2,0,0) (0,-3,0) (0,0,4)",
            1,
        ),
        ("dimension: 4\nsizes: 3 13 12 11\nspace: RAS\nspace directions: none (2,0,0) (0,3,0) (0,0,4)", 3),
    ],
)
def test_nrrd_without_its_orientation_is_placed_and_named_as_vtk_does(axes, width, command, tmp_path):
    header = f"NRRD0004\ntype: uchar\n{axes}\nencoding: raw\n\n".encode()
    (tmp_path / "a.nrrd").write_bytes(header + SAMPLES.repeat(width).tobytes())
    command("index", "a.nrrd", "--ignore-orientation", "-o", "out.vti")
    reader = vtk.vtkNrrdReader()
    reader.SetFileName(str(tmp_path / "a.nrrd"))
    ours, theirs = data.read(tmp_path / "out.vti"), data.output_of(reader)
    assert ours.GetBounds() == theirs.GetBounds()
    assert np.array_equal(data.point_array(ours, "ImageFile"), data.point_array(theirs, "ImageFile"))


@pytest.mark.parametrize(
    "fields",
    [
        "encoding: RAW\nmin:=n/a\nmin:=again",
        "encoding: raw\nspacings: 1 1 nan",
        "encoding: raw\nspacings: nan 1 1\nkinds: Domain Domain Domain",
        "encoding: raw\nspace dimension: 2\nspace directions: (1,0) (0,1) none\nkinds: domain domain list",
    ],
)
def test_nrrd_headers_as_people_write_them(fields, check, tmp_path):
    SAMPLES.astype("<i2").tofile(tmp_path / "Schädel.raw")
    header = f"NRRD0004\ntype: short\ndimension: 3\nsizes: 13 12 11\n{fields}\ndata file: Schädel.raw\n"
    (tmp_path / "a.nhdr").write_bytes(header.encode())
    check("a.nhdr")


def test_one_of_a_series_of_nrrd_volumes_is_chosen_by_time(check, tmp_path):
    header = (
        b"NRRD0004\ntype: uchar\ndimension: 4\nsizes: 13 12 11 2\nkinds: domain domain domain time\nencoding: raw\n\n"
    )
    (tmp_path / "a.nrrd").write_bytes(header + bytes(SAMPLES.size) + SAMPLES.tobytes())
    check("a.nrrd", "--time", 1)


def test_a_narrow_nrrd_is_a_volume(command, tmp_path):
    narrow = np.ascontiguousarray(SAMPLES[:, :, 4:8])
    (tmp_path / "a.nrrd").write_bytes(
        b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 4 12 11\nencoding: raw\n\n" + narrow.tobytes()
    )
    command("contour", "a.nrrd", "--value", VALUE, "-o", "out.vtp")
    surfaces.assert_same_surface(data.read(tmp_path / "out.vtp"), surfaces.flying_edges(data.image(narrow), VALUE))


@pytest.mark.parametrize("name", ["a.vtk", "a.mha", "a.nrrd"])
def test_a_header_that_an_editor_has_changed_is_read_or_its_fault_is_named(name, check, command, tmp_path):
    content, words = save(tmp_path / name).read_bytes(), ("contour", name, "--value", VALUE, "-o", "out.vtp")
    for changed, cause in (
        (content.decode("latin-1").encode("utf-16"), "UTF-16"),
        (content.replace(b"\n", b"\r"), "CR alone"),
    ):
        (tmp_path / name).write_bytes(changed)
        command(*words, fails=cause)
    (tmp_path / name).write_bytes(b"\xef\xbb\xbf" + content)
    check(name) if name == "a.mha" else command(*words, fails="byte-order mark")


def test_a_folder_of_slices_is_read_in_numeric_order(check, tmp_path):
    (tmp_path / "stack").mkdir()
    for number, plane in enumerate(SAMPLES):
        save(tmp_path / "stack" / f"s{number}.tif", data.image(plane[None]), "TIFF")
    check("stack", exactly=False)


def test_vtkhdf_is_read(check, tmp_path):
    mesh = data.with_scalars(data.hexahedra(SAMPLES.shape), SAMPLES.astype(float))
    check(save(tmp_path / "a.vtkhdf", mesh, "HDF"), "--array", "f")


def test_exodus_is_read_at_a_time_and_refused_if_cut_short(command, data_folder, tmp_path):
    words = ("--array", "convected", "--value", 0.37, "--time", 1e9, "-o", "out.vtp")
    command("contour", data_folder / "mug.e", *words)
    theirs = [surfaces.vtk_contour(block, 0.37, "convected") for block in data.leaves(data.read(data_folder / "mug.e"))]
    assert data.read(tmp_path / "out.vtp").GetNumberOfCells() == sum(part.GetNumberOfCells() for part in theirs) > 0
    (tmp_path / "short.e").write_bytes((data_folder / "mug.e").read_bytes()[:-5000])
    command("contour", "short.e", *words, fails="cut short")


@pytest.mark.parametrize("name", ["a.vti", "a.npy"])
@pytest.mark.parametrize("pieces", [2, 5, 100])
def test_pieces_give_the_whole_surface(name, pieces, check, tmp_path):
    check(save(tmp_path / name), "--pieces", pieces)


def test_pieces_of_a_cell_array_have_the_normals_of_the_whole(command, tmp_path):
    volume = vtk.vtkImageData()
    volume.SetDimensions(14, 13, 12)
    data.add_array(volume.GetCellData(), "c", SAMPLES.ravel().astype(float))
    save(tmp_path / "a.vti", volume)
    for pieces in (1, 4):
        command("contour", "a.vti", "--value", 60.3, "--pieces", pieces, "-o", f"{pieces}.vtp")
    whole, joined = (data.read(tmp_path / f"{pieces}.vtp") for pieces in (1, 4))
    twin = surfaces.nearest(data.coordinates(joined), data.coordinates(whole), 1e-5)
    assert data.point_array(joined, "Normals") == pytest.approx(data.point_array(whole, "Normals")[twin], abs=1e-5)


@pytest.mark.parametrize(
    "words",
    [
        ["--value", 2],
        ["--value", 2, "--capping"],
        ["--value", 1.5, "--value", 2.5, "--value", 2.5, "--capping", "--flip-normals"],
        ["--value", 2, "--value", 3, "--capping", "--remove-degenerate-triangles"],
        ["--value", 2, "--capping", "--remove-degenerate-triangles", "--generate-strips"],
        ["--value", 2, "--generate-strips"],
        ["--value", 9, "--remove-degenerate-triangles"],
    ],
)
@pytest.mark.parametrize("shape", [(16, 11, 12), (16, 1, 12), (16, 11, 1), (16, 1, 1)])
def test_pieces_merge_only_the_points_that_they_share(shape, words, command, tmp_path):
    """Other points coincide too: where samples equal the value, and where the caps of two values overlap."""
    samples = np.random.default_rng(0).integers(0, 5, shape).astype(np.uint8)
    samples[:6] = 0
    volume = data.image(samples, start=(2, 0, -7))
    data.add_array(volume.GetPointData(), "height", data.coordinates(volume)[:, 2])
    data.add_array(volume.GetCellData(), "cell", np.arange(volume.GetNumberOfCells()))
    data.add_array(volume.GetFieldData(), "note", np.array([7]))
    save(tmp_path / "a.vti", volume)
    for pieces in (1, 4):
        command(
            *("contour", "a.vti", "--array", "f", *words, "--pieces", pieces, "-o", f"{pieces}.vtp"),
            warns="empty" if 9 in words else None,
        )
    whole, joined = (data.output_of(vtk.vtkTriangleFilter(), data.read(tmp_path / f"{n}.vtp")) for n in (1, 4))
    assert joined.GetNumberOfPoints() == whole.GetNumberOfPoints()
    assert joined.GetNumberOfCells() == whole.GetNumberOfCells()
    if 9 in words:
        return
    assert joined.GetFieldData().GetArray("note").GetValue(0) == 7
    assert data.point_array(joined, "height") == pytest.approx(data.coordinates(joined)[:, 2], abs=1e-4)
    assert sorted(data.point_array(joined)) == sorted(data.point_array(whole))
    assert len(surfaces.open_edges(surfaces.triangles(joined))) == len(surfaces.open_edges(surfaces.triangles(whole)))
    assert surfaces.area(joined) == pytest.approx(surfaces.area(whole))
    if "--generate-strips" in words:
        assert bool(data.read(tmp_path / "4.vtp").GetNumberOfStrips()) == (1 not in shape)
    elif "--remove-degenerate-triangles" not in words:
        assert sorted(data.cell_array(joined, "cell")) == sorted(data.cell_array(whole, "cell"))
    else:
        cells = np.stack(np.unravel_index(data.cell_array(joined, "cell"), np.maximum(np.array(shape) - 1, 1)))
        centres = data.coordinates(data.output_of(vtk.vtkCellCenters(), joined))
        assert np.abs(centres[:, 2] - (cells[0] - 6.5)).max() <= 1


def test_a_pvti_is_streamed(check, tmp_path):
    source, writer = vtk.vtkXMLImageDataReader(), vtk.vtkXMLPImageDataWriter()
    source.SetFileName(str(save(tmp_path / "a.vti")))
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetNumberOfPieces(3)
    writer.SetEndPiece(2)
    writer.SetFileName(str(tmp_path / "b.pvti"))
    writer.Write()
    check("b.pvti", "--pieces", 2)


@pytest.mark.parametrize(
    ("name", "reader"),
    [("o.VTP", "XMLPolyData"), ("o.vtk", "PolyData"), ("o.stl", "STL"), ("o.ply", "PLY"), ("o.obj", "OBJ")],
)
def test_each_format_is_written(name, reader, command, tmp_path):
    command("contour", save(tmp_path / "a.vti"), "--value", VALUE, "-o", name)
    reader = getattr(vtk, f"vtk{reader}Reader")()
    reader.SetFileName(str(tmp_path / name))
    expected = surfaces.area(surfaces.flying_edges(data.image(SAMPLES), VALUE))
    assert surfaces.area(data.output_of(reader)) == pytest.approx(expected, rel=1e-4)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.vti", name]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.vti", "-o", "old.vtp"], "No such file"),
        (["a.vtk", "-o", "a.vtk"], "input"),
        (["a.vtk", "-o", "out.doc"], ".vtp"),
        (["a.vtk", "-o", "nowhere/out.vtp"], "nowhere"),
        (["a.vtk", "-o", "old.vtp", "--array", "g"], 'no array named "g"'),
        (["a.vtk", "-o", "old.vtp", "--value", "nan"], "NaN"),
        (["a.vtk", "-o", "old.vtp", "--shape", "2x2x2", "--dtype", "u1"], "Check --shape"),
        (["a.vtk", "-o", "old.vtp", "--pieces", 2], "cannot be read in pieces"),
    ],
)
def test_a_mistake_is_one_line_and_changes_no_file(words, cause, command, tmp_path):
    save(tmp_path / "a.vtk")
    (tmp_path / "old.vtp").write_text("precious")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    command("contour", *words, "--value", VALUE, fails=cause)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
