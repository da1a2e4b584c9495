"""The input's other arrays, and arrays that are not plain point scalars."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import cell_array, coordinates, example, output_of, point_array
from support.surfaces import assert_same_surface, content, vtk_contour


@pytest.mark.parametrize("kind", data.KINDS)
def test_each_output_cell_has_the_arrays_of_the_cell_that_it_lies_in(kind):
    dataset = example(kind)
    data.add_array(dataset.GetCellData(), "id", np.arange(dataset.GetNumberOfCells(), dtype=np.int32))
    points, surface = coordinates(dataset), isoseed.contour(dataset, [0.1, -0.4])
    boxes = np.array([(points[ids].min(axis=0), points[ids].max(axis=0)) for ids in data.cell_points(dataset)])
    primitives = surfaces.triangles(surface) if surface.GetNumberOfPolys() else surfaces.segments(surface)
    low, high = boxes[cell_array(surface, "id")].transpose(1, 0, 2)[:, :, None]
    assert ((low - 1e-5 <= coordinates(surface)[primitives]) & (coordinates(surface)[primitives] <= high + 1e-5)).all()
    if kind != "polyhedra" and kind != "2D image":
        assert sorted(cell_array(surface, "id")) == sorted(cell_array(vtk_contour(dataset, [0.1, -0.4]), "id"))


@pytest.mark.parametrize("dtype", ["uint8", "int16", "uint64", "float32"])
def test_arrays_keep_their_type_and_integers_round_to_the_nearest(dtype):
    volume, base = example("image"), 2**63 if dtype == "uint64" else 0
    noise = np.random.default_rng(0).integers(0, 256, (volume.GetNumberOfPoints(), 2))
    data.add_array(volume.GetPointData(), "exact", noise.astype(float))
    data.add_array(volume.GetPointData(), "typed", noise.astype(dtype) + np.array(base, dtype)).SetComponentName(1, "b")
    surface = isoseed.contour(volume, 0.1)
    typed = point_array(surface, "typed")
    assert (typed.dtype, surface.GetPointData().GetArray("typed").GetComponentName(1)) == (dtype, "b")
    np.testing.assert_allclose(
        typed - np.array(base, dtype), point_array(surface, "exact"), atol=1e-4 if dtype == "float32" else 0.5
    )


def test_roles_text_and_bits_are_carried_and_global_ids_are_not():
    mesh, rng = example("tetrahedra"), np.random.default_rng(0)
    given, count = mesh.GetPointData(), mesh.GetNumberOfPoints()
    given.SetVectors(data.add_array(given, "velocity", rng.random((count, 3))))
    given.SetGlobalIds(data.add_array(given, "ids", np.arange(count)))
    text, bits = vtk.vtkStringArray(), vtk.vtkBitArray()
    for array, name, values in ((text, "text", map(str, range(count))), (bits, "bits", np.arange(count) % 2)):
        array.SetName(name)
        for value in values:
            array.InsertNextValue(value if array is text else int(value))
        given.AddArray(array)
    surface = isoseed.contour(mesh, 0.1)
    carried = surface.GetPointData()
    nearer = np.array([int(carried.GetAbstractArray("text").GetValue(n)) for n in range(surface.GetNumberOfPoints())])
    assert (np.linalg.norm(coordinates(mesh)[nearer] - coordinates(surface), axis=1) < 1.1).all()
    assert [carried.GetArray("bits").GetValue(n) for n in range(len(nearer))] == list(nearer % 2)
    assert (carried.GetVectors().GetName(), carried.GetArray("ids")) == ("velocity", None)
    assert set(content(isoseed.contour(mesh, 0.1, interpolate_attributes=False))[3]) == {"f", "Normals"}


@pytest.mark.parametrize("kind", ["image", "curvilinear", "tetrahedra"])
def test_a_cell_array_is_converted_to_points_once(kind, monkeypatch):
    dataset, contour = example(kind), isoseed.PropagatingContour(array_name="c")
    data.add_array(dataset.GetCellData(), "c", np.random.default_rng(0).random(dataset.GetNumberOfCells()))
    converted = output_of(vtk.vtkCellDataToPointData(), dataset)
    output_of(contour, dataset)
    monkeypatch.setattr("isoseed._convert.sampling._on_points", None)
    for value in (0.4567, 0.5123):
        contour.SetIsovalue(value)
        assert_same_surface(output_of(contour), vtk_contour(converted, value, "c"))


@pytest.mark.parametrize("kind", ["image", "curvilinear", "tetrahedra"])
def test_a_hidden_cell_has_no_part_in_the_average_of_a_cell_array(kind):
    dataset, rng = example(kind), np.random.default_rng(0)
    values, hidden = rng.random(dataset.GetNumberOfCells()), rng.random(dataset.GetNumberOfCells()) < 0.1
    data.add_array(dataset.GetCellData(), "c", np.where(hidden, 999, values))
    expected = vtk_contour(
        output_of(vtk.vtkCellDataToPointData(), surfaces.without_cells(dataset, hidden)), 0.4567, "c"
    )
    data.flag(dataset.GetCellData(), hidden, data.HIDDEN_CELL)
    surfaces.assert_same_points(isoseed.contour(dataset, 0.4567, array_name="c"), expected, merged=True)


@pytest.mark.parametrize(("component", "name"), [(-1, "v_Magnitude"), (0, "v_0"), (2, "v_2")])
def test_a_vector_gives_its_magnitude_or_a_component(component, name):
    volume = example("image")
    vectors = np.random.default_rng(0).normal(size=(volume.GetNumberOfPoints(), 3))
    data.add_array(volume.GetPointData(), "v", vectors)
    *_, contour = surfaces.pipeline(
        volume, isoseed.PropagatingContour(isovalue=1.1), array_name="v", array_component=component
    )
    ours = output_of(contour)
    expected = data.with_scalars(
        data.copy_of(volume), np.linalg.norm(vectors, axis=1) if component < 0 else vectors[:, component]
    )
    assert_same_surface(ours, surfaces.flying_edges(expected, 1.1))
    assert (ours.GetPointData().GetScalars().GetName(), point_array(ours, "v").shape[1]) == (name, 3)
    assert contour.GetStatistics()["builds"] == 0


def test_structure_of_arrays_input_works():
    mesh = example("tetrahedra")
    expected = content(isoseed.contour(mesh, 0.1))
    points, scalars = vtk.vtkSOADataArrayTemplate["float64"](), vtk.vtkSOADataArrayTemplate["float64"]()
    points.DeepCopy(mesh.GetPoints().GetData())
    scalars.DeepCopy(mesh.GetPointData().GetScalars())
    mesh.GetPoints().SetData(points)
    mesh.GetPointData().SetScalars(scalars)
    assert content(isoseed.contour(mesh, 0.1)) == expected


@pytest.mark.newer_vtk
def test_implicit_input_works():
    volume, ramp = example("image"), vtk.vtkAffineArray["float64"]()
    ramp.ConstructBackend(2.0, 1.0)
    ramp.SetNumberOfTuples(volume.GetNumberOfPoints())
    ramp.SetName("f")
    expected = content(isoseed.contour(data.with_scalars(volume, 2.0 * np.arange(volume.GetNumberOfPoints()) + 1), 500))
    volume.GetPointData().SetScalars(ramp)
    assert content(isoseed.contour(volume, 500)) == expected
