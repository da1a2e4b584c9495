"""Options, messages and the manners of a VTK filter."""

import doctest
import re

import numpy as np
import pytest
import vtk
from vtkmodules.util.numpy_support import vtk_to_numpy

import isoseed
import isoseed_core
from support import data, surfaces
from support.data import example, output_of, point_array

FILTERS = [getattr(isoseed, name) for name in isoseed.__all__ if hasattr(getattr(isoseed, name), "SetInputData")]


def options_of(cls):
    own = {name for base in cls.__mro__ if base.__module__.startswith("isoseed") for name in vars(base)}
    special = {"InputData", "InputArrayToProcess", "InputArray", "Output", "Value"}
    return sorted({name[3:] for name in own if name.startswith("Set")} - special)


def other_than(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, tuple):
        return tuple(n + 1.0 for n in value) or (1.0, 2.0)
    return "other" if value is None or isinstance(value, str) else value + 1


@pytest.mark.parametrize(("cls", "name"), [(cls, name) for cls in FILTERS for name in options_of(cls)])
def test_an_option_has_a_getter_a_keyword_and_a_property_and_modifies_only_on_change(cls, name):
    algorithm = cls()
    setter, getter = getattr(algorithm, f"Set{name}"), getattr(algorithm, f"Get{name}")
    default, stamp = getter(), algorithm.GetMTime()
    setter(default)
    assert algorithm.GetMTime() == stamp
    setter(other_than(default))
    assert (getter(), algorithm.GetMTime() > stamp) == (other_than(default), True)
    keyword = re.sub("(?<!^)(?=[A-Z])", "_", name).lower()
    assert getattr(cls(**{keyword: other_than(default)}), f"Get{name}")() == other_than(default)
    assert getattr(algorithm, keyword) == other_than(default)
    setattr(algorithm, keyword, default)
    assert getter() == default
    for suffix, state in (("On", True), ("Off", False)) if isinstance(default, bool) else ():
        getattr(algorithm, name + suffix)()
        assert getter() is state


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="compute_normal'"):
        isoseed.PropagatingContour(compute_normal=True)


def test_the_list_of_values_behaves_as_in_vtk():
    ours, theirs = isoseed.PropagatingContour(), vtk.vtkContourFilter()
    theirs.SetNumberOfContours(0)
    for method, *args in (
        ("SetValue", 0, 0.5),
        ("SetValue", 1, 1.5),
        ("GenerateValues", 5, 1, 3),
        ("SetNumberOfContours", 2),
        ("GenerateValues", 1, (4, 8)),
    ):
        for algorithm in (ours, theirs):
            getattr(algorithm, method)(*args)
        assert ours.GetValues() == tuple(theirs.GetValue(n) for n in range(theirs.GetNumberOfContours()))
    ours.SetValue(2, 1.5)  # VTK documents zeros for what is skipped, but some versions leave it unset
    ours.SetNumberOfContours(4)
    assert ours.GetValues() == (4, 0, 1.5, 0)


def test_the_isovalue_serves_while_the_list_is_empty():
    contour = isoseed.PropagatingContour(isovalue=0.25, values=[0.5])
    assert set(point_array(output_of(contour, example("image")))) == {0.5}
    contour.SetNumberOfContours(0)
    assert set(point_array(output_of(contour))) == {0.25}


@pytest.mark.parametrize("kind", [isoseed.PropagatingContour, isoseed.AdaptiveResolutionContour])
@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize(
    ("least", "rows", "warns"),
    [(1, [0], True), (1, [0, 0], True), (1, [0, 99], False), (1, [], False), (-1, [0], False)],
)
def test_rows_of_zeros_from_paraview_warn_once_if_they_leave_no_surface(kind, in_blocks, least, rows, warns, messages):
    image, blocks, contour = data.image(least + np.arange(8.0).reshape(2, 2, 2)), vtk.vtkMultiBlockDataSet(), kind()
    blocks.SetBlock(0, image)
    contour._SetNumberOfRows(len(rows))
    for index, value in enumerate(rows):
        contour.SetValue(index, value)
    output_of(contour, blocks if in_blocks else image)
    contour.Modified()
    contour.Update()
    assert ["blank row" in line for line in messages.take()] == [True] * warns


def test_the_output_can_be_taken_before_there_is_an_input():
    contour = isoseed.PropagatingContour(isovalue=0.1)
    output = contour.GetOutput()
    output_of(contour, example("image"))
    assert output.GetNumberOfCells() > 0


