"""The surface of AMR data and hyper tree grids."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import cell_array, coordinates, output_of, point_array
from support.hierarchies import Box, amr, dual_crossings, grids, leaf_crossings, places_in, random_boxes, tree_grid
from support.sample_hierarchies import (
    KINDS,
    NESTED,
    SLOPE,
    SPACINGS,
    ball,
    contour,
    nested,
    noise,
    plane,
    small_trees,
)
from support.surfaces import assert_same_points, assert_same_surface, nearest, triangles, unbalanced_edges


def bounds_of(given):
    bounds = np.reshape(
        [at.GetBounds() for at in ([given] if given.IsA("vtkHyperTreeGrid") else grids(given))], (-1, 3, 2)
    )
    return bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)


def on_sides(points, given):
    """For each point, which of the six sides of the domain it lies on."""
    low, high = bounds_of(given)
    return np.hstack([np.isclose(points, end, rtol=0, atol=1e-9) & (low < high) for end in (low, high)])


def assert_no_cracks(given, value, **options):
    """The surface is open only on the boundary. With caps it is closed, and its two sides fill the domain."""
    surface, (low, high) = contour(given, value, **options), bounds_of(given)
    capped = [contour(given, value, capping=True, flip_normals=flip, **options) for flip in (False, True)]
    if (low < high).all():
        sides = on_sides(coordinates(surface), given)
        assert all((sides[a] & sides[b]).any() for a, b in unbalanced_edges(surface))
        assert [unbalanced_edges(at) for at in capped] == [[], []]
        assert sum(map(surfaces.volume, capped)) == pytest.approx((high - low).prod())
    else:
        assert on_sides(coordinates(surface)[loose_ends(surface)], given).any(axis=1).all()
        assert [loose_ends(at).size for at in capped] == [0, 0]
        assert abs(sum(map(enclosed, capped))) == pytest.approx((high - low)[low < high].prod())
    return surface


def enclosed(lines):
    """The area within closed lines that lie across an axis, with a sign."""
    a, b = (coordinates(lines) - coordinates(lines)[:1])[surfaces.segments(lines).T]
    return np.cross(a, b).sum() / 2


def loose_ends(lines):
    starts, ends = (np.bincount(ids, minlength=lines.GetNumberOfPoints()) for ids in surfaces.segments(lines).T)
    return np.flatnonzero(starts != ends)


def real(data_folder, name):
    reader = vtk.vtkXMLHyperTreeGridReader() if name.endswith(".htg") else vtk.vtkXMLUniformGridAMRReader()
    reader.SetFileName(str(data_folder / "amr" / name))
    if name.endswith(".vthb"):
        reader.SetMaximumLevelsToReadByDefault(0)
    reader.Update()
    return reader.GetOutput()  # VTK 9.2 loses the boxes in a deep copy


def assert_points_of_vtk(grid, value, name, margin):
    """Farther than a margin from the boundary, both have the same points. VTK's merges those that coincide."""
    peer = vtk.vtkHyperTreeGridContour()
    peer.SetInputArrayToProcess(0, 0, 0, 1, name)
    peer.SetValue(0, value)
    ours, theirs = coordinates(contour(grid, value, array_name=name)), coordinates(output_of(peer, grid))
    low, high = bounds_of(grid)
    inner = ours[((ours > low + margin) & (ours < high - margin) | (low == high)).all(axis=1)]
    assert len(inner) > 0
    nearest(inner, theirs, 1e-6 * high.max())
    nearest(theirs, ours, 1e-6 * high.max())


# Geometry


@pytest.mark.parametrize("seed", range(24))
def test_random_boxes_have_the_points_of_a_painted_picture_and_no_cracks(seed):
    rng = np.random.default_rng(seed)
    given = amr(*random_boxes(rng, [None, None, None, 0, 1, 2][seed % 6], aligned=seed % 4 > 0), noise(rng))
    ours, expected = coordinates(assert_no_cracks(given, 0.3)), dual_crossings(given, 0.3)
    nearest(ours, expected, 1e-9)
    nearest(expected, ours, 1e-9)


