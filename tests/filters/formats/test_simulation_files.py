"""ParaView collections, Gmsh, XDMF, EnSight, CGNS, OpenFOAM and Exodus."""

import functools

import h5py
import meshio
import numpy as np
import pytest

from support import data, scans, simulations, surfaces
from support.scans import OBLIQUE, assert_holds, assert_refused, read
from support.simulations import HEXAHEDRA, POINTS, VALUES

CASES = {  # how each is saved, and the files that hold its data at time 0.5
    "pvd": (simulations.save_pvd, ["0.5-0.vtu"]),
    "pvd in parts": (functools.partial(simulations.save_pvd, parts=3), ["0.5-2.vtu"]),
    "Gmsh 4.1": (simulations.save_gmsh, []),
    "Gmsh 4.1, binary": (functools.partial(simulations.save_gmsh, binary=True), []),
    "Gmsh 2.2": (functools.partial(simulations.save_gmsh, version="2.2"), []),
    "Gmsh 2.2, binary": (functools.partial(simulations.save_gmsh, version="2.2", binary=True), []),
    "XDMF": (simulations.save_xdmf, ["a.h5"]),
    "EnSight": (simulations.save_ensight, ["a.T1"]),
    "EnSight text": (functools.partial(simulations.save_ensight, binary=False), ["a.geo", "a.T1"]),
    "CGNS": (simulations.save_cgns, []),
}


@pytest.fixture(autouse=True)
def in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("case", CASES)
def test_each_format_gives_the_shape_at_its_time(case, tmp_path, capfd):
    parts = data.leaves(read(CASES[case][0](tmp_path), array="T", time=0 if case == "CGNS" else 0.5))
    for part in parts:
        assert_holds(part, OBLIQUE)
    theirs = surfaces.vtk_contour(simulations.mesh(VALUES), scans.VALUE)
    ours = [surfaces.vtk_contour(part, scans.VALUE, "T") for part in parts]
    assert sum(map(surfaces.area, ours)) == pytest.approx(surfaces.area(theirs), rel=1e-3)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("case", CASES)
def test_a_file_that_is_cut_short_or_missing_is_refused(case, tmp_path, capfd):
    save, names = CASES[case]
    path = save(tmp_path)
    for part in [tmp_path / name for name in names] or [path]:
        whole = part.read_bytes()
        for share in (0.97, 0.6, 0.08):
            scans.cut(part, share)
            assert_refused(path, "cut short", time=0.5)
        if names:
            part.unlink()
            assert_refused(path, part.name, time=0.5)
        part.write_bytes(whole)
    assert capfd.readouterr() == ("", "")


def test_the_time_that_was_taken_is_named_and_is_the_advice_for_a_constant_array(command, contour, tmp_path):
    simulations.save_pvd(tmp_path)
    printed = command("contour", "a.pvd", "-o", "out.vtp", fails="Choose another time with --time, from 0 to 2")
    assert "3 times, from 0 to 2: using the first" in printed
    command("contour", "a.pvd", "--value", scans.VALUE, "-o", "out.vtp", warns="--time")
    surface, printed = contour("a.pvd", "--time", 0.7)
    assert "no time 0.7: using the nearest, 0.5" in printed
    surfaces.assert_same_surface(surface, surfaces.vtk_contour(simulations.mesh(VALUES), scans.VALUE))


def test_exodus_names_the_array_and_advises_another_time(command, data_folder):
    printed = command("contour", data_folder / "mug.e", "-o", "out.vtp", fails="Choose another time with --time")
    assert 'Using the array "convected". Choose another with --array: "diffused"' in printed


def test_an_output_does_not_replace_a_member_of_a_collection(command, tmp_path):
    simulations.save_pvd(tmp_path)
    before = (tmp_path / "2-0.vtu").read_bytes()
    command("index", "a.pvd", "-o", "2-0.vtu", fails="part of the input")
    assert (tmp_path / "2-0.vtu").read_bytes() == before


@pytest.mark.parametrize("case", [case for case in CASES if "Gmsh" in case])
def test_gmsh_puts_values_on_the_elements_that_their_tags_name(case, tmp_path):
    ours = data.cell_array(read(CASES[case][0](tmp_path), time=2), "material")
    np.testing.assert_array_equal(ours[:4], [10, np.nan, 30, np.nan])


def test_gmsh_leaves_out_the_faces_that_mark_a_boundary(tmp_path):
    cells = [("quad", HEXAHEDRA[:5, :4]), ("hexahedron", HEXAHEDRA)]
    values = {
        name: [np.zeros(5, int), np.arange(len(HEXAHEDRA))] for name in ("n", "gmsh:physical", "gmsh:geometrical")
    }
    meshio.gmsh.write(tmp_path / "a.msh", meshio.Mesh(POINTS, cells, cell_data=values), "2.2", binary=True)
    assert data.cell_array(read(tmp_path / "a.msh"), "n").tolist() == list(range(len(HEXAHEDRA)))


def test_xdmf_that_names_a_missing_array_is_refused(tmp_path):
    path = simulations.save_xdmf(tmp_path)
    with h5py.File(tmp_path / "a.h5", "a") as file:
        del file["data1"]
    assert_refused(path, 'lacks the 4,224 values of "/data1"')


@pytest.mark.parametrize("within", ["", "processor0"])
def test_openfoam_is_opened_by_its_folder_or_either_file(within, tmp_path):
    marker = simulations.save_openfoam(tmp_path, within)
    for path in (marker, tmp_path, tmp_path / "system" / "controlDict"):
        (mesh,) = data.leaves(read(path, time=0.5))
        centres = data.coordinates(mesh)[np.array(data.cell_points(mesh))].mean(axis=1)
        order = surfaces.nearest(POINTS[HEXAHEDRA].mean(axis=1), centres, 1e-3)
        assert np.array_equal(data.cell_array(mesh, "T")[order], VALUES[HEXAHEDRA[:, 0]])
    scans.cut(tmp_path / within / "0.5" / "T", 0.6)
    assert_refused(marker, "cut short.*0.5/T", time=0.5)


def test_a_mesh_in_hdf5_is_not_taken_for_an_array_under_another_name(tmp_path):
    (mesh,) = data.leaves(read(simulations.save_cgns(tmp_path).rename("run.h5"), array="T"))
    assert_holds(mesh, OBLIQUE)


def test_a_refusal_by_vtk_shows_none_of_its_objects(tmp_path):
    (tmp_path / "a.vtu").write_text('<VTKFile type="UnstructuredGrid"><Mesh/></VTKFile>')
    assert_refused(tmp_path / "a.vtu", r'a\.vtu" cannot be read \([^()]{5,80}\)')
