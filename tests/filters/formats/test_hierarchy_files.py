"""The commands, on AMR data and hyper tree grids."""

from pathlib import Path

import h5py
import numpy as np
import pytest

import isoseed
from support import surfaces
from support.data import cell_array
from support.hierarchies import Box, amr, grids

SEDOV = {"vthb": "105,728 cells, in 892 boxes on 5 levels", "htg": "105,728 cells, in 5 levels"}


@pytest.mark.parametrize("kind", SEDOV)
def test_the_commands_read_all_levels_and_an_indexed_file_keeps_its_seeds(kind, command, data_folder):
    path = data_folder / "amr" / f"ramses_sedov.{kind}"
    printed = command("info", path)
    assert SEDOV[kind] in printed and "x 0 to 0.5" in printed and '"density", float64, 0.06420144 to 4.8' in printed
    command("index", path, "--array", "density", "-o", f"indexed.{kind}")
    command("contour", f"indexed.{kind}", "--array", "density", "--value", 2, "-o", "surface.vtp")
    expected = isoseed.contour(isoseed.read(path, array="density"), 2, compute_level=True)
    assert cell_array(expected, "Level").max() == 4
    surfaces.assert_same_surface(isoseed.read("surface.vtp"), expected)
    contour = isoseed.PropagatingContour(isovalue=2, input_data=isoseed.read(f"indexed.{kind}"))
    contour.Update()
    assert contour.GetStatistics()["builds"] == 0
    command("index", path, "-o", "indexed.vtk", fails=f"Use .{kind}.")


def test_vtkhdf_gives_all_its_levels(command):
    boxes = [Box(0, (0, 0, 0), (4, 4, 4)), Box(1, (2, 2, 2), (4, 4, 4)), Box(2, (4, 4, 4), (4, 4, 4))]
    given = amr(boxes, [[0.5**level] * 3 for level in range(3)], lambda at, _: np.linalg.norm(at - 2, axis=1))
    with h5py.File("boxes.vtkhdf", "w") as file:
        root = file.create_group("VTKHDF")
        root.attrs.update(Version=(2, 0), Type=np.bytes_("OverlappingAMR"), Origin=[0.0] * 3)
        root.attrs["GridDescription"] = np.bytes_("XYZ")
        for box, grid in zip(boxes, grids(given)):
            level = root.create_group(f"Level{box.level}")
            level.attrs["Spacing"] = grid.GetSpacing()
            level["AMRBox"] = np.array([[low + end for low in box.low for end in (0, 3)]], np.int32)
            level["CellData/f"] = cell_array(grid, "f")
            level.create_group("PointData"), level.create_group("FieldData")
    command("contour", "boxes.vtkhdf", "--value", 0.8, "-o", "surface.vtp")
    surfaces.assert_same_surface(isoseed.read("surface.vtp"), isoseed.contour(given, 0.8))


def test_the_stored_seeds_of_a_hierarchy_open_without_a_build():
    path = Path(__file__).parents[2] / "fixtures" / "format-1-hierarchy.vthb"
    contour = isoseed.PropagatingContour(isovalue=7.25, array_name="f", input_data=isoseed.read(path))
    contour.Update()
    assert contour.GetStatistics()["builds"] == 0
    assert contour.GetOutput().GetBounds() == pytest.approx((7.25, 7.25, 0, 4, 0, 4))  # The array is x.
