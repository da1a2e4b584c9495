"""Saved states and traces bring back every property of every proxy."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

pytestmark = pytest.mark.xdist_group("pvpython")

PROXIES = ElementTree.parse(Path(__file__).parents[2] / "xml" / "IsoSeed.xml").findall(".//SourceProxy")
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
