"""Saved states and traces bring back every property of every proxy."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

pytestmark = pytest.mark.xdist_group("pvpython")

PROXIES = ElementTree.parse(Path(__file__).parents[2] / "xml" / "IsoSeed.xml").findall("*[@name='filters']/SourceProxy")
# The hidden properties serve the panels and scripts written for Contour.
SETTINGS = {
    proxy.get("name"): [
        element.get("name")
        for element in proxy
        if element.tag.endswith("VectorProperty") and element.get("panel_visibility") != "never"
    ]
    for proxy in PROXIES
}
PIPELINE = f"""
import json
from paraview import smstate, smtrace

SETTINGS = {SETTINGS!r}
CHOSEN = dict(
    SelectInputScalars=["POINTS", "Other"], ContourValues=[110.25, 170.5], Isovalue=123.25, Tolerance=0.125,
    Method="union", Granularity="cells", Connectivity="face", CyclicityCheck="limited", ReductionOrder="sweep",
    Structure="segment-tree", RegionMode="largest", Criterion="range", CrackPolicy="subdivide",
    OutputPointsPrecision="Double", ClosestPoint=[1.5, 2, 3], FocusPosition=[-1.5, -2, -3], FocusLength=[2.5, 3, 4],
    FocusBounds=[0, 1, 2, 3, 4, 5], NumberOfLargestRegions=2, MinimumRegionSize=7, TriangleBudget=900, Level=2,
    NumberOfSamples=17, NumberOfThreads=2, ArrayComponent=0,
)

def elements(proxy, name):
    found = proxy.SMProxy.GetProperty(name)
    values = [found.GetElement(i) for i in range(found.GetNumberOfElements())]
    return values[3:] if name == "SelectInputScalars" else values

def snapshot():
    proxies = dict((proxy.GetXMLName(), proxy) for proxy in GetSources().values())
    found = dict()
    for kind, names in SETTINGS.items():
        found.update((kind + "." + name, elements(proxies[kind], name)) for name in names)
        found[kind + ".Input"] = proxies[kind].Input.GetXMLName()
    return found

def clear():
    for proxy in sorted(GetSources().values(), key=lambda proxy: -proxy.GetGlobalID()):
        Delete(proxy)
    assert not GetSources()

tracer = smtrace.start_trace()
source = Calculator(Input=Wavelet(), ResultArrayName="Other", Function="RTData + 1", ResultArrayType="Float")
source = Calculator(Input=source, ResultArrayName="Active", Function="RTData + 2", ResultArrayType="Float")
source.UpdatePipeline()
made = [globals()[kind](Input=source) for kind in SETTINGS]
seen = dict(defaults=snapshot())
for proxy in made:
    # As the panel's Apply button does it.
    item = smtrace.PropertiesModified(proxy.SMProxy)
    for name in SETTINGS[proxy.GetXMLName()]:
        label = servermanager._make_name_valid(proxy.SMProxy.GetProperty(name).GetXMLLabel())
        setattr(proxy, label, CHOSEN[name] if name in CHOSEN else 1 - elements(proxy, name)[0])
    item.finalize()
    del item
trace = smtrace.stop_trace()
seen["chosen"] = snapshot()
SaveState("state.pvsm")
state = smstate.get_state()

for way, restore in dict(
    pvsm=lambda: servermanager.LoadState("state.pvsm"), python=lambda: exec(state, dict()), trace=lambda: exec(trace, dict())
).items():
    clear()
    restore()
    seen[way] = snapshot()
with open("seen.json", "w") as file:
    json.dump(seen, file)
"""


def test_states_and_traces_restore_every_property(launcher, run, script, tmp_path):
    run(*launcher, "pvpython", script(PIPELINE))
    seen = json.loads((tmp_path / "seen.json").read_text())
    unchanged = {name for name, value in seen["chosen"].items() if value == seen["defaults"][name]}
    assert unchanged == {f"{kind}.Input" for kind in SETTINGS}
    for way in ("pvsm", "python", "trace"):
        assert seen[way] == seen["chosen"], way


OLD_STATES = """
import json
from paraview import smstate

def restored():
    found = {name: proxy for (name, _), proxy in GetSources().items()}
    seeds, index = found["SeedSetBuilder1"], found["SpanSpaceIndex1"]
    contour, adaptive = found["PropagatingContour1"], found["AdaptiveResolutionContour1"]
    assert (contour.Input, index.Input, seeds.Input) == (index, seeds, adaptive.Input)
    theirs = Contour(Input=seeds.Input, ContourBy=["POINTS", "RTData"], Isosurfaces=[110.5, 170.5])
    contour.UpdatePipeline(), theirs.UpdatePipeline()
    assert contour.GetDataInformation().GetNumberOfCells() == theirs.GetDataInformation().GetNumberOfCells() > 0
    Delete(theirs)
    for proxy in (contour, adaptive):
        proxy.PointMergeMethod = "Uniform Binning"
        proxy.PointMergeMethod.Divisions = [9, 9, 9]
    return [seeds.SMProxy.GetProperty("Method").GetElement(0), index.SMProxy.GetProperty("Structure").GetElement(0), *contour.ContourBy, *contour.Isosurfaces, adaptive.Isovalue, adaptive.Tolerance]

def clear():
    for proxy in sorted(GetSources().values(), key=lambda proxy: -proxy.GetGlobalID()):
        Delete(proxy)

