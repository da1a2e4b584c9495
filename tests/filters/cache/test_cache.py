"""The field-data cache: used when it fits, and never believed when it does not."""

import numpy as np
import pytest
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from support import data, surfaces
from support.data import example, output_of, point_array
from support.surfaces import content, pipeline

WRITERS = {
    "image": "ImageData",
    "rectilinear": "RectilinearGrid",
    "curvilinear": "StructuredGrid",
    "mixed": "UnstructuredGrid",
}


def indexed(dataset, **options):
    return output_of(pipeline(dataset, **options)[1])


def field_names(dataset):
    return [dataset.GetFieldData().GetArrayName(n) for n in range(dataset.GetFieldData().GetNumberOfArrays())]


def without_cache(dataset):
    bare = data.copy_of(dataset)
    bare.GetFieldData().Initialize()
    return bare


def count_executions(*algorithms):
    counts = [0] * len(algorithms)
    for n, algorithm in enumerate(algorithms):
        algorithm.AddObserver("StartEvent", lambda *_, n=n: counts.__setitem__(n, counts[n] + 1))
    return counts


@pytest.mark.parametrize("kind", ["image", "tetrahedra"])
def test_a_new_isovalue_executes_the_contour_alone_and_rescans_nothing(kind, monkeypatch):
    filters = pipeline(example(kind))
    executions, contour = count_executions(*filters), filters[2]
    contour.Update()
    for scanning in (
        "isoseed._convert.scalars.from_rows",
        "isoseed._cache.storage.read",
        "isoseed_core._fields.field.fingerprint",
    ):
        monkeypatch.setattr(scanning, None)
    for value in (0.1, 0.5, -0.7):
        contour.SetIsovalue(value)
        assert output_of(contour).GetNumberOfCells() > 0
    assert executions == [1, 1, 4]
    assert [algorithm.GetStatistics()["builds"] for algorithm in filters] == [1, 1, 0]


def test_the_work_for_a_small_surface_does_not_grow_with_the_volume():
    def work(size):
        samples = np.zeros((size,) * 3, np.float32)
        samples[:21, :21, :21] = np.maximum(data.ball() + 9, 0)
        *_, contour = pipeline(data.image(samples), isoseed.PropagatingContour(isovalue=2.5))
        contour.Update()
        return [contour.GetStatistics()[name] for name in ("seeds_found", "nodes_reached", "nodes_visited")]

    seeds, reached, _ = work(30)
    assert work(120) == work(30)
    assert 0 < seeds < reached


def test_the_contour_alone_builds_once_and_gives_the_same_surface():
    volume, alone = example("image"), isoseed.PropagatingContour()
    alone.SetInputData(volume)
    *_, chained = pipeline(volume)
    for value in (0.1, 0.6):
        alone.SetIsovalue(value)
        chained.SetIsovalue(value)
        assert content(output_of(alone)) == content(output_of(chained))
    assert alone.GetStatistics()["builds"] == 1


@pytest.mark.parametrize("mode", ["Ascii", "Appended", "legacy ASCII", "legacy Binary"])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_cache_survives_a_file_and_is_used_without_a_rebuild(kind, mode, tmp_path):
    dataset = example(kind, shape=(12, 12, 20))
    data.with_scalars(dataset, np.round(8 * point_array(dataset)) / 8 + 0.0)  # exact in any text form
    if mode.startswith("legacy"):
        writer, reader = vtk.vtkDataSetWriter(), vtk.vtkDataSetReader()
        getattr(writer, f"SetFileTypeTo{mode.split()[1]}")()
    else:
        writer, reader = (getattr(vtk, f"vtkXML{WRITERS[kind]}{role}")() for role in ("Writer", "Reader"))
        getattr(writer, f"SetDataModeTo{mode}")()
    for end in (writer, reader):
        end.SetFileName(str(tmp_path / "data"))
    writer.SetInputData(indexed(dataset))
    writer.Write()
    contour, loaded = isoseed.PropagatingContour(isovalue=0.1), output_of(reader)
    assert content(output_of(contour, loaded)) == content(isoseed.contour(without_cache(loaded), 0.1))
    assert contour.GetStatistics()["builds"] == 0


def negated(dataset):
    calculator = vtk.vtkArrayCalculator()
    calculator.AddScalarArrayName("f")
    calculator.SetFunction("-f")
    calculator.SetResultArrayName("f")
    return output_of(calculator, dataset)


def sub_extent(dataset):
    extract = vtk.vtkExtractVOI()
    extract.SetVOI(2, 17, 0, 11, 1, 9)
    return output_of(extract, dataset)


def next_step(dataset):
    return data.with_scalars(dataset, point_array(example("image", 1, (12, 12, 20))))


def one_sample_changed(dataset):
    dataset.GetPointData().GetArray("f").SetValue(1234, 99.0)
    return dataset


def blanked(dataset):
    data.flag(dataset.GetCellData(), np.arange(dataset.GetNumberOfCells()) % 19 == 15, data.HIDDEN_CELL)
    return dataset


def reshaped(dataset):
    dataset.SetDimensions(12, 20, 12)
    return dataset


