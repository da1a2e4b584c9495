"""The ranges that ParaView's proxies have a contour leave with its arrays."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data
from support.data import example


def arrays_of(surface):
    sides = surface.GetPointData(), surface.GetCellData()
    return [
        surface.GetPoints().GetData(),
        *(side.GetArray(n) for side in sides for n in range(side.GetNumberOfArrays())),
    ]


def ranges_of(array):
    components = range(-1, array.GetNumberOfComponents())
    return [(*array.GetRange(n), *array.GetFiniteRange(n)) for n in components]


def recording(kind):
    dataset, rng = example(kind, shape=(20, 21, 22), rough=True), np.random.default_rng(0)
    for name, width, dtype in (("pair", 2, "f8"), ("tensor", 9, "f4"), ("odd", 3, "f4"), ("count", 1, "i2")):
        values = rng.normal(0, 100, (dataset.GetNumberOfPoints(), width)).astype(dtype)
        if name == "odd":
            values[::50, 0], values[::70, 1] = np.nan, np.inf
        data.add_array(dataset.GetPointData(), name, values)
    data.add_array(dataset.GetCellData(), "cell", rng.random(dataset.GetNumberOfCells()))
    contour = isoseed.PropagatingContour(input_data=dataset, compute_gradients=True)
    contour._SetRecordsRanges(True)
    return contour


@pytest.mark.parametrize("kind", ["image", "tetrahedra"])
def test_recorded_ranges_are_those_that_vtk_would_compute(kind):
    contour = recording(kind)
    for value in (0.1, 1.1):
        contour.SetIsovalue(value)
        contour.Update()
        for array in arrays_of(contour.GetOutput()):
            recorded = array.GetInformation().Has(vtk.vtkDataArray.PER_FINITE_COMPONENT())
            assert recorded == (array.GetName() not in ("odd", "count"))
            ours = ranges_of(array)
            array.Modified()
            assert not array.GetInformation().Has(vtk.vtkDataArray.PER_FINITE_COMPONENT())
            np.testing.assert_array_equal(ours, ranges_of(array))


def test_vtk_answers_from_the_record_without_reading_the_array():
    contour = recording("image")
    contour.Update()
    normals = contour.GetOutput().GetPointData().GetNormals()
    normals.SetValue(0, 7.0)  # this does not mark the array as modified
    assert np.max(ranges_of(normals)) < 1.001


@pytest.mark.parametrize("suffix", [".vtp", ".vtk"])
def test_a_surface_with_recorded_ranges_survives_a_file(suffix, tmp_path):
    contour, writer = recording("image"), vtk.vtkXMLPolyDataWriter() if suffix == ".vtp" else vtk.vtkPolyDataWriter()
    contour.Update()
    contour.GetOutput().GetPointData().RemoveArray("odd")
    writer.SetInputData(contour.GetOutput())
    writer.SetFileName(str(tmp_path / f"surface{suffix}"))
    writer.Write()
    read, written = (
        surface.GetPointData().GetArray("pair")
        for surface in (data.read(tmp_path / f"surface{suffix}"), contour.GetOutput())
    )
    np.testing.assert_allclose(ranges_of(read), ranges_of(written), rtol=1e-5)
