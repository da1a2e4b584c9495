"""AdaptiveResolutionContour and AdaptiveOctreeBuilder."""

import numpy as np
import pytest
import vtk

import isoseed
from isoseed import AdaptiveOctreeBuilder, AdaptiveResolutionContour
from isoseed_core._octree import growth
from support import data, surfaces
from support.adaptive import adaptive
from support.data import coordinates, example, image, output_of, point_array
from support.surfaces import assert_same_surface, content, open_edges, triangles

POLICIES = pytest.mark.parametrize("policy", ["stitch", "subdivide"])


def assert_no_crack(surface, volume):
    """Each edge has two triangles that run it in opposite directions, or lies in the volume's border."""
    ids = triangles(surface)
    ends, bounds = coordinates(surface)[open_edges(ids)], np.reshape(volume.GetBounds(), (3, 2))
    assert (np.abs(ends[..., None] - bounds) < 1e-4).all(axis=1).any(axis=(1, 2)).all()
    assert (ids != np.roll(ids, 1, axis=1)).all()


def patchy(seed):
    """Smooth, with patches of noise, so that leaves of very different sizes meet; integers, so that there are ties."""
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([2, 3, 6, 9, 17, 18, 27, 40], 3))
    samples = 6 * data.waves(data.lattice(shape), rng, rng.choice([0.03, 0.1, 0.3])).reshape(shape)
    noisy = rng.random(shape) < rng.choice([0.0005, 0.005, 0.05])
    samples += noisy * rng.normal(0, 20, shape)
    return image(np.round(samples - np.median(samples)).astype(np.float32))


@POLICIES
@pytest.mark.parametrize("criterion", ["error", "range"])
def test_random_fields_have_no_crack(policy, criterion):
    seen = np.zeros(3)
    for seed in range(60):
        volume = patchy(seed)
        for value, tolerance in ((0, 0.05), (0.5, 0.2), (1, 0.5)):
            surface, counts = adaptive(volume, value, crack_policy=policy, criterion=criterion, tolerance=tolerance)
            assert_no_crack(surface, volume)
            seen += [counts[name] for name in ("inconsistent_edge_points", "missing_vertices", "facial_vertices")]
            assert policy == "subdivide" or counts["subdivisions"] == 0
    assert seen.all()


@POLICIES
def test_noise_under_a_coarse_octree_with_one_fine_spot_has_no_crack(policy):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        volume, corner = image(rng.integers(0, 3, rng.integers(9, 36, 3)).astype(np.float32)), rng.uniform(0, 9, 3)
        options = {
            "level": int(rng.integers(0, 4)),
            "focus_bounds": np.stack([corner, corner + rng.uniform(0, 20, 3) ** 2 / 20], 1).ravel(),
        }
        assert_no_crack(adaptive(volume, 1 + seed % 2 / 2, crack_policy=policy, **options)[0], volume)


