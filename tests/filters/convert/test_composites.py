"""Multi-block and partitioned inputs, and the kinds that are refused."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import example, output_of
from support.surfaces import content

NAME = vtk.vtkCompositeDataSet.NAME()


def multiblock(**blocks):
    result = vtk.vtkMultiBlockDataSet()
    result.SetNumberOfBlocks(len(blocks))
    for number, (name, block) in enumerate(blocks.items()):
        result.SetBlock(number, block)
        result.GetMetaData(number).Set(NAME, name)
    return result


def tree():
    bare = data.hexahedra((3, 3, 3))
    inner = multiblock(mesh=example("mixed"), missing=None, bare=bare, empty=vtk.vtkUnstructuredGrid())
    return multiblock(volume=example("image"), inner=inner)


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
def test_structure_and_names_are_kept_with_one_cache_per_block(builders):
    given, contour = tree(), isoseed.PropagatingContour(array_name="f")
    filters = surfaces.pipeline(given, contour) if builders else [contour]
    filters[0].SetInputData(given)
    for value in (0.1, 0.4, -0.2):
        contour.SetIsovalue(value)
        contour.Update()
        result = contour.GetOutput()
        inner = result.GetBlock(1)
        assert content(result.GetBlock(0)) == content(isoseed.contour(example("image"), value))
        assert content(inner.GetBlock(0)) == content(isoseed.contour(example("mixed"), value))
    assert [inner.GetMetaData(n).Get(NAME) for n in range(4)] == ["mesh", "missing", "bare", "empty"]
    assert [result.GetMetaData(n).Get(NAME) for n in range(2)] == ["volume", "inner"]
    assert (inner.GetBlock(1), inner.GetBlock(2).GetNumberOfCells(), inner.GetBlock(3).GetNumberOfCells()) == (
        None,
        0,
        0,
    )
    assert [algorithm.GetStatistics()["builds"] for algorithm in filters] == ([2, 2, 0] if builders else [2])
    assert {leaf.GetFieldData().GetNumberOfArrays() for leaf in (*data.leaves(given), *data.leaves(result))} == {0}


def test_only_the_block_that_changed_is_indexed_again():
    given, contour = tree(), isoseed.PropagatingContour(isovalue=0.1)
    output_of(contour, given)
    given.SetBlock(0, example("image", seed=1))
    assert content(output_of(contour).GetBlock(0)) == content(isoseed.contour(example("image", seed=1), 0.1))
    assert contour.GetStatistics()["builds"] == 3


def test_a_collection_keeps_its_partitions_and_its_assembly():
    given, assembly = vtk.vtkPartitionedDataSetCollection(), vtk.vtkDataAssembly()
    for place, kind in (((0, 0), "image"), ((0, 1), "tetrahedra"), ((1, 0), "sheet")):
        given.SetPartition(*place, example(kind))
    given.GetMetaData(1).Set(NAME, "wall")
    assembly.AddDataSetIndex(assembly.AddNode("walls"), 1)
    given.SetDataAssembly(assembly)
    *_, contour = surfaces.pipeline(given, isoseed.PropagatingContour(isovalue=0.1))
    result = output_of(contour)
    assert (result.GetClassName(), result.GetMetaData(1).Get(NAME)) == ("vtkPartitionedDataSetCollection", "wall")
    assert content(result.GetPartition(0, 1)) == content(isoseed.contour(example("tetrahedra"), 0.1))
    assert result.GetDataAssembly().FindFirstNodeWithName("walls") == 1
    assert isoseed.contour(given, 0.1).GetNumberOfCells() == result.GetNumberOfCells()


def test_an_array_that_no_block_has_is_an_error(messages):
    output_of(isoseed.PropagatingContour(array_name="g"), tree())
    assert 'no array named "g". Point arrays: f.' in messages.only()


def test_stale_blocks_share_one_warning(messages):
    indexed = output_of(isoseed.SeedSetBuilder(), tree())
    for leaf in data.leaves(indexed)[:2]:
        data.with_scalars(leaf, -data.point_array(leaf))
    assert output_of(isoseed.PropagatingContour(isovalue=0.1), indexed).GetNumberOfCells() > 0
    assert "stale" in messages.only()


def with_a_table():
    table = vtk.vtkTable()
    data.add_array(table.GetRowData(), "mass", np.arange(3.0))
    return multiblock(table=table, volume=example("image"), graph=vtk.vtkMutableDirectedGraph())


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
def test_parts_without_cells_are_skipped_and_builders_pass_them_on(builders):
    contour = isoseed.PropagatingContour(isovalue=0.1)
    filters = surfaces.pipeline(with_a_table(), contour) if builders else [contour]
    filters[0].SetInputData(with_a_table())
    result = output_of(contour)
    assert content(result.GetBlock(1)) == content(isoseed.contour(example("image"), 0.1))
    assert [result.GetBlock(n).GetNumberOfCells() for n in (0, 2)] == [0, 0]
    assert not builders or filters[1].GetOutput().GetBlock(0).GetNumberOfRows() == 3


@pytest.mark.parametrize("cls", [isoseed.AdaptiveResolutionContour, isoseed.ContourSpectrum])
def test_the_other_filters_skip_a_table_too(cls):
    def size(result):
        return result.GetNumberOfRows() if result.IsA("vtkTable") else result.GetNumberOfCells()

    assert size(output_of(cls(), with_a_table())) == size(output_of(cls(), example("image"))) > 0


def test_count_refuses_after_an_update_that_failed_in_a_later_part(messages):
    given, index = multiblock(a=example("image"), b=example("tetrahedra")), isoseed.SpanSpaceIndex()
    output_of(index, given)
    assert index.Count(0.1) > 0
    given.GetBlock(1).GetPointData().GetScalars().SetNumberOfTuples(5)
    given.Modified()
    index.Update()
    assert "5 values" in messages.only()
    for query in (index.Count, index.CountBelow, index.Query):
        with pytest.raises(isoseed.IsoSeedError, match="last update failed"):
            query(0.1)


def test_each_different_warning_of_an_update_is_given(messages):
    indexed = output_of(isoseed.SeedSetBuilder(), multiblock(a=example("image"), b=example("image", seed=1)))
    data.with_scalars(indexed.GetBlock(0), -data.point_array(indexed.GetBlock(0)))
    indexed.GetBlock(1).GetFieldData().RemoveArray("IsoSeed_SeedLow")
    output_of(isoseed.PropagatingContour(isovalue=0.1), indexed)
    stale, damaged = messages.take()
    assert "stale" in stale and "damaged" in damaged


def test_a_part_that_the_value_misses_is_not_visited_and_keeps_its_field_data(monkeypatch):
    given = multiblock(low=example("image"), high=data.image(data.ball() + 50))
    data.add_array(given.GetBlock(1).GetFieldData(), "mine", np.arange(2))
    contour, visited, whole = isoseed.PropagatingContour(), [], isoseed.PropagatingContour._contour
    monkeypatch.setattr(
        type(contour), "_contour", lambda self, n, part, *rest: visited.append(part.data) or whole(self, n, part, *rest)
    )
    contour.SetInputData(given)
    for value, cut in ((0.1, 0), (0.2, 0), (45, 1), (0.3, 0)):
        contour.SetIsovalue(value)
        contour.Update()
        result = contour.GetOutput()
        assert visited == [given.GetBlock(cut)] and visited.clear() is None
        assert [result.GetBlock(n).GetNumberOfCells() > 0 for n in (0, 1)] == [cut == 0, cut == 1]
        assert result.GetBlock(1).GetFieldData().HasArray("mine")
        result.GetBlock(1 - cut).DeepCopy(
            result.GetBlock(cut)
        )  # what a user does to one output must not show in the next
