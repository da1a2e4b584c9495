"""Regions, against vtkPolyDataConnectivityFilter."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import KINDS, coordinates, example, output_of, point_array


def regions_by_vtk(surface):
    """Each point's region, and each region's number of cells."""
    numbered = data.copy_of(surface)
    data.add_array(numbered.GetPointData(), "id", np.arange(surface.GetNumberOfPoints()))
    connectivity = vtk.vtkPolyDataConnectivityFilter()
    connectivity.SetExtractionModeToAllRegions()
    connectivity.ColorRegionsOn()
    coloured, labels = output_of(connectivity, numbered), np.empty(surface.GetNumberOfPoints(), int)
    labels[point_array(coloured, "id")] = point_array(coloured, "RegionId")
    return labels, np.array(data.vtk_to_numpy(connectivity.GetRegionSizes()))


def noisy(kind, seed=0):
    return example(kind, seed, shape=(10, 12, 19), rough=True)


@pytest.mark.parametrize("kind", KINDS)
def test_largest_minimum_size_and_colours(kind):
    dataset = noisy(kind)
    whole = isoseed.contour(dataset, 1.1, color_regions=True)
    labels, sizes = regions_by_vtk(isoseed.contour(dataset, 1.1))
    ranked, ours = np.sort(sizes)[::-1], point_array(whole, "RegionId")
    assert len(set(zip(ours, labels))) == len(sizes) > 5
    assert np.array_equal(ranked[ours], sizes[labels])
    for options, kept in (
        ({"region_mode": "largest"}, 1),
        ({"region_mode": "largest", "number_of_largest_regions": 3}, 3),
        ({"minimum_region_size": ranked[4]}, (sizes >= ranked[4]).sum()),
    ):
        part = isoseed.contour(dataset, 1.1, **options)
        assert part.GetNumberOfCells() == ranked[:kept].sum()
        assert np.array_equal(coordinates(part), coordinates(whole)[ours < kept])


@pytest.mark.parametrize("kind", KINDS)
def test_the_closest_region_is_that_of_the_nearest_point(kind):
    rng, dataset = (
        np.random.default_rng(1),
        example(kind, shape=(18, 18, 33) if "image" in kind else (10, 12, 19), rough=True),
    )
    data.with_scalars(dataset, np.where(rng.random(dataset.GetNumberOfPoints()) < 0.01, np.nan, point_array(dataset)))
    for values, least in (([1.5], 0), ([0.9], 0), ([2.2, 1.4], 0), ([1.5], 9)):
        whole = isoseed.contour(dataset, values, output_points_precision=1)
        labels, sizes = regions_by_vtk(whole)
        contour = isoseed.PropagatingContour(
            values=values, region_mode="closest", minimum_region_size=least, output_points_precision=1
        )
        contour.SetInputData(dataset)
        for point in rng.uniform(-5, 25, (6, 3)) if sizes.max() >= least else []:
            contour.SetClosestPoint(point)
            distances = np.where(sizes[labels] >= least, np.linalg.norm(coordinates(whole) - point, axis=1), np.inf)
            ours, region = output_of(contour), labels[distances.argmin()]
            assert ours.GetNumberOfCells() == sizes[region]
            surfaces.nearest(coordinates(ours), coordinates(whole)[labels == region], 1e-9)


def test_closest_does_not_extract_the_rest(monkeypatch):
    from isoseed_core._fields.grid.field import GridField

    offsets, extracted, cut = (np.arange(160, dtype=np.float32) % 16 - 7.6) ** 2, [], GridField.cut
    monkeypatch.setattr(
        GridField, "cut", lambda self, blocks, *rest: extracted.append(blocks.size) or cut(self, blocks, *rest)
    )
    spheres = data.image(-np.sqrt(offsets[:, None, None] + offsets[:, None] + offsets))
    every = isoseed.contour(spheres, -5.3)
    one = isoseed.contour(spheres, -5.3, region_mode="closest", closest_point=(70, 90, 71))
    assert 1000 * one.GetNumberOfCells() == every.GetNumberOfCells()
    assert sum(extracted[1:]) < extracted[0] / 10


@pytest.mark.parametrize("method", ["containment", "all", "range-propagation", "level-sweep"])
def test_two_sheets_in_one_cell_are_two_regions_whatever_the_seeds(method):
    samples = np.zeros((2, 2, 2), np.float32)
    samples[0, 0, 0] = samples[1, 1, 1] = 1
    contour = isoseed.PropagatingContour(isovalue=0.5, region_mode="closest", closest_point=(1, 1, 2))
    filters = surfaces.pipeline(data.image(samples), contour, method=method, granularity="cells")
    assert sorted(coordinates(output_of(filters[2])).tolist()) == [[0.5, 1, 1], [1, 0.5, 1], [1, 1, 0.5]]


def test_arrays_follow_their_points_and_cells():
    volume = noisy("image")
    data.add_array(volume.GetPointData(), "place", coordinates(volume))
    data.add_array(volume.GetCellData(), "centre", coordinates(output_of(vtk.vtkCellCenters(), volume)))
    surface = isoseed.contour(volume, 1.1, region_mode="largest", capping=True, remove_degenerate_triangles=True)
    np.testing.assert_allclose(point_array(surface, "place"), coordinates(surface), atol=1e-5)
    offsets = coordinates(surface)[surfaces.triangles(surface)] - data.cell_array(surface, "centre")[:, None]
    assert (np.abs(offsets) <= np.array(volume.GetSpacing()) / 2 + 1e-5).all()


@pytest.mark.parametrize(("joins", "count"), [(True, 1), (False, 2)])
def test_regions_are_chosen_among_all_blocks_unless_those_stand_alone(joins, count):
    blocks, contour = vtk.vtkMultiBlockDataSet(), isoseed.PropagatingContour(region_mode="largest", join_seams=joins)
    for number in range(2):
        blocks.SetBlock(number, noisy("image", number))
    for value in (1.1, 1.2):
        contour.SetIsovalue(value)
        largest = [max(regions_by_vtk(isoseed.contour(part, value))[1]) for part in data.leaves(blocks)]
        kept = [part.GetNumberOfCells() for part in data.leaves(output_of(contour, blocks))]
        assert sorted(filter(None, kept)) == sorted(largest)[-count:]


def test_no_surface_has_no_regions():
    options = {"color_regions": True, "remove_degenerate_triangles": True, "generate_strips": True, "capping": True}
    for mode in ("all", "largest", "closest"):
        assert isoseed.contour(noisy("image"), 99, region_mode=mode, **options).GetNumberOfCells() == 0
        assert isoseed.contour(noisy("image"), 1, region_mode=mode, minimum_region_size=10**9).GetNumberOfPoints() == 0
