"""3D images, against vtkFlyingEdges3D."""

import gc

import numpy as np
import pytest
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from support import data, surfaces
from support.data import coordinates, image, output_of, point_array
from support.surfaces import assert_same_surface, flying_edges, open_edges, triangles

VOLUMES = "aneurism cthead engine frog fuel headsq_quarter hydrogen_atom lobster_avs marschner_lobb mrbrain neghip sod"


def assert_same_slopes(ours, theirs, match):
    gradients = point_array(theirs, "Gradients")[match]
    np.testing.assert_allclose(point_array(ours, "Gradients"), gradients, atol=1e-4 * np.abs(gradients).max())
    steep = np.linalg.norm(gradients, axis=1) > 1e-3 * np.abs(gradients).max()
    np.testing.assert_allclose(
        point_array(ours, "Normals")[steep], point_array(theirs, "Normals")[match][steep], atol=2e-3
    )
    np.testing.assert_allclose(np.linalg.norm(point_array(ours, "Normals"), axis=1), 1, atol=1e-5)


@pytest.mark.parametrize("file", [*(f"{name}.vti" for name in VOLUMES.split()), "ironProt.vtk"])
def test_real_volumes_give_the_surface_of_flying_edges(file, data_folder):
    volume = data.read(data_folder / file)
    low, high = volume.GetPointData().GetArray("scalars").GetRange()
    *_, contour = surfaces.pipeline(volume, isoseed.PropagatingContour(compute_gradients=True))
    for value in (int(0.8 * low + 0.2 * high), int((low + high) / 2) + 0.5):
        contour.SetIsovalue(value)
        ours, theirs = output_of(contour), flying_edges(volume, value, "scalars")
        match = assert_same_surface(ours, theirs)
    assert_same_slopes(ours, theirs, match)


@pytest.mark.parametrize("seed", range(40))
def test_random_volumes_of_odd_sizes_match_also_at_ties(seed):
    rng = np.random.default_rng(seed)
    shape = (
        (2, 2, 2)
        if seed < 4
        else [rng.choice(sizes) for sizes in ([2, 3, 8, 9, 10, 17],) * 2 + ([2, 5, 15, 16, 17, 31],)]
    )
    volume = image(rng.integers(0, 4, shape).astype(np.uint8))
    for value in (0, 0.5, 1, 2, 2.25, 3):
        assert_same_surface(isoseed.contour(volume, value), flying_edges(volume, value))


def test_every_cube_has_the_triangle_count_and_outline_of_flying_edges():
    def outline(surface):
        return sorted(map(tuple, coordinates(surface)[open_edges(triangles(surface))].reshape(-1, 6).tolist()))

    for case in range(1, 255):
        cube = image((case >> np.arange(8) & 1).astype(np.uint8).reshape(2, 2, 2))
        ours, theirs = isoseed.contour(cube, 0.5), flying_edges(cube, 0.5)
        assert (ours.GetNumberOfCells(), outline(ours)) == (theirs.GetNumberOfCells(), outline(theirs))


@pytest.mark.parametrize("value", [0.5, 1, 2, 2.5])
def test_interior_surfaces_are_closed_and_face_outward(value):
    samples = np.pad(np.random.default_rng(1).integers(0, 4, (25, 26, 40)), 1).astype(np.uint8)
    surface = isoseed.contour(image(samples), value)
    assert len(open_edges(triangles(surface))) == 0
    assert surfaces.volume(surface) > 0


@pytest.mark.parametrize("dtype", data.DTYPES)
def test_every_type_matches_with_spacing_origin_and_extent(dtype):
    offset = 0 if dtype.startswith("u") else -50
    samples = (np.random.default_rng(2).uniform(0, 100, (11, 10, 19)) + offset).astype(dtype)
    volume = image(samples, spacing=(0.5, 2, 3), origin=(-1, 4, 2), start=(-3, 5, 2))
    ours = isoseed.contour(volume, offset + 40.5, compute_gradients=True)
    # On doubles: Flying Edges subtracts wide unsigned samples in their own type, which wraps around.
    theirs = flying_edges(data.with_scalars(data.copy_of(volume), samples.astype(float)), offset + 40.5)
    np.testing.assert_allclose(
        point_array(ours, "Normals"), point_array(theirs, "Normals")[assert_same_surface(ours, theirs)], atol=2e-3
    )
    assert (point_array(ours) == offset + 40.5).all()


