"""The real GUI under Xvfb, driven by ParaView's own playback of clicks and keys."""

import json
import math
import os
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

pytestmark = pytest.mark.xdist_group("pvpython")

LOW, HIGH = 37.3531, 276.8288  # of the Wavelet
PANEL = "propertiesDock/propertiesPanel"
FIELDS = f"{PANEL}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents/PropertiesFrame/ProxyPanel"
APPLY = (f"{PANEL}/Accept", "activate", "")
AUTO_APPLY = ("MainControlsToolbar/actionAutoApply", "set_boolean", "true")
SHELL = [("menubar", "activate", "menu_View"), ("menubar/menu_View", "activate", "Python Shell")]
# For the GUI's Python shell. It never updates our filters: only the GUI may have done that.
NOTE = """
import json
from paraview.simple import *
from vtkmodules.vtkFiltersCore import vtkAppendPolyData, vtkFeatureEdges, vtkFlyingEdges3D, vtkMassProperties

def write(**found):
    with open("notes.jsonl", "a") as file:
        print(json.dumps(found), file=file)

def merged(data):
    append, parts = vtkAppendPolyData(), data.NewIterator() if data.IsA("vtkCompositeDataSet") else None
    if parts is None:
        return data
    parts.InitTraversal()
    while not parts.IsDoneWithTraversal():
        append.AddInputData(parts.GetCurrentDataObject())
        parts.GoToNextItem()
    append.Update()
    return append.GetOutput()

def area(data):
    measure = vtkMassProperties()
    measure.SetInputData(merged(data))
    return measure.GetSurfaceArea()

def note_surface():
    surface = GetActiveSource().GetClientSideObject().GetOutputDataObject(0)
    rims = vtkFeatureEdges()
    rims.SetInputData(merged(surface))
    rims.FeatureEdgesOff()
    rims.Update()
    time, open_edges = GetAnimationScene().AnimationTime, rims.GetOutput().GetNumberOfCells()
    write(time=time, area=area(surface), bounds=merged(surface).GetBounds(), open_edges=open_edges)

def note_contour(name, value):
    theirs = Contour(Input=FindSource(name), ContourBy=list(GetActiveSource().ContourBy), Isosurfaces=[value])
    for time in FindSource(name).TimestepValues[1:4]:
        theirs.UpdatePipeline(time)
        surface = theirs.GetClientSideObject().GetOutputDataObject(0)
        write(time=time, area=area(surface), bounds=merged(surface).GetBounds())

def note_chart():
    chart, spectrum = GetDisplayProperties(), GetActiveSource().GetClientSideObject()
    table = spectrum.GetOutputDataObject(0)
    x = table.GetColumnByName(chart.SMProxy.GetProperty("XArrayName").GetElement(0))
    curve, *marks = sorted(filter(table.GetColumnByName, chart.SeriesVisibility))
    rows, styles = range(x.GetNumberOfTuples()), list(chart.SeriesMarkerStyle)
    write(
        axis=[chart.UseIndexForXAxis, *x.GetRange()],
        titles=[GetActiveView().BottomAxisTitle, GetActiveView().LeftAxisTitle],
        curve=curve,
        markers=[styles[styles.index(name) + 1] for name in (curve, *marks)],
        marked=[x.GetValue(row) for name in marks for row in rows if table.GetColumnByName(name).GetValue(row) > 0],
        listed=[float(name.split()[-1]) for name in marks],
        suggested=spectrum.GetSuggestedIsovalues(),
    )

def note():
    names = "Wavelet1", "SeedSetBuilder1", "SpanSpaceIndex1", "PropagatingContour1"
    source, *ours = (FindSource(name).GetClientSideObject() for name in names)
    value, surface, theirs = ours[-1].GetIsovalue(), ours[-1].GetOutputDataObject(0), vtkFlyingEdges3D()
    theirs.SetInputData(source.GetOutput())
    theirs.SetValue(0, value)
    theirs.Update()
    write(
        value=value,
        cells=surface.GetNumberOfCells(),
        expected=theirs.GetOutput().GetNumberOfCells(),
        builds=[each.GetStatistics()["builds"] for each in ours],
    )
"""


