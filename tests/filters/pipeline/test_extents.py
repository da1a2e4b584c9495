"""A filter works on the extent that the pipeline asks for, however much more its input holds."""

import numpy as np
import pytest
import vtk

import isoseed
from support import cutting, data, surfaces
from support.data import example, output_of
from support.surfaces import content

EXTENT = (2, 17, 1, 9, 3, 8)
EXTRACTORS = {"image": "vtkExtractVOI", "rectilinear": "vtkExtractRectilinearGrid", "curvilinear": "vtkExtractGrid"}


def volume_of(kind="image"):
    dataset = example(kind, shape=(12, 12, 20))
    data.add_array(dataset.GetCellData(), "cell", np.arange(dataset.GetNumberOfCells()))
    return dataset


def extracted(dataset, kind="image", extent=EXTENT):
    extract = getattr(vtk, EXTRACTORS[kind])()
    extract.SetVOI(extent)
    return output_of(extract, dataset)


def clipped(volume):
    clip = vtk.vtkImageClip()
    clip.SetInputData(volume)
    clip.SetOutputWholeExtent(*EXTENT)
    return clip


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
def test_behind_a_clip_the_surface_is_that_of_flying_edges_and_is_built_once(builders):
    volume, contour, theirs = volume_of(), isoseed.PropagatingContour(), vtk.vtkFlyingEdges3D()
    clip, stamp = clipped(volume), volume.GetMTime()
    filters = surfaces.pipeline(clip, contour) if builders else [contour]
    for first in (filters[0], theirs):
        first.SetInputConnection(clip.GetOutputPort())
    for value in (0.1, 0.5, -0.3):
        contour.SetIsovalue(value)
        theirs.SetValue(0, value)
        surfaces.assert_same_surface(output_of(contour), output_of(theirs))
    assert [algorithm.GetStatistics()["builds"] for algorithm in filters] == ([1, 1, 0] if builders else [1])
    assert (volume.GetExtent(), volume.GetMTime()) == ((0, 19, 0, 11, 0, 11), stamp)
    clip.SetOutputWholeExtent(0, 19, 0, 11, 0, 5)
    surfaces.assert_same_surface(output_of(contour), output_of(theirs))


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
@pytest.mark.parametrize("kind", EXTRACTORS)
def test_update_extent_gives_the_surface_of_that_part(kind, builders):
    dataset, contour = volume_of(kind), isoseed.PropagatingContour(isovalue=0.1)
    (surfaces.pipeline(dataset, contour)[0] if builders else contour).SetInputData(dataset)
    contour.Update()
    for extent in (EXTENT, (0, 5, 0, 11, 0, 11), dataset.GetExtent()):
        contour.Modified()
        contour.UpdateExtent(extent)
        ours, expected = contour.GetOutput(), isoseed.contour(extracted(dataset, kind, extent), 0.1)
        assert content(ours) == content(expected) and ours.GetNumberOfCells() > 0
        assert data.cell_array(ours, "cell").tolist() == data.cell_array(expected, "cell").tolist()


def test_the_adaptive_contour_and_the_spectrum_heed_the_extent():
    volume = volume_of()
    adaptive, spectrum = isoseed.AdaptiveResolutionContour(isovalue=0.1, tolerance=0), isoseed.ContourSpectrum()
    clip = clipped(volume)
    for algorithm in (adaptive, spectrum):
        algorithm.SetInputConnection(clip.GetOutputPort())
        algorithm.Update()
    surfaces.assert_same_surface(adaptive.GetOutput(), surfaces.flying_edges(extracted(volume), 0.1))
    assert spectrum.GetOutput().GetValueByName(0, "Volume").ToDouble() == pytest.approx(15 * 8 * 0.8 * 5 * 1.3)


@pytest.mark.parametrize("drop_samples", [False, True], ids=["beside its volume", "packed"])
def test_a_stored_octree_is_contoured_within_the_extent(drop_samples):
    volume, contour = volume_of(), isoseed.AdaptiveResolutionContour(isovalue=0.1, tolerance=0)
    contour.SetInputData(output_of(isoseed.AdaptiveOctreeBuilder(drop_samples=drop_samples), volume))
    contour.UpdateExtent(EXTENT)
    surfaces.assert_same_surface(contour.GetOutput(), surfaces.flying_edges(extracted(volume), 0.1))


def test_a_new_input_of_another_extent_is_contoured_whole():
    seeds, _, contour = surfaces.pipeline(extracted(volume_of()), isoseed.PropagatingContour(isovalue=0.1))
    contour.Update()
    seeds.SetInputData(volume_of())
    surfaces.assert_same_surface(output_of(contour), surfaces.flying_edges(volume_of(), 0.1))


@pytest.mark.parametrize("kind", ["image", "rectilinear", "2D image", "2D curvilinear"])
def test_cell_arrays_are_cut_down_with_the_extent(kind):
    grid = data.example(kind)
    data.add_array(grid.GetCellData(), "c", np.random.default_rng(0).normal(size=grid.GetNumberOfCells()))
    extent = [end + (0 if last == 0 else step) for last in grid.GetExtent()[1::2] for end, step in ((0, 2), (last, -1))]
    contour = isoseed.PropagatingContour(isovalue=0.1, array_name="c")
    contour.SetInputData(grid)
    contour.UpdateExtent(extent)
    right = isoseed.contour(cutting.cropped(grid, extent), 0.1, array_name="c")
    assert right.GetNumberOfCells()
    assert surfaces.content(contour.GetOutput()) == surfaces.content(right)
