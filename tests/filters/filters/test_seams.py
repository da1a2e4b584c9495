"""Data in parts, or with copies of its points, gives the surface of the whole. The whole is the oracle."""

import numpy as np
import pytest
import vtk

import isoseed
from support import cutting, data, surfaces
from support.cutting import composite
from support.data import coordinates, leaves, output_of, point_array

OPTIONS = {
    "plain": {},
    "two values": {"values": [-1, 1]},
    "caps": {"capping": True},
    "lower caps of two values": {"values": [0, 1], "capping": True, "flip_normals": True},
    "largest": {"region_mode": "largest", "capping": True},
    "closest": {"region_mode": "closest", "closest_point": (2.1, 3.2, 0.3)},
    "sizes": {"minimum_region_size": 12, "color_regions": True},
    "degenerates": {"remove_degenerate_triangles": True, "capping": True},
    "cell array": {"array_name": "c", "values": 0.013},
    "capped cell vectors": {"array_name": "v", "values": 1.1, "capping": True},
}


def example(kind, seed, ties=False):
    dataset, rng = data.example(kind, seed, (6, 7, 8)), np.random.default_rng(seed)
    if ties:
        data.with_scalars(dataset, np.rint(point_array(dataset)).astype("i2"))
    data.add_array(dataset.GetPointData(), "x", coordinates(dataset)[:, 0])
    data.add_array(dataset.GetCellData(), "c", rng.normal(size=dataset.GetNumberOfCells()).astype("f4"))
    data.add_array(dataset.GetCellData(), "v", rng.normal(0.5, 1, (dataset.GetNumberOfCells(), 3)))
    return dataset


def contour(dataset, values=0, **options):
    return isoseed.contour(dataset, values, **{"array_name": "f", **options})


def assert_same(found, whole):
    match = surfaces.assert_same_surface(found, whole)
    for measure in (surfaces.area, surfaces.length):
        assert measure(found) == pytest.approx(measure(whole), rel=1e-5)
    return match


@pytest.mark.parametrize("kind", data.KINDS)
@pytest.mark.parametrize("name", OPTIONS)
def test_parts_and_copied_points_give_the_surface_of_the_whole(kind, name):
    for seed in range(4):
        dataset = example(kind, seed, ties=seed % 2 and "quadratic" not in kind)
        whole = contour(dataset, **OPTIONS[name])
        found = contour(cutting.with_seams(dataset, np.random.default_rng(seed)), **OPTIONS[name])
        assert whole.GetNumberOfCells()
        match = assert_same(found, whole)
        assert len(surfaces.open_edges(surfaces.triangles(found))) == len(
            surfaces.open_edges(surfaces.triangles(whole))
        )
        np.testing.assert_allclose(point_array(found, "x"), point_array(whole, "x")[match], atol=1e-4)
        if name == "sizes":
            sizes = (np.sort(np.bincount(point_array(surface, "RegionId"))) for surface in (found, whole))
            np.testing.assert_array_equal(*sizes)


@pytest.mark.parametrize("kind", ["tetrahedra", "mixed", "quadratic tetrahedra"])
@pytest.mark.parametrize("capping", [False, True])
def test_a_meshs_normals_are_those_of_the_whole(kind, capping):
    mesh = example(kind, 0)
    whole = contour(mesh, 0.1, capping=capping)
    for seed in range(4):
        given = cutting.with_seams(mesh, np.random.default_rng(seed))
        for surface in leaves(output_of(isoseed.PropagatingContour(isovalue=0.1, capping=capping), given)):
            if surface.GetNumberOfPoints():
                match = surfaces.nearest(coordinates(surface), coordinates(whole), 1e-9)
                right = point_array(whole, "Normals")[match]
                np.testing.assert_allclose(point_array(surface, "Normals"), right, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"region_mode": "largest"}, {"remove_degenerate_triangles": True}])
