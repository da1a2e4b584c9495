import csv
import shutil
import subprocess
import sys

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces

SAMPLES = data.ball(41)


@pytest.fixture(autouse=True)
def ball(tmp_path):
    np.save(tmp_path / "ball.npy", SAMPLES.T)


def test_an_indexed_file_is_contoured_without_a_build(command, tmp_path):
    assert "seeds in a cache" in command("index", "ball.npy", "-o", "ball.vti")
    contour = isoseed.PropagatingContour(isovalue=-7.3)
    ours = data.output_of(contour, data.read(tmp_path / "ball.vti"))
    surfaces.assert_same_surface(ours, surfaces.flying_edges(data.image(SAMPLES), -7.3))
    assert contour.GetStatistics()["builds"] == 0
    assert "stored seeds" in command("verify", "ball.vti")


def test_packing_in_pieces_gives_the_same_surface_in_a_smaller_file(command, tmp_path):
    results = []
    for pieces in (1, 2):
        command("pack", "ball.npy", "--tolerance", 0.02, "--pieces", pieces, "-o", "packed.vti")
        command("contour", "packed.vti", "--value", -12.3, "-o", "out.vtp")
        results.append(data.read(tmp_path / "out.vtp"))
    assert surfaces.content(results[0]) == surfaces.content(results[1])
    assert surfaces.volume(results[0]) == pytest.approx(4 / 3 * np.pi * 12.3**3, rel=0.1)
    assert (tmp_path / "packed.vti").stat().st_size < SAMPLES.nbytes / 10


def test_the_spectrum_is_written_as_csv(command, tmp_path):
    assert "Suggested isovalues: -" in command("spectrum", "ball.npy", "--samples", 9, "-o", "out.csv")
    row = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))[6]
    assert float(row["Area"]) == pytest.approx(4 * np.pi * float(row["Isovalue"]) ** 2, rel=0.03)


def test_capping_and_regions_reach_the_filter(command, tmp_path):
    command("contour", "ball.npy", "--value", -22.5, "--capping", "--largest", 1, "-o", "out.vtp")
    assert len(surfaces.open_edges(surfaces.triangles(data.read(tmp_path / "out.vtp")))) == 0


def test_a_budget_or_a_tolerance_gives_fewer_triangles_of_a_volume_or_a_packed_one(command, tmp_path):
    full = isoseed.contour(data.image(SAMPLES), -15.3).GetNumberOfCells()
    command("pack", "ball.npy", "--tolerance", 0.001, "-o", "packed.vti")
    for file in ("ball.npy", "packed.vti"):
        for words, most in ((["--triangle-budget", 2000], 2000), (["--tolerance", 0.01], full / 2)):
            command("contour", file, "--value", -15.3, *words, "--flip-normals", "--largest", 1, "-o", "out.vtp")
            surface = data.read(tmp_path / "out.vtp")
            assert 0 < surface.GetNumberOfCells() <= most
            assert surfaces.volume(surface) == pytest.approx(-4 / 3 * np.pi * 15.3**3, rel=0.05)
    for words, fault in (
        (["--triangle-budget", 0], "1 or more"),
        (["--tolerance", 2], "from 0 to 1"),
        (["--tolerance", 0.1, "--pieces", 2], "Leave out --pieces"),
    ):
        command("contour", "ball.npy", "--value", -15.3, *words, "-o", "out.vtp", fails=fault)


def test_without_a_value_the_suggestion_is_used(command):
    assert "No --value was given: using -" in command("contour", "ball.npy", "-o", "out.vtp")


def test_the_demo_writes_a_surface(command, tmp_path):
    assert "vtkFlyingEdges3D" in command("demo", "--size", 40, "--no-window", "-o", "out.vtp")
    assert data.read(tmp_path / "out.vtp").GetNumberOfCells() > 100


def test_a_screenshot_shows_the_surface(require, tmp_path):
    require(shutil.which("xvfb-run"), "there is no xvfb-run")
    words = ["xvfb-run", "-a", sys.executable, "-m", "isoseed", "view", "ball.npy", "--screenshot", "out.png"]
    subprocess.run([*words, "--value", "-12"], cwd=tmp_path, check=True, timeout=300)
    reader = vtk.vtkPNGReader()
    reader.SetFileName(str(tmp_path / "out.png"))
    picture = data.output_of(reader)
    pixels = data.point_array(picture, 0).reshape(*picture.GetDimensions()[1::-1], -1).astype(int)
    middle = pixels[len(pixels) // 2]
    assert np.abs(middle[len(middle) // 2] - middle[0]).sum() > 100


@pytest.mark.parametrize(("words", "code"), [(["--help"], 0), (["contour", "--help"], 0), (["contour"], 2), ([], 2)])
def test_exit_codes_follow_convention(words, code):
    result = subprocess.run([sys.executable, "-m", "isoseed", *words], capture_output=True, text=True)
    assert result.returncode == code
    assert (result.stderr if code else result.stdout).startswith("usage: isoseed")