def test_the_samples_are_neither_copied_nor_changed():
    volume = image(data.ball().astype(np.float32))
    before = point_array(volume)
    contour = isoseed.PropagatingContour(isovalue=-5)
    output_of(contour, volume)
    assert np.shares_memory(contour._inputs.parts[0].field.samples, vtk_to_numpy(volume.GetPointData().GetScalars()))
    assert np.array_equal(before, point_array(volume))


@pytest.mark.parametrize(
    "placement",
    [
        {"direction": np.diag([-1, 1, 1])},
        {"direction": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]},
        {"direction": [[0.6, -0.8, 0], [0.8, 0.6, 0], [0, 0, 1]]},
        {"direction": [[1, 0.5, 0], [0, 1, 0], [0, 0, -1]]},
        {"spacing": (1, -2, 1)},
    ],
)
def test_a_linear_field_has_its_true_gradient_and_winding_in_world_space(placement):
    volume, slope = (
        image(np.zeros((6, 7, 8)), origin=(1, 2, 3), start=(2, 0, -1), **placement),
        np.array([1.0, -2.0, 0.5]),
    )
    values = coordinates(volume) @ slope
    surface = isoseed.contour(data.with_scalars(volume, values), values.mean() + 0.01, compute_gradients=True)
    np.testing.assert_allclose(coordinates(surface) @ slope, values.mean() + 0.01, atol=1e-4)
    np.testing.assert_allclose(point_array(surface, "Gradients") - slope, 0, atol=1e-5)
    np.testing.assert_allclose(point_array(surface, "Normals") @ slope, -np.linalg.norm(slope), atol=1e-5)
    assert (surfaces.area_vectors(surface) @ slope < 0).all()


@pytest.mark.parametrize(
    ("dtype", "scale"),
    [("float32", 1e-9), ("float32", 1e30), ("float64", 1e-9), ("float64", 1e-280), ("float64", 9e306)],
)
def test_a_scaled_field_gives_the_same_mesh(dtype, scale):
    plain = isoseed.contour(image(data.ball().astype(dtype)), -6.3)
    scaled = isoseed.contour(image((data.ball() * scale).astype(dtype)), -6.3 * scale)
    assert np.array_equal(triangles(scaled), triangles(plain))
    np.testing.assert_allclose(coordinates(scaled), coordinates(plain), atol=1e-4)
    np.testing.assert_allclose(point_array(scaled, "Normals"), point_array(plain, "Normals"), atol=1e-4)


def test_precision_is_double_where_single_cannot_resolve_a_cell():
    near, far = (image(data.ball(), spacing=(0.1,) * 3, origin=(origin,) * 3) for origin in (0, 5e6))
    plain, shifted = isoseed.contour(near, -6.3), isoseed.contour(far, -6.3)
    assert (plain.GetPoints().GetDataType(), shifted.GetPoints().GetDataType()) == (vtk.VTK_FLOAT, vtk.VTK_DOUBLE)
    np.testing.assert_allclose(coordinates(shifted) - 5e6, coordinates(plain), atol=1e-6)
    assert isoseed.contour(far, -6.3, output_points_precision=0).GetPoints().GetDataType() == vtk.VTK_FLOAT
    assert isoseed.contour(near, -6.3, output_points_precision=1).GetPoints().GetDataType() == vtk.VTK_DOUBLE


