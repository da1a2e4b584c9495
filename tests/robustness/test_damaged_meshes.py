import numpy as np
import pytest
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
from support import data, surfaces
from support.data import example, output_of

FILTERS = [isoseed.SeedSetBuilder, isoseed.SpanSpaceIndex, isoseed.PropagatingContour, isoseed.ContourSpectrum]


def with_id(kind, number):
    mesh = example(kind)
    vtk_to_numpy(mesh.GetCells().GetConnectivityArray())[17] = number
    return mesh


def with_coordinate(kind, value):
    mesh = example(kind)
    vtk_to_numpy(mesh.GetPoints().GetData())[17, 1] = value
    return mesh


def one_cell(kind, ids):
    return data.with_scalars(data.unstructured(data.lattice((2, 3, 4)), [(kind, ids)]), np.arange(24.0) - 1)


def with_text():
    volume, text = data.image(data.ball(3)), vtk.vtkStringArray()
    text.SetName("f")
    text.SetNumberOfValues(27)
    volume.GetPointData().Initialize()
    volume.GetPointData().AddArray(text)
    return volume


REFUSED = {
    "an id too high": (lambda: with_id("tetrahedra", 10**6), "point"),
    "a negative id": (lambda: with_id("mixed", -1), "point"),
    "an id too high in a quadratic cell": (lambda: with_id("quadratic hexahedra", 10**6), "point"),
    "too few points": (lambda: one_cell(vtk.VTK_HEXAHEDRON, [0, 1, 2]), "points"),
    "too few points in a quadratic cell": (lambda: one_cell(vtk.VTK_QUADRATIC_HEXAHEDRON, [0, 1, 2]), "points"),
    "a face id too high": (lambda: one_cell(vtk.VTK_POLYHEDRON, [[0, 1, 4], [0, 1, 99], [1, 4, 99], [0, 4, 99]]), ""),
    "a short array": (lambda: data.with_scalars(example("image"), np.arange(5.0)), "values"),
    "a short array on a mesh": (lambda: data.with_scalars(example("mixed"), np.arange(5.0)), "values"),
    "zero spacing": (lambda: data.image(data.ball(), spacing=(1, 0, 1)), "spacing"),
    "NaN spacing": (lambda: data.image(data.ball(), spacing=(1, np.nan, 1)), "spacing"),
    "a NaN coordinate": (lambda: with_coordinate("tetrahedra", np.nan), "coordinate"),
    "an infinite coordinate": (lambda: with_coordinate("curvilinear", np.inf), "coordinate"),
    "text": (with_text, "text"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_one_line_and_the_next_input_works(fault, messages):
    make, cause = REFUSED[fault]
    for kind in FILTERS:
        algorithm = kind(array_name="f")
        algorithm.SetInputData(make())
        algorithm.Update()
        # For an array of the wrong length, VTK's executive may speak first.
        line = next(line for line in messages.take() if line.startswith((kind.__name__, "ERROR")))
        assert "internal" not in line and (cause in line or fault.startswith("a short"))
        algorithm.SetInputData(example("image"))
        algorithm.Update()
        assert messages.take() == []


def test_a_hexahedron_with_repeated_points_gives_the_surface_of_its_wedge():
    collapsed, wedge = one_cell(vtk.VTK_HEXAHEDRON, [0, 1, 4, 4, 12, 13, 16, 16]), [0, 4, 1, 12, 16, 13]
    expected = surfaces.area(surfaces.vtk_contour(one_cell(vtk.VTK_WEDGE, wedge), 7))
    assert surfaces.area(isoseed.contour(collapsed, 7)) == pytest.approx(expected)


@pytest.mark.parametrize(("dtype", "base"), [("int64", 2**62), ("int64", -(2**63)), ("uint64", 2**64 - 200)])
def test_integers_beyond_double_precision_are_compared_exactly(dtype, base):
    small = np.random.default_rng(0).integers(0, 100, (4, 5, 6))
    large = data.image(np.array(small.astype(object) + base, dtype))
    surfaces.assert_same_surface(isoseed.contour(large, base + 50), surfaces.flying_edges(data.image(small * 1.0), 50))


@pytest.mark.parametrize("dtype", ["float32", "float64", "int64"])
def test_values_at_the_limits_of_their_type_do_not_overflow(dtype):
    signs = np.random.default_rng(0).choice([-1, 1], (4, 5, 6))
    largest = (np.finfo if dtype[0] == "f" else np.iinfo)(dtype).max
    ours = output_of(isoseed.PropagatingContour(compute_gradients=True), data.image(signs.astype(dtype) * largest))
    surfaces.assert_same_surface(ours, surfaces.flying_edges(data.image(signs * 1.0), 0))
    assert np.linalg.norm(data.point_array(ours, "Normals"), axis=1) == pytest.approx(1, abs=1e-5)
    assert np.isfinite(data.point_array(ours, "Gradients")).all()


@pytest.mark.parametrize("joins", [False, True])
def test_a_damaged_mesh_is_refused_before_vtk_averages_its_cell_array(joins):
    mesh = with_id("hexahedra", 10**9)
    data.add_array(mesh.GetCellData(), "c", np.arange(float(mesh.GetNumberOfCells())))
    with pytest.raises(isoseed.IsoSeedError, match="cell 2 has a point id outside"):
        isoseed.contour(mesh, 9.5, array_name="c", join_seams=joins)
