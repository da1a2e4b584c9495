"""Small files whose headers claim too much are refused in one line, before a library allocates what they claim."""

import errno
import hashlib
import json
import os
import re
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import tifffile
import vtk

import isoseed
from isoseed._formats.meshes import xml_sizes
from isoseed_core._runtime import memory
from support import simulations

SAMPLES = np.arange(512, dtype=np.uint8).reshape(8, 8, 8)
HUGE = 10**12


@pytest.fixture
def refuses(command, monkeypatch):
    """Check the refusal of a file on a machine that has 1 GB free."""
    monkeypatch.setattr(memory, "_limits", lambda: iter([10**9]))
    return lambda path, words: command("contour", path, "--value", 1.5, "-o", "out.vtp", fails=words)


def patch(path, pattern, replacement):
    content, count = re.subn(pattern.encode(), replacement.encode(), Path(path).read_bytes(), count=1)
    assert count == 1
    Path(path).write_bytes(content)


def xml(kind, body, attributes=""):
    return f'<VTKFile type="{kind}" version="1.1"><{kind} {attributes}>{body}</{kind}></VTKFile>'


def image(last):
    array = '<DataArray type="Float32" Name="f" format="ascii">1 2 3 4 5 6 7 8</DataArray>'
    extent = f'Extent="0 {last} 0 {last} 0 {last}"'
    return xml("ImageData", f"<Piece {extent}><PointData>{array}</PointData></Piece>", f"Whole{extent}")


def hierarchy(*boxes, level=1):
    listed = "".join(f'<DataSet index="{index}" amr_box="{box}"/>' for index, box in enumerate(boxes))
    finer = f'<Block level="{level}"><DataSet index="0" amr_box="0 1 0 1 0 1"/></Block>'
    return xml("vtkOverlappingAMR", f'<Block level="0">{listed}</Block>{finer}')


def gmsh(version, nodes, rest=""):
    mesh = f"$Nodes\n{nodes}\n$EndNodes\n$Elements\n0\n$EndElements\n"
    return f"$MeshFormat\n{version} 0 8\n$EndMeshFormat\n{mesh}{rest}"


def xdmf(topology):
    values = '<Attribute Name="f"><DataItem Dimensions="3">1 2 3</DataItem></Attribute>'
    return f"<Xdmf><Domain><Grid>{topology}{values}</Grid></Domain></Xdmf>"


def dem(side, profiles):
    corners = "".join(f"{end:24.15E}" for end in (0, 0, 0, side, side, side, side, 0))
    return (corners.rjust(738).ljust(816) + f"{1:12.6E}" * 3 + f"{1:6}{profiles:6}").ljust(2048)