def test_a_value_between_two_floats_is_compared_exactly():
    samples = np.zeros((3, 3, 3), np.float32)
    samples[1, 1, 1] = peak = np.float32(0.1)
    counts = [
        isoseed.contour(image(samples), np.nextafter(float(peak), to)).GetNumberOfCells() for to in (0, float(peak), 1)
    ]
    assert counts == [8, 8, 0]


def test_several_values_come_in_order_with_their_scalars():
    volume, values = image(data.ball()), [-3.3, -100, -7.1, -5.2]
    ours = isoseed.contour(volume, values)
    match = assert_same_surface(ours, theirs := flying_edges(volume, values))
    assert np.array_equal(point_array(ours), point_array(theirs)[match])
    assert list(dict.fromkeys(point_array(ours))) == [-3.3, -7.1, -5.2]
    assert len(open_edges(triangles(ours))) == 0


def test_switches_decide_the_point_arrays():
    def names(**options):
        return set(surfaces.content(isoseed.contour(image(data.ball()), -5.5, **options))[3])

    assert names() == {"f", "Normals"}
    assert names(compute_normals=False, compute_scalars=False) == set()
    assert names(compute_normals=False, compute_gradients=True) == {"f", "Gradients"}


def test_a_vanishing_gradient_still_gives_a_downhill_unit_normal():
    surface = isoseed.contour(image((np.indices((6, 6, 6)).sum(axis=0) % 2).astype(np.uint8)), 0.5)
    points, normals = coordinates(surface), point_array(surface, "Normals")
    inner = ((points >= 1) & (points <= 4)).all(axis=1)
    assert inner.any()
    assert ((points + normals / 2)[inner].sum(axis=1) % 2 == 0).all()


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_parts_that_bad_cells_cut_apart_are_all_found(bad):
    samples = np.indices((40, 20, 50))[1].astype(np.float32)
    samples[[8, 16, 23]] = samples[:, :, [15, 31, 33]] = bad
    surface = isoseed.contour(image(samples), 9.5, compute_gradients=True)
    assert surfaces.area(surface) == pytest.approx((39 - 6) * (49 - 6))
    assert (point_array(surface, "Gradients") == [0, 1, 0]).all()
    assert (point_array(surface, "Normals") == [0, -1, 0]).all()
    assert len(np.unique(triangles(surface))) == surface.GetNumberOfPoints()


def test_output_is_the_same_at_any_thread_count():
    volume = image(np.random.default_rng(3).random((70, 70, 70), np.float32))
    one, *others = (surfaces.content(isoseed.contour(volume, 0.5, number_of_threads=n)) for n in (1, 2, 3, 7))
    assert all(other == one for other in others)


def test_what_the_caller_holds_outlives_later_updates_and_the_filter():
    *builders, contour = surfaces.pipeline(image(data.ball(60)), isoseed.PropagatingContour(isovalue=-20.1))
    expected = surfaces.content(output_of(contour))
    held, points, cells = vtk.vtkPolyData(), vtk.vtkFloatArray(), vtk.vtkCellArray()
    held.ShallowCopy(contour.GetOutput())
    contour.Modified()
    contour.Update()
    points.ShallowCopy(contour.GetOutput().GetPoints().GetData())
    cells.ShallowCopy(contour.GetOutput().GetPolys())
    normals = vtk_to_numpy(contour.GetOutput().GetPointData().GetNormals())
    for value in (-20.2, -20.0, -19.9):
        contour.SetIsovalue(value)
        contour.Update()
    del builders, contour
    gc.collect()
    litter = [np.full(size, 255, np.uint8) for size in (normals.nbytes, 2 * normals.nbytes) * 20]
    assert surfaces.content(held) == expected
    assert vtk_to_numpy(points).astype(float).tobytes() == expected[0]
    assert vtk_to_numpy(cells.GetConnectivityArray()).astype(np.int64).tobytes() == expected[1]
    assert normals.tobytes() == expected[3]["Normals"]
    del litter