@pytest.mark.parametrize("seed", range(18))
def test_point_arrays_on_random_boxes_have_no_cracks(seed):
    rng = np.random.default_rng(seed)
    boxes = random_boxes(rng, [None, None, None, 0, 1, 2][seed % 6], aligned=seed % 4 > 0)
    assert_no_cracks(amr(*boxes, noise(rng), on_points=True), 0.3)


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_have_the_points_of_vtk_and_no_cracks(seed):
    rng, flat, branching = np.random.default_rng(seed), [None, None, None, 0, 1, 2][seed % 6], 2 + seed // 6
    ticks = [np.cumsum(rng.uniform(1, 1 + seed % 2, 1 if axis == flat else 5 + axis % 2)) for axis in range(3)]
    splits = lambda centre, depth: depth < 5 - branching and rng.random() < 0.35  # noqa: E731
    grid, leaves = tree_grid(ticks, branching, splits, noise(rng), transposed=seed % 4 == 3)
    points, expected = coordinates(assert_no_cracks(grid, 0.3)), leaf_crossings(leaves, 0.3)
    inner = points[~on_sides(points, grid).any(axis=1)]
    assert len(inner) == len(expected)
    nearest(expected, inner, 1e-9)
    if flat in (None, 2):  # in the other two planes, VTK's filter joins leaves that are no neighbours
        assert_points_of_vtk(grid, 0.3, "f", 1.001)


@pytest.mark.parametrize("kind", KINDS)
def test_a_linear_field_gives_its_plane_and_its_normal_across_levels(kind):
    surface = contour(KINDS[kind](plane), 2.83, compute_level=True)
    points, margin = coordinates(surface), {"cells": 0.5, "points": 0, "trees": 1}[kind]
    is_inner = (np.abs(points - 4) <= 4 - margin).all(axis=1)
    assert set(cell_array(surface, "Level")[is_inner[triangles(surface)].all(axis=1)]) == {0, 1, 2}
    assert points[is_inner] @ SLOPE == pytest.approx(2.83, abs=1e-12)
    is_inner[triangles(surface)[~is_inner[triangles(surface)].all(axis=1)]] = False
    assert np.abs(point_array(surface, "Normals")[is_inner] + SLOPE).max() < 1e-5


@pytest.mark.parametrize("on_points", [False, True])
def test_normals_follow_a_sphere_across_levels(on_points):
    surface = contour(nested(on_points=on_points), -2.7)
    outward = coordinates(surface) - [3.9, 4.1, 4.05]
    cosines = (point_array(surface, "Normals") * outward).sum(axis=1) / np.linalg.norm(outward, axis=1)
    assert cosines.min() > np.cos(np.radians(15))


def test_a_point_array_has_the_gradients_of_a_quadratic_field():
    surface = contour(nested(lambda places, level: places**2 @ [1, 2, 3], on_points=True), 90, compute_gradients=True)
    assert point_array(surface, "Gradients") == pytest.approx(coordinates(surface) * [2, 4, 6], abs=1e-4)


def test_a_point_array_on_one_level_gives_the_surface_of_flying_edges():
    boxes = [Box(0, (0, 0, 0), (17, 9, 20)), Box(0, (17, 0, 0), (3, 9, 20))]
    waves = lambda places, level: np.sin(places @ [0.7, 0.5, 0.3]) + np.cos(places[:, 2])  # noqa: E731
    whole = data.image(waves(data.lattice((21, 10, 21)), 0).reshape(21, 10, 21))
    assert_same_surface(contour(amr(boxes, SPACINGS[:1], waves, True), 0.2), surfaces.flying_edges(whole, 0.2))