@pytest.mark.parametrize(
    ("setting", "bad", "good", "line"),
    [
        (
            "ArrayName",
            "Temp\nrature",
            "f",
            'no array named "Temp\\nrature". Point arrays: f, label. Cell arrays: Material.',
        ),
        ("ArrayName", "label", None, 'the array "label" holds text, not numbers. Choose another array.'),
        ("ArrayComponent", 1, 0, 'the array "f" has no component 1. Give one from 0 to 0, or -1 for the magnitude.'),
        ("Isovalue", float("nan"), 0.1, "the isovalue is NaN. Give a number within the array's range."),
        ("Isovalue", "high", 0.1, 'the isovalue is "high". Give a number within the array\'s range.'),
        ("NumberOfThreads", -1, 1, 'NumberOfThreads is "-1". Give a whole number, 0 or more.'),
        ("OutputPointsPrecision", 3, 1, 'OutputPointsPrecision is "3". Give a whole number, from 0 to 2.'),
        ("NumberOfContours", 10**12, 0, '"1000000000000" isovalues were asked for. Give at most 100,000.'),
    ],
)
def test_a_bad_option_gives_one_line_and_the_next_good_update_works(setting, bad, good, line, messages):
    volume, labels, contour = example("image"), vtk.vtkStringArray(), isoseed.PropagatingContour(isovalue=0.1)
    labels.SetName("label")
    labels.SetNumberOfValues(volume.GetNumberOfPoints())
    volume.GetPointData().AddArray(labels)
    data.add_array(volume.GetCellData(), "Material", np.zeros(volume.GetNumberOfCells()))
    cells = output_of(contour, volume).GetNumberOfCells()
    getattr(contour, f"Set{setting}")(bad)
    assert output_of(contour).GetNumberOfCells() == 0
    assert messages.only() == f"PropagatingContour: {line}"
    getattr(contour, f"Set{setting}")(good)
    assert output_of(contour).GetNumberOfCells() == cells > 0


@pytest.mark.parametrize(
    ("cls", "keyword"),
    [
        (isoseed.SeedSetBuilder, "method"),
        (isoseed.SeedSetBuilder, "connectivity"),
        (isoseed.SpanSpaceIndex, "structure"),
        (isoseed.SpanSpaceIndex, "granularity"),
    ],
)
def test_a_builder_with_a_bad_choice_lists_the_good_ones_and_passes_the_data_on(cls, keyword, messages):
    volume = example("image")
    assert output_of(cls(**{keyword: "best"}), volume).GetNumberOfPoints() == volume.GetNumberOfPoints()
    assert re.search(f'{keyword} named "best". Choose from: \\w', messages.only())


def test_an_observer_hears_the_error_in_the_windows_place():
    heard, contour = [], isoseed.PropagatingContour(array_name="g")

    @vtk.calldata_type(vtk.VTK_STRING)
    def listen(caller, event, text):
        heard.append(text)

    contour.AddObserver("ErrorEvent", listen)
    output_of(contour, example("image"))
    assert heard == ['PropagatingContour: no array named "g". Point arrays: f. Cell arrays: none.']


def test_the_function_raises_and_warns_as_python_does():
    volume = example("image")
    for arguments, words in (
        ((volume, np.nan), "NaN"),
        ((volume, []), "no isovalue"),
        ((np.zeros((3, 3, 3)), 1), "Volume"),
        ((vtk.vtkTable(), 1), "no cells"),
    ):
        with pytest.raises(isoseed.IsoSeedError, match=words):
            isoseed.contour(*arguments)
    stale = data.with_scalars(output_of(isoseed.SeedSetBuilder(), volume), -point_array(volume))
    with pytest.warns(RuntimeWarning, match="stale"):
        assert isoseed.contour(stale, np.array([0.1, 0.2])).GetNumberOfCells() > 0


def test_the_array_can_be_chosen_in_each_of_vtks_ways():
    volume = example("image")
    data.add_array(volume.GetPointData(), "g", -point_array(volume))
    volume.GetPointData().SetActiveScalars(None)
    contour = isoseed.PropagatingContour(isovalue=0.3)
    assert output_of(contour, volume).GetPointData().GetScalars().GetName() == "f"
    for arguments, name in (((0, "g"), "g"), ((0, None), "f"), (("vtkDataObject::FIELD_ASSOCIATION_POINTS", "g"), "g")):
        contour.SetInputArrayToProcess(0, 0, 0, *arguments)
        assert output_of(contour).GetPointData().GetScalars().GetName() == name
    volume.GetPointData().SetActiveScalars("f")
    contour.SetInputArrayToProcess(0, 0, 0, 0, vtk.vtkDataSetAttributes.SCALARS)
    surfaces.assert_same_surface(output_of(contour), surfaces.flying_edges(volume, 0.3))


