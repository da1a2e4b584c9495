"""What the filters keep between updates of AMR data and hyper tree grids, and what they read anew."""

import numpy as np
import pytest
import vtk

import isoseed
from support import surfaces
from support.data import output_of
from support.hierarchies import amr, grids, random_boxes
from support.sample_hierarchies import (
    KINDS,
    contour,
    nested,
    noise,
    plane,
)
from support.surfaces import assert_same_surface, unbalanced_edges


@pytest.mark.parametrize("method", ["auto", "all", "graph-reduction", "union", "level-sweep"])
@pytest.mark.parametrize("kind", KINDS)
def test_behind_the_builders_a_new_value_only_queries_and_propagates(kind, method):
    given = KINDS[kind](lambda places, level: np.sin(places @ [0.5, 0.3, 0.2]) + places[:, 2] / 4)
    seeds, index, ours = surfaces.pipeline(given, isoseed.PropagatingContour(output_points_precision=1), method=method)
    for value in (-0.3, 0.4, 1.5):
        ours.SetValue(0, value)
        assert surfaces.content(output_of(ours)) == surfaces.content(contour(given, value))
    assert [at.GetStatistics()["builds"] for at in (seeds, index, ours)] == [1, 1, 0]
    assert isoseed.verify(index.GetOutput()).complete
    assert given.GetFieldData().GetNumberOfArrays() == 0


@pytest.mark.parametrize("kind", KINDS)
def test_stored_seeds_serve_a_copy_until_its_samples_change(kind, messages):
    given = KINDS[kind]()
    index, indexed = surfaces.pipeline(given)[1], KINDS[kind]()
    index.Update()
    indexed.GetFieldData().DeepCopy(index.GetOutput().GetFieldData())
    ours = isoseed.PropagatingContour(isovalue=-2.7)
    assert output_of(ours, indexed).GetNumberOfCells() > 0 and ours.GetStatistics()["builds"] == 0
    other = KINDS[kind](plane)
    other.GetFieldData().PassData(indexed.GetFieldData())
    ours.SetValue(0, 2.0)
    assert_same_surface(output_of(ours, other), contour(KINDS[kind](plane), 2.0))
    assert "stale" in messages.only()


def test_each_time_step_may_have_other_boxes():
    given = nested()
    ours = surfaces.pipeline(given, isoseed.PropagatingContour(isovalue=0.3))[2]
    for seed in range(4):
        rng = np.random.default_rng(seed)
        step = amr(*random_boxes(rng), noise(rng))
        given.Initialize()
        given.ShallowCopy(step)
        given.Modified()
        assert_same_surface(output_of(ours), contour(step, 0.3))


@pytest.mark.parametrize("kind", ["cells", "trees"])
def test_an_array_that_is_modified_or_moves_is_read_anew(kind):
    given, ours = KINDS[kind](), isoseed.PropagatingContour(isovalue=-2.7)
    output_of(ours, given)
    array = (given if kind == "trees" else grids(given)[1]).GetCellData().GetArray("f")
    np.asarray(memoryview(array))[...] += 0.2
    array.Modified()
    ours.SetValue(0, -2.2)
    assert_same_surface(output_of(ours), contour(given, -2.2))
    count = array.GetNumberOfTuples()
    array.InsertValue(100_000, 0)
    array.SetNumberOfTuples(count)
    ours.SetValue(0, -2.1)
    assert_same_surface(output_of(ours), contour(given, -2.1))


@pytest.mark.parametrize("source", [vtk.vtkAMRGaussianPulseSource, vtk.vtkRandomHyperTreeGridSource])
def test_vtks_sources_are_taken_in_a_pipeline(source):
    ours = surfaces.pipeline(source(), isoseed.PropagatingContour(isovalue=1e-5, capping=True))[2]
    assert output_of(ours).GetNumberOfCells() > 0 and unbalanced_edges(ours.GetOutput()) == []
