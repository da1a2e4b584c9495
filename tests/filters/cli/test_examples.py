"""The examples, and the ways in from PyVista and from VTK's `>>`."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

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
        ("pvpython", [sys.executable, "-m", "isoseed_paraview", "pvpython", "paraview_sweep.py"], r"[1-9][\d,]+ tri"),
    ],
)
def test_an_example_runs(needs, words, expected, require, tmp_path):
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


def test_filters_chain_with_the_shift_operator():
    source, contour = vtk.vtkRTAnalyticSource(), isoseed.PropagatingContour(isovalue=150.5)
    ours = (source >> isoseed.SeedSetBuilder() >> isoseed.SpanSpaceIndex() >> contour >> vtk.vtkPassThrough())()
    surfaces.assert_same_surface(ours, surfaces.flying_edges(source.GetOutput(), 150.5))
    assert contour.GetStatistics()["builds"] == 0
