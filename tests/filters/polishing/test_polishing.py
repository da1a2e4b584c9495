"""--smooth and --reduce."""

import numpy as np
import pytest
import vtk

from support import data, simulations, surfaces

RADIUS = 12


@pytest.fixture
def contour(command, tmp_path):
    def contour(samples, *words, **expected):
        np.save(tmp_path / "a.npy", samples.T.astype(float))
        command("contour", "a.npy", "--value", 0.5, *words, "-o", "out.vtp", **expected)
        return data.read(tmp_path / "out.vtp")

    return contour


def rim_of(surface):
    return np.unique(data.coordinates(surface)[surfaces.open_edges(surfaces.triangles(surface))].reshape(-1, 6), axis=0)


@pytest.mark.parametrize("words", [["--smooth"], ["--smooth", 100], ["--smooth", "--reduce", 0.8]])
def test_a_ball_of_voxels_becomes_a_sphere_of_the_same_size(words, contour):
    mask = data.ball(31) > -RADIUS
    rough, smooth = contour(mask), contour(mask, *words)
    sphere = (36 * np.pi * surfaces.volume(rough) ** 2) ** (1 / 3)  # the area of one with this volume
    assert surfaces.area(rough) > 1.06 * sphere and surfaces.area(smooth) == pytest.approx(sphere, rel=0.03)
    assert surfaces.volume(smooth) == pytest.approx(surfaces.volume(rough), rel=0.02)
    assert smooth.GetNumberOfCells() == pytest.approx(rough.GetNumberOfCells() * (0.2 if 0.8 in words else 1), abs=4)
    outward = (data.coordinates(smooth) - 15) / RADIUS
    assert (data.point_array(smooth, "Normals") * outward).sum(axis=1).mean() > 0.98


@pytest.mark.parametrize("words", [["--reduce", 0.5], ["--smooth", "--reduce", 0.5]])
def test_a_closed_surface_with_thin_parts_stays_closed(words, contour):
    """On noise, VTK's filter leaves many edges with four triangles, which `open_edges` does not pass."""
    noise = np.random.default_rng(0).normal(size=(16, 16, 16))
    full, reduced = (contour(noise, "--capping", "--color-regions", *more) for more in ([], words))
    assert len(surfaces.open_edges(surfaces.triangles(reduced))) == 0
    assert 1 / 3 < reduced.GetNumberOfCells() / full.GetNumberOfCells() <= 1 / 2
    assert len(np.unique(data.coordinates(reduced), axis=0)) == reduced.GetNumberOfPoints()  # STL joins equal points
    regions = data.point_array(reduced, "RegionId")[surfaces.triangles(reduced)]
    assert regions.max() > 0 and (regions == regions[:, :1]).all()


def test_an_open_surface_keeps_its_rim(contour):
    half = (data.ball(31) > -RADIUS)[:18]
    before, after = rim_of(contour(half)), rim_of(contour(half, "--smooth", "--reduce", 0.7))
    assert len(before) == len(after) > 0
    surfaces.nearest(before[:, :3], after[:, :3], 1e-4)


def test_strips_are_made_from_the_reduced_triangles(contour):
    mask = data.ball(31) > -RADIUS
    plain, strips = contour(mask, "--reduce", 0.5), contour(mask, "--reduce", 0.5, "--generate-strips")
    triangles = data.output_of(vtk.vtkTriangleFilter(), strips)
    assert strips.GetNumberOfStrips() > 0 and triangles.GetNumberOfCells() == plain.GetNumberOfCells()
    assert surfaces.volume(triangles) == pytest.approx(surfaces.volume(plain), rel=0.01)


def test_lines_beside_the_triangles_are_kept(command, tmp_path):
    cells = [(vtk.VTK_HEXAHEDRON, cell) for cell in simulations.HEXAHEDRA]
    cells += [(vtk.VTK_QUAD, cell[:4]) for cell in simulations.HEXAHEDRA[264:352]]
    mesh = data.with_scalars(data.unstructured(simulations.POINTS, cells), simulations.VALUES)
    simulations.write("XMLUnstructuredGrid", mesh, tmp_path / "a.vtu")
    command("contour", "a.vtu", "--value", 100.5, "--smooth", "--reduce", 0.5, "-o", "out.vtp")
    ours, theirs = data.read(tmp_path / "out.vtp"), surfaces.vtk_contour(mesh, 100.5)
    assert surfaces.length(ours) == pytest.approx(surfaces.length(theirs)) and surfaces.length(ours) > 0
    assert 0 < ours.GetNumberOfPolys() <= theirs.GetNumberOfPolys() / 2


def test_a_reduction_that_falls_short_says_so(contour):
    contour(np.random.default_rng(0).normal(size=(12, 12, 12)), "--reduce", 0.99, warns="could be removed")


@pytest.mark.parametrize(
    ("shape", "words", "cause"),
    [
        ((3, 3, 3), ["--reduce", 90], "such as 0.9"),
        ((3, 3, 3), ["--reduce", "nan"], "such as 0.9"),
        ((3, 3, 3), ["--smooth", 10**9], "from 10 to 100"),
        ((9, 9), ["--smooth"], "no triangles"),
    ],
)
def test_what_cannot_be_done_is_refused(shape, words, cause, command, tmp_path):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=shape))
    command("contour", "a.npy", "--value", 0.5, *words, "-o", "out.vtp", fails=cause)
    assert not (tmp_path / "out.vtp").exists()
