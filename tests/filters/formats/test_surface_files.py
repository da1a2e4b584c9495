"""What each format of surface keeps, and what the command says of the rest."""

import re

import numpy as np
import pytest
import vtk

from support import data, surfaces

FAR = np.array([5e5, 5e6, 0])
READERS = {"stl": "STL", "ply": "PLY", "obj": "OBJ", "vtp": "XMLPolyData", "vtk": "PolyData"}


def save(dataset, path):
    writer = vtk.vtkXMLDataSetWriter()
    writer.SetInputData(dataset)
    writer.SetFileName(str(path))
    writer.Write()
    return path


def read(path):
    reader = getattr(vtk, f"vtk{READERS[path.suffix[1:]]}Reader")()
    reader.SetFileName(str(path))
    return data.output_of(reader)


def ball(origin):
    volume = data.image(data.ball(13))
    volume.SetOrigin(origin)
    volume.SetSpacing(0.1, 0.1, 0.1)
    return volume


def cube_with_a_face_and_an_edge():
    solid, mesh = data.hexahedra((3, 3, 3)), vtk.vtkUnstructuredGrid()
    mesh.SetPoints(solid.GetPoints())
    for cell in range(solid.GetNumberOfCells()):
        mesh.InsertNextCell(solid.GetCellType(cell), solid.GetCell(cell).GetPointIds())
    mesh.InsertNextCell(vtk.VTK_TRIANGLE, 3, [0, 1, 3])
    mesh.InsertNextCell(vtk.VTK_LINE, 2, [0, 1])
    return data.with_scalars(mesh, data.coordinates(mesh)[:, 0])


@pytest.mark.parametrize("strips", [[], ["--generate-strips"]])
@pytest.mark.parametrize("name", ["o.stl", "o.ply"])
def test_the_triangles_are_written_and_the_rest_is_named(name, strips, command, tmp_path):
    path = save(cube_with_a_face_and_an_edge(), tmp_path / "a.vtu")
    command("contour", path, "--value", 0.5, "--capping", *strips, "-o", name, warns="1 line and 1 vertex")
    assert surfaces.volume(read(tmp_path / name)) == pytest.approx(1.5 * 2 * 2)


def test_obj_keeps_the_lines(command, tmp_path):
    path = save(cube_with_a_face_and_an_edge(), tmp_path / "a.vtu")
    command("contour", path, "--value", 0.5, "-o", "o.obj", warns="contour's 1 vertex")
    assert read(tmp_path / "o.obj").GetNumberOfLines() == 1


def test_a_contour_without_triangles_is_no_stl_file(command, tmp_path):
    path = save(data.image(data.ball(13)[6:7]), tmp_path / "a.vti")
    command("contour", path, "--value", -4.2, "-o", "o.stl", fails="Use .vtp")
    assert not (tmp_path / "o.stl").exists()


@pytest.mark.parametrize("name", ["o.vtp", "o.vtk", "o.obj", "o.ply"])
@pytest.mark.parametrize("pieces", [1, 3])
def test_map_coordinates_keep_their_precision(name, pieces, command, tmp_path):
    command("contour", save(ball(FAR), tmp_path / "a.vti"), "--value", -4.2, "--pieces", pieces, "-o", name)
    expected = data.coordinates(surfaces.flying_edges(ball((0, 0, 0)), -4.2))
    content = (tmp_path / name).read_bytes()
    if name == "o.ply":  # VTK's readers of these two formats may round
        assert b"property double x" in content and read(tmp_path / name).GetNumberOfPolys() == 2 * len(expected) - 4
        points = np.frombuffer(content.partition(b"end_header\n")[2], "3<f8, 3<f4", len(expected))["f0"]
    elif name == "o.obj":
        points = np.array([line.split()[1:] for line in content.splitlines() if line.startswith(b"v ")], float)
    else:
        points = data.coordinates(read(tmp_path / name))
    assert len(set(surfaces.nearest(points - FAR, expected, 1e-6))) == len(expected)


@pytest.mark.parametrize("name", ["o.stl", "o.ply"])
def test_a_far_surface_names_its_space(name, command, tmp_path):
    volume, space = ball(FAR), vtk.vtkStringArray()
    space.SetName("SPACE")
    space.InsertNextValue("RAS")
    volume.GetFieldData().AddArray(space)
    words = ("contour", save(volume, tmp_path / "a.vti"), "--value", -4.2, "-o", name)
    command(*words, warns="precision" if name == "o.stl" else None)
    assert b"SPACE=RAS" in (tmp_path / name).read_bytes()[:200]
    assert read(tmp_path / name).GetNumberOfPoints() > 0


def test_stl_warns_of_map_coordinates_and_the_shift_that_it_names_cures_them(command, tmp_path):
    words = ("contour", save(ball(FAR), tmp_path / "a.vti"), "--value", -4.2, "-o", "o.stl")
    shift = re.search(r"--shift (\S+) (\S+) (\S+)", command(*words, warns="precision")).groups()
    command(*words, "--shift", *shift)
    surfaces.assert_same_surface(
        read(tmp_path / "o.stl"), surfaces.flying_edges(ball(FAR + np.array(shift, float)), -4.2)
    )
    command(*words, "--shift", 0, "nan", 0, fails="not finite")


def test_a_far_mesh_in_single_precision_is_cut_in_double(command, tmp_path):
    mesh = data.hexahedra((3, 3, 3))
    data.with_scalars(mesh, data.coordinates(mesh)[:, 1])
    mesh.SetPoints(data.vtk_points((data.coordinates(mesh) + FAR).astype(np.float32)))
    command("contour", save(mesh, tmp_path / "a.vtu"), "--value", 0.3, "-o", "o.vtp")
    assert data.coordinates(read(tmp_path / "o.vtp"))[:, 1] - FAR[1] == pytest.approx(0.3, abs=1e-6)


def test_a_legacy_image_that_would_move_is_warned_of(command, tmp_path):
    path = save(ball((5e5, 5e12 + 0.125, 0)), tmp_path / "a.vti")
    command("index", path, "-o", "o.vtk", warns="Use .vti")
    command("index", save(ball((1, 2, 3)), path), "-o", "o.vtk")