def test_where_levels_meet_the_finer_points_hold():
    def spoilt(places, level):
        is_under = np.zeros(len(places), bool)
        for box in (box for box in NESTED if box.level > level):
            low, high = np.array([box.low, np.add(box.low, box.cells)]) * SPACINGS[box.level]
            is_under |= ((places >= low) & (places <= high)).all(axis=1)
        return np.where(is_under, 1e6, ball(places))

    given = nested(spoilt, on_points=True)
    assert surfaces.content(contour(given, -2.7)) == surfaces.content(contour(nested(on_points=True), -2.7))
    assert point_array(grids(given)[0]).max() == 1e6


@pytest.mark.parametrize(("name", "array"), [("chombo3d.vthb", "phi"), ("ramses_sedov.vthb", "density")])
def test_real_data_has_no_cracks(name, array, data_folder):
    given = real(data_folder, name)
    samples = np.concatenate([cell_array(grid, array) for grid in grids(given)])
    for value in (-0.02 if array == "phi" else 0.08, *np.quantile(samples, [0.3, 0.97], method="lower")):
        assert assert_no_cracks(given, value, array_name=array).GetNumberOfCells() > 0


@pytest.mark.parametrize("value", [0.08, 2.0])
def test_the_sedov_blast_has_one_surface_as_boxes_and_as_trees(value, data_folder):
    boxes, trees = (real(data_folder, f"ramses_sedov.{kind}") for kind in ("vthb", "htg"))
    a, b = (contour(given, value, array_name="density") for given in (boxes, trees))
    match = assert_same_surface(a, b)
    assert set(map(tuple, match[triangles(a)])) == set(map(tuple, triangles(b)))
    assert point_array(a, "pressure") == pytest.approx(point_array(b, "pressure")[match])
    assert_points_of_vtk(trees, value, "density", 1.001 / 256)


def test_trees_from_a_descriptor_have_the_points_of_vtk():
    trees = vtk.vtkHyperTreeGridSource()
    trees.SetDimensions(3, 3, 3)
    trees.SetGridScale(1, 1.5, 2)
    trees.SetBranchFactor(2)
    trees.SetMaxDepth(3)
    trees.SetDescriptor("R..RR..R|" + ".......R " * 4 + "|" + "........ " * 4)
    trees.Update()
    grid = trees.GetOutputDataObject(0)
    assert_no_cracks(grid, 0.5, array_name="Depth")
    assert_points_of_vtk(grid, 1.5, "Depth", np.array([0.51, 0.76, 1.01]))


def test_a_uniform_hyper_tree_grid_is_placed_by_its_origin_and_scale():
    grid, cursor = vtk.vtkUniformHyperTreeGrid(), vtk.vtkHyperTreeGridNonOrientedCursor()
    grid.SetDimensions(3, 3, 3)
    grid.SetBranchFactor(2)
    grid.SetOrigin(1, 2, 3)
    grid.SetGridScale(1, 1.5, 2)
    for number in range(8):
        grid.InitializeNonOrientedCursor(cursor, number, True)
        cursor.SetGlobalIndexStart(number)
    data.add_array(grid.GetCellData(), "f", np.arange(8.0) % 2)
    assert contour(grid, 0.25).GetBounds() == (1.75, 1.75, 2, 5, 3, 7)


# What does not count


@pytest.mark.parametrize("rubbish", [np.nan, 1e6])
def test_covered_cells_never_count(rubbish):
    given = nested()
    cells = np.asarray(memoryview(grids(given)[0].GetCellData().GetArray("f"))).reshape(8, 8, 8)
    cells[2:6, 2:6, 1:4] = rubbish
    assert surfaces.content(contour(given, -2.2)) == surfaces.content(contour(nested(), -2.2))


@pytest.mark.parametrize("flags", [data.REFINED_CELL, data.REFINED_CELL | data.HIDDEN_CELL])
def test_a_box_that_is_listed_and_not_loaded_covers_nothing(flags):
    whole, given = nested(), nested(absent=NESTED[3:])
    vtk.vtkAMRUtilities.BlankCells(whole)
    for grid, blanked in zip(grids(given), grids(whole)):
        covered = cell_array(blanked, "vtkGhostType") > 0
        assert covered.any()
        data.flag(grid.GetCellData(), covered, flags)
    assert_same_surface(contour(given, -2.2), contour(amr(NESTED[:3], SPACINGS[:2], ball), -2.2))