@pytest.mark.parametrize(
    ("volume", "value"),
    [
        (image(np.full((4, 4, 4), 3, np.uint8)), 3),
        (image(np.full((4, 4, 4), np.nan)), 0),
        (image(np.ones((1, 1, 1))), 1),
        *(
            (image(np.arange(64, dtype=np.uint8).reshape(4, 4, 4)), value)
            for value in (-1, 0, 64, 260.5, np.inf, -np.inf)
        ),
        (image(data.ball().astype(np.float32)), 1e300),
        (vtk.vtkImageData(), 0),
        (vtk.vtkUnstructuredGrid(), 0),
        (vtk.vtkPolyData(), 0),
    ],
    ids=lambda given: "data" if hasattr(given, "IsA") else None,
)
def test_nothing_to_cut_gives_an_empty_surface(volume, value):
    *_, contour = surfaces.pipeline(volume, isoseed.PropagatingContour(isovalue=value))
    surface = output_of(contour)
    assert (surface.GetClassName(), surface.GetNumberOfPoints(), surface.GetNumberOfCells()) == ("vtkPolyData", 0, 0)


@pytest.mark.parametrize("scale", [1e-37, 1, 1e46])
@pytest.mark.parametrize("order", [1, -1])
def test_a_rectilinear_grid_has_the_normals_of_the_same_points_as_a_structured_grid(scale, order):
    """The first takes vector code where its steps allow, and the second scalar code."""
    rng = np.random.default_rng(0)
    samples = rng.integers(0, 250, (9, 10, 21)).astype(np.uint8)
    ticks = [np.cumsum(rng.uniform(0.5, 1.5, count)) for count in samples.shape[::-1]]
    ticks[1] = ticks[1][::order].copy()
    ours = isoseed.contour(data.rectilinear(samples, [scale * axis for axis in ticks]), 120.3)
    listed = isoseed.contour(data.curvilinear(samples, data.coordinates(data.rectilinear(samples, ticks))), 120.3)
    np.testing.assert_allclose(data.coordinates(ours) / scale, data.coordinates(listed), rtol=1e-6)
    np.testing.assert_allclose(data.point_array(ours, "Normals"), data.point_array(listed, "Normals"), atol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_holes_at_the_borders_of_blocks_leave_exactly_the_other_cells(seed):
    """The sizes put holes, and the last plane of points, on the faces of the blocks of 15 x 8 x 8 cells."""
    rng = np.random.default_rng(seed)
    shape = tuple(int(rng.choice(sizes)) for sizes in ((1, 9, 10, 17), (2, 9, 17, 19), (16, 17, 31, 33)))
    volume, cells = data.image(rng.normal(size=shape)), [max(size - 1, 1) for size in shape]
    z, y, x = np.indices(cells)
    whole_blocks = rng.random((3, 3, 3))[z // 8, y // 8, x // 15] < 0.4
    hidden = (whole_blocks | (rng.random(cells) < rng.choice([0, 0.002, 0.3]))).ravel()
    hidden[0] = False
    rest = surfaces.without_cells(volume, hidden)
    data.flag(volume.GetCellData(), hidden, data.HIDDEN_CELL)
    ours, theirs = isoseed.contour(volume, 0.1), surfaces.vtk_contour(rest, 0.1)
    assert ours.GetNumberOfCells() == theirs.GetNumberOfCells()
    surfaces.assert_merged_points(ours, theirs)


def test_normals_beside_a_nan_are_one_sided_and_the_others_are_unchanged():
    slope, shape = np.array([1.0, -2.0, 0.5]), (20, 21, 35)
    samples = (data.lattice(shape) @ slope).reshape(shape)
    samples[np.random.default_rng(0).random(shape) < 0.01] = np.nan
    surface = isoseed.contour(data.image(samples), np.linspace(-20.1, 20.1, 9), compute_gradients=True)
    np.testing.assert_allclose(data.point_array(surface, "Gradients") - slope, 0, atol=1e-5)
    np.testing.assert_allclose(data.point_array(surface, "Normals") @ slope, -np.linalg.norm(slope), atol=1e-5)
