"""The plugin on ParaView's MPI engine: pvbatch on several ranks, and pvserver with a client."""

import json
import os
import shutil
import socket
import subprocess

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader

from support.surfaces import nearest, open_edges, triangles

pytestmark = pytest.mark.xdist_group("pvpython")

VALUES = (120.5, 150.5, 200.5)
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
# Unbound, each rank could take every core. They talk through shared memory.
MPIRUN = ("mpirun", "--oversubscribe", "--bind-to", "none", "--mca", "btl", "self,vader")
# Runs on each rank of the server, where the filters live. ParaView then pours NumPy's names into the script's own.
REPORT = """
import gc, json, isoseed
from vtkmodules.vtkParallelCore import vtkMultiProcessController
kinds = (isoseed.SeedSetBuilder, isoseed.SpanSpaceIndex, isoseed.PropagatingContour)
filters = [x for x in gc.get_objects() if type(x) in kinds]
builds = {kind.__name__: [x.GetStatistics()["builds"] for x in filters if type(x) is kind] for kind in kinds}
with open("builds%d.json" % vtkMultiProcessController.GetGlobalController().GetLocalProcessId(), "w") as file:
    json.dump(builds, file)
with open("threads%d.json" % vtkMultiProcessController.GetGlobalController().GetLocalProcessId(), "w") as file:
    json.dump([part.field.job.threads for x in filters for part in x._inputs.parts.values() if part.field], file)
"""
WORK = f"""
from vtkmodules.vtkIOLegacy import vtkGenericDataObjectWriter

def keep(proxy, name):
    proxy.UpdatePipeline()
    writer = vtkGenericDataObjectWriter()
    writer.SetInputData(servermanager.Fetch(proxy))
    writer.SetFileName(name + ".vtk")
    writer.SetFileTypeToBinary()
    writer.Write()

wavelet = Wavelet(WholeExtent=[-20, 20, -18, 19, -17, 20])
wavelet.UpdatePipeline()
# ParaView asks a pipeline of blocks or meshes for more ghost cells than one of images.
for data in (GroupDatasets(Input=[Wavelet()]), wavelet):
    for builder in (SeedSetBuilder, SpanSpaceIndex):
        data.UpdatePipeline()
        data = builder(Input=data)
    data.UpdatePipeline()
    contour = PropagatingContour(Input=data)
    contour.UpdatePipeline()
for value in {VALUES}:
    contour.Isovalue = value
    keep(contour, f"contour{{value}}")
ProgrammableSource(Script={REPORT!r}).UpdatePipeline()

# Not Tetrahedralize, which splits a voxel by its place in the piece.
mesh = Threshold(Input=wavelet, Scalars=["POINTS", "RTData"], LowerThreshold=0, UpperThreshold=1000)
keep(PropagatingContour(Input=SeedSetBuilder(Input=mesh), Isovalue=150.5), "contour-mesh")
cells = PointDatatoCellData(Input=wavelet)
keep(PropagatingContour(Input=cells, ContourBy=["CELLS", "RTData"], Isovalue=150.5), "contour-cells")
for policy in ("stitch", "subdivide"):
    keep(AdaptiveResolutionContour(Input=wavelet, Isovalue=150.5, Tolerance=0.1, CrackPolicy=policy), policy)
keep(ContourSpectrum(Input=wavelet, NumberOfSamples=16), "spectrum")

corner = ExtractSubset(Input=wavelet, VOI=[0, 1, 0, 1, 0, 1])  # one cell, so all ranks but one are empty
corner.UpdatePipeline()
low, high = corner.PointData["RTData"].GetRange()
middle = (low + high) / 2
keep(PropagatingContour(Input=SpanSpaceIndex(Input=SeedSetBuilder(Input=corner)), Isovalue=middle), "corner")
keep(AdaptiveResolutionContour(Input=corner, Isovalue=middle, Tolerance=0), "adaptive-corner")
keep(ContourSpectrum(Input=corner, NumberOfSamples=16), "corner-spectrum")
"""


def start(words, folder):
    return subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def finish(process):
    """It must end by itself, without a complaint."""
    try:
        said = process.communicate(timeout=300)[0]
    finally:
        process.terminate()  # mpirun passes this on to its ranks
    assert process.returncode == 0, said
    lines = filter(None, said.splitlines())  # ranks that print at once leave blank lines
    assert [line for line in lines if not line.startswith(("IsoSeed: compiling", "Client c", "Exit"))] == []


def work(folder, words, first=""):
    (folder / "work.py").write_text(f"from paraview.simple import *\n{first}\n{WORK}")
    finish(start([*words, "work.py"], folder))


@pytest.fixture(scope="module")
def serial(launcher, tmp_path_factory):
    folder = tmp_path_factory.mktemp("serial")
    work(folder, [*launcher, "pvbatch"])
    return folder