@pytest.mark.parametrize("on_points", [False, True])
@pytest.mark.parametrize("cls", [vtk.vtkOverlappingAMR, vtk.vtkNonOverlappingAMR])
def test_ghost_layers_are_left_out_whether_the_metadata_or_a_ghost_array_tells_of_them(cls, on_points):
    given = nested(margin=2, cls=cls, on_points=on_points)
    for grid, box in zip(grids(given), NESTED):
        attributes = grid.GetPointData() if on_points else grid.GetCellData()
        values = np.asarray(memoryview(attributes.GetArray("f"))).reshape(np.add(box.cells, 4 + on_points)[::-1])
        values[...] = np.pad(values[2:-2, 2:-2, 2:-2], 2, constant_values=1e6)
        if cls is vtk.vtkNonOverlappingAMR:
            data.flag(grid.GetCellData(), np.pad(np.zeros(box.cells[::-1]), 2, constant_values=1), data.GHOST_CELL)
    assert_same_surface(contour(given, -2.7, capping=True), contour(nested(on_points=on_points), -2.7, capping=True))


def test_boxes_need_no_metadata():
    given, bare = nested(), nested(absent=NESTED)
    try:
        bare.Initialize([1, 2, 1])
    except TypeError:
        bare.Initialize(3, [1, 2, 1])
    for place, grid in zip([(0, 0), (1, 0), (1, 1), (2, 0)], grids(given)):
        bare.SetDataSet(*place, grid)
    assert_same_surface(contour(bare, -2.7), contour(given, -2.7))


def test_boxes_that_do_not_overlap_may_be_listed_on_any_level():
    fine, coarse = Box(0, (8, 0, 0), (8, 16, 16)), Box(1, (0, 0, 0), (4, 8, 8))
    given = amr([fine, coarse], SPACINGS[1::-1], ball, cls=vtk.vtkNonOverlappingAMR)
    expected = amr([NESTED[0], fine._replace(level=1)], SPACINGS[:2], ball)
    assert_same_surface(assert_no_cracks(given, -2.7), contour(expected, -2.7))


@pytest.mark.parametrize("seed", range(8))
def test_holes_give_no_points_and_caps_close_the_surface_around_them(seed):
    rng, on_points = np.random.default_rng(seed), seed % 2 == 1
    boxes, spacings = random_boxes(rng, aligned=seed % 4 < 2)
    holed = lambda places, level: np.where(rng.random(len(places)) < 0.03, np.nan, rng.normal(size=len(places)))  # noqa: E731
    given = amr(boxes[: len(boxes) - (seed == 6)], spacings, holed, on_points)
    for grid in grids(given):
        data.flag(grid.GetCellData(), rng.random(grid.GetNumberOfCells()) < 0.03, data.HIDDEN_CELL)
    for flip in (False, True):
        surface = contour(given, 0.3, capping=True, flip_normals=flip)
        assert surface.GetNumberOfCells() > 0 and np.isfinite(coordinates(surface)).all()
        assert unbalanced_edges(surface) == []


def test_hidden_cells_of_a_point_array_are_those_of_an_image():
    given = amr([Box(0, (0, 0, 0), (17, 9, 10))], SPACINGS[:1], ball, on_points=True)
    (grid,) = grids(given)
    data.flag(grid.GetCellData(), np.random.default_rng(0).random(grid.GetNumberOfCells()) < 0.1, data.HIDDEN_CELL)
    ours, expected = (contour(at, -3.3, capping=True) for at in (given, grid))
    assert_same_surface(ours, expected)
    assert surfaces.volume(ours) == pytest.approx(surfaces.volume(expected))