def tetrahedralized(dataset):
    return output_of(vtk.vtkDataSetTriangleFilter(), dataset)


@pytest.mark.parametrize(
    "change", [negated, sub_extent, next_step, one_sample_changed, blanked, reshaped, tetrahedralized]
)
def test_a_stale_cache_gives_the_right_surface_and_one_warning(change, messages):
    changed, contour = change(indexed(example("image", shape=(12, 12, 20)))), isoseed.PropagatingContour()
    assert "IsoSeed_Seeds" in field_names(changed)
    contour.SetInputData(changed)
    for value in (0.1, 0.8):
        contour.SetIsovalue(value)
        assert content(output_of(contour)) == content(isoseed.contour(without_cache(changed), value))
    assert messages.only().startswith("PropagatingContour: the input's IsoSeed cache is stale")
    assert contour.GetStatistics()["builds"] == 1


def test_an_index_behind_stale_seeds_warns_and_indexes_every_node(messages):
    changed = negated(output_of(isoseed.SeedSetBuilder(), example("image")))
    reindexed = output_of(isoseed.SpanSpaceIndex(), changed)
    assert "stale" in messages.only()
    assert content(isoseed.contour(reindexed, 0.1)) == content(isoseed.contour(without_cache(changed), 0.1))


def test_builders_add_integer_arrays_and_leave_the_input_alone():
    volume = example("image")
    data.add_array(volume.GetFieldData(), "patient", np.array([7.5]))
    stamp, (seeds, index, contour) = volume.GetMTime(), pipeline(volume, mark_seeds=True)
    contour.Update()
    fields = index.GetOutput().GetFieldData()
    ours = [name for name in field_names(index.GetOutput()) if name != "patient"]
    assert ours and all(name.startswith("IsoSeed_") for name in ours)
    assert not {fields.GetArray(name).GetDataType() for name in ours} & {vtk.VTK_FLOAT, vtk.VTK_DOUBLE}
    assert index.GetOutput().GetPointData().GetScalars() is volume.GetPointData().GetScalars()
    assert "IsoSeed_IndexOrder" not in field_names(seeds.GetOutput())
    assert field_names(contour.GetOutput()) == field_names(volume) == ["patient"]
    assert (volume.GetMTime(), volume.GetCellData().GetNumberOfArrays()) == (stamp, 0)


def test_the_cache_of_a_real_volume_is_small(data_folder):
    volume = data.read(data_folder / "engine.vti")
    assert 1024 * indexed(volume).GetFieldData().GetActualMemorySize() < 0.02 * volume.GetNumberOfPoints()


def test_with_no_choice_the_array_of_the_cache_comes_before_the_active_scalars():
    volume = example("image")
    data.add_array(volume.GetPointData(), "g", -point_array(volume))
    *_, contour = pipeline(volume, isoseed.PropagatingContour(isovalue=0.4), array_name="g")
    assert output_of(contour).GetPointData().GetScalars().GetName() == "g"
    assert contour.GetStatistics()["builds"] == 0


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
@pytest.mark.parametrize("kind", ["image", "mixed", "quadratic tetrahedra", "quadratic hexahedra"])
def test_each_time_step_is_seen_and_the_topology_is_kept(kind, builders):
    dataset, rng, contour = example(kind), np.random.default_rng(0), isoseed.PropagatingContour(isovalue=0.1)
    filters = pipeline(dataset, contour) if builders else [contour]
    for step in range(4):
        values = data.waves(data.coordinates(dataset), rng)
        if step % 2:  # as solvers do: in place
            vtk_to_numpy(dataset.GetPointData().GetScalars())[:] = values
            dataset.GetPointData().GetScalars().Modified()
        else:  # as readers do: everything anew
            dataset = data.with_scalars(data.copy_of(dataset), values)
            filters[0].SetInputData(dataset)
        assert content(output_of(contour)) == content(isoseed.contour(dataset, 0.1))
    assert filters[0].GetStatistics()["builds"] == 4
    assert sum(algorithm.GetStatistics()["topology_builds"] for algorithm in filters) == (builders and kind != "image")


def test_moved_points_and_new_cells_are_seen():
    mesh = example("tetrahedra")
    seeds, _, contour = pipeline(mesh, isoseed.PropagatingContour(isovalue=0.1))
    contour.Update()
    mesh.SetPoints(data.vtk_points(data.coordinates(mesh) * [-2, 1, 1]))
    ours, theirs = output_of(contour), isoseed.contour(mesh, 0.1)
    match = surfaces.assert_same_surface(ours, theirs)
    np.testing.assert_allclose(point_array(ours, "Normals"), point_array(theirs, "Normals")[match], atol=1e-5)
    mesh.SetCells(vtk.VTK_HEXAHEDRON, example("hexahedra").GetCells())
    mesh.Modified()
    surfaces.assert_same_surface(output_of(contour), surfaces.vtk_contour(mesh, 0.1))
    assert seeds.GetStatistics()["topology_builds"] == 2


