"""The XML against the classes that it names."""

import xml.etree.ElementTree as ElementTree

import pytest
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource

import isoseed
from isoseed_paraview._sources import plugin_file

PROXIES = {proxy.get("name"): proxy for proxy in ElementTree.parse(plugin_file("IsoSeed.xml")).iter("SourceProxy")}
PROPERTIES = [(name, child) for name, proxy in PROXIES.items() for child in proxy if child.tag.endswith("Property")]
IDS = [f"{name}.{child.get('name')}" for name, child in PROPERTIES]
LISTS = {id_: entry for id_, entry in zip(IDS, PROPERTIES) if entry[1].find("StringListDomain") is not None}


def test_every_filter_has_a_proxy_in_the_menu():
    assert set(PROXIES) == {name for name in isoseed.__all__ if hasattr(getattr(isoseed, name), "Update")}
    for name, proxy in PROXIES.items():
        assert (proxy.get("class"), proxy.find("Hints/ShowInMenu").get("category")) == (
            f"isoseed.{name}",
            "IsoSeed",
        )
        assert proxy.find("Hints/ShowInMenu").get("icon")


@pytest.mark.parametrize("name", PROXIES)
def test_every_option_has_a_property(name):
    own = {
        member
        for base in getattr(isoseed, name).__mro__
        if base.__module__.startswith("isoseed") and base.__module__ != "isoseed._pipeline.vtk_habits"  # no effect
        for member in vars(base)
    }
    commands = {child.get(key) for child in PROXIES[name] for key in ("command", "set_number_command")}
    assert {member for member in own if member.startswith("Set")} - commands <= {
        "SetInputData",
        "SetArrayName",
        "SetValues",
        "SetNumberOfContours",  # the list calls it through _SetNumberOfRows
    }


@pytest.mark.parametrize(("name", "element"), PROPERTIES, ids=IDS)
def test_a_property_has_help_a_group_and_the_default_of_its_class(name, element):
    algorithm, command = getattr(isoseed, name)(), element.get("command")
    assert element.findtext("Documentation").strip()
    assert command is None or callable(getattr(algorithm, command))
    grouped = {member.get("name") for member in PROXIES[name].iterfind("PropertyGroup/Property")}
    assert element.get("name") in {*grouped, "Input"} or element.get("panel_visibility") == "never"
    if command and command.startswith("Set") and element.get("default_values"):
        default = getattr(algorithm, "G" + command[1:])()
        words = element.get("default_values").split()
        assert list(default if isinstance(default, tuple) else [default]) == (
            words if isinstance(default, str) else list(map(float, words))
        )


def choices(element):
    return [entry.get("value") for entry in element.iterfind("StringListDomain/String")]


@pytest.mark.parametrize(("name", "element"), LISTS.values(), ids=LISTS)
def test_a_list_of_choices_is_the_one_that_its_class_takes(name, element, messages):
    """The class names its choices when it refuses one."""
    source, algorithm = vtkRTAnalyticSource(), getattr(isoseed, name)()
    algorithm.SetInputConnection(source.GetOutputPort())
    getattr(algorithm, element.get("command"))("misspelt")
    algorithm.Update()
    assert sorted(choices(element)) == sorted(messages.only().split("Choose from: ")[1].rstrip(".").split(", "))


@pytest.mark.parametrize("name", PROXIES)
def test_a_widget_is_shown_or_hidden_by_choices_that_exist(name):
    for rule in PROXIES[name].iter("PropertyWidgetDecorator"):
        switch = PROXIES[name].find(f"*[@name='{rule.get('property')}']")
        allowed = choices(switch) or (["0", "1"] if switch.find("BooleanDomain") is not None else None)
        allowed = allowed or [switch.get("default_values", "null")]  # which is ParaView's word for an empty list
        assert set((rule.get("values") or rule.get("value")).split()) <= set(allowed)


@pytest.mark.parametrize("name", PROXIES)
def test_a_3d_widget_stands_right_below_its_switch(name):
    """A property counts for the last group that names it, and a group stands where its first property does."""
    proxy = PROXIES[name]
    group_of = {member.get("name"): group for group in proxy.iter("PropertyGroup") for member in group.iter("Property")}
    shown = [child.get("name") for child in proxy if child.get("name") in group_of]
    order = list(dict.fromkeys(group_of[each] for each in sorted(shown, key=lambda each: each != "Input")))
    for group in proxy.iterfind("PropertyGroup[@panel_widget]"):
        switch = group.find("Hints/PropertyWidgetDecorator").get("property")
        assert order.index(group) == order.index(group_of[switch]) + 1