@pytest.mark.parametrize("kind", [isoseed.PropagatingContour, isoseed.AdaptiveResolutionContour])
def test_a_composite_keeps_its_structure_and_agrees_along_its_seams(kind, options):
    samples = data.waves(data.lattice((9, 9, 17)), np.random.default_rng(1)).reshape(9, 9, 17)
    left, right = data.image(samples[..., :9], (0.1,) * 3), data.image(samples[..., 8:], (0.1,) * 3, (0.8000001, 0, 0))
    options = {"compute_gradients": True, **(options if kind is isoseed.PropagatingContour else {})}
    a, b = leaves(output_of(kind(isovalue=0.1, **options), composite([left, right])))
    on_seam = np.flatnonzero(coordinates(b)[:, 0] < 0.8 + 1e-6)
    match = surfaces.nearest(coordinates(b)[on_seam], coordinates(a), 1e-12)
    assert on_seam.size > 5
    for name in ("Normals", "Gradients"):
        np.testing.assert_array_equal(point_array(b, name)[on_seam], point_array(a, name)[match])
    whole = surfaces.flying_edges(data.image(samples, (0.1,) * 3), 0.1)
    central = point_array(whole, "Gradients")[surfaces.nearest(coordinates(b)[on_seam], coordinates(whole), 1e-6)]
    np.testing.assert_allclose(point_array(b, "Gradients")[on_seam], central, atol=1e-3)


def test_strips_and_text_survive_the_merge():
    volume = example("image", 0)
    words = vtk.vtkStringArray()
    words.SetName("words")
    for number in range(volume.GetNumberOfPoints()):
        words.InsertNextValue(str(number))
    volume.GetPointData().AddArray(words)
    parts = composite(cutting.cropped(volume, extent) for extent in ((0, 3, 0, 6, 0, 5), (3, 7, 0, 6, 0, 5)))
    found, whole = contour(parts, 0.1, generate_strips=True), contour(volume, 0.1)
    match = assert_same(output_of(vtk.vtkTriangleFilter(), found), whole)
    ours, theirs = (surface.GetPointData().GetAbstractArray("words") for surface in (found, whole))
    assert [ours.GetValue(n) for n in range(match.size)] == [theirs.GetValue(int(n)) for n in match]


def ball_in_halves(overlap=0):
    volume = data.image(data.ball(13))
    return volume, [cutting.cropped(volume, (0, 12, 0, 12, *span)) for span in ((0, 6 + overlap), (6, 12))]


def test_with_the_option_off_each_part_stands_alone():
    _, halves = ball_in_halves()
    for options in ({"capping": True}, {"region_mode": "largest"}):
        together = contour(composite(halves), -4.3, join_seams=False, **options)
        assert together.GetNumberOfPoints() == sum(contour(at, -4.3, **options).GetNumberOfPoints() for at in halves)
    mesh = cutting.exploded(example("tetrahedra", 0))
    assert contour(mesh, 0.1, join_seams=False, region_mode="largest").GetNumberOfCells() == 2


def test_switching_the_option_averages_a_cell_array_anew():
    parts = composite(cutting.parts_of(example("image", 0), np.random.default_rng(0)))
    *_, behind = chain = surfaces.pipeline(parts, isoseed.PropagatingContour(isovalue=0.013), array_name="c")
    for joins in (True, False, True):
        behind.join_seams = joins
        right = surfaces.area(contour(parts, 0.013, array_name="c", join_seams=joins))
        assert sum(map(surfaces.area, leaves(output_of(chain[-1])))) == pytest.approx(right)
    assert right != pytest.approx(surfaces.area(contour(parts, 0.013, array_name="c", join_seams=False)), rel=1e-3)


@pytest.mark.parametrize("case", ["twice", "overlap", "finer", "corner"])
@pytest.mark.parametrize("options", [{}, {"capping": True}, {"color_regions": True}, {"array_name": "c"}])
def test_parts_that_overlap_or_do_not_match_stay_apart(case, options):
    volume, (lower, upper) = ball_in_halves(overlap=2 * (case == "overlap"))
    if case == "twice":
        upper = data.copy_of(lower)
    elif case == "finer":
        upper = data.image(data.ball(25)[12:] / 2, (0.5,) * 3, (0, 0, 6))
    elif case == "corner":
        lower, upper = (cutting.cropped(volume, box) for box in ((0, 7, 0, 7, 0, 12), (5, 12, 5, 12, 0, 12)))
    for number, part in enumerate((lower, upper)):
        data.add_array(part.GetCellData(), "c", np.random.default_rng(number).normal(-6.3, 1, part.GetNumberOfCells()))
    found, alone = (
        contour(composite([lower, upper]), -6.3, **options),
        [contour(at, -6.3, **options) for at in (lower, upper)],
    )
    assert found.GetNumberOfPoints() == sum(surface.GetNumberOfPoints() for surface in alone)
    assert surfaces.area(found) == pytest.approx(sum(map(surfaces.area, alone)))