@pytest.mark.parametrize("through_a_copy", [False, True], ids=["in a pipeline", "from field data"])
@pytest.mark.parametrize("structure", ["kd-tree", "interval-tree", "segment-tree"])
def test_the_contour_searches_the_structure_that_was_built_upstream(structure, through_a_copy):
    volume = example("image", shape=(20, 20, 20), rough=True)
    _, index, contour = pipeline(volume, index=isoseed.SpanSpaceIndex(structure=structure), granularity="cells")
    contour.SetIsovalue(1.5)
    output_of(contour, output_of(index) if through_a_copy else None)
    found, statistics = index.Query(1.5).size, contour.GetStatistics()
    assert (statistics["builds"], statistics["seeds_found"]) == (0, found)
    assert statistics["nodes_visited"] == index.GetStatistics()["nodes_visited"] > 0


@pytest.mark.parametrize("order", [1, -1], ids=["seeds first", "octree first"])
def test_seeds_and_an_octree_travel_together(order, tmp_path):
    volume = data.image(data.ball(19))
    data.add_array(volume.GetPointData(), "g", data.ball(19).ravel() - 1)
    pruner = isoseed.AdaptiveOctreeBuilder(tolerance=0.05, array_name="g")
    stored = volume
    for builder in [isoseed.SeedSetBuilder(array_name="f"), pruner][::order]:
        stored = output_of(builder, stored)
    writer = vtk.vtkXMLImageDataWriter()
    writer.SetFileName(str(tmp_path / "both.vti"))
    writer.SetInputData(output_of(isoseed.SpanSpaceIndex(), stored))
    writer.Write()

    loaded, exact = data.read(tmp_path / "both.vti"), isoseed.PropagatingContour(isovalue=-6.3)
    assert content(output_of(exact, loaded)) == content(isoseed.contour(volume, -6.3))
    adaptive = isoseed.AdaptiveResolutionContour(isovalue=-6.3)
    assert content(output_of(adaptive, loaded)) == content(
        output_of(isoseed.AdaptiveResolutionContour(isovalue=-6.3), output_of(pruner, volume))
    )
    assert exact.GetStatistics()["builds"] == adaptive.GetStatistics()["builds"] == 0
    assert field_names(exact.GetOutput()) == field_names(adaptive.GetOutput()) == []


def test_a_builder_replaces_only_the_record_of_its_own_kind():
    both = output_of(isoseed.AdaptiveOctreeBuilder(), indexed(data.image(data.ball())))
    for builder in (isoseed.SeedSetBuilder(), isoseed.AdaptiveOctreeBuilder(tolerance=0.1)):
        assert {"IsoSeed_Seeds", "IsoSeed_Octree_Errors"} <= set(field_names(output_of(builder, both)))
    packed = output_of(isoseed.AdaptiveOctreeBuilder(drop_samples=True), both)
    assert "IsoSeed_Samples" in field_names(packed) and "IsoSeed_Seeds" not in field_names(packed)


def test_samples_edited_in_a_builders_output_are_not_taken_for_the_builders_own(messages):
    seeds, _, contour = pipeline(example("image"), isoseed.PropagatingContour(isovalue=0.1))
    contour.SetInputConnection(seeds.GetOutputPort())
    seeds.Update()
    vtk_to_numpy(seeds.GetOutput().GetPointData().GetScalars())[:] += 0.7
    seeds.GetOutput().Modified()
    surfaces.assert_same_surface(output_of(contour), surfaces.flying_edges(without_cache(seeds.GetOutput()), 0.1))
    assert "stale" in messages.only()


@pytest.mark.parametrize("kind", ["tetrahedra", "hexahedra", "mixed", "polyhedra", "quadratic hexahedra", "sheet"])
def test_the_surface_depends_neither_on_the_index_nor_on_earlier_updates(kind):
    dataset = example(kind, shape=(12, 13, 14), rough=True)
    used = [
        isoseed.PropagatingContour(input_data=dataset),
        pipeline(dataset)[2],
        pipeline(dataset, granularity="cells")[2],
    ]
    for value in (0.1, -1.3, 2.2, 0.1):
        fresh = content(isoseed.contour(dataset, value))
        for contour in used:
            contour.SetIsovalue(value)
            assert content(output_of(contour)) == fresh
    assert [contour.GetStatistics()["topology_builds"] for contour in used] == [0, 0, 0]


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
def test_cells_edited_in_place_are_seen_when_only_the_data_set_is_marked(builders, messages):
    mesh, contour = example("tetrahedra"), isoseed.PropagatingContour(isovalue=0.1)
    (pipeline(mesh, contour)[0] if builders else contour).SetInputData(mesh)
    contour.Update()
    ids = vtk_to_numpy(mesh.GetCells().GetConnectivityArray()).reshape(-1, 4)
    ids[:] = ids[::-1, [1, 0, 2, 3]].copy()
    mesh.Modified()
    assert content(output_of(contour)) == content(isoseed.contour(data.copy_of(mesh), 0.1))
    ids[5, 2] = 10**6
    mesh.Modified()
    assert output_of(contour).GetNumberOfCells() == 0
    assert all("cell 5 has a point id outside" in line for line in messages.take() or [""])