@pytest.fixture(scope="module", params=["pvbatch-2", "pvbatch-4", "pvserver-2"])
def parallel(request, launcher, require, serial, tmp_path_factory):
    """The folder of a parallel run's results, and its number of ranks."""
    require(shutil.which("mpirun"), "there is no mpirun on the PATH")
    (program, ranks), folder = request.param.split("-"), tmp_path_factory.mktemp("parallel")
    words = ["env", *map("=".join, AS_ROOT.items()), *MPIRUN, "-np", ranks, *launcher, program]
    if program == "pvbatch":
        work(folder, words)
        return folder, int(ranks)
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    usage = subprocess.run(["pvserver", "--help"], capture_output=True, text=True).stdout
    loopback = ["--hostname=127.0.0.1", *["--bind-address=127.0.0.1"] * ("--bind-address" in usage)]  # 5.11 lacks it
    server = start([*words, f"--server-port={port}", *loopback], folder)
    try:
        assert any(line.startswith("Accepting connection") for line in server.stdout)
        work(folder, [*launcher, "pvpython"], f"Connect('127.0.0.1', {port})")
        finish(server)
    finally:
        server.terminate()
    return folder, int(ranks)


def read(folder, name):
    reader = vtkGenericDataObjectReader()
    reader.SetFileName(str(folder / f"{name}.vtk"))
    reader.Update()
    return reader.GetOutput()


def points(surface):
    return vtk_to_numpy(surface.GetPoints().GetData())


def normals(surface):
    return vtk_to_numpy(surface.GetPointData().GetArray("Normals"))


def sorted_triangles(ids):
    return sorted(map(sorted, ids.tolist()))


@pytest.mark.parametrize(
    "name", [*(f"contour{value}" for value in VALUES), "contour-mesh", "contour-cells", "corner", "adaptive-corner"]
)
def test_the_pieces_make_the_serial_surface_without_a_seam(serial, parallel, name):
    whole, union = read(serial, name), read(parallel[0], name)
    twin = nearest(points(union), points(whole), 1e-4)
    assert sorted_triangles(twin[triangles(union)]) == sorted_triangles(triangles(whole)) != []
    np.testing.assert_allclose(normals(union), normals(whole)[twin], atol=1e-5)


def test_three_ranks_say_how_the_contour_of_a_hierarchy_differs(launcher, require, run, script, data_folder):
    require(shutil.which("mpirun"), "there is no mpirun on the PATH")
    work = script(f"""
        for name in ("vthb", "htg"):
            data = OpenDataFile({str(data_folder / "amr" / "ramses_sedov.")!r} + name)
            if name == "vthb":
                data.DefaultNumberOfLevels = 0
            data.UpdatePipeline()
            index = SpanSpaceIndex(Input=SeedSetBuilder(Input=data, ContourBy=["CELLS", "density"]))
            index.UpdatePipeline()
            contour = PropagatingContour(Input=index, ContourBy=["CELLS", "density"], Isovalue=2)
            contour.UpdatePipeline()
            print(contour.GetDataInformation().GetNumberOfCells())
    """)
    whole = run(*launcher, "pvbatch", work).stdout.split()
    split = run(*MPIRUN, "-np", 3, *launcher, "pvbatch", work, errors=None, **AS_ROOT)
    assert whole[0] == whole[1] != "0" and all(map(int, split.stdout.split())) and "ERR" not in split.stderr
    assert "Where those of two processes touch" in split.stderr


def test_each_rank_builds_once_for_all_isovalues(parallel):
    folder, ranks = parallel
    builds = [json.loads(path.read_text()) for path in folder.glob("builds*.json")]
    assert builds == [{"SeedSetBuilder": [1, 1], "SpanSpaceIndex": [1, 1], "PropagatingContour": [0, 0]}] * ranks


def test_the_ranks_share_the_cores(serial, parallel):
    folder, ranks = parallel
    alone, shared = (
        {n for path in at.glob("threads*.json") for n in json.loads(path.read_text())} for at in (serial, folder)
    )
    assert alone == {min(len(os.sched_getaffinity(0)), 64)}
    assert len(shared) == 1 and ranks * shared.pop() <= max(os.cpu_count(), ranks)


@pytest.mark.parametrize("policy", ["stitch", "subdivide"])
def test_the_adaptive_surface_has_no_crack_between_pieces(serial, parallel, policy):
    union = read(parallel[0], policy)
    merged, ids = np.unique(points(union), axis=0, return_inverse=True)
    assert len(merged) < union.GetNumberOfPoints()  # the pieces do meet
    assert union.GetNumberOfCells() < read(serial, "contour150.5").GetNumberOfCells()  # and are coarsened
    ends = merged[open_edges(ids.ravel()[triangles(union)])]
    on_a_wall = ((ends == [-20, -18, -17]).all(axis=1) | (ends == [20, 19, 20]).all(axis=1)).any(axis=1)
    assert on_a_wall.all()


@pytest.mark.parametrize("name", ["spectrum", "corner-spectrum"])
def test_the_spectrum_is_the_serial_one(serial, parallel, name):
    whole, summed = read(serial, name), read(parallel[0], name)
    assert summed.GetNumberOfRows() == 16
    for column in ("Isovalue", "CutCells", "Area", "Volume"):
        ours, expected = (vtk_to_numpy(table.GetColumnByName(column)) for table in (summed, whole))
        np.testing.assert_allclose(ours, expected, rtol=1e-6, atol=1e-9)
