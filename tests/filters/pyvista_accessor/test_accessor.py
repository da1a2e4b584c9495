"""`mesh.isoseed`: PyVista's keywords, the index that a mesh keeps, and the slider."""

import gc
import pickle
import shutil
import subprocess
import sys
import textwrap
import weakref

import numpy as np
import pytest
import pyvista

import isoseed
from isoseed._convert import fields
from support import data, surfaces


def wavelet():
    mesh = pyvista.Wavelet()
    mesh.point_data.set_array(mesh.points[:, 0] + 0.1 * mesh.points[:, 1] ** 2, "bowl")
    return mesh


@pytest.mark.parametrize(
    "keywords",
    [
        {"isosurfaces": [100.5, 150.5]},
        {"isosurfaces": 4, "rng": (90.5, 210.5)},
        {"isosurfaces": np.int64(1), "rng": np.array([90.5, 210.5])},
        {"isosurfaces": 150.5},
        {"isosurfaces": [0.33], "scalars": "bowl"},
        {"isosurfaces": [200.5], "scalars": wavelet()["RTData"][::-1]},
        {"rng": (90.5, 210.5)},
    ],
)
def test_pyvistas_keywords_give_pyvistas_surface(keywords):
    mesh = wavelet()
    ours = mesh.isoseed.contour(**keywords)
    assert sorted(mesh.array_names) == ["RTData", "bowl"] and mesh.active_scalars_name == "RTData"
    theirs = mesh.contour(**{key: int(v) if isinstance(v, np.int64) else v for key, v in keywords.items()})
    assert (ours.n_cells, ours.active_scalars_name) == (theirs.n_cells, theirs.active_scalars_name)
    surfaces.assert_same_points(ours, theirs)


def test_a_count_spans_the_arrays_range_and_a_bare_number_is_a_value():
    mesh = wavelet()
    values = np.linspace(*mesh.get_data_range("bowl"), 6)
    for method in (mesh.isoseed.contour, mesh.isoseed.adaptive_contour):
        found = np.unique(method(isosurfaces=6, scalars="bowl")["bowl"])
        np.testing.assert_allclose(found[:4], values[1:5])  # the least value cuts nothing
        assert np.unique(method(6, "bowl")["bowl"]).tolist() == [6]
    assert mesh.isoseed.spectrum(scalars="bowl")["Isovalue"][[0, -1]].tolist() == [values[0], values[-1]]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"values": 1, "isosurfaces": 2}, "both values and isosurfaces"),
        ({"values": 5, "rng": (1, 2)}, "give isosurfaces=N"),
        ({"isosurfaces": 0}, "isosurfaces is .* from 1 to"),
        ({"isosurfaces": []}, "no isovalue"),
        *(({"rng": rng}, "two finite numbers") for rng in (3, (2, 1), (0, np.nan), (1, 2, 3), "ab")),
        ({"scalars": "a", "array_name": "b"}, "both scalars and array_name"),
        ({"scalars": "Bowl"}, "Point arrays: RTData, bowl"),
        ({"scalars": [1, 2]}, "each of the 9,261 points"),
    ],
)
def test_bad_keywords_are_explained(keywords, message):
    with pytest.raises(isoseed.IsoSeedError, match=message):
        wavelet().isoseed.contour(**keywords)


@pytest.fixture
def indexed(monkeypatch):
    """A list that grows whenever a data set is indexed."""
    calls, to_field = [], fields.to_field
    monkeypatch.setattr(fields, "to_field", lambda *given: calls.append(None) or to_field(*given))
    return calls


def test_a_sweep_indexes_once_and_leaves_earlier_surfaces_alone(indexed):
    mesh = wavelet()
    calls = [(100.5, {"capping": True}), (150.5, {}), (200.5, {"compute_normals": False})]
    found = [mesh.isoseed.contour(value, **options) for value, options in calls]
    mesh.isoseed.contour(isosurfaces=3)
    assert len(indexed) == 1
    for surface, (value, options) in zip(found, calls):
        assert surfaces.content(surface) == surfaces.content(isoseed.contour(mesh, value, **options))
    for options in ({"tolerance": 0.2}, {"triangle_budget": 900}, {"criterion": "range", "tolerance": 0.2}):
        fresh = mesh.copy().isoseed.adaptive_contour(150.5, **options)
        assert surfaces.content(mesh.isoseed.adaptive_contour(150.5, **options)) == surfaces.content(fresh)


def raw(array):
    """A view through which an edit leaves VTK's modification times as they are."""
    return np.frombuffer(array, data.vtk_to_numpy(array).dtype)


def negate(array):
    raw(array)[:] *= -1


def reverse(array):
    raw(array)[:] = raw(array)[::-1].copy()