TRIANGLES = f'<Topology Type="Triangle" NumberOfElements="{HUGE}"><DataItem Dimensions="3">0 1 2</DataItem></Topology>'
TEXTS = {
    "image.vti": (image(9999), "needs 4.0 TB of memory"),
    "part.vtm": (xml("vtkMultiBlockDataSet", '<DataSet index="0" file="image.vti"/>'), "needs 4.0 TB of memory"),
    "part.pvd": (xml("Collection", '<DataSet file="image.vti"/>'), "needs 4.0 TB of memory"),
    "index.vtm": (xml("vtkMultiBlockDataSet", '<DataSet index="1999999999"/>'), "claims 2,000,000,000 blocks"),
    "points.vtu": (xml("UnstructuredGrid", f'<Piece NumberOfPoints="{HUGE}"/>'), "too small for the points"),
    "faces.vtp": (xml("PolyData", f'<Piece NumberOfPoints="3" NumberOfPolys="{HUGE}"/>'), "too small for the points"),
    "level.vthb": (hierarchy("0 1 0 1 0 1", level=1999999999), "claims 2,000,000,000 levels"),
    "box.vthb": (hierarchy("0 1999 0 1999 0 1999"), "a box of 8,000,000,000 cells"),
    "far.vthb": (hierarchy("0 1 0 1 0 1", "19998 19999 " * 3), "needs 24.0 TB of memory"),
    "branches.htg": (xml("HyperTreeGrid", "", 'BranchFactor="2000"'), "its branch factor is 2,000"),
    "roots.htg": (xml("HyperTreeGrid", "", 'Dimensions="2001 2001 2001"'), "8,000,000,000 root cells"),
    "nodes.htg": (xml("HyperTreeGrid", f'<Tree NumberOfVertices="{HUGE}"/>'), "too small for the points"),
    "points.ply": (f"ply\nformat ascii 1.0\nelement vertex {HUGE}\nproperty float x\nend_header\n", "too small"),
    "old.msh": (gmsh(2.2, HUGE), "too small for the 1,000,000,000,000 nodes"),
    "new.msh": (gmsh(4.1, f"1 {HUGE} 1 {HUGE}"), "too small for the 1,000,000,000,000 nodes"),
    "tags.msh": (gmsh(2.2, 0, f"$NodeData\n{HUGE}\n$EndNodeData\n"), "is cut short"),
    "cells.xdmf": (xdmf(TRIANGLES), "3 values for 1,000,000,000,000 cells"),
    "grid.xdmf": (xdmf('<Topology Type="3DCoRectMesh" Dimensions="101 101 101"/>'), "3 values for 1,000,000 cells"),
    "times.case": ("FORMAT\ntype: ensight gold\nTIME\nnumber of steps: 2000000000\n", "claims 2,000,000,000 times"),
    "wide.dem": (dem(900000, 1), "too small for the samples"),
    "profiles.dem": (dem(1, 999999), "too small for the samples"),
    "skip.nrrd": (
        f"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 2 2 2\nencoding: raw\nline skip: {HUGE}\n\n12345678",
        "too small for the 1,000,000,000,000 lines",
    ),
    "header.npy": ("\x93NUMPY\x02\x00\xff\xff\xff\xff{}", "claims to be 4,294,967,295 bytes long"),
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_header_that_claims_too_much_is_refused(name, refuses):
    for written in ("image.vti", name):
        Path(written).write_bytes(TEXTS[written][0].encode("latin-1"))
    refuses(name, TEXTS[name][1])


def test_an_image_that_is_too_large_as_a_whole_is_read_in_pieces(command, monkeypatch):
    np.save("a.npy", SAMPLES)
    simulations.write("XMLImageData", isoseed.read("a.npy"), "a.vti")
    assert xml_sizes.claimed_bytes(Path("a.vti")) == SAMPLES.nbytes
    monkeypatch.setattr(xml_sizes, "claimed_bytes", lambda path: 1_100_000_000)
    monkeypatch.setattr(memory, "_limits", lambda: iter([10**9]))
    command("contour", "a.vti", "--value", 99.5, "-o", "out.vtp", fails="with --pieces")
    command("contour", "a.vti", "--value", 99.5, "--pieces", 7, "-o", "out.vtp")


def test_ensight_text_with_a_false_count_in_an_early_section_is_refused(refuses, tmp_path):
    case = simulations.save_ensight(tmp_path, binary=False)
    patch("a.geo", r"coordinates\n *\d+", "coordinates\n2000000000")
    refuses(case, "too small for the points and elements")


def test_openfoam_with_a_false_count_is_refused(refuses, tmp_path):
    simulations.save_openfoam(tmp_path)
    patch("constant/polyMesh/points", r"\d+\n\(", "2000000000\n(")
    refuses(tmp_path, "of 2,000,000,000 bytes")


def test_a_cgns_zone_that_does_not_fit_is_refused(refuses, tmp_path):
    with h5py.File(simulations.save_cgns(tmp_path), "r+") as file:
        file["Base/Zone/ data"][...] = [[10000] * 3, [9999] * 3, [0] * 3]
    refuses("a.cgns", "needs 12.0 TB of memory")


def test_exodus_with_a_false_count_is_refused(refuses, data_folder):
    content = bytearray((data_folder / "disk_out_ref.ex2").read_bytes())
    struct.pack_into(">i", content, content.index(b"num_nodes") + 12, 500_000_000)
    Path("a.ex2").write_bytes(content)
    refuses("a.ex2", "its variables reach past its end")


def test_tiff_with_too_many_planes_or_too_large_tiles_is_refused(refuses):
    tifffile.imwrite("a.ome.tif", SAMPLES, metadata={"axes": "ZYX"})
    tifffile.tiffcomment("a.ome.tif", tifffile.tiffcomment("a.ome.tif").replace('SizeZ="8"', f'SizeZ="{HUGE}"'))
    refuses("a.ome.tif", "claims 1,000,000,000,000 planes")
    tifffile.imwrite("a.tif", SAMPLES[0], tile=(16, 16), compression="zlib")
    with tifffile.TiffFile("a.tif", mode="r+") as file:
        for name in ("TileWidth", "TileLength"):
            file.pages[0].tags[name].overwrite(10**6)
    refuses("a.tif", "needs 1.0 TB of memory")


def test_a_picture_with_too_many_pixels_is_refused(refuses):
    Path("a.bmp").write_bytes(b"BM" + struct.pack("<4I2i2H24x", 54, 0, 54, 40, 10**6, 10**6, 1, 24))
    refuses("a.bmp", "pixels. Crop it")


@pytest.mark.parametrize(
    ("shape", "chunks", "words"),
    [
        ([HUGE, 8, 8, 8], [1, 8, 8, 8], "claims 1,000,000,000,000 volumes"),
        ([2**24] * 3, [1] * 3, f"{2**72:,} samples, which is too many"),
        ([10**6] * 3, [100] * 3, "1,000,000,000,000 chunks, which is too many"),
        ([8] * 3, [10**4] * 3, "needs 4.0 TB of memory"),
    ],
)
def test_a_store_past_the_limits_is_refused(shape, chunks, words, refuses):
    Path("a.zarr").mkdir()
    layout = {"shape": shape, "chunks": chunks, "dtype": "<f4", "order": "C", "fill_value": 0}
    Path("a.zarr/.zarray").write_text(json.dumps({"zarr_format": 2, "compressor": None, "filters": None, **layout}))
    refuses("a.zarr", words)


def test_hdf5_with_too_many_channels_or_coordinates_is_refused(refuses, command):
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("v", (1, HUGE, 10, 10, 10), "f4", chunks=(1, 1, 10, 10, 10))
    command("info", "a.h5", fails="needs 4,000.0 TB of memory")
    with h5py.File("b.h5", "w") as file:
        ticks = file.create_dataset("x", (HUGE,), "f8", chunks=(8,))
        ticks.make_scale("x")
        file.create_dataset("v", (4, 4, HUGE), "f4", chunks=(4, 4, 8)).dims[2].attach_scale(ticks)
    refuses("b.h5", "needs 32.0 TB of memory")


def test_a_file_that_cannot_be_mapped_is_refused_with_the_remedy(refuses, monkeypatch):
    def load(*_, **__):
        raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))

    np.save("a.npy", SAMPLES)
    monkeypatch.setattr(np, "load", load)
    refuses("a.npy", "ulimit -v")


