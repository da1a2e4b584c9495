"""Cells that are divided into linear ones, and solids that are traced without listing their faces."""

import numpy as np
import pytest
import vtk

import isoseed
from support import cells, data, surfaces
from support.data import coordinates, example, output_of, point_array, with_scalars
from support.surfaces import assert_same_points, open_edges, triangles, vtk_contour

QUADRATIC = ["QUADRATIC_EDGE", "QUADRATIC_TRIANGLE", "QUADRATIC_QUAD", "BIQUADRATIC_QUAD", "QUADRATIC_TETRA"]
QUADRATIC += ["QUADRATIC_HEXAHEDRON", "QUADRATIC_WEDGE", "QUADRATIC_PYRAMID", "TRIQUADRATIC_HEXAHEDRON"]
QUADRATIC += ["BIQUADRATIC_QUADRATIC_WEDGE"]
RARE = ["CUBIC_LINE", "BIQUADRATIC_TRIANGLE", "QUADRATIC_LINEAR_QUAD", "QUADRATIC_LINEAR_WEDGE", "POLYGON"]
RARE += ["BIQUADRATIC_QUADRATIC_HEXAHEDRON", "TRIQUADRATIC_PYRAMID"]
LAGRANGE, BEZIER = ([f"{family}_{shape}" for shape in cells.SHAPES] for family in ("LAGRANGE", "BEZIER"))
SOLIDS = [*cells.QUADRATIC_SOLIDS, *LAGRANGE[3:], *BEZIER[3:], *cells.PRISMS, "CONVEX_POINT_SET"]
SHEETS = [*QUADRATIC[1:4], *RARE[1:3], "POLYGON", "QUADRATIC_POLYGON", *LAGRANGE[1:3], *BEZIER[1:3]]
EVERY_TYPE = ["QUADRATIC_EDGE", "CUBIC_LINE", LAGRANGE[0], BEZIER[0], *SHEETS, *SOLIDS]


def rough(name, order=2):
    is_line = name.endswith(("_EDGE", "_LINE", "_CURVE"))
    mesh = data.cells_of_type(name, (60, 1, 1) if is_line else (6, 5, 4) if order < 3 else (3, 2, 2), order)
    return with_scalars(mesh, np.random.default_rng(0).normal(size=mesh.GetNumberOfPoints()))


def assert_vtks_contour(ours, theirs):
    surfaces.assert_merged_points(ours, theirs)
    assert ours.GetNumberOfCells() == theirs.GetNumberOfCells() > 0
    assert surfaces.length(ours) == pytest.approx(surfaces.length(theirs), abs=1e-4)


@pytest.mark.parametrize("name", QUADRATIC)
def test_quadratic_cells_give_vtks_points_and_arrays(name):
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


@pytest.mark.parametrize(("name", "order"), [(n, 2) for n in RARE] + [(n, k) for n in LAGRANGE for k in (1, 2, 3, 5)])
def test_other_divided_cells_give_vtks_points(name, order):
    """VTK's arrays are no oracle here: on some of these types it reads them from the wrong places."""
    mesh = rough(name, order)
    for value in (0.1, 1.2):
        assert_vtks_contour(isoseed.contour(mesh, value), vtk_contour(mesh, value))


@pytest.mark.parametrize("rational", [False, True])
@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("name", BEZIER)
def test_bezier_cells_give_the_contour_of_the_field_that_their_control_points_define(name, order, rational):
    mesh, rng = rough(name, order), np.random.default_rng(1)
    mesh.SetPoints(data.vtk_points(data.bent(coordinates(mesh))))
    if rational:
        weights = rng.uniform(0.5, 2, mesh.GetNumberOfPoints())
        mesh.GetPointData().SetRationalWeights(data.add_array(mesh.GetPointData(), "weights", weights))
    assert_vtks_contour(isoseed.contour(mesh, 0.1), vtk_contour(cells.as_lagrange(mesh), 0.1))