EDITS = {
    "samples": ("image", "f", lambda mesh: raw(mesh.GetPointData().GetArray("f")).__iadd__(40)),
    "a vector": ("image", "vector", lambda mesh: reverse(mesh.GetPointData().GetArray("vector"))),
    "a cell array": ("image", "cell", lambda mesh: negate(mesh.GetCellData().GetArray("cell"))),
    "a carried array": ("image", "f", lambda mesh: negate(mesh.GetPointData().GetArray("vector"))),
    "hidden cells": ("image", "f", lambda mesh: reverse(mesh.GetCellGhostArray())),
    "coordinates": ("rectilinear", "f", lambda mesh: negate(mesh.GetXCoordinates())),
    "a grid's points": ("curvilinear", "f", lambda mesh: negate(mesh.GetPoints().GetData())),
    "a mesh's points": ("tetrahedra", "f", lambda mesh: negate(mesh.GetPoints().GetData())),
    "cells": ("tetrahedra", "f", lambda mesh: reverse(mesh.GetCells().GetConnectivityArray())),
    "polygons": ("surface", "f", lambda mesh: reverse(mesh.GetPolys().GetConnectivityArray())),
}


@pytest.mark.parametrize("in_blocks", [False, True])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_in_place_never_gives_a_stale_surface(edit, in_blocks):
    kind, name, change = EDITS[edit]
    mesh = pyvista.Sphere() if kind == "surface" else pyvista.wrap(data.example(kind))
    mesh["f"] = mesh.points[:, 0] - mesh.center[0] - 40 * (edit == "samples")
    mesh["vector"] = 0.05 * np.array(mesh.points)
    mesh.cell_data["cell"] = np.linspace(-1, 1, mesh.n_cells)
    if edit == "hidden cells":
        data.flag(mesh.GetCellData(), np.arange(mesh.n_cells) < 100, data.HIDDEN_CELL)
    whole = pyvista.MultiBlock([mesh]) if in_blocks else mesh
    before, time = surfaces.content(whole.isoseed.contour(0.2, name)), mesh.GetMTime()
    change(mesh)
    assert mesh.GetMTime() == time
    after = surfaces.content(whole.isoseed.contour(0.2, name))
    assert before != after == surfaces.content(isoseed.contour(whole.copy(), 0.2, array_name=name))


def test_other_arrays_spacings_and_blocks_are_noticed():
    mesh = wavelet()
    blocks = pyvista.MultiBlock([mesh])
    for change in (
        lambda: None,
        lambda: mesh.set_active_scalars("bowl"),
        lambda: raw(mesh.GetPointData().GetArray("bowl")).__imul__(30),
        lambda: setattr(mesh, "spacing", (1, 2, 3)),
        lambda: mesh.point_data.set_array(mesh["RTData"] + 20, "bowl"),
        lambda: blocks.append(mesh.translate((100, 0, 0))),
    ):
        change()
        for whole in (mesh, blocks):
            assert surfaces.content(whole.isoseed.contour(150.5)) == surfaces.content(isoseed.contour(whole, 150.5))


def test_a_mesh_with_an_index_can_be_pickled_and_freed():
    mesh = wavelet()
    cells = mesh.isoseed.contour(150.5).n_cells
    assert pickle.loads(pickle.dumps(mesh)).isoseed.contour(150.5).n_cells == cells
    watched = weakref.ref(mesh)
    del mesh
    gc.collect()
    assert watched() is None


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"value": 1000}, "not on the slider"),
        ({"rng": (5, 5)}, "begin and end at 5"),
        ({"rng": (500, 600)}, "no surface at 550"),
    ],
)
def test_a_slider_that_could_show_nothing_is_refused(keywords, message):
    with pytest.raises(isoseed.IsoSeedError, match=message):
        wavelet().isoseed.add_slider(None, **keywords)


def test_the_surface_follows_the_mouse_on_the_slider(require):
    require(shutil.which("xvfb-run"), "there is no xvfb-run")
    script = """
        import numpy as np, pyvista
        mesh = pyvista.Wavelet()
        mesh.point_data.set_array(mesh.points[:, 2], "height")
        plotter = pyvista.Plotter(off_screen=True, window_size=(400, 300))
        actor = mesh.isoseed.add_slider(plotter, 150, rng=(0, 300), display={"scalars": "height"})
        plotter.show(auto_close=False)
        pictures, mouse = [plotter.screenshot()[80:230].copy()], plotter.iren.interactor
        mouse.SetEventPosition(260, 270)
        mouse.LeftButtonPressEvent()
        for x in (310, 170, 230):  # the second is below the array's range
            mouse.SetEventPosition(x, 270)
            mouse.MouseMoveEvent()
            plotter.render()
            value = plotter.widgets.slider_widgets[0].GetRepresentation().GetValue()
            assert abs(value - (x - 160) * 1.5) < 20, value
            assert actor.mapper.GetInput().GetNumberOfCells() == mesh.contour([value]).n_cells
            pictures.append(plotter.screenshot()[80:230].copy())
        colours = [len(np.unique(picture.reshape(-1, 3), axis=0)) for picture in pictures]
        assert colours[2] == 1 and min(colours[:2] + colours[3:]) > 50, colours
        assert actor.mapper.array_name == "height"
    """
    words = ["xvfb-run", "-a", sys.executable, "-W", "error", "-c", textwrap.dedent(script)]
    result = subprocess.run(words, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0 and "ERR" not in result.stderr, result.stderr
