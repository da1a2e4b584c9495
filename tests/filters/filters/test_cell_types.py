"""Quadratic cells, which the core divides, and the other types, which VTK contours beside the core's own."""

import numpy as np
import pytest
import vtk

import isoseed
from isoseed._convert.delegate import VtkDelegate
from support import data, surfaces
from support.data import coordinates, example, output_of, point_array, with_scalars
from support.surfaces import assert_same_points, open_edges, triangles, vtk_contour

QUADRATIC = ["QUADRATIC_EDGE", "QUADRATIC_TRIANGLE", "QUADRATIC_QUAD", "QUADRATIC_TETRA", "QUADRATIC_HEXAHEDRON"]
QUADRATIC += ["QUADRATIC_WEDGE", "QUADRATIC_PYRAMID", "TRIQUADRATIC_HEXAHEDRON", "BIQUADRATIC_QUAD"]
QUADRATIC += ["BIQUADRATIC_QUADRATIC_WEDGE"]
OTHERS = ["PENTAGONAL_PRISM", "HEXAGONAL_PRISM", "CUBIC_LINE", "LAGRANGE_CURVE"]
OTHERS += ["LAGRANGE_TRIANGLE", "LAGRANGE_QUADRILATERAL", "LAGRANGE_TETRAHEDRON", "LAGRANGE_HEXAHEDRON"]
OTHERS += ["LAGRANGE_WEDGE", "BEZIER_HEXAHEDRON"]
EVERY_TYPE = [*QUADRATIC, "TRIQUADRATIC_PYRAMID", *OTHERS]


def rough(name, seed=0):
    mesh = data.cells_of_type(name, (60, 5, 4) if "EDGE" in name else (6, 5, 4))
    return with_scalars(mesh, np.random.default_rng(seed).normal(size=mesh.GetNumberOfPoints()))


@pytest.fixture
def delegated(monkeypatch):
    """The cells that have been handed to VTK."""
    cells, contour = [], VtkDelegate.contour
    monkeypatch.setattr(VtkDelegate, "contour", lambda *given: cells.extend(given[1]) or contour(*given))
    return cells


@pytest.mark.parametrize("name", QUADRATIC)
def test_quadratic_cells_give_vtks_points_and_arrays_without_its_help(name, delegated):
    mesh = rough(name)
    data.add_array(mesh.GetPointData(), "noise", np.random.default_rng(1).random((mesh.GetNumberOfPoints(), 2)))
    data.add_array(mesh.GetCellData(), "id", np.arange(mesh.GetNumberOfCells()))
    for value in (0.1, 1.2):
        ours, theirs = isoseed.contour(mesh, value), vtk_contour(mesh, value)
        match = surfaces.assert_merged_points(ours, theirs)
        assert sorted(data.cell_array(ours, "id")) == sorted(data.cell_array(theirs, "id")) != []
        np.testing.assert_allclose(point_array(ours, "noise"), point_array(theirs, "noise")[match], atol=1e-6)
        # Within a cell, a polygon may be split along another diagonal.
        assert surfaces.area(ours) == pytest.approx(surfaces.area(theirs), rel=0.02)
        assert surfaces.length(ours) == pytest.approx(surfaces.length(theirs), abs=1e-4)
    assert delegated == []


@pytest.mark.parametrize("name", OTHERS)
def test_cell_types_without_a_table_give_what_vtk_gives(name):
    mesh = rough(name)
    for value in (0.1, 1.2, point_array(mesh).min()):
        ours, theirs = isoseed.contour(mesh, value), vtk_contour(mesh, value)
        assert_same_points(ours, theirs, merged=True)
        assert (surfaces.area(ours), surfaces.length(ours)) == pytest.approx(
            (surfaces.area(theirs), surfaces.length(theirs)), abs=1e-4
        )


def test_triquadratic_pyramids_give_vtks_points(delegated):
    """VTK's own arrays are no oracle on this type: it interpolates them from the wrong points."""
    mesh = rough("TRIQUADRATIC_PYRAMID")
    surfaces.assert_merged_points(isoseed.contour(mesh, 0.1), vtk_contour(mesh, 0.1))
    assert len(open_edges(triangles(isoseed.contour(mesh, 0.1, capping=True)))) == 0
    assert delegated == []