def test_a_cap_closes_a_jump_between_copies():
    left, right = (data.image(np.full((3, 3, 3), value), origin=(x, 0, 0)) for value, x in ((1.0, 0), (0.0, 2)))
    for given in (composite([left, right]), cutting.exploded(output_of(appending(left, right)))):
        assert contour(given, 0.5).GetNumberOfCells() == 0
        solid = contour(given, 0.5, capping=True)
        assert surfaces.volume(solid) == pytest.approx(8)
        assert len(surfaces.open_edges(surfaces.triangles(solid))) == 0


def appending(*parts):
    append = vtk.vtkAppendFilter()
    for part in parts:
        append.AddInputData(part)
    return append


def cylinder(function, inner=1.0, dtype="f8"):
    steps = np.linspace(-1, 1, 9), np.linspace(0, 2 * np.pi, 33), np.linspace(inner, 3, 9)
    z, angle, r = np.meshgrid(*(along.astype(dtype) for along in steps), indexing="ij")
    x, y = r * np.cos(angle), r * np.sin(angle)
    return data.curvilinear(function(x, y, z), np.stack([x, y, z], -1).reshape(-1, 3))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("inner", [1.0, 0.0])
@pytest.mark.parametrize("value", [0.0, 0.13])
def test_a_cylindrical_grid_has_no_wall_at_its_seam_or_its_axis(dtype, inner, value):
    """At 0, the two copies of the seam's samples lie on both sides of the value."""
    grid = cylinder(lambda x, y, z: y, inner, dtype)
    solid = contour(grid, value, capping=True, remove_degenerate_triangles=value == 0)
    assert len(surfaces.open_edges(surfaces.triangles(solid))) == 0
    apart = contour(grid, value, capping=True, join_seams=False)
    assert surfaces.volume(solid) == pytest.approx(surfaces.volume(apart), rel=1e-5)
    ring = contour(grid, -5, capping=True)
    sector = 32 * np.sin(np.pi / 16) * (9 - inner**2) + 2 * 64 * np.sin(np.pi / 32) * (3 + inner)
    assert surfaces.area(ring) == pytest.approx(sector, rel=1e-5)
    assert len(surfaces.open_edges(surfaces.triangles(ring))) == 0


def test_both_contours_close_a_torus_in_a_cylindrical_grid():
    grid = cylinder(lambda x, y, z: 0.7 + 0.1 * y / 3 - np.hypot(np.hypot(x, y) - 2, z))
    for algorithm in (isoseed.PropagatingContour(), isoseed.AdaptiveResolutionContour(tolerance=0.2)):
        algorithm.isovalue = 0.01
        torus = surfaces.triangles(output_of(algorithm, grid))
        assert len(surfaces.open_edges(torus)) == 0
        assert len(torus) == 2 * len(np.unique(torus)) > 0


def test_cells_that_are_small_beside_their_coordinates_are_not_merged():
    shape = (5, 5, 5)
    mesh = data.hexahedra(shape, (data.lattice(shape) + 5e6).astype("f4"))
    data.with_scalars(mesh, (data.lattice(shape)[:, 0] > 2).astype("f4"))
    assert contour(mesh, 0.5).GetNumberOfPoints() == 25
    assert contour(cutting.exploded(mesh), 0.5).GetNumberOfPoints() == 25


def test_a_large_meshs_surface_does_not_depend_on_earlier_updates():
    mesh = data.example("hexahedra", shape=(18, 18, 18))
    algorithm, seen = isoseed.PropagatingContour(isovalue=0.1), []
    algorithm.SetInputData(cutting.exploded(mesh))
    while not seen or "repeated" not in vars(algorithm._inputs.parts[0].field.places):
        algorithm.Modified()
        seen.append(surfaces.content(output_of(algorithm)))
        assert seen[-1] == seen[0] and len(seen) < 200
    assert len(seen) > 8  # the pass over the mesh's points was spread over the updates
    assert_same(algorithm.GetOutput(), contour(mesh, 0.1))