def one_cell(kind, places, degrees=None):
    mesh = data.unstructured(data.bent(np.array(places, float)), [(kind, range(len(places)))])
    if degrees is not None:
        mesh.GetCellData().SetHigherOrderDegrees(data.add_array(mesh.GetCellData(), "degrees", np.array([degrees])))
    return with_scalars(mesh, np.random.default_rng(0).normal(size=len(places)))


@pytest.mark.parametrize(
    ("kind", "size", "degrees"),
    [
        (vtk.VTK_LAGRANGE_QUADRILATERAL, 15, (2, 4, 0)),
        (vtk.VTK_LAGRANGE_HEXAHEDRON, 60, (4, 2, 3)),
        (vtk.VTK_LAGRANGE_WEDGE, 45, (4, 4, 2)),
        (vtk.VTK_LAGRANGE_TRIANGLE, 7, None),
        (vtk.VTK_LAGRANGE_TETRAHEDRON, 15, None),
        (vtk.VTK_LAGRANGE_WEDGE, 21, None),
    ],
)
def test_cells_with_unequal_degrees_or_further_points_give_vtks_points(kind, size, degrees):
    places = cells.parametric_coordinates(one_cell(kind, np.zeros((size, 3)), degrees).GetCell(0))
    mesh = one_cell(kind, places, degrees)
    assert_vtks_contour(isoseed.contour(mesh, 0.1), vtk_contour(mesh, 0.1))


@pytest.mark.parametrize(
    ("kind", "size", "degrees", "cause"),
    [
        (vtk.VTK_LAGRANGE_HEXAHEDRON, 12, None, "fit no order"),
        (vtk.VTK_BEZIER_TETRAHEDRON, 11, None, "fit no order"),
        (vtk.VTK_LAGRANGE_HEXAHEDRON, 27, (3, 3, 3), "HigherOrderDegrees"),
        (vtk.VTK_QUADRATIC_POLYGON, 7, None, "even number"),
    ],
)
def test_a_cell_whose_points_fit_no_order_is_refused(kind, size, degrees, cause):
    mesh = one_cell(kind, data.lattice((3, 3, 3))[:size], degrees)
    with pytest.raises(isoseed.IsoSeedError, match=cause):
        isoseed.contour(mesh, 0.1)


def test_a_rational_weight_of_zero_is_refused():
    mesh = rough("BEZIER_WEDGE")
    weights = data.add_array(mesh.GetPointData(), "weights", np.zeros(mesh.GetNumberOfPoints()))
    mesh.GetPointData().SetRationalWeights(weights)
    with pytest.raises(isoseed.IsoSeedError, match="rational weight 0"):
        isoseed.contour(mesh, 0.1)


@pytest.mark.parametrize("name", cells.PRISMS)
def test_prisms_have_a_point_on_each_cut_edge(name):
    mesh = rough(name)
    assert_same_points(isoseed.contour(mesh, 0.1), surfaces.edge_crossings(mesh, 0.1))


@pytest.mark.parametrize("share", [0.5, 1])
@pytest.mark.parametrize("kind", ["mixed", "hexahedra"], ids=["flat faces", "warped faces"])
def test_convex_point_sets_meet_their_neighbours(kind, share):
    plain = example(kind, rough=True)
    mesh = with_scalars(cells.with_point_sets(plain, np.random.default_rng(0), share), point_array(plain))
    # The hull of a warped face on the boundary has a diagonal, which gives further points.
    surfaces.nearest(coordinates(vtk_contour(plain, 0.1)), coordinates(isoseed.contour(mesh, 0.1)), 1e-5)
    solid, theirs = (isoseed.contour(source, 0.1, capping=True) for source in (mesh, plain))
    assert surfaces.unbalanced_edges(solid) == []
    assert surfaces.volume(solid) == pytest.approx(surfaces.volume(theirs), rel=0.05)


def test_convex_point_sets_with_points_within_their_edges_bear_the_rounding_of_single_precision():
    """An octree's cells have such points. The hexagons here are squares with two more."""
    for rng in map(np.random.default_rng, range(5)):
        mesh = cells.with_point_sets(data.cells_of_type("HEXAGONAL_PRISM", (3, 3, 2)), rng, 1)
        turned = coordinates(mesh) @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
        mesh.SetPoints(data.vtk_points((turned + 1000).astype(np.float32)))
        with_scalars(mesh, rng.normal(size=len(turned)))
        assert surfaces.unbalanced_edges(isoseed.contour(mesh, 0.1, capping=True)) == []
        assert surfaces.area(isoseed.contour(mesh, -99, capping=True)) == pytest.approx(42, rel=1e-3)