def test_an_index_that_does_not_fit_is_refused(refuses):
    np.save("a.npy", SAMPLES)
    with open("a.npy.isoseed", "wb") as file:
        file.truncate(600_000_000)
    refuses("a.npy", "needs 1.2 GB of memory")


@pytest.mark.parametrize("listed", ["[" * 100_000, json.dumps([{"tiles": HUGE}])], ids=["nested", "tiles"])
def test_an_index_with_a_false_list_is_rebuilt(listed, command):
    np.save("a.npy", SAMPLES)
    body = struct.pack("<16sII", b"IsoSeed ranges\r\n", 1, len(listed)) + listed.encode()
    Path("a.npy.isoseed").write_bytes(body + hashlib.blake2b(body, digest_size=16).digest())
    command("contour", "a.npy", "--value", 99.5, "-o", "out.vtp", warns="is damaged. It is being rebuilt")


def test_false_dimensions_of_a_hyper_tree_grid_are_refused_before_its_roots_are_visited():
    source = vtk.vtkRandomHyperTreeGridSource()
    source.Update()
    grid = source.GetOutput()
    grid.SetDimensions(1001, 1001, 1001)
    with pytest.raises(isoseed.IsoSeedError, match="coordinate arrays do not match"):
        isoseed.contour(grid, 1.5, array_name="Depth")


def test_pieces_that_each_state_the_whole_extent_are_not_counted_as_whole_grids(tmp_path, monkeypatch):
    whole, listed = 'WholeExtent="0 1 0 1 0 20"', ""
    for z in range(20):
        extent, values = f'Extent="0 1 0 1 {z} {z + 1}"', f"{z} " * 4 + f"{z + 1} " * 4
        array = f'<PointData><DataArray type="Float32" Name="f" format="ascii">{values}</DataArray></PointData>'
        (tmp_path / f"{z}.vti").write_text(xml("ImageData", f"<Piece {extent}>{array}</Piece>", whole))
        listed += f'<Piece {extent} Source="{z}.vti"/>'
    arrays = '<PPointData><PDataArray type="Float32" Name="f"/></PPointData>'
    (tmp_path / "all.pvti").write_text(xml("PImageData", arrays + listed, whole))
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "_limits", lambda: iter([3 * 4 * 84]))  # room for the grid three times
    assert isoseed.read(tmp_path / "all.pvti").GetPointData().GetArray("f").GetRange() == (0, 20)