for restore in (
    lambda: servermanager.LoadState(FIXTURE + ".pvsm"),
    lambda: servermanager.LoadState("again.pvsm"),
    lambda: exec(open(FIXTURE + ".py.txt").read(), dict()),
):
    restore()
    smstate.get_state()
    SaveState("again.pvsm")
    print(json.dumps(restored()))
    clear()
"""


def test_states_from_when_the_merge_method_was_a_string_load_without_a_message(launcher, run, script):
    fixture = Path(__file__).parents[1] / "fixtures" / "state-0.1.0"
    # A newer ParaView remarks on every Python state that an older one wrote, whatever filters it holds.
    remark = "Compatibility version is set to"
    printed = run(*launcher, "pvpython", script(f"FIXTURE = {str(fixture)!r}" + OLD_STATES), remark=remark).stdout
    saved = ["all", "interval-tree", "POINTS", "RTData", 110.5, 170.5, 150.5, 0.125]
    assert list(map(json.loads, printed.splitlines())) == [saved] * 3


OTHER_PROXIES = """
import json
servermanager.LoadState(FIXTURE)
found = {proxy.GetXMLName(): proxy for proxy in GetSources().values()}
octree, spectrum, stored = found["AdaptiveOctreeBuilder"], found["ContourSpectrum"], found["StoredVolumeContour"]
spectrum.UpdatePipeline()
rows = spectrum.GetDataInformation().GetNumberOfRows()
print(json.dumps([octree.Input.GetXMLName(), rows, stored.FileName, stored.Isovalue, stored.MemoryBudget]))
"""


def test_a_stored_state_of_the_octree_builder_the_spectrum_and_the_source_loads(launcher, run, script, tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / "state-other-proxies.pvsm"
    np.save(tmp_path / "ramp.npy", np.arange(64.0).reshape(4, 4, 4))
    printed = run(*launcher, "pvpython", script(f"FIXTURE = {str(fixture)!r}" + OTHER_PROXIES)).stdout
    assert json.loads(printed) == ["RTAnalyticSource", 17, "ramp.npy", 20.5, 64]


TRACES = r"""
import re
from paraview import smtrace

Wavelet().UpdatePipeline()
source = GetActiveSource()
manager = servermanager.vtkSMProxyManager
version = manager.GetVersionMajor(), manager.GetVersionMinor()
unmerged = "Don't Merge Points" if version < (5, 12) else "Not Merging Points"
for method in ("Uniform Binning", "Octree Binning", unmerged):
    tracer = smtrace.start_trace()
    tracer.SetPropertiesToTraceOnCreate(tracer.RECORD_ALL_PROPERTIES)
    theirs = Contour(Input=source, Isosurfaces=[150.5], PointMergeMethod=method, OutputPointsPrecision="Double")
    trace = smtrace.stop_trace().replace("Don't", r"Don\'t")  # ParaView 5.11 forgets to escape it
    assert trace.count("PointMergeMethod") >= 3 and "GenerateTriangles" in trace, trace
    theirs.UpdatePipeline()
    for name in ("PropagatingContour", "AdaptiveResolutionContour"):
        changed, count = re.subn(r"= Contour\(", f"= {name}(", trace)
        assert count == 1
        exec(changed, dict())
        ours = GetActiveSource()
        # The Contour of versions after 5.11 has these too.
        ours.FastMode, ours.Contourstrategy3D, ours.ReduceOutputMemoryUsage = 1, "Use Decomposed Polyhedra", 1
        assert (ours.GetXMLName(), list(ours.Isosurfaces), ours.OutputPointsPrecision) == (name, [150.5], "Double")
        if name == "PropagatingContour":
            ours.UpdatePipeline()
            assert ours.GetDataInformation().GetNumberOfCells() == theirs.GetDataInformation().GetNumberOfCells() > 0
        print(ours.PointMergeMethod.GetXMLName())
"""


def test_a_full_trace_of_contour_runs_with_one_word_changed(launcher, run, script):
    methods = ["MergePoints"] * 2 + ["IncrementalOctreeMergePoints"] * 2 + ["NonMergingPointLocator"] * 2
    assert run(*launcher, "pvpython", script(TRACES)).stdout.splitlines() == methods


CHART = """
from paraview import smstate

def seen():
    (view,) = (view for view in GetViews() if view.GetXMLName() == "ContourSpectrumView")
    (chart,) = view.Representations
    return view.BottomAxisTitle, list(chart.SeriesVisibility), chart.SMProxy.GetProperty("XArrayName").GetElement(0)

Show(ContourSpectrum(Input=Wavelet()), CreateView("ContourSpectrumView")).SeriesVisibility = ["Volume"]
SaveState("state.pvsm")
state = smstate.get_state()
for restore in (lambda: servermanager.LoadState("state.pvsm"), lambda: exec(state, dict())):
    for proxy in (*GetViews(), *sorted(GetSources().values(), key=lambda proxy: -proxy.GetGlobalID())):
        Delete(proxy)
    restore()
    print(seen())
"""


def test_states_restore_the_spectrums_chart(launcher, require, run, script):
    require(shutil.which("xvfb-run"), "there is no xvfb-run on the PATH")
    printed = run("xvfb-run", "-a", "-s", "-screen 0 640x480x24 -noreset", *launcher, "pvpython", script(CHART)).stdout
    assert printed.splitlines() == [str(("Isovalue", ["Volume"], "Isovalue"))] * 2