@POLICIES
@pytest.mark.parametrize(("name", "value"), [("engine", 50), ("cthead", 1224.5), ("hydrogen_atom", 20)])
def test_real_volumes_have_no_crack(name, value, policy, data_folder):
    volume = data.read(data_folder / f"{name}.vti")
    full = isoseed.contour(volume, value).GetNumberOfCells()
    for options in ({"tolerance": 0.1}, {"triangle_budget": full // 8}):
        surface, _ = adaptive(volume, value, crack_policy=policy, **options)
        assert_no_crack(surface, volume)
        assert (
            0 < surface.GetNumberOfCells() <= options.get("triangle_budget", 0.9 * full if policy == "stitch" else full)
        )


def thesis_figure(**inside):
    """A coarse cube, x from 0 to 2, beside fine ones. Keywords name the samples of their shared face, as z and y."""
    samples = np.zeros((3, 3, 5), np.float32)
    for name, value in inside.items():
        samples[int(name[1]), int(name[3]), 2] = value
    return image(samples)


@POLICIES
@pytest.mark.parametrize(
    ("volume", "expected"),
    [
        (thesis_figure(z0y0=1, z0y1=0.4), (2, 0, 0)),
        (thesis_figure(z0y1=1), (0, 1, 1)),
        (thesis_figure(z0y0=1, z0y1=1), (2, 0, 1)),
        (thesis_figure(z0y0=1, z0y1=1, z1y1=1), (2, 0, 3)),
    ],
    ids=["4.5 inconsistent interpolation", "4.6 missing vertices", "4.7a facial vertex", "4.7b facial vertices"],
)
def test_the_figures_of_the_thesis(volume, expected, policy):
    surface, counts = adaptive(volume, 0.5, crack_policy=policy, level=1, focus_bounds=(3, 4, 0, 2, 0, 2))
    assert_no_crack(surface, volume)
    assert (
        tuple(counts[name] for name in ("inconsistent_edge_points", "missing_vertices", "facial_vertices")) == expected
    )
    assert (counts["second_pass_cells"], counts["subdivisions"]) == (1, policy == "subdivide" and expected != (2, 0, 0))
    points, fine = coordinates(surface), coordinates(isoseed.contour(volume, 0.5))
    assert sorted(points[points[:, 0] == 2].tolist()) == sorted(fine[fine[:, 0] == 2].tolist())


def test_a_point_on_the_edge_of_a_leaf_that_the_grid_clips_is_no_reason_to_subdivide():
    samples = np.zeros((3, 2, 5), np.float32)
    samples[0, 1, 2] = 1
    _, counts = adaptive(image(samples), 0.5, crack_policy="subdivide", level=1, focus_bounds=(3.5, 4, 0, 1, 0, 2))
    assert (counts["second_pass_cells"], counts["subdivisions"]) == (1, 0)


def test_subdivision_follows_a_thin_tube_as_a_chain_reaction():
    samples = np.zeros((5, 5, 33), np.float32)
    samples[1, 1, 1:-1] = 1
    options = {"level": 3, "focus_bounds": (0, 1, 0, 1, 0, 1)}
    (stitched, _), (subdivided, counts) = (
        adaptive(image(samples), 0.5, crack_policy=p, **options) for p in ("stitch", "subdivide")
    )
    assert stitched.GetBounds()[1] < 5
    assert counts["subdivisions"] > 15
    assert_same_surface(subdivided, isoseed.contour(image(samples), 0.5))


@POLICIES
@pytest.mark.parametrize("kind", ["image", "rectilinear", "curvilinear"])
def test_tolerance_zero_gives_the_full_surface_with_its_arrays(kind, policy):
    dataset = example(kind, shape=(10, 13, 19))
    data.with_scalars(dataset, np.where(np.arange(dataset.GetNumberOfPoints()) % 97 == 0, np.nan, point_array(dataset)))
    data.flag(dataset.GetCellData(), np.arange(dataset.GetNumberOfCells()) % 31 == 0, data.HIDDEN_CELL)
    data.add_array(dataset.GetPointData(), "place", coordinates(dataset))
    data.add_array(dataset.GetCellData(), "id", np.arange(dataset.GetNumberOfCells()))
    ours, _ = adaptive(dataset, [0.1, 0.9], tolerance=0, crack_policy=policy, compute_gradients=True)
    theirs = isoseed.contour(dataset, [0.1, 0.9], compute_gradients=True)
    match = assert_same_surface(ours, theirs)
    for name in ("f", "Normals", "Gradients", "place"):
        np.testing.assert_allclose(point_array(ours, name), point_array(theirs, name)[match], atol=1e-5)
    assert sorted(data.cell_array(ours, "id")) == sorted(data.cell_array(theirs, "id"))


@pytest.mark.parametrize("dtype", ["uint8", "int64"])
def test_a_linear_field_is_one_leaf_unless_the_tolerance_is_zero(dtype):
    volume = image(np.indices((20, 70, 41)).sum(axis=0).astype(dtype))
    assert adaptive(volume, 30.5, tolerance=1e-6)[1]["leaves"] == 1
    surface, counts = adaptive(volume, 30.5, tolerance=0)
    assert counts["leaves"] == volume.GetNumberOfCells()
    assert_same_surface(surface, isoseed.contour(volume, 30.5))


@pytest.mark.parametrize(("level", "step"), [(2, 8), (4, 2), (5, 1), (9, 1)])
def test_a_level_is_the_contour_of_every_nth_sample(level, step):
    samples = data.waves(data.lattice((17, 25, 33)), np.random.default_rng(0), 0.3).reshape(17, 25, 33)
    coarse = image(samples[::step, ::step, ::step], spacing=(step,) * 3)
    assert_same_surface(adaptive(image(samples), 0.1, level=level)[0], surfaces.flying_edges(coarse, 0.1))


def leaves_by_recursion(samples, criterion, limit, size):
    def rough(part):
        model = part[np.ix_(*([0, -1],) * 3)]
        for axis, count in enumerate(part.shape):
            model = np.moveaxis(np.linspace(*np.moveaxis(model, axis, 0), count), 0, axis)
        return (np.ptp(part) if criterion == "range" else np.abs(part - model).max()) >= limit

    if size == 1:
        return 1
    half = size // 2
    parts = [
        samples[z : z + half + 1, y : y + half + 1, x : x + half + 1]
        for z, y, x in half * np.array(list(np.ndindex(2, 2, 2)))
    ]
    parts = [part for part in parts if min(part.shape) > 1]
    count = sum(leaves_by_recursion(part, criterion, limit, half) for part in parts)
    return count if count > len(parts) or rough(samples) else 1


@pytest.mark.parametrize(("criterion", "tolerance"), [("range", 0.25), ("error", 0.0625), ("error", 0.015625)])
def test_pruning_follows_its_rule(criterion, tolerance):
    samples = data.waves(data.lattice((14, 19, 23)), np.random.default_rng(1), 0.15).reshape(14, 19, 23)
    builder = AdaptiveOctreeBuilder(criterion=criterion, tolerance=tolerance)
    output_of(builder, image(samples))
    # Measures are rounded up, by less than 1%.
    fewest, most = (
        leaves_by_recursion(samples, criterion, share * tolerance * np.ptp(samples), 32) for share in (1, 0.99)
    )
    assert 8 < fewest <= builder.GetStatistics()["leaves"] <= most < 13 * 18 * 22


def test_the_error_array_bounds_how_far_the_true_value_is_off():
    volume = image(data.ball(41))
    surface, _ = adaptive(volume, -14.3, tolerance=0.02, compute_error=True)
    probe = vtk.vtkProbeFilter()
    probe.SetSourceData(volume)
    off, bound = np.abs(point_array(output_of(probe, surface)) + 14.3), point_array(surface, "ApproximationError")
    assert (off <= bound + 1e-5).all()
    assert 0.05 < off.max() < bound.max() < 0.02 * np.ptp(data.ball(41))


@pytest.mark.parametrize("direction", [np.eye(3), np.diag([1, -1, 1])], ids=["plain", "mirrored"])
def test_a_sphere_keeps_its_volume_and_normals_with_few_triangles(direction):
    volume = image(data.ball(65), direction=direction)
    surface, _ = adaptive(volume, -25.2, triangle_budget=3000)
    radii = coordinates(surface) - volume.GetCenter()
    assert surfaces.volume(surface) == pytest.approx(4 / 3 * np.pi * 25.2**3, rel=0.01)
    assert ((point_array(surface, "Normals") * radii).sum(axis=1) / np.linalg.norm(radii, axis=1)).min() > 0.999
    assert 2700 < surface.GetNumberOfCells() <= 3000


@POLICIES
def test_the_budget_is_never_exceeded(policy):
    for seed in range(25):
        volume = patchy(seed)
        for budget in (200, 777, 5000):
            surface, _ = adaptive(volume, [0.5, 3], triangle_budget=budget, crack_policy=policy, tolerance=0)
            assert surface.GetNumberOfCells() <= budget
            assert_no_crack(surface, volume)
    assert_same_surface(adaptive(volume, 0.5, triangle_budget=10**9, tolerance=1)[0], isoseed.contour(volume, 0.5))


def test_a_budget_goes_where_the_surface_is_rough():
    z, y, x = np.indices((17, 65, 65))
    surface, _ = adaptive(image(z + (x > 32) * 2 * np.sin(x / 2) * np.sin(y / 2)), 8.2, triangle_budget=3000)
    assert (coordinates(surface)[:, 0] > 31).mean() > 0.95


def test_a_focus_that_exceeds_the_budget_is_favoured_with_one_warning(messages):
    volume, contour = image(data.ball(65)), AdaptiveResolutionContour(triangle_budget=3000)
    contour.SetFocusBounds(0, 30, 0, 64, 0, 64)
    for value in (-25.2, -26.2):
        contour.SetIsovalue(value)
        surface = output_of(contour, volume)
        assert 2850 < surface.GetNumberOfCells() <= 3000
        surfaces.assert_closed_manifold(surface)
        assert surfaces.volume(surface) == pytest.approx(4 / 3 * np.pi * -(value**3), rel=0.03)
        assert (coordinates(surface)[:, 0] < 32).mean() > 0.65
    assert "a budget of 3,000 triangles is too small for the focus" in messages.only()


def test_a_focus_that_fits_the_budget_has_full_resolution():
    volume = image(data.ball(65))
    surface, _ = adaptive(volume, -25.2, triangle_budget=3000, focus_bounds=(0, 12, 26, 38, 26, 38))
    ours, theirs = (
        points[(np.abs(points - [6, 32, 32]) < 6).all(axis=1)]
        for points in map(coordinates, (surface, isoseed.contour(volume, -25.2)))
    )
    assert len(ours) == len(theirs) > 100
    assert 2850 < surface.GetNumberOfCells() <= 3000


def test_the_work_for_a_budget_does_not_follow_the_grid(monkeypatch):
    weighed, weigh = [], growth._weigh
    monkeypatch.setattr(growth, "_weigh", lambda *given: (weighed.append(given[-1] - given[-2]), weigh(*given)))
    for size in (41, 161):
        weighed.clear()
        assert adaptive(image(data.ball(size)), -0.4 * size, triangle_budget=2000)[0].GetNumberOfCells() > 1900
        assert 100 < sum(weighed) < 500  # split nodes; the larger ball has about 25,000


def test_a_surface_does_not_depend_on_what_came_before():
    volume = example("image", shape=(30, 30, 30))
    contour = AdaptiveResolutionContour(triangle_budget=4000)
    for options in ({"isovalue": 0.7}, {"triangle_budget": 0}, {"triangle_budget": 9000}, {"isovalue": 0.1}):
        for name, value in options.items():
            setattr(contour, name, value)
        latest = output_of(contour, volume)
    assert content(latest) == content(adaptive(volume, 0.1, triangle_budget=9000)[0])


@pytest.mark.parametrize(("name", "value", "share"), [("engine", 50.5, 0.27), ("cthead", 1224.5, 0.28)])
def test_a_budget_has_a_fraction_of_the_error_of_subsampling(name, value, share, data_folder):
    volume = data.read(data_folder / f"{name}.vti")
    samples = point_array(volume, 0).reshape(volume.GetDimensions()[::-1])
    halved = image(samples[::2, ::2, ::2], 2 * np.array(volume.GetSpacing()), volume.GetOrigin())
    coarse, points = surfaces.flying_edges(halved, value), coordinates(isoseed.contour(volume, value))[::29].tolist()

    def error(surface):
        locator, square = vtk.vtkStaticCellLocator(), vtk.reference(0.0)
        locator.SetDataSet(surface)
        locator.BuildLocator()
        rest = [0.0] * 3, vtk.vtkGenericCell(), vtk.reference(0), vtk.reference(0), square
        return np.mean([(locator.FindClosestPoint(point, *rest), float(square) ** 0.5)[1] for point in points])

    assert error(adaptive(volume, value, triangle_budget=coarse.GetNumberOfCells())[0]) < share * error(coarse)


@pytest.mark.parametrize("kind", ["image", "rectilinear", "curvilinear"])
def test_inside_the_focus_the_surface_is_the_full_one(kind):
    dataset = example(kind, shape=(20, 20, 20))
    surface, full = (
        adaptive(dataset, 0.1, tolerance=1, focus_bounds=(4, 9, 3, 8, 6, 14))[0],
        isoseed.contour(dataset, 0.1),
    )
    ours, theirs = (
        points[((points > [4, 3, 6]) & (points < [9, 8, 14])).all(axis=1)]
        for points in map(coordinates, (surface, full))
    )
    assert len(ours) == len(theirs) > 0
    surfaces.nearest(ours, theirs, 1e-5)
    assert surface.GetNumberOfCells() < full.GetNumberOfCells() / 2


def test_no_coarse_leaf_covers_a_hole():
    samples = np.indices((33, 33, 33))[0].astype(np.float32)
    samples[16, 5, 7] = np.nan
    assert surfaces.area(adaptive(image(samples), 15.5, tolerance=0.5)[0]) == pytest.approx(32 * 32 - 4)


def test_abutting_blocks_meet_without_a_crack_and_share_the_budget():
    samples, blocks = data.ball(41), vtk.vtkMultiBlockDataSet()
    blocks.SetBlock(0, image(samples[:14]))
    blocks.SetBlock(1, image(samples[13:], start=(0, 0, 13)))
    result, _ = adaptive(blocks, -15.3, triangle_budget=4000)
    rims = [coordinates(part)[open_edges(triangles(part))] for part in data.leaves(result)]
    assert sorted(rims[0].tolist()) == sorted(rims[1][:, ::-1].tolist()) != []
    assert 3000 < result.GetNumberOfCells() <= 4000


@pytest.mark.parametrize("upstream", [False, True], ids=["alone", "with the builder"])
def test_no_option_rebuilds_the_octree(upstream):
    builder, contour, volume = AdaptiveOctreeBuilder(), AdaptiveResolutionContour(isovalue=-7), image(data.ball())
    builder.SetInputData(volume)
    contour.SetInputConnection(builder.GetOutputPort()) if upstream else contour.SetInputData(volume)
    counts = set()
    for setting, value in (
        ("Isovalue", -8),
        ("Tolerance", 0),
        ("Tolerance", 0.1),
        ("Level", 3),
        ("TriangleBudget", 500),
    ):
        getattr(contour, f"Set{setting}")(value)
        counts.add(output_of(contour).GetNumberOfCells())
    builder.SetTolerance(0.1)
    builder.Update()
    assert len(counts) == 5
    assert (builder.GetStatistics()["builds"], contour.GetStatistics()["builds"]) == (1, not upstream)


def test_a_stale_octree_gives_the_right_surface_and_one_warning(messages):
    stale = data.with_scalars(output_of(AdaptiveOctreeBuilder(tolerance=0.5), image(data.ball())), -data.ball())
    assert_same_surface(adaptive(stale, 7.3, tolerance=0)[0], isoseed.contour(image(-data.ball()), 7.3))
    assert "stale" in messages.only()


def test_output_is_the_same_at_any_thread_count():
    volume = example("image", shape=(50, 50, 50))
    for options in ({"tolerance": 0.1}, {"triangle_budget": 40_000}):
        one, *others = (content(adaptive(volume, 0.1, number_of_threads=n, **options)[0]) for n in (1, 2, 5))
        assert all(other == one for other in others)


@pytest.mark.parametrize("cls", [AdaptiveOctreeBuilder, AdaptiveResolutionContour])
def test_other_input_is_sent_to_resample_to_image(cls, messages):
    for kind in ("tetrahedra", "2D image"):
        output_of(cls(), example(kind))
        assert "Resample To Image" in messages.only()
    output_of(cls(tolerance=5), example("image"))
    assert "from 0 to 1" in messages.only()