def python(line):
    return ("pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def source(name):
    return [("menubar", "activate", "menuSources"), ("menubar/menuSources/Alphabetical", "activate", name), APPLY]


def from_menu(name):
    return [("menubar", "activate", "menuFilters"), ("menubar/menuFilters/IsoSeed", "activate", name), APPLY]


def check(widget, name, value):
    return (widget, name, value, "check")


def slide(position):
    """Move the isovalue's slider, which has a hundred steps."""
    return (f"{FIELDS}/Isovalue/DoubleRangeWidget/Slider", "set_int", str(position))


def typed(name, text):
    """Type into the text box of a property."""
    return (f"{FIELDS}/{name}", "set_string", text)


def tick(name, state):
    return (f"{FIELDS}/{name}/CheckBox", "set_boolean", state)


def opened(path):
    return python(f"Show(OpenDataFile({str(path)!r})); RenameSource('File')")


ISOVALUE = "Isovalue/DoubleRangeWidget/DoubleLineEdit"
NOTED, SURFACE_NOTED = python("note()"), python("note_surface()")
START = [*SHELL, python("exec(open('note.py').read())")]
PIPELINE = [
    *START,
    *source("RTAnalyticSource"),
    *from_menu("SeedSetBuilder"),
    *from_menu("SpanSpaceIndex"),
    *from_menu("PropagatingContour"),
]


@pytest.fixture
def play(launcher, require, tmp_path):
    """Play events in a fresh GUI. Returns its exit code, what it printed, and the notes taken."""
    require(shutil.which("paraview") and shutil.which("xvfb-run"), "paraview and xvfb-run are not both on the PATH")

    def play(*events):
        root = ElementTree.Element("pqevents")
        for widget, action, arguments, *is_check in events:
            tag, key = ("pqcheck", "property") if is_check else ("pqevent", "command")
            ElementTree.SubElement(
                root, tag, {"object": f"pqClientMainWindow/{widget}", key: action}, arguments=arguments
            )
        ElementTree.ElementTree(root).write(tmp_path / "events.xml")
        (tmp_path / "note.py").write_text(NOTE)
        (notes := tmp_path / "notes.jsonl").touch()
        options = ["--disable-registry", f"--test-script={tmp_path / 'events.xml'}", "--exit"]
        result = subprocess.run(
            ["xvfb-run", "-a", "-s", "-screen 0 1280x900x24", "timeout", "240", *launcher, "paraview", *options],
            cwd=tmp_path,
            env={**os.environ, "XDG_CONFIG_HOME": str(tmp_path / "settings")},
            capture_output=True,
            text=True,
        )
        return result.returncode, result.stdout + result.stderr, list(map(json.loads, notes.read_text().splitlines()))

    return play


def assert_follows(notes):
    assert all(note["cells"] == note["expected"] > 0 for note in notes)
    assert all(note["builds"] == [1, 1, 0] for note in notes), "built again"


def test_the_slider_drives_the_surface_and_the_builders_run_once(play):
    code, said, notes = play(*PIPELINE, NOTED, AUTO_APPLY, slide(25), python("1"), NOTED, slide(75), python("1"), NOTED)
    assert code == 0, said[-3000:]
    assert [note["value"] for note in notes] == pytest.approx([LOW + (HIGH - LOW) * f for f in (0.5, 0.25, 0.75)], 1e-4)
    assert_follows(notes)


def test_panels_hide_what_does_not_apply_and_the_chart_opens_on_one_marked_curve(play):
    def shown(name, state):
        return check(f"{FIELDS}/{name}", "visible", state)

    def enabled(name, state):
        return check(f"{FIELDS}/{name}", "enabled", state)

    code, said, notes = play(
        *START,
        *source("RTAnalyticSource"),
        *from_menu("PropagatingContour"),
        shown("NumberOfLargestRegions", "false"),
        (f"{FIELDS}/RegionMode/ComboBox", "activated", "largest"),
        shown("NumberOfLargestRegions", "true"),
        (f"{FIELDS}/ContourValues/ScalarValueList/Add", "activate", ""),
        enabled("Isovalue", "false"),
        (f"{FIELDS}/ContourValues/ScalarValueList/RemoveAll", "activate", ""),
        enabled("Isovalue", "true"),
        APPLY,
        python("SetActiveSource(FindSource('Wavelet1'))"),
        *from_menu("AdaptiveResolutionContour"),
        shown("InteractiveBox", "false"),
        tick("UseFocusBox", "true"),
        shown("InteractiveBox", "true"),
        enabled("Tolerance", "true"),
        typed("TriangleBudget/LineEdit0", "9000"),
        enabled("Tolerance", "false"),
        enabled("Level", "false"),
        shown("InteractiveHandle", "false"),
        (f"{FIELDS}/RegionMode/ComboBox", "activated", "closest"),
        shown("InteractiveHandle", "true"),
        APPLY,
        python("write(box=[*GetActiveSource().FocusPosition, *GetActiveSource().FocusLength])"),
        python("SetActiveSource(FindSource('Wavelet1'))"),
        *from_menu("ContourSpectrum"),
        python("note_chart()"),
        python("FindSource('Wavelet1').Maximum = 500; RenderAllViews()"),
        python("note_chart()"),
    )
    assert code == 0 and "icon" not in said, said[-3000:]
    assert notes.pop(0)["box"] == pytest.approx([0, 0, 0, 2, 2, 2])
    assert notes[0]["axis"] == pytest.approx([0, LOW, HIGH], 1e-4)
    assert notes[0]["suggested"] != notes[1]["suggested"]
    for note in notes:
        assert (note["titles"], note["curve"]) == (["Isovalue", "Area of the surface"], "Area")
        assert note["markers"] == ["0", *["4"] * len(note["suggested"])]  # none, and circles
        assert note["listed"] == pytest.approx(note["suggested"], 1e-6)
        assert note["marked"] == pytest.approx(note["suggested"], abs=1)


def test_a_multiblock_file_played_through_time_follows_contour(play, data_folder):
    step = ("VCRToolbar/actionVCRNextFrame", "activate", "")
    code, said, notes = play(
        *START,
        opened(data_folder / "mug.e"),
        python("GetAnimationScene().UpdateAnimationUsingDataTimeSteps()"),
        *from_menu("PropagatingContour"),
        typed(ISOVALUE, "0.37"),
        APPLY,
        *[step, SURFACE_NOTED] * 3,
        python("note_contour('File', 0.37)"),
    )
    assert code == 0, said[-3000:]
    ours, theirs = notes[:3], notes[3:]
    assert len({note["area"] for note in ours}) == 3
    for one, other in zip(ours, theirs):
        assert [one["time"], one["area"], *one["bounds"]] == pytest.approx(
            [other["time"], other["area"], *other["bounds"]], rel=1e-3, abs=1e-5
        )


def test_amr_has_no_cracks_and_join_seams_takes_the_wall_out_of_a_cube(play):
    halves = "[Wavelet(WholeExtent=[first, first + 10, -10, 10, -10, 10]) for first in (-10, 0)]"
    pulse = "PulseAmplitude=1, XPulseOrigin=-0.75, YPulseOrigin=-0.75, ZPulseOrigin=1.25"  # across three boxes
    code, said, notes = play(
        *START,
        python(f"GroupDatasets(Input={halves}).UpdatePipeline()"),
        *from_menu("PropagatingContour"),
        typed(ISOVALUE, "-1000"),
        tick("Capping", "true"),
        APPLY,
        SURFACE_NOTED,
        tick("JoinSeams", "false"),
        APPLY,
        SURFACE_NOTED,
        python(f"AMRGaussianPulseSource({pulse}, XPulseWidth=1, YPulseWidth=1, ZPulseWidth=1).UpdatePipeline()"),
        *from_menu("PropagatingContour"),
        (f"{FIELDS}/SelectInputScalars/ComboBox", "activated", "Gaussian-Pulse"),
        typed(ISOVALUE, str(math.exp(-(0.8**2)))),
        APPLY,
        SURFACE_NOTED,
    )
    assert code == 0, said[-3000:]
    *cubes, sphere = notes
    assert [cube["area"] for cube in cubes] == pytest.approx([6 * 20**2, 8 * 20**2])
    assert (sphere["open_edges"], sphere["area"]) == (0, pytest.approx(4 * math.pi * 0.8**2, 0.1))


def test_the_harness_sees_a_second_build_and_a_wrong_widget(play):
    rebuild = python("FindSource('SpanSpaceIndex1').Structure = 'interval-tree'")
    wrong = check(f"{FIELDS}/ComputeNormals/CheckBox", "checked", "false")
    code, said, notes = play(*PIPELINE, rebuild, slide(25), APPLY, NOTED, wrong)
    assert code == 1 and "value is: true. Expecting: false" in said, said[-3000:]
    with pytest.raises(AssertionError, match="built again"):
        assert_follows(notes)


def test_a_stored_volumes_slider_spans_its_whole_range_after_the_first_apply(play, tmp_path):
    samples = np.zeros((96, 192, 8), np.uint8)
    samples[48, 96, 4], samples[2, 190, 4] = 50, 200  # the second is in no chunk that the first guess reads
    np.save(tmp_path / "a.npy", samples)
    surface = "stored.GetDataInformation().GetNumberOfCells()"
    code, said, notes = play(
        *SHELL,
        ("menubar", "activate", "menuSources"),
        ("menubar/menuSources/IsoSeed", "activate", "StoredVolumeContour"),
        python("stored = GetActiveSource(); stored.FileName = 'a.npy'; stored.Isovalue = 25"),
        python("note = lambda value: print(value, file=open('notes.jsonl', 'a'))"),
        APPLY,
        python(f"note({surface})"),
        slide(75),
        APPLY,
        python(f"note([stored.Isovalue, {surface}])"),
    )
    assert (code, notes) == (0, [16, [150, 8]]), said


def test_a_blank_row_that_leaves_no_surface_is_explained_and_the_red_cross_brings_the_surface_back(play):
    def pressed(button):
        return (f"{FIELDS}/ContourValues/ScalarValueList/{button}", "activate", "")

    cells = python("write(cells=GetActiveSource().GetDataInformation().GetNumberOfCells())")
    steps = [*source("RTAnalyticSource"), *from_menu("PropagatingContour"), cells]
    _, said, notes = play(*START, *steps, pressed("Add"), APPLY, cells, pressed("RemoveAll"), APPLY, cells)
    before, blank, after = (note["cells"] for note in notes)
    assert before == after > blank == 0
    assert said.count("ParaView takes a blank row for 0") == 1, said[-3000:]
