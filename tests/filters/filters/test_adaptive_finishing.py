"""Caps, regions and flipped normals on an adaptive surface."""

import numpy as np
import pytest

import isoseed
from isoseed import AdaptiveOctreeBuilder, AdaptiveResolutionContour
from isoseed._functions import merging
from support import cutting, data, surfaces
from support.data import coordinates, image, output_of, point_array

DETAILS = pytest.mark.parametrize("detail", [{"tolerance": 0.1}, {"triangle_budget": 15_000}], ids=str)


def adaptive(dataset, values, **options):
    return output_of(merging(AdaptiveResolutionContour(values=values, **options)), dataset)


def wavy(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.choice([2, 5, 12, 17, 22], 3))
    return data.waves(data.lattice(shape), rng, 0.25).reshape(shape).astype(np.float32), rng


@DETAILS
@pytest.mark.parametrize("fault", ["none", "NaN", "hidden cells", "parts", "packed"])
def test_caps_close_both_sides_which_together_fill_the_domain(fault, detail):
    for seed in range(15):
        samples, rng = wavy(seed)
        value, box = float(np.median(samples)), tuple(slice(at := rng.integers(n), at + 5) for n in samples.shape)
        if fault == "NaN":
            samples[box] = np.nan
        volume = image(samples, direction=np.diag([1, (-1) ** seed, 1]))
        if fault == "hidden cells":
            hidden = np.zeros(np.subtract(samples.shape, 1), bool)
            hidden[box] = True
            data.flag(volume.GetCellData(), hidden.ravel(), data.HIDDEN_CELL)
        whole = surfaces.volume(isoseed.contour(volume, -1e9, capping=True))
        if fault == "parts":
            volume = cutting.composite(cutting.parts_of(volume, rng))
        if fault == "packed":
            volume = output_of(AdaptiveOctreeBuilder(tolerance=0.1, drop_samples=True), volume)
        sides = [adaptive(volume, value, capping=True, flip_normals=flip, **detail) for flip in (False, True)]
        for side in sides:
            assert len(surfaces.unbalanced_edges(side)) == 0
            assert side.GetNumberOfCells() <= detail.get("triangle_budget", np.inf)
        assert sum(map(surfaces.volume, sides)) == pytest.approx(whole, rel=1e-4 if "tolerance" in detail else 0.01)


def test_caps_count_toward_the_budget(messages):
    volume = image(data.ball(41))
    surface = adaptive(volume, -22.5, capping=True, triangle_budget=16_000)
    surfaces.assert_closed_manifold(surface)
    assert 15_500 < surface.GetNumberOfCells() <= 16_000
    assert surfaces.volume(surface) == pytest.approx(4 / 3 * np.pi * 22.5**3 - 2 * np.pi * 2.5**2 * 65, rel=0.01)
    for value in (-22.5, -99):
        assert adaptive(volume, value, capping=True, triangle_budget=500).GetNumberOfCells() == 0
        assert "Raise the budget, or turn capping off" in messages.only()


@DETAILS
def test_regions_are_chosen_among_the_pieces(detail):
    places, balls = data.lattice((40, 40, 70)), (((20, 20, 20), 15), ((50, 20, 20), 9), ((64, 5, 5), 3))
    distances = [radius - np.linalg.norm(places - centre, axis=1) for centre, radius in balls]
    volume, detail = image(np.max(distances, axis=0).reshape(40, 40, 70)), {**detail, "tolerance": 0.01}
    coloured = adaptive(volume, 0.01, color_regions=True, **detail)
    numbers = point_array(coloured, "RegionId")
    assert set(numbers) == {0, 1, 2}
    for centre, radius in balls:
        own = coordinates(coloured)[numbers == numbers[np.linalg.norm(coordinates(coloured) - centre, axis=1).argmin()]]
        np.testing.assert_allclose(np.linalg.norm(own - centre, axis=1), radius, atol=0.6)
        closest = adaptive(volume, 0.01, region_mode="closest", closest_point=centre, **detail)
        assert coordinates(closest).tolist() == own.tolist() != []
    largest = adaptive(volume, 0.01, region_mode="largest", **detail)
    assert largest.GetNumberOfCells() == np.bincount(numbers[surfaces.triangles(coloured)[:, 0]]).max()


def test_at_full_resolution_every_option_gives_what_the_other_contour_does():
    volume = image(np.round(5 * wavy(3)[0]))
    for options in ({"flip_normals": True}, {"capping": True}, {"remove_degenerate_triangles": True}):
        ours, theirs = adaptive(volume, [0, 2], tolerance=0, **options), isoseed.contour(volume, [0, 2], **options)
        assert ours.GetNumberOfCells() == theirs.GetNumberOfCells() > 0
        assert surfaces.volume(ours) == pytest.approx(surfaces.volume(theirs))
        np.testing.assert_allclose(*(point_array(at, "Normals").sum(axis=0) for at in (ours, theirs)), atol=0.01)
