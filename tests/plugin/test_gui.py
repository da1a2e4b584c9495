"""The real GUI under Xvfb, driven by ParaView's own playback of clicks and keys."""

import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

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
from paraview.simple import FindSource
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

def note():
    names = "Wavelet1", "SeedSetBuilder1", "SpanSpaceIndex1", "PropagatingContour1"
    source, *ours = (FindSource(name).GetClientSideObject() for name in names)
    value, surface, theirs = ours[-1].GetIsovalue(), ours[-1].GetOutputDataObject(0), vtkFlyingEdges3D()
    theirs.SetInputData(source.GetOutput())
    theirs.SetValue(0, value)
    theirs.Update()
    with open("notes.jsonl", "a") as file:
        print(json.dumps(dict(
            value=value,
            cells=surface.GetNumberOfCells(),
            expected=theirs.GetOutput().GetNumberOfCells(),
            builds=[each.GetStatistics()["builds"] for each in ours],
        )), file=file)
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


NOTED = python("note()")
PIPELINE = [
    *SHELL,
    python("exec(open('note.py').read())"),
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


def test_panels_hide_what_does_not_apply_and_the_chart_is_over_the_isovalue(play):
    def shown(name, state):
        return check(f"{FIELDS}/{name}", "visible", state)

    code, said, notes = play(
        *SHELL,
        *source("RTAnalyticSource"),
        *from_menu("PropagatingContour"),
        shown("NumberOfLargestRegions", "false"),
        (f"{FIELDS}/RegionMode/ComboBox", "activated", "largest"),
        shown("NumberOfLargestRegions", "true"),
        APPLY,
        python("SetActiveSource(FindSource('Wavelet1'))"),
        *from_menu("AdaptiveResolutionContour"),
        shown("InteractiveBox", "false"),
        (f"{FIELDS}/UseFocusBox/CheckBox", "set_boolean", "true"),
        shown("InteractiveBox", "true"),
        shown("InteractiveHandle", "false"),
        (f"{FIELDS}/RegionMode/ComboBox", "activated", "closest"),
        shown("InteractiveHandle", "true"),
        APPLY,
        python("box = [*GetActiveSource().FocusPosition, *GetActiveSource().FocusLength]"),
        python("SetActiveSource(FindSource('Wavelet1'))"),
        *from_menu("ContourSpectrum"),
        python("chart, table = GetDisplayProperties(), servermanager.Fetch(GetActiveSource())"),
        python("axis = [chart.UseIndexForXAxis, *table.GetColumnByName(chart.XArrayName[0]).GetRange()]"),
        python("import pathlib; pathlib.Path('notes.jsonl').write_text(str(axis + box))"),
    )
    assert code == 0, said[-3000:]
    assert notes == [pytest.approx([0, LOW, HIGH, 0, 0, 0, 2, 2, 2], 1e-4)]


def test_the_harness_sees_a_second_build_and_a_wrong_widget(play):
    rebuild = python("FindSource('SpanSpaceIndex1').Structure = 'interval-tree'")
    wrong = check(f"{FIELDS}/ComputeNormals/CheckBox", "checked", "false")
    code, said, notes = play(*PIPELINE, rebuild, slide(25), APPLY, NOTED, wrong)
    assert code == 1 and "value is: true. Expecting: false" in said, said[-3000:]
    with pytest.raises(AssertionError, match="built again"):
        assert_follows(notes)