@pytest.mark.parametrize("kind", ["image", "curvilinear", "tetrahedra", "sheet"])
def test_the_spectrum_of_a_cell_array_is_that_of_the_whole(kind):
    dataset = example(kind, 0)
    parts = composite(cutting.parts_of(dataset, np.random.default_rng(3)))
    tables = [output_of(isoseed.ContourSpectrum(array_name="v", number_of_samples=16), at) for at in (parts, dataset)]
    found, whole = ([table.GetValueByName(row, "Volume").ToDouble() for row in range(16)] for table in tables)
    np.testing.assert_allclose(found, whole, rtol=1e-5, atol=1e-6)


def test_hidden_cells_do_not_count_in_the_means_at_a_seam():
    volume, rng = example("image", 0), np.random.default_rng(0)
    hidden = np.zeros((5, 6, 7), bool)
    hidden[2:, 2:4, 3:5] = True
    data.flag(volume.GetCellData(), hidden, data.HIDDEN_CELL)
    data.add_array(volume.GetCellData(), "c", np.where(hidden.ravel(), np.nan, rng.normal(size=hidden.size)))
    parts = composite(cutting.cropped(volume, extent) for extent in ((0, 3, 0, 6, 0, 5), (3, 7, 0, 6, 0, 5)))
    assert_same(*(contour(given, 0.1, array_name="c", capping=True) for given in (parts, volume)))


def test_the_seams_of_a_mesh_are_found_once_for_all_its_time_steps(monkeypatch):
    from isoseed_core._contour.seams import SharedPoints

    calls, find = [], SharedPoints.of
    monkeypatch.setattr(SharedPoints, "of", lambda *given: calls.append(1) or find(*given))
    algorithm = isoseed.PropagatingContour(isovalue=0.013, array_name="c")
    for step, cuts in enumerate((1, 1, 1, 2)):
        mesh = example("hexahedra", step)
        found = output_of(algorithm, composite(cutting.parts_of(mesh, np.random.default_rng(cuts))))
        whole = contour(mesh, 0.013, array_name="c", join_seams=False)
        assert sum(map(surfaces.area, leaves(found))) == pytest.approx(surfaces.area(whole))
    assert len(calls) == 2


@pytest.mark.parametrize("dtype", ["u1", "i2", "i8", "bit"])
@pytest.mark.parametrize("meshed", [False, True])
def test_the_means_of_integers_are_not_rounded(dtype, meshed):
    rod, volume = np.zeros((5, 5, 12)), data.image(np.zeros((6, 6, 13)))
    rod[2, 2, 1:-1] = 1
    dataset = output_of(appending(volume)) if meshed else volume
    given = data.add_array(dataset.GetCellData(), "mask", rod.ravel().astype("u1" if dtype == "bit" else dtype))
    if dtype == "bit":
        (bits := vtk.vtkBitArray()).DeepCopy(given)
        bits.SetName("mask")
        dataset.GetCellData().AddArray(bits)
    data.add_array(volume.GetCellData(), "real", rod.ravel())
    right = surfaces.vtk_contour(output_of(vtk.vtkCellDataToPointData(), volume), 0.2, "real")
    assert surfaces.area(contour(dataset, 0.2, array_name="mask")) == pytest.approx(surfaces.area(right), rel=1e-5)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({}, None),
        ({"capping": True, "join_seams": False}, None),
        ({"capping": True}, "caps make walls"),
        ({"array_name": "c"}, "surface tears"),
        ({"region_mode": "largest"}, "regions are found on each process alone"),
    ],
)
def test_a_piece_without_ghost_cells_warns_once_of_what_differs(options, said, messages):
    algorithm = isoseed.PropagatingContour(**options)
    algorithm.SetInputData(example("tetrahedra", 0))
    for value in (0.1, 0.2):
        algorithm.isovalue = value
        algorithm.UpdatePiece(0, 2, 0)
    assert [said in line for line in messages.take()] == [True] * bool(said)


def test_pieces_with_ghost_cells_are_capped_as_the_whole_without_a_warning():
    source, algorithm = vtk.vtkRTAnalyticSource(), isoseed.PropagatingContour(isovalue=120.5, capping=True)
    algorithm.SetInputConnection(source.GetOutputPort())
    areas = []
    for piece in range(3):
        algorithm.UpdatePiece(piece, 3, 0)
        areas.append(surfaces.area(algorithm.GetOutput()))
    whole = isoseed.contour(output_of(vtk.vtkRTAnalyticSource()), 120.5, capping=True)
    assert sum(areas) == pytest.approx(surfaces.area(whole))