def test_a_cloud_of_points_stands_for_its_hull():
    points = np.vstack([data.lattice((3, 3, 3)), np.random.default_rng(0).uniform(0.1, 1.9, (20, 3))])
    mesh = with_scalars(data.unstructured(points, [(vtk.VTK_CONVEX_POINT_SET, range(47))]), points.sum(axis=1))
    assert surfaces.volume(isoseed.contour(mesh, 4.5, capping=True)) == pytest.approx(1.5**3 / 6)


def test_isolines_stay_within_a_concave_polygon():
    comb = np.array([[0, 0, 0], [3, 0, 0], [3, 2, 0], [2, 2, 0], [2, 1, 0], [1, 1, 0], [1, 2, 0], [0, 2, 0]], float)
    for first in range(8):
        mesh = data.unstructured(comb, [(vtk.VTK_POLYGON, np.roll(range(8), first))])
        assert surfaces.length(isoseed.contour(with_scalars(mesh, comb[:, 1]), 1.5)) == pytest.approx(2)


@pytest.mark.parametrize("name", ["TRIANGLE", "QUAD", "TETRA", "HEXAHEDRON", "WEDGE", "PYRAMID"])
def test_linear_cells_that_list_their_midside_points_give_what_vtk_gives(name):
    curved = rough(f"QUADRATIC_{name}")
    listed = np.array(data.cell_points(curved))
    mesh = data.uniform_mesh(coordinates(curved), getattr(vtk, f"VTK_{name}"), listed)
    *_, contour = surfaces.pipeline(with_scalars(mesh, point_array(curved)), isoseed.PropagatingContour(isovalue=0.1))
    corners = {"TRIANGLE": 3, "HEXAHEDRON": 8, "WEDGE": 6, "PYRAMID": 5}.get(name, 4)
    plain = data.uniform_mesh(coordinates(curved), mesh.GetCellType(0), listed[:, :corners])
    assert_vtks_contour(output_of(contour), vtk_contour(with_scalars(plain, point_array(curved)), 0.1))
    assert data.cell_points(mesh) == listed.tolist()


@pytest.mark.parametrize("capping", [False, True])
@pytest.mark.parametrize("name", EVERY_TYPE)
def test_arrays_come_from_the_points_and_the_cell_around_them(name, capping):
    mesh = rough(name)
    data.add_array(mesh.GetPointData(), "place", coordinates(mesh))
    data.add_array(mesh.GetPointData(), "copy", point_array(mesh))
    data.add_array(mesh.GetCellData(), "id", np.arange(mesh.GetNumberOfCells()))
    ours = isoseed.contour(mesh, 0.1, capping=capping)
    np.testing.assert_allclose(point_array(ours, "place"), coordinates(ours), atol=1e-5)
    np.testing.assert_allclose(point_array(ours, "copy"), point_array(ours), atol=1e-6)
    around = coordinates(mesh)[np.array(data.cell_points(mesh))[data.cell_array(ours, "id")]]
    corners = coordinates(ours)[np.array(data.cell_points(ours))[:, 0]]
    assert ((around.min(axis=1) - 1e-5 <= corners) & (corners <= around.max(axis=1) + 1e-5)).all()


@pytest.mark.parametrize("side", [1, -1], ids=["right-handed", "mirrored"])
@pytest.mark.parametrize("name", SOLIDS)
def test_a_plane_winds_toward_lower_values(name, side):
    mesh = rough(name) if side > 0 else cells.mirrored(rough(name))
    plane = isoseed.contour(with_scalars(mesh, coordinates(mesh) @ [1, 0.3, 0.2]), [2.123, 3.456])
    assert plane.GetNumberOfCells() > 0
    assert (surfaces.area_vectors(plane) @ [1, 0.3, 0.2] < 1e-12).all()


