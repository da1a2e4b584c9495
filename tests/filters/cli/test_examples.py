"""The examples, and the ways in from PyVista and from VTK's `>>`."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import pyvista
import vtk

import isoseed
from support import surfaces

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("needs", "words", "expected"),
    [
        ("sh", [sys.executable, "pyvista_contour.py"], r"[1-9][\d,]+ triangles, 0 open edges"),
        ("xvfb-run", ["xvfb-run", "-a", sys.executable, "vtk_slider.py", "--once"], r"[1-9][\d,]+ triangles"),
        ("xvfb-run", ["xvfb-run", "-a", sys.executable, "pyvista_slider.py"], r"[1-9][\d,]+ triangles"),
        ("pvpython", [sys.executable, "-m", "isoseed_paraview", "pvpython", "paraview_sweep.py"], r"[1-9][\d,]+ tri"),
    ],
)
def test_an_example_runs(needs, words, expected, require, tmp_path, monkeypatch):
    monkeypatch.setenv("PYVISTA_OFF_SCREEN", "true")
    require(shutil.which(needs), f"there is no {needs}")
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    result = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0 and re.search(expected, result.stdout), result.stdout + result.stderr


def test_pyvista_meshes_go_in_and_come_out():
    mesh = pyvista.Wavelet()
    ours = mesh.isoseed.contour([100.5, 150.5])
    assert isinstance(ours, pyvista.PolyData)
    surfaces.assert_same_surface(ours, surfaces.flying_edges(mesh, [100.5, 150.5]))
    assert 0 < mesh.isoseed.adaptive_contour(150.5, triangle_budget=2000).n_cells <= 2000
    with pytest.raises(isoseed.IsoSeedError, match="no array named"):
        mesh.isoseed.contour(1, array_name="g")


@pytest.mark.parametrize("as_blocks", [False, True])
def test_pyvistas_boolean_and_complex_arrays_are_contoured_and_carried(as_blocks):
    grid = pyvista.ImageData(dimensions=(6, 6, 6))
    x, y, _ = grid.points.T
    grid.point_data.update({"x": x, "mask": x > 2, "upper": y > 2, "wave": (x + 1j * y).astype(np.complex64)})
    grid.cell_data.update({"odd": np.arange(125) % 2 == 1, "phase": np.arange(125) * 1j, "id": np.arange(125)})
    mesh = pyvista.MultiBlock([grid, None]) if as_blocks else grid
    for name in ("x", "mask"):
        plane = mesh.isoseed.contour(2.5 if name == "x" else 0.5, array_name=name)
        assert (plane.area, *plane.bounds[:2], plane.active_scalars_name) == (25, 2.5, 2.5, name)
        assert [plane[key].dtype.name for key in ("upper", "wave", "odd")] == ["bool", "complex64", "bool"]
        assert np.array_equal(plane["upper"], plane.points[:, 1] > 2)
        assert np.array_equal(plane["wave"], 2.5 + 1j * plane.points[:, 1])
        assert np.array_equal(plane["odd"], plane["id"] % 2) and np.array_equal(plane["phase"], plane["id"] * 1j)
    ring = mesh.isoseed.contour(4.1, array_name="wave")  # by its magnitude
    np.testing.assert_allclose(np.abs(ring["wave"]), 4.1, rtol=0.01)
    assert mesh.isoseed.contour(99, array_name="x").n_cells == 0


def test_filters_chain_with_the_shift_operator():
    source, contour = vtk.vtkRTAnalyticSource(), isoseed.PropagatingContour(isovalue=150.5)
    ours = (source >> isoseed.SeedSetBuilder() >> isoseed.SpanSpaceIndex() >> contour >> vtk.vtkPassThrough())()
    surfaces.assert_same_surface(ours, surfaces.flying_edges(source.GetOutput(), 150.5))
    assert contour.GetStatistics()["builds"] == 0