def test_masked_nodes_are_holes_as_they_are_for_vtk():
    grid = small_trees(masks=lambda centre, depth: centre[1] > 6 or (depth == 1 and centre[2] < 2))
    surface, capped = contour(grid, -2.9), contour(grid, -2.9, capping=True)
    assert 0 < surface.GetNumberOfCells() < contour(small_trees(), -2.9).GetNumberOfCells()
    assert unbalanced_edges(surface) != [] == unbalanced_edges(capped)
    assert_points_of_vtk(grid, -2.9, "f", 1.001)


def test_the_depth_limiter_makes_leaves_of_the_nodes_at_its_depth():
    grid = small_trees()
    values = np.asarray(memoryview(grid.GetCellData().GetArray("f")))
    values[values == 1e6] = -2
    whole = contour(grid, -2.5).GetNumberOfCells()
    grid.SetDepthLimiter(1)
    assert contour(grid, -2.5).GetNumberOfCells() != whole
    assert_points_of_vtk(grid, -2.5, "f", 1.001)


def test_pieces_with_ghost_trees_add_up_to_the_whole():
    pieces = []
    for side in (False, True):
        grid = small_trees()
        starts = [grid.GetTree(number).GetGlobalIndexStart() for number in range(64)]
        sizes = np.diff([*starts, grid.GetCellData().GetArray("f").GetNumberOfTuples()])
        data.flag(grid.GetCellData(), np.repeat((np.arange(64) % 4 < 2) == side, sizes), data.GHOST_CELL)
        pieces.append(contour(grid, -2.9))
    whole = contour(small_trees(), -2.9)
    assert 0 < pieces[0].GetNumberOfCells() == whole.GetNumberOfCells() - pieces[1].GetNumberOfCells()
    assert sum(map(surfaces.area, pieces)) == pytest.approx(surfaces.area(whole))


@pytest.mark.parametrize("cls", [vtk.vtkOverlappingAMR, vtk.vtkNonOverlappingAMR, vtk.vtkHyperTreeGrid])
def test_an_empty_hierarchy_gives_an_empty_surface(cls):
    assert contour(cls(), 0.5).GetNumberOfPoints() == 0


@pytest.mark.parametrize("holes", ["ghosts", "masked"])
def test_trees_with_no_cell_of_their_own_give_nothing(holes):
    grid = small_trees(masks=(lambda *_: True) if holes == "masked" else None)
    if holes == "ghosts":
        data.flag(grid.GetCellData(), np.ones(grid.GetCellData().GetArray("f").GetNumberOfTuples()), data.GHOST_CELL)
    ours = surfaces.pipeline(grid, isoseed.PropagatingContour(isovalue=-2, capping=True))[2]
    assert output_of(ours).GetNumberOfPoints() == contour(grid, -2).GetNumberOfPoints() == 0
    assert output_of(isoseed.ContourSpectrum(), grid).GetNumberOfRows() == 0


# Options


@pytest.mark.parametrize("on_points", [False, True])
def test_other_arrays_of_both_kinds_are_interpolated(on_points):
    given = nested(on_points=on_points)
    for grid, box in zip(grids(given), NESTED):
        centres, points = (places_in(box, SPACINGS[box.level], side).reshape(-1, 3) for side in (False, True))
        data.add_array(grid.GetCellData(), "centre", centres)
        data.add_array(grid.GetPointData(), "place", points.astype(np.float32))
        data.add_array(grid.GetCellData(), "seven", np.full(len(centres), 7, np.int16))
    data.add_array(grids(given)[0].GetCellData(), "partial", np.zeros(512))
    surface = contour(given, -2.7, array_name="f")
    names = set(map(surface.GetPointData().GetArrayName, range(surface.GetPointData().GetNumberOfArrays())))
    assert names == {"f", "Normals", "centre", "place", "seven"}
    assert point_array(surface, "place") == pytest.approx(coordinates(surface), abs=1e-5)
    # A box's outer points have cells on one side only.
    assert point_array(surface, "centre") == pytest.approx(coordinates(surface), abs=0.251 if on_points else 1e-12)
    assert set(point_array(surface, "seven")) == {7} and point_array(surface, "seven").dtype == np.int16