@pytest.mark.parametrize("name", [*QUADRATIC, "TRIQUADRATIC_PYRAMID"])
def test_arrays_come_from_the_points_and_the_cell_around_them(name):
    mesh = rough(name)
    data.add_array(mesh.GetPointData(), "place", coordinates(mesh))
    data.add_array(mesh.GetCellData(), "id", np.arange(mesh.GetNumberOfCells()))
    ours = isoseed.contour(mesh, 0.1)
    np.testing.assert_allclose(point_array(ours, "place"), coordinates(ours), atol=1e-6)
    boxes = np.array([mesh.GetCell(cell).GetBounds() for cell in data.cell_array(ours, "id")])
    corners = coordinates(ours)[np.array(data.cell_points(ours))[:, 0]]
    assert ((boxes[:, ::2] - 1e-6 <= corners) & (corners <= boxes[:, 1::2] + 1e-6)).all()


@pytest.mark.parametrize("side", [1, -1], ids=["right-handed", "mirrored"])
@pytest.mark.parametrize("name", EVERY_TYPE)
def test_a_plane_winds_toward_lower_values(name, side):
    mesh = rough(name)
    mesh.SetPoints(data.vtk_points(coordinates(mesh) * [1, 1, side]))
    plane = isoseed.contour(with_scalars(mesh, coordinates(mesh) @ [1, 0.3, 0.2]), [2.123, 3.456])
    assert plane.GetNumberOfCells() > 0
    assert (surfaces.area_vectors(plane) @ [1, 0.3, 0.2] < 1e-12).all()


@pytest.mark.parametrize("dtype", ["float32", "uint8"])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("name", QUADRATIC[3:8])
def test_a_capped_quadratic_mesh_is_closed_where_derived_points_overshoot(name, flip, dtype):
    mesh = rough(name)
    with_scalars(mesh, (2 * point_array(mesh) + 1).clip(0).astype(dtype))
    volumes = []
    for value in (-0.25, 0.5, 2.5, 4.5):
        solid = isoseed.contour(mesh, value, capping=True, flip_normals=flip)
        assert len(open_edges(triangles(solid))) == 0
        volumes.append(surfaces.volume(solid) if solid.GetNumberOfCells() else 0)
    box = np.ptp(coordinates(mesh), axis=0).prod()
    assert volumes == sorted(volumes, reverse=not flip) and 0 <= min(volumes) < max(volumes) <= box + 0.001


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_one_cell_of_another_type_goes_to_vtk_alone_and_joins_the_rest(precision, delegated):
    shape, odd = (6, 6, 6), 61
    points = (data.lattice(shape) * 1.1 + 30).astype(precision)
    cubes = data.cubes(shape)[:, [0, 1, 3, 2, 4, 5, 7, 6]]
    cells = [(vtk.VTK_LAGRANGE_HEXAHEDRON if n == odd else vtk.VTK_HEXAHEDRON, ids) for n, ids in enumerate(cubes)]
    mesh = with_scalars(data.unstructured(points, cells), data.ball(6))
    data.add_array(mesh.GetPointData(), "place", points)
    data.add_array(mesh.GetCellData(), "id", np.arange(len(cells)))
    ours, plain = isoseed.contour(mesh, -1.3), with_scalars(data.hexahedra(shape, points), data.ball(6))
    assert delegated == [odd] and odd in data.cell_array(ours, "id")
    surfaces.assert_same_surface(ours, vtk_contour(plain, -1.3))
    assert len(open_edges(triangles(ours))) == 0
    np.testing.assert_allclose(point_array(ours, "place"), coordinates(ours), rtol=1e-6)


def test_linear_quadratic_and_polyhedral_cells_share_one_mesh():
    append, kinds = vtk.vtkAppendFilter(), ("polyhedra", "quadratic hexahedra", "quadratic tetrahedra", "sheet")
    parts = [example(kind) for kind in kinds]
    for place, part in enumerate(parts):
        part.SetPoints(data.vtk_points(coordinates(part) + np.array([20 * place, 0, 0])))
        data.add_array(part.GetPointData(), "place", coordinates(part))
        append.AddInputData(part)
    ours, apart = isoseed.contour(output_of(append), 0.1), [isoseed.contour(part, 0.1) for part in parts]
    for count in ("GetNumberOfPoints", "GetNumberOfPolys", "GetNumberOfLines"):
        assert getattr(ours, count)() == sum(getattr(surface, count)() for surface in apart)
    assert surfaces.area(ours) == pytest.approx(sum(map(surfaces.area, apart)))
    np.testing.assert_allclose(point_array(ours, "place"), coordinates(ours), atol=1e-5)
