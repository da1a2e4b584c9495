"""Caps, flipped normals, degenerate triangles and strips."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import KINDS, SOLID_KINDS, coordinates, example, output_of, point_array, with_scalars
from support.surfaces import domain_size, open_edges, triangles, unbalanced_edges


@pytest.mark.parametrize("direction", [np.eye(3), np.diag([1, 1, -1])], ids=["plain", "mirrored"])
@pytest.mark.parametrize(
    ("value", "flip", "volume"),
    [(0.5, False, 0.5), (0.3, False, 0.7), (0.3, True, 0.3), (-1, False, 1), (2, True, 1), (2, False, 0)],
)
def test_a_capped_half_of_the_unit_cube(value, flip, volume, direction):
    cube = data.image(np.indices((5, 5, 5))[2] / 4, spacing=(0.25,) * 3, direction=direction)
    box = isoseed.contour(cube, value, capping=True, flip_normals=flip)
    assert len(open_edges(triangles(box))) == 0
    assert surfaces.volume(box) == pytest.approx(volume, abs=1e-6)
    if volume:
        outward = coordinates(box) - np.reshape(box.GetBounds(), (3, 2)).mean(axis=1)
        assert ((point_array(box, "Normals") * outward).sum(axis=1) > 0).all()
        np.testing.assert_allclose(point_array(box), coordinates(box)[:, 0], atol=1e-6)


@pytest.mark.parametrize("holes", [False, True], ids=["solid", "with holes"])
@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_both_sides_are_closed_and_fill_the_domain(kind, holes):
    for seed, rough in ((0, False), (1, True)):
        dataset = domain = example(kind, seed, rough=rough)
        if holes:
            rng = np.random.default_rng(seed)
            bad, hidden = rng.random(dataset.GetNumberOfPoints()) < 0.01, rng.random(dataset.GetNumberOfCells()) < 0.05
            domain = surfaces.without_cells(dataset, hidden | [bad[ids].any() for ids in data.cell_points(dataset)])
            data.flag(
                with_scalars(dataset, np.where(bad, np.nan, point_array(dataset))).GetCellData(),
                hidden,
                data.HIDDEN_CELL,
            )
        upper, lower = (isoseed.contour(dataset, 0.1, capping=True, flip_normals=flip) for flip in (False, True))
        for side in (upper, lower):
            assert len(unbalanced_edges(side) if holes else open_edges(triangles(side))) == 0
            assert surfaces.volume(side) > 0
        assert surfaces.volume(upper) + surfaces.volume(lower) == pytest.approx(domain_size(domain), rel=0.01)


@pytest.mark.parametrize("kind", list(KINDS)[len(SOLID_KINDS) :])
def test_capped_isolines_are_loops_that_share_out_the_area(kind):
    dataset, areas = example(kind, rough=True), []
    for flip in (False, True):
        outline = isoseed.contour(dataset, 0.1, capping=True, flip_normals=flip)
        lines = surfaces.segments(outline)
        assert sorted(lines[:, 0]) == sorted(lines[:, 1]) == list(range(outline.GetNumberOfPoints()))
        areas.append(np.linalg.norm(np.cross(*coordinates(outline)[lines.T]).sum(axis=0)) / 2)
    assert sum(areas) == pytest.approx(domain_size(dataset, "Area"), rel=0.03)


def test_each_value_has_caps_of_its_own():
    volume = example("image")
    both = isoseed.contour(volume, [0.1, -0.5], capping=True)
    assert len(open_edges(triangles(both))) == 0
    assert surfaces.volume(both) == pytest.approx(
        sum(surfaces.volume(isoseed.contour(volume, v, capping=True)) for v in (0.1, -0.5))
    )


@pytest.mark.parametrize("kind", ["image", "tetrahedra"])
def test_pieces_are_not_capped_toward_each_other(kind):
    dataset, areas = example(kind), []
    whole, first = isoseed.contour(dataset, 0.1, capping=True), np.arange(dataset.GetNumberOfCells()) % 5 < 2
    for ghosts in (first, ~first):
        data.flag(dataset.GetCellData(), ghosts, data.GHOST_CELL)
        areas.append(surfaces.area(isoseed.contour(dataset, 0.1, capping=True)))
    assert sum(areas) == pytest.approx(surfaces.area(whole))


@pytest.mark.parametrize("kind", ["image", "mixed"])
def test_flipping_turns_normals_and_winding_over(kind):
    plain, flipped = (isoseed.contour(example(kind), 0.1, flip_normals=flip) for flip in (False, True))
    assert np.array_equal(point_array(flipped, "Normals"), -point_array(plain, "Normals"))
    np.testing.assert_allclose(surfaces.area_vectors(flipped), -surfaces.area_vectors(plain), atol=1e-6)


@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_no_degenerate_triangle_is_left_and_no_hole_opens(kind):
    for seed in range(4):
        dataset = example(kind, seed)
        with_scalars(dataset, np.random.default_rng(seed).integers(0, 3, dataset.GetNumberOfPoints()).astype(float))
        raw, clean = (isoseed.contour(dataset, 1, capping=True, remove_degenerate_triangles=on) for on in (False, True))
        ids = triangles(clean)
        assert np.linalg.norm(surfaces.area_vectors(clean), axis=1).min() > 0
        assert len(np.unique(np.sort(ids, axis=1), axis=0)) == len(ids) > 0
        assert len(np.unique(coordinates(clean), axis=0)) == len(np.unique(ids)) == clean.GetNumberOfPoints()
        surfaces.assert_closed_manifold(clean)
        assert surfaces.volume(clean) == pytest.approx(surfaces.volume(raw), rel=1e-6)


def test_three_points_in_a_line_are_flipped_away():
    from isoseed_core._runtime.job import Job
    from isoseed_core._surface.degenerate import without_degenerates
    from isoseed_core._surface.surface import Surface

    points = np.array([[0, 0, 0], [2, 0, 0], [0, 2, 0], [0, 0, 2], [1, 0, 0]], float)
    faces = np.array([[0, 2, 1], [1, 2, 3], [0, 3, 2], [0, 4, 3], [4, 1, 3], [0, 1, 4]], np.int32)
    clean = without_degenerates(Surface(points, {3: faces}, {"sheets": np.zeros(5, np.int32)}), Job())
    a, b, c = points[clean.triangles.T]
    assert (len(clean.triangles), len(open_edges(clean.triangles))) == (6, 0)
    assert np.cross(b - a, c - a).any(axis=1).all()


@pytest.mark.parametrize("kind", SOLID_KINDS)
def test_strips_hold_the_same_triangles_in_fewer_ids(kind):
    def canonical(ids):
        return sorted(tuple(np.roll(row, -row.argmin())) for row in ids)

    plain, stripped = (isoseed.contour(example(kind), 0.1, generate_strips=on) for on in (False, True))
    assert stripped.GetNumberOfPolys() == 0
    assert canonical(triangles(output_of(vtk.vtkTriangleFilter(), stripped))) == canonical(triangles(plain))
    assert stripped.GetStrips().GetNumberOfConnectivityIds() < 0.55 * triangles(plain).size