@pytest.mark.parametrize(
    "public",
    [*FILTERS, isoseed.StoredVolumeContour, isoseed.contour, isoseed.read, isoseed.verify, isoseed_core.Volume],
    ids=lambda public: public.__name__,
)
def test_the_example_in_each_docstring_runs(public):
    example = doctest.DocTestParser().get_doctest(public.__doc__, {**vars(isoseed), public.__name__: public}, "", "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


def test_an_update_after_a_new_isovalue_still_sees_every_other_change():
    volume, contour = data.image(data.ball()), isoseed.PropagatingContour()
    data.add_array(volume.GetPointData(), "g", data.ball().ravel() - 2)
    builder = isoseed.SeedSetBuilder()
    builder.SetInputData(volume)
    contour.SetInputConnection(builder.GetOutputPort())

    def surface_at(value):
        contour.SetIsovalue(value)
        return output_of(contour)

    assert [surface_at(value).GetFieldData().GetNumberOfArrays() for value in (-5.5, -4.5)] == [0, 0]
    data.add_array(volume.GetFieldData(), "mine", np.arange(3))
    for value in (-5.5, -4.5):
        fields = surface_at(value).GetFieldData()
        assert list(map(fields.GetArrayName, range(fields.GetNumberOfArrays()))) == ["mine"]
    contour.SetInputData(volume)
    surface_at(-5.5)
    contour.SetArrayName("g")
    surfaces.assert_same_surface(surface_at(-6.5), surfaces.flying_edges(volume, -6.5, "g"))
    contour.ComputeNormalsOff()
    assert surface_at(-7.5).GetPointData().GetNormals() is None


@pytest.mark.parametrize("cls", FILTERS)
def test_ports_are_properties_and_keywords_on_every_vtk(cls):
    source = vtk.vtkRTAnalyticSource()
    algorithm = cls(input_connection=source.GetOutputPort())
    algorithm.Update()
    assert algorithm.output is algorithm.GetOutputDataObject(0) and algorithm.input is source.GetOutput()
    other = cls(input_data=source.GetOutput())
    other.input_connection = algorithm.output_port
    assert other.GetInputAlgorithm() is algorithm


@pytest.mark.parametrize("dtype", [*data.DTYPES, "float16"])
def test_numpy_scalars_count_as_the_numbers_that_they_hold(dtype):
    number, contour = np.dtype(dtype).type, isoseed.PropagatingContour()
    top = int(min(np.finfo(dtype).max, 2**15) if "float" in dtype else np.iinfo(dtype).max)
    for ends in ((number(top), number(0)), (np.array([top, 0], dtype),)):
        contour.GenerateValues(np.uint8(3), *ends)
        assert contour.GetValues() == (float(top), top / 2, 0)
    contour.SetValue(np.uint8(255), number(7))
    assert (contour.GetNumberOfContours(), contour.GetValue(np.uint8(255))) == (256, 7)
    for value in (top + 1, 300, top + 1e-3):
        contour.SetIsovalue(number(top))
        contour.SetIsovalue(value)
        assert (type(contour.GetIsovalue()), contour.GetIsovalue()) == (type(value), value) or value == top


@pytest.mark.parametrize("theirs", [vtk.vtkContourFilter, vtk.vtkFlyingEdges3D])
@pytest.mark.parametrize("cls", [isoseed.PropagatingContour, isoseed.AdaptiveResolutionContour])
def test_a_contour_has_every_member_of_vtks_filters(cls, theirs):
    assert {name for name in dir(theirs) if not name.startswith("_")} - set(dir(cls)) == set()


def test_code_written_for_vtk_runs_with_one_word_changed():
    def script(contour):
        volume, surface, values = example("tetrahedra"), vtk.vtkPolyData(), [9.0] * 3
        contour.AddInputData(volume)
        contour.SetOutput(surface)
        contour.GenerateValues(2, 0.1, 0.4)
        contour.GenerateTrianglesOn()
        contour.UseScalarTreeOn()
        contour.SetScalarTree(vtk.vtkSpanSpace())
        contour.UseScalarTreeOff()
        contour.CreateDefaultLocator()
        contour.GetLocator().SetDivisions(5, 5, 5)
        contour.Update()
        contour.GetValues(values)
        assert contour.GetInput() is volume and contour.GetOutput(0) is surface
        return surface.GetNumberOfCells(), values

    assert script(isoseed.PropagatingContour()) == script(vtk.vtkContourFilter())


@pytest.mark.parametrize("builders", [False, True], ids=["alone", "with builders"])
def test_an_array_that_was_reallocated_is_read_at_its_new_address(builders):
    """An array that grows and shrinks again has moved, with the same length, and is not marked as modified."""
    volume, contour = data.image(data.ball()), isoseed.PropagatingContour(isovalue=-5.5)
    (surfaces.pipeline(volume, contour)[0] if builders else contour).SetInputData(volume)
    contour.Update()
    array = volume.GetPointData().GetScalars()
    address, size, stamp = array.GetVoidPointer(0), array.GetNumberOfValues(), array.GetMTime()
    array.InsertValue(5_000_000, 0)
    array.SetNumberOfValues(size)
    assert array.GetVoidPointer(0) != address and array.GetMTime() == stamp
    contour.SetIsovalue(-4.5)
    surfaces.assert_same_surface(output_of(contour), surfaces.flying_edges(volume, -4.5))
    assert np.shares_memory(contour._inputs.parts[0].field.samples, vtk_to_numpy(array))


@pytest.mark.own_process
def test_importing_the_package_imports_neither_numba_nor_vtks_filters(in_new_process):
    script = """
        import subprocess, sys
        check = "import sys, isoseed._cli.main; isoseed.PropagatingContour(); print(*sys.modules)"
        print(subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout)
    """
    modules = set(in_new_process(script).split())
    readers = {"h5py", "imagecodecs", "meshio", "mrcfile", "nibabel", "nrrd", "PIL", "pydicom", "scipy", "tifffile"}
    assert "isoseed._late" in modules and not modules & {"numba", "vtkmodules.vtkRenderingCore", *readers}