@pytest.mark.parametrize("hands", ["right", "left", "both"])
@pytest.mark.parametrize("name", SOLIDS)
def test_caps_carry_the_field_and_face_outward(name, hands):
    mesh = data.cells_of_type(name, (4, 1, 2), order=3)
    if hands == "left":
        mesh = cells.mirrored(mesh)
    elif hands == "both" and name != "CONVEX_POINT_SET":
        mesh = cells.with_some_cells_mirrored(mesh, np.random.default_rng(0))
    with_scalars(mesh, coordinates(mesh)[:, 0])
    for flip, length in ((False, 2.7), (True, 1.3)):
        solid = isoseed.contour(mesh, 1.3, capping=True, flip_normals=flip)
        assert surfaces.unbalanced_edges(solid) == []
        assert surfaces.volume(solid) == pytest.approx(2 * length, rel=1e-5)
        np.testing.assert_allclose(point_array(solid), coordinates(solid)[:, 0], atol=1e-5)


@pytest.mark.parametrize("name", SHEETS)
def test_capped_isolines_enclose_the_area_above_the_value(name):
    mesh = data.cells_of_type(name, (4, 2, 1), order=3)
    outline = isoseed.contour(with_scalars(mesh, coordinates(mesh)[:, 0]), 1.3, capping=True)
    lines = surfaces.segments(outline)
    assert sorted(lines[:, 0]) == sorted(lines[:, 1]) == list(range(outline.GetNumberOfPoints()))
    assert np.linalg.norm(np.cross(*coordinates(outline)[lines.T]).sum(axis=0)) / 2 == pytest.approx(5.4, rel=1e-5)


@pytest.mark.parametrize("name", [*SHEETS, *SOLIDS])
def test_the_spectrum_measures_every_type(name):
    mesh = data.cells_of_type(name, (4, 1, 2))
    table = output_of(isoseed.ContourSpectrum(number_of_samples=5), with_scalars(mesh, coordinates(mesh)[:, 0]))
    values, volumes = (
        [table.GetValueByName(row, key).ToDouble() for row in range(5)] for key in ("Isovalue", "Volume")
    )
    across = 2 if name in SOLIDS else 1
    np.testing.assert_allclose(volumes, across * (4 - np.array(values)), atol=0.05 * 4 * across)


def test_a_value_just_below_all_of_a_cells_whole_numbers_gives_nothing_as_in_vtk():
    """The field sags below the value at the middles of the faces, where the cell has no points."""
    mesh = data.cells_of_type("QUADRATIC_HEXAHEDRON", (1, 1, 1))
    with_scalars(mesh, np.where((coordinates(mesh) % 1 == 0).all(axis=1), 60, 48).astype("u1"))
    assert [isoseed.contour(mesh, value).GetNumberOfCells() > 0 for value in (47.5, 48)] == [False, True]


@pytest.mark.parametrize("dtype", ["float32", "uint8"])
@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("name", QUADRATIC[4:9])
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
@pytest.mark.parametrize("kind", [vtk.VTK_LAGRANGE_HEXAHEDRON, vtk.VTK_BEZIER_HEXAHEDRON, vtk.VTK_CONVEX_POINT_SET])
def test_one_cell_of_another_type_joins_the_rest(kind, precision):
    shape, odd = (6, 6, 6), 61
    points = (data.lattice(shape) * 1.1 + 30).astype(precision)
    cubes = data.cubes(shape)[:, [0, 1, 3, 2, 4, 5, 7, 6]]
    listed = [(kind if n == odd else vtk.VTK_HEXAHEDRON, ids) for n, ids in enumerate(cubes)]
    mesh = with_scalars(data.unstructured(points, listed), data.ball(6))
    data.add_array(mesh.GetPointData(), "place", points)
    data.add_array(mesh.GetCellData(), "id", np.arange(len(listed)))
    ours, plain = isoseed.contour(mesh, -1.3), with_scalars(data.hexahedra(shape, points), data.ball(6))
    assert odd in data.cell_array(ours, "id")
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
