"""Polyhedra that are concave or not one closed surface, and surfaces that touch themselves."""

import numpy as np
import pytest
import vtk

import isoseed
from support import cells, data, surfaces
from support.data import CUBE_FACES, coordinates, point_array, with_scalars

CUBE = data.lattice((2, 2, 2))
POINTS = np.vstack([CUBE, 0.3 + 0.4 * CUBE, CUBE + np.array([1, 1, 0]), CUBE + np.array([0, 2, 0]), [[0, 0, 0.6]]])


def faces_of(corners):
    return [[corners[corner] for corner in face] for face in CUBE_FACES]


UNTIDY = {  # its faces, and its volume above z = 0.5
    "a missing face": (CUBE_FACES[1:], 0.5),
    "a face listed twice": (CUBE_FACES + CUBE_FACES[:1], 0.5),
    "a point that one face lacks": ([(0, 32, 4, 6, 2), *CUBE_FACES[1:]], 0.5),
    "a cavity": (CUBE_FACES + faces_of(range(8, 16)), 0.5 - 0.4**3 / 2),
    "two bodies": (CUBE_FACES + faces_of(range(24, 32)), 1),
    "two bodies on one edge": (CUBE_FACES + faces_of([3, 17, 18, 19, 7, 21, 22, 23]), 1),
}


@pytest.mark.parametrize("fault", UNTIDY)
def test_a_polyhedron_that_is_not_one_closed_surface_gives_its_solid(fault):
    (faces, volume), rng = UNTIDY[fault], np.random.default_rng(0)
    points = np.vstack([POINTS, CUBE + np.array([5, 0, 0])])
    for _ in range(5):  # in any order and direction, and on either side of a sound cell
        untidy, sound = (
            [listed[face][:: rng.choice([1, -1])] for face in rng.permutation(len(listed))]
            for listed in (faces, faces_of(range(33, 41)))
        )
        mesh = data.unstructured(points, [(vtk.VTK_POLYHEDRON, own) for own in (untidy, sound)][:: rng.choice([1, -1])])
        solid = isoseed.contour(with_scalars(mesh, points[:, 2]), 0.5, capping=True)
        assert surfaces.unbalanced_edges(solid) == []
        assert surfaces.volume(solid) == pytest.approx(volume + 0.5)


def test_a_polyhedron_whose_faces_share_no_points_is_refused_where_it_is_cut():
    points = CUBE[np.ravel(CUBE_FACES)]
    mesh = with_scalars(data.unstructured(points, [(vtk.VTK_POLYHEDRON, np.arange(24).reshape(6, 4))]), points[:, 2])
    assert isoseed.contour(mesh, 2).GetNumberOfCells() == 0
    with pytest.raises(isoseed.IsoSeedError, match="cell 0 is a polyhedron whose faces do not join up"):
        isoseed.contour(mesh, 0.5)


def test_caps_cover_a_face_whose_points_all_belong_to_a_concave_neighbour():
    for seed in range(5):
        mesh = cells.clumps((4, 2, 5), np.random.default_rng(seed), joins=0.8)
        whole = isoseed.contour(with_scalars(mesh, coordinates(mesh)[:, 0]), -1, capping=True)
        assert (surfaces.area(whole), surfaces.volume(whole)) == pytest.approx((38, 12))


@pytest.mark.parametrize("value", [0.5, 1], ids=["between", "tie"])
@pytest.mark.parametrize("kind", ["image", *cells.KINDS])
def test_removing_degenerate_triangles_gives_a_manifold_of_the_same_volume(kind, value):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        mesh = {**data.KINDS, **cells.KINDS}[kind](rng, (6, 6, 6))
        with_scalars(mesh, rng.integers(0, 3, mesh.GetNumberOfPoints()).astype(float))
        data.flag(mesh.GetCellData(), rng.random(mesh.GetNumberOfCells()) < 0.1 * seed, data.HIDDEN_CELL)
        data.add_array(mesh.GetPointData(), "place", coordinates(mesh))
        raw, clean = (isoseed.contour(mesh, value, capping=True, remove_degenerate_triangles=on) for on in (0, 1))
        surfaces.assert_closed_manifold(clean)
        assert surfaces.volume(clean) == pytest.approx(surfaces.volume(raw), rel=1e-5)
        np.testing.assert_allclose(point_array(clean, "place"), coordinates(clean), atol=2e-5)


@pytest.mark.parametrize("other", [(2, 2, 2), (1, 2, 2)], ids=["at a corner", "along an edge"])
def test_cubes_that_touch_come_apart_even_in_single_precision(other):
    samples = np.zeros((5, 5, 5))
    for corner in ((1, 1, 1), other):
        samples[tuple(slice(first, first + 2) for first in corner)] = 1
    clean = isoseed.contour(data.image(samples), 1, remove_degenerate_triangles=True, output_points_precision=1)
    clean.SetPoints(data.vtk_points(coordinates(clean).astype(np.float32)))
    surfaces.assert_closed_manifold(clean)
    assert np.abs(coordinates(clean) - coordinates(clean).round()).max() < 1e-5


def test_points_on_an_open_rim_stay_where_the_next_piece_expects_them():
    rng = np.random.default_rng(0)
    clean = isoseed.contour(data.image(rng.integers(0, 3, (12, 12, 12)) * 1.0), 1, remove_degenerate_triangles=True)
    moved = (coordinates(clean) % 0.5 != 0).any(axis=1)
    assert moved.any() and not moved[np.array(surfaces.unbalanced_edges(clean))].any()
