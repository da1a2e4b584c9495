"""Every other kind of data set, against vtkContourFilter."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import KINDS, SOLID_KINDS, coordinates, example, output_of, point_array, with_scalars
from support.surfaces import (
    assert_merged_points,
    assert_same_points,
    edge_crossings,
    open_edges,
    triangles,
    vtk_contour,
)

REAL = {
    "post.vtk": "Pressure",
    "spx.vtu": "density",
    "CylinderQuadratic.vtk": "pressure",
    "kiefer_quadratic_tet.vtu": "Equivalent (von-Mises) Stress (psi)",
    "ogs_sphere.vtu": "sigma",
    "elements.vtu": "pointScalars",
    "openfoam_polyhedral.vtu": "pointLevel",
    "plot3d/postxyz.bin": "StagnationEnergy",
    "bluntfin.vts": "Density",
    "disk_out_ref.ex2": "Temp",
    "mug.e": "convected",
    "RectGrid2.vtk": "scalars",
    "cth.vtr": "Pressure",
    "SainteHelens.dem": "Elevation",
    "shuttle_surface.vtp": "Pressure",
    "blow.vtk": "thickness9",
}


def as_point_scalars(dataset, name):
    """A copy whose array "f" is what the filters should make of this one."""
    on_cells = dataset.GetPointData().GetArray(name) is None
    values = point_array(output_of(vtk.vtkCellDataToPointData(), dataset) if on_cells else dataset, name).astype(float)
    return with_scalars(data.copy_of(dataset), values if values.ndim == 1 else np.linalg.norm(values, axis=1))


@pytest.mark.parametrize("file", REAL)
def test_real_meshes_give_the_surface_of_contour(file, data_folder):
    whole = data.read(data_folder / file)
    plain = [as_point_scalars(leaf, REAL[file]) for leaf in data.leaves(whole)]
    values = np.concatenate([point_array(leaf) for leaf in plain])
    *_, contour = surfaces.pipeline(whole, array_name=REAL[file])
    cells = 0
    for share in (0.3137, 0.6871) if file != "elements.vtu" else np.linspace(0.01, 0.99, 60):
        value = float(np.interp(share, [0, 1], np.quantile(values, [0.02, 0.98])))
        contour.SetIsovalue(value)
        results = data.leaves(output_of(contour))
        cells += sum(ours.GetNumberOfCells() for ours in results)
        for ours, leaf in zip(results, plain):
            if file.startswith("plot3d"):
                hidden = point_array(leaf, "IBlank") == 0
                leaf = surfaces.without_cells(leaf, np.array([hidden[ids].any() for ids in data.cell_points(leaf)]))
            theirs = vtk_contour(leaf, value)
            assert_same_points(ours, edge_crossings(leaf, value) if "polyhedral" in file else theirs, merged=True)
            assert surfaces.area(ours) == pytest.approx(
                surfaces.area(theirs), rel=0.15 if file.startswith(("elements", "openfoam")) else 0.03
            )
            assert surfaces.length(ours) == pytest.approx(surfaces.length(theirs), rel=0.01)
    assert cells > 0


@pytest.mark.parametrize("rough", [False, True], ids=["smooth", "rough"])
@pytest.mark.parametrize("kind", KINDS)
def test_generated_meshes_give_the_points_and_values_of_contour(kind, rough):
    for seed in range(3):
        dataset = example(kind, seed, rough=rough)
        data.add_array(dataset.GetPointData(), "place", coordinates(dataset))
        data.add_array(dataset.GetPointData(), "noise", np.random.default_rng(seed).random(dataset.GetNumberOfPoints()))
        *_, contour = surfaces.pipeline(dataset, isoseed.PropagatingContour(isovalue=0.1))
        ours, theirs = output_of(contour), vtk_contour(dataset, 0.1)
        assert ours.GetNumberOfCells() > 0
        np.testing.assert_allclose(point_array(ours, "place"), coordinates(ours), atol=1e-5)
        if kind == "polyhedra":
            assert_same_points(ours, edge_crossings(dataset, 0.1))
            continue
        match = assert_merged_points(ours, theirs)
        if kind != "2D image":  # there VTK carries no arrays
            np.testing.assert_allclose(point_array(ours, "noise"), point_array(theirs, "noise")[match], atol=1e-4)
        if not rough:
            assert surfaces.area(ours) == pytest.approx(surfaces.area(theirs), rel=0.02)
            assert surfaces.length(ours) == pytest.approx(surfaces.length(theirs), rel=0.02)


@pytest.mark.parametrize("value", [0.5, 1], ids=["between", "tie"])
@pytest.mark.parametrize("kind", SOLID_KINDS[:-1])
def test_no_edge_is_open_inside_the_domain(kind, value):
    for seed in range(3):
        dataset = example(kind, seed)
        samples = np.random.default_rng(seed).integers(0, 3, dataset.GetNumberOfPoints()).astype(float)
        points = coordinates(dataset)
        samples[(np.minimum(points - points.min(axis=0), points.max(axis=0) - points) < 0.45).any(axis=1)] = 0
        surface = isoseed.contour(with_scalars(dataset, samples), value)
        assert len(open_edges(triangles(surface))) == 0
        assert surfaces.volume(surface) > 0


@pytest.mark.parametrize("mirrored", [False, True], ids=["right-handed", "left-handed"])
@pytest.mark.parametrize("kind", SOLID_KINDS[1:])
def test_a_linear_field_has_true_normals_and_winding(kind, mirrored):
    dataset, slope = example(kind), np.array([1.0, -2.0, 0.5])
    if mirrored and kind == "rectilinear":
        dataset = data.rectilinear(np.zeros((4, 5, 6)), [[9, 7, 6, 3, 2.5, 0], [0, 1, 3, 4, 8], [0, 0.1, 1, 5]])
    elif mirrored:
        dataset.SetPoints(data.vtk_points(coordinates(dataset) * [1, 1, -1]))
    values = coordinates(dataset) @ slope
    surface = isoseed.contour(with_scalars(dataset, values), values.mean() + 0.0123)
    np.testing.assert_allclose(point_array(surface, "Normals") @ slope, -np.linalg.norm(slope), atol=1e-4)
    assert (surfaces.area_vectors(surface) @ slope < 1e-9).all()


@pytest.mark.parametrize("kind", ["curvilinear", "tetrahedra"])
def test_normals_agree_with_contour(kind):
    dataset = example(kind, shape=(12, 12, 12))
    with_scalars(dataset, np.linalg.norm(coordinates(dataset) - 5.6, axis=1))
    ours, theirs = isoseed.contour(dataset, 4.1), vtk_contour(dataset, 4.1)
    match = assert_same_points(ours, theirs)
    assert (point_array(ours, "Normals") * point_array(theirs, "Normals")[match]).sum(axis=1).min() > 0.99


@pytest.mark.parametrize("kind", ["rectilinear", "curvilinear"])
def test_normals_of_a_sphere_are_radial_on_stretched_and_curved_grids(kind):
    dataset = example(kind, shape=(14, 14, 14))
    surface = isoseed.contour(with_scalars(dataset, -np.linalg.norm(coordinates(dataset) - 7, axis=1)), -5.1)
    radii = coordinates(surface) - 7
    assert ((point_array(surface, "Normals") * radii).sum(axis=1) / np.linalg.norm(radii, axis=1)).min() > 0.995


def test_a_polyhedron_gives_what_the_same_hexahedron_gives():
    rng, shape = np.random.default_rng(1), (7, 8, 9)
    values = data.waves(data.lattice(shape), rng)
    ours = isoseed.contour(with_scalars(data.mixed(shape, rng, ["polyhedron"]), values), 0.1)
    theirs = vtk_contour(with_scalars(data.hexahedra(shape), values), 0.1)
    surfaces.assert_same_surface(ours, theirs)
    assert surfaces.area(ours) == pytest.approx(surfaces.area(theirs), rel=0.02)


def test_cells_with_their_corners_in_either_order_wind_alike():
    rng = np.random.default_rng(0)
    corners = rng.permuted(np.array(data.cell_points(data.tetrahedra((9, 9, 9)))), axis=1)
    mesh = with_scalars(data.uniform_mesh(data.lattice((9, 9, 9)), vtk.VTK_TETRA, corners), data.ball(9))
    surface = isoseed.contour(mesh, -3.3)
    assert len(open_edges(triangles(surface))) == 0
    assert surfaces.volume(surface) == pytest.approx(4 / 3 * np.pi * 3.3**3, rel=0.08)


def test_a_polyhedron_with_hanging_nodes_meets_its_finer_neighbours():
    shape, rng = (3, 3, 4), np.random.default_rng(0)
    ids = np.arange(36).reshape(shape)
    ring = [(0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0)]
    faces = [[ids[z + k, y + j, 1] for k, j in ((0, 0), (0, 1), (1, 1), (1, 0))] for z, y in np.ndindex(2, 2)]
    faces += [
        [*(ids[(*ring[n % 8], 1)] for n in range(a, a + 3)), ids[(*ring[(a + 2) % 8], 3)], ids[(*ring[a], 3)]]
        for a in (0, 2, 4, 6)
    ]
    faces.append([ids[(*ring[n], 3)] for n in (0, 2, 4, 6)])
    mesh = data.unstructured(
        data.lattice(shape), [*((vtk.VTK_VOXEL, c) for c in data.cubes(shape)[::3]), (vtk.VTK_POLYHEDRON, faces)]
    )
    for _ in range(50):
        surface = isoseed.contour(with_scalars(mesh, rng.normal(size=36)), 0)
        ends = coordinates(surface)[open_edges(triangles(surface))]
        assert ((ends == 0) | (ends == [3, 2, 2])).all(axis=1).any(axis=1).all()


@pytest.mark.parametrize("shape", [(1, 20, 35), (20, 1, 35), (20, 35, 1), (1, 1, 40), (1, 40, 1), (1, 2, 2)])
def test_flat_images_in_any_plane(shape):
    plane = data.image(
        np.random.default_rng(4).normal(size=shape), spacing=(1, 2, 3), origin=(4, 5, 6), start=(1, 2, 3)
    )
    ours, theirs = isoseed.contour(plane, 0.1), vtk_contour(plane, 0.1)
    surfaces.assert_same_surface(ours, theirs)
    assert (ours.GetNumberOfLines(), ours.GetNumberOfVerts()) == (theirs.GetNumberOfLines(), theirs.GetNumberOfVerts())
    assert ours.GetNumberOfCells() > 0


@pytest.mark.parametrize("kind", ["2D image", "sheet"])
def test_isolines_run_one_way_round(kind):
    lines = surfaces.segments(isoseed.contour(example(kind, rough=True), 0.1))
    assert len(set(lines[:, 0])) == len(set(lines[:, 1])) == len(lines)


def polydata(strips=False, polygons=False):
    sphere, disk, append = vtk.vtkSphereSource(), vtk.vtkRegularPolygonSource(), vtk.vtkAppendPolyData()
    sphere.SetThetaResolution(30)
    sphere.SetPhiResolution(20)
    append.AddInputData(output_of(vtk.vtkStripper(), output_of(sphere)) if strips else output_of(sphere))
    flat = output_of(disk if polygons else vtk.vtkPlaneSource())
    # Among the equal ears of a regular polygon, rounding would choose.
    flat.SetPoints(data.vtk_points(coordinates(flat) * np.linspace(0.9, 1, flat.GetNumberOfPoints())[:, None] ** 2))
    append.AddInputData(flat)
    append.AddInputData(output_of(vtk.vtkTriangleFilter(), output_of(vtk.vtkLineSource())))
    result = output_of(append)
    return with_scalars(result, coordinates(result) @ [1, 0.3, 0.1])


@pytest.mark.parametrize("options", [{}, {"strips": True}, {"polygons": True}], ids=str)
def test_polydata_of_mixed_dimensions_gives_what_contour_gives(options):
    mesh = polydata(**options)
    data.add_array(mesh.GetCellData(), "id", np.arange(mesh.GetNumberOfCells()))
    ours, theirs = isoseed.contour(mesh, 0.1234), vtk_contour(mesh, 0.1234)
    assert_same_points(ours, theirs, merged=True)
    assert (ours.GetNumberOfVerts(), ours.GetNumberOfLines()) == (theirs.GetNumberOfVerts(), theirs.GetNumberOfLines())
    assert sorted(data.cell_array(ours, "id")) == sorted(data.cell_array(theirs, "id"))


def test_a_vertex_is_on_the_contour_if_it_equals_the_value():
    cells = [
        (vtk.VTK_VERTEX, [0]),
        (vtk.VTK_POLY_VERTEX, [1, 2]),
        (vtk.VTK_EMPTY_CELL, []),
        (vtk.VTK_TETRA, [3, 4, 5, 7]),
    ]
    mesh = with_scalars(data.unstructured(data.lattice((2, 2, 2)), cells), np.array([1.0, 2, 1, 0, 0, 0, 0, 3]))
    assert [(s.GetNumberOfVerts(), s.GetNumberOfPolys()) for s in (isoseed.contour(mesh, v) for v in (1, 1.5))] == [
        (2, 1),
        (0, 1),
    ]


def test_meshes_in_pieces_with_holes_and_unmerged_points_are_complete():
    rng = np.random.default_rng(5)
    holey = data.mixed((9, 9, 9), rng, keep=0.3)
    with_scalars(holey, data.waves(coordinates(holey), rng))
    for mesh in (holey, output_of(vtk.vtkShrinkFilter(), holey)):
        for value in (-1, 0.1, 1):
            assert_same_points(isoseed.contour(mesh, value), vtk_contour(mesh, value), merged=True)


def test_an_explicit_structured_grid_is_a_mesh_of_hexahedra():
    grid = vtk.vtkExplicitStructuredGrid()
    mesh = with_scalars(data.hexahedra((9, 9, 9)), data.ball(9))
    grid.SetDimensions(9, 9, 9)
    grid.SetPoints(mesh.GetPoints())
    grid.SetCells(mesh.GetCells())
    surfaces.assert_same_surface(isoseed.contour(with_scalars(grid, data.ball(9)), -3.3), vtk_contour(mesh, -3.3))


@pytest.mark.parametrize("cause", ["nan", "hidden points", "hidden cells", "ghost cells"])
@pytest.mark.parametrize("kind", KINDS)
def test_holes_and_ghosts_give_the_surface_of_the_other_cells(kind, cause):
    dataset, rng = example(kind, shape=(10, 11, 18)), np.random.default_rng(6)
    marks = rng.random(dataset.GetNumberOfCells() if "cells" in cause else dataset.GetNumberOfPoints()) < (
        0.4 if "cells" in cause else 0.05
    )
    dropped = marks if "cells" in cause else np.array([marks[ids].any() for ids in data.cell_points(dataset)])
    rest = surfaces.without_cells(dataset, dropped)
    if cause == "nan":
        with_scalars(dataset, np.where(marks, np.nan, point_array(dataset)))
    elif cause == "hidden points":
        data.flag(dataset.GetPointData(), marks, data.HIDDEN_POINT)
    else:
        data.flag(dataset.GetCellData(), marks, data.HIDDEN_CELL if cause == "hidden cells" else data.GHOST_CELL)
    *_, contour = surfaces.pipeline(dataset, isoseed.PropagatingContour(isovalue=0.1))
    ours = output_of(contour)
    assert_merged_points(ours, edge_crossings(rest, 0.1) if kind == "polyhedra" else vtk_contour(rest, 0.1))
    assert ours.GetPointData().GetArray("vtkGhostType") is None and ours.GetCellData().GetArray("vtkGhostType") is None
    if kind in SOLID_KINDS:
        np.testing.assert_allclose(np.linalg.norm(point_array(ours, "Normals"), axis=1), 1, atol=1e-5)


@pytest.mark.parametrize("kind", ["image", "curvilinear", "tetrahedra", "quadratic hexahedra"])
def test_ghost_cells_feed_the_normals(kind):
    dataset = example(kind)
    whole = isoseed.contour(dataset, 0.1)
    data.flag(dataset.GetCellData(), np.arange(dataset.GetNumberOfCells()) % 7 < 3, data.GHOST_CELL)
    part = isoseed.contour(dataset, 0.1)
    match = surfaces.nearest(coordinates(part), coordinates(whole), 1e-6)
    assert 0 < part.GetNumberOfCells() < whole.GetNumberOfCells()
    np.testing.assert_allclose(point_array(part, "Normals"), point_array(whole, "Normals")[match], atol=1e-5)


@pytest.mark.parametrize("kind", ["tetrahedra", "curvilinear"])
def test_output_is_the_same_at_any_thread_count(kind):
    dataset = example(kind, shape=(40, 40, 40), rough=True)
    one, *others = (surfaces.content(isoseed.contour(dataset, 0.1, number_of_threads=n)) for n in (1, 2, 5))
    assert all(other == one for other in others)


@pytest.mark.parametrize("cell_type", [vtk.VTK_HEXAHEDRON, vtk.VTK_WEDGE, vtk.VTK_PYRAMID])
def test_full_blocks_of_cells_that_share_no_points(cell_type):
    """Such a block has more points than the vector code can look up."""
    corners = {vtk.VTK_HEXAHEDRON: [0, 1, 3, 2, 4, 5, 7, 6], vtk.VTK_WEDGE: [0, 3, 1, 4, 7, 5]}.get(
        cell_type, [0, 1, 3, 2, 4]
    )
    cells, points = data.cubes((8, 8, 8))[:, corners], data.lattice((8, 8, 8))
    apart = (points[cells] + 0.3 * points[cells[:, :1]]).reshape(-1, 3)
    shared, separate = (
        data.uniform_mesh(points, cell_type, cells),
        data.uniform_mesh(apart, cell_type, np.arange(cells.size).reshape(cells.shape)),
    )
    values = data.waves(points, np.random.default_rng(0))
    for mesh in (with_scalars(shared, values), with_scalars(separate, values[cells].ravel())):
        ours, theirs = isoseed.contour(mesh, 0.1), vtk_contour(mesh, 0.1)
        assert ours.GetNumberOfCells() == theirs.GetNumberOfCells() > 0
        surfaces.assert_merged_points(ours, theirs)
