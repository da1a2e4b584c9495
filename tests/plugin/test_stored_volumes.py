"""Stored Volume Contour in the real pvpython, and on several ranks of pvbatch."""

import json
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
import vtk

import isoseed
from isoseed_paraview._libraries import fetch_libraries
from isoseed_paraview._paraview import ParaView
from support import data
from support.stores import assert_same, merged, ome_zarr, saved, waves

pytestmark = pytest.mark.xdist_group("pvpython")

MPIRUN = ("mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader", "-np", 2)
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
MOVIE = np.array([[waves((20, 24, 28), 2 * time + channel) for channel in range(2)] for time in range(3)])
# Runs on each rank, where the sources live.
REPORT = """
import gc, json, isoseed
from vtkmodules.vtkParallelCore import vtkMultiProcessController
(source,) = [x for x in gc.get_objects() if type(x) is isoseed.StoredVolumeContour]
with open("rank%d.jsonl" % vtkMultiProcessController.GetGlobalController().GetLocalProcessId(), "a") as file:
    file.write(json.dumps(dict(source.GetStatistics(), cells=source.GetOutput().GetNumberOfCells())) + chr(10))
"""


@pytest.fixture(scope="module", autouse=True)
def libraries(launcher):
    fetch_libraries(ParaView().facts())


def cells(samples, value):
    return isoseed.contour(data.image(samples), value).GetNumberOfCells()


def test_the_source_has_a_slider_over_the_stored_range_and_time_steps(launcher, run, script, tmp_path):
    ome_zarr(tmp_path / "a.zarr", MOVIE, 2)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("v", data=MOVIE[0, 0], chunks=(16, 16, 16), compression="gzip", shuffle=True)
    use = script("""
        import json
        def cells(source, time=0):
            source.UpdatePipeline(time)
            return source.GetDataInformation().GetNumberOfCells()
        source = StoredVolumeContour(FileName="a.zarr/.zgroup")
        seen = dict(times=list(source.TimestepValues), start=source.Isovalue, first=cells(source))
        slider = source.GetProperty("Isovalue").SMProperty.GetDomain("range")
        seen["range"] = [slider.GetMinimum(0), slider.GetMaximum(0)]
        source.Channel, source.Isovalue = 1, 0.25
        seen["cells"] = [cells(source, time) for time in (2, 1)]
        SaveState("state.pvsm")
        Delete(source)
        servermanager.LoadState("state.pvsm")
        (source,) = GetSources().values()
        seen["restored"] = cells(source, 2), source.GetClientSideObject().GetStatistics()["builds"]
        seen["hdf5"] = cells(StoredVolumeContour(FileName="a.h5", Isosurfaces=[0.25, 1.5]))
        print(json.dumps(seen))
    """)
    seen = json.loads(run(*launcher, "pvpython", use).stdout)
    assert seen["times"] == [0, 1, 2] and seen["range"] == [MOVIE[0, 0].min(), MOVIE[0, 0].max()]
    assert seen["first"] == cells(MOVIE[0, 0], seen["start"]) > 0
    assert seen["cells"] == [cells(MOVIE[time, 1], 0.25) for time in (2, 1)]
    assert seen["restored"] == [seen["cells"][0], 0]
    assert seen["hdf5"] == cells(MOVIE[0, 0], [0.25, 1.5])


def test_install_takes_the_libraries_along_and_their_lack_is_one_line(launcher, run, script, tmp_path):
    saved(tmp_path / "a.zarr", MOVIE[0, 0], zarr_format=2)
    user = {"PYTHONUSERBASE": str(tmp_path / "user")}
    run(*launcher, "install", "--files", "--no-compile", "--prefix", tmp_path, **user)
    use = script("""
        import sys
        LoadPlugin("IsoSeed/IsoSeed.xml", ns=globals()) if sys.argv[1] == "xml" else LoadPlugin("IsoSeed/IsoSeed.py", ns=globals())
        sys.modules["h5py"] = None
        for name in ("a.zarr", "a.h5"):
            source = StoredVolumeContour(FileName=name, Isosurfaces=[0.25])
            source.UpdatePipeline()
            print(source.GetDataInformation().GetNumberOfCells())
    """)
    h5py.File(tmp_path / "a.h5", "w").close()
    kind = "py" if ParaView().facts().loads_python_plugins else "xml"
    line = (
        'StoredVolumeContour: reading "a.h5" needs h5py, which is not installed. Run: isoseed-paraview install --files'
    )
    assert run("pvpython", use, kind, errors=line, PYTHONPATH="", **user).stdout == f"{cells(MOVIE[0, 0], 0.25)}\n0\n"


def test_ranks_share_the_indexing_and_the_cut_chunks(launcher, require, run, script, tmp_path):
    require(shutil.which("mpirun"), "there is no mpirun on the PATH")
    saved(tmp_path / "a.zarr", samples := waves((96, 40, 50)), zarr_format=2)
    shutil.copytree(tmp_path / "a.zarr", tmp_path / "damaged.zarr")
    (tmp_path / "damaged.zarr" / "5.1.2").write_bytes(b"damage")
    use = script(f"""
        from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter
        stored = StoredVolumeContour(FileName="a.zarr", MemoryBudget=0)
        for value in (9, 0.25):
            stored.Isovalue = value
            stored.UpdatePipeline()
            ProgrammableSource(Script={REPORT!r}).UpdatePipeline()
        writer = vtkXMLPolyDataWriter()
        writer.SetInputData(servermanager.Fetch(stored))
        writer.SetFileName("all.vtp")
        writer.Write()
        stored.FileName = "damaged.zarr"
        stored.UpdatePipeline()
        assert stored.GetDataInformation().GetNumberOfCells() == 0
    """)
    said = run(*MPIRUN, *launcher, "pvbatch", use, errors=None, **AS_ROOT).stderr
    assert said.count("StoredVolumeContour:") == 1 and "the chunk (5, 1, 2) of" in said
    reports = [list(map(json.loads, (tmp_path / f"rank{n}.jsonl").read_text().splitlines())) for n in range(2)]
    assert [indexing["chunks_read"] for indexing, _ in reports] == [36, 36]
    assert all(cut["cells"] > 0 and cut["chunks_read"] <= 36 + 12 for _, cut in reports)

    reader, whole = vtk.vtkXMLPolyDataReader(), isoseed.contour(data.image(samples), 0.25)
    reader.SetFileName(str(tmp_path / "all.vtp"))
    reader.Update()
    assert reader.GetOutput().GetNumberOfCells() == whole.GetNumberOfCells()
    assert_same(merged(reader.GetOutput()), merged(whole))
    serial = isoseed.StoredVolumeContour(file_name=tmp_path / "a.zarr", isovalue=9)
    serial.Update()
    assert serial.GetStatistics() == {"builds": 0, "chunks": 72, "chunks_read": 0}


def test_view_shows_a_store(require, tmp_path):
    require(shutil.which("xvfb-run"), "there is no xvfb-run on the PATH")
    saved(tmp_path / "a.zarr", MOVIE[0, 0])
    words = ["xvfb-run", "-a", sys.executable, "-m", "isoseed", "view", "a.zarr", "--screenshot", "a.png"]
    subprocess.run(words, cwd=tmp_path, check=True, timeout=600)
    picture = vtk.vtkPNGReader()
    picture.SetFileName(str(tmp_path / "a.png"))
    picture.Update()
    red, _, blue = data.point_array(picture.GetOutput(), "PNGImage").T[:3].astype(int)
    assert np.mean(red > blue + 30) > 0.1 and (tmp_path / "a.zarr.isoseed").is_file()