def test_integers_vectors_and_mixed_types_are_contoured():
    tenths = lambda places, level: np.rint(10 * ball(places))  # noqa: E731
    expected = contour(nested(tenths), -26.5)
    mixed = lambda places, level: tenths(places, level).astype([np.int8, np.int32, np.float32][level])  # noqa: E731
    assert_same_surface(contour(nested(mixed), -26.5), expected)
    vectors = nested(lambda places, level: np.outer(tenths(places, level), [0.6, 0.8, 0]))
    assert_same_points(contour(vectors, 26.5), expected)
    assert_same_surface(contour(vectors, -26.5 * 0.8, array_component=1), expected)


def test_level_is_that_of_the_finest_cell_around_each_triangle():
    surface = contour(nested(), -1.7, compute_level=True, interpolate_attributes=False)
    centres, levels = coordinates(surface)[triangles(surface)].mean(axis=1), cell_array(surface, "Level")
    assert set(levels[((centres > [1, 3, 2.5]) & (centres < [5, 5, 5])).all(axis=1)]) == {2}
    assert set(levels[centres[:, 1] < 2.6]) == {1}
    assert contour(nested(), -1.7).GetCellData().GetNumberOfArrays() == 0


@pytest.mark.parametrize("kind", KINDS)
def test_regions_run_across_levels(kind):
    def two_balls(places, level):
        return np.maximum(ball(places) + 2.6, 1.1 - np.linalg.norm(places - 7, axis=1))

    given = KINDS[kind](two_balls)
    whole = contour(given, 0, color_regions=True, capping=True, remove_degenerate_triangles=True)
    surfaces.assert_closed_manifold(whole)
    assert set(point_array(whole, "RegionId")) == {0, 1}
    largest, small = (
        contour(given, 0, region_mode="largest"),
        contour(given, 0, region_mode="closest", closest_point=[8] * 3),
    )
    assert unbalanced_edges(largest) == [] and coordinates(small).min() > 5
    assert largest.GetNumberOfCells() + small.GetNumberOfCells() == contour(given, 0).GetNumberOfCells()


def test_the_output_is_the_same_at_any_number_of_threads():
    given = amr(
        [Box(0, (0, 0, 0), (40, 40, 24)), Box(1, (8, 8, 8), (40, 32, 24))],
        SPACINGS[:2],
        noise(np.random.default_rng(0)),
    )
    one, three = (contour(given, [1.0, 2.0], capping=True, number_of_threads=count) for count in (1, 3))
    assert surfaces.content(one) == surfaces.content(three)


@pytest.mark.parametrize("kind", KINDS)
def test_the_spectrum_has_the_volume_of_the_domain_and_follows_the_surface(kind):
    given = KINDS[kind]()
    table = output_of(isoseed.ContourSpectrum(number_of_samples=9), given)
    values, areas, volumes = (np.array(table.GetColumnByName(name)) for name in ("Isovalue", "Area", "Volume"))
    surface = contour(given, values[4])
    assert values[-1] < 0 and volumes[0] == pytest.approx(512)
    assert (areas[4], volumes[4]) == pytest.approx(
        (surfaces.area(surface), surfaces.volume(contour(given, values[4], capping=True))), rel=0.1
    )


def test_a_hyper_tree_grid_can_be_a_block_of_a_composite():
    given, image = vtk.vtkMultiBlockDataSet(), data.image(data.ball(9), origin=(20, 0, 0))
    given.SetBlock(0, small_trees())
    given.SetBlock(1, image := output_of(vtk.vtkPointDataToCellData(), image))
    counts = [contour(at, -2.9, capping=True).GetNumberOfCells() for at in (given, small_trees(), image)]
    assert counts[0] == counts[1] + counts[2] > max(counts[1:])
