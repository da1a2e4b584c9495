"""Tells a file's format: by its first bytes, since extensions are often wrong, else by its extension."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import Callable, NamedTuple

from isoseed._formats import streams
from isoseed._formats.contents import Contents, Selection
from isoseed._formats.meshes import (
    collections,
    ensight_files,
    gmsh_files,
    simulations,
    vtk_files,
    wholeness,
    xdmf_files,
)
from isoseed._formats.volumes import (
    cube_files,
    dicom_headers,
    dicom_series,
    hdf5_files,
    metaimage_files,
    mrc_files,
    nifti_files,
    nrrd_files,
    numpy_files,
    picture_files,
    slice_folders,
    tiff_files,
    zarr_stores,
)
from isoseed_core._runtime.errors import IsoSeedError, quoted


class Format(NamedTuple):
    name: str
    open: Callable[[Path, Selection], Contents]
    extensions: str = ""
    signature: bytes = b""  # a pattern for the first bytes
    needs_signature: bool = True  # If this is False, the extension is enough.
    is_text: bool = False  # whether it begins with a header that people edit
    may_be_packed: bool = False  # The whole file may be packed with gzip or bzip2.


_XML = rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*|<!DOCTYPE[^>\[]*(\[[^\]]*\]\s*)?>\s*|<!--([^-]|-(?!->))*-->\s*)*"
_VTK_XML = ".vti .vtr .vts .vtu .vtp .vtm .vtpd .vtpc .vthb .vth .htg .pvti .pvtr .pvts .pvtu .pvtp"
_METAIMAGE = rb"(\xef\xbb\xbf)?([ -~\t]*\r?\n)*?(ObjectType|NDims)\s*="

_NIFTI = Format(
    "NIfTI or Analyze",
    nifti_files.open_nifti,
    ".nii .hdr .img",
    rb".{344}n[+i]1\x00|.{4}n[+i]2\x00",
    needs_signature=False,
    may_be_packed=True,
)
_DICOM = Format("DICOM", dicom_series.open_dicom, ".dcm .ima", rb".{128}DICM", needs_signature=False)
_HDF5 = Format("HDF5", hdf5_files.open_hdf5, ".h5 .hdf5 .hdf", rb"(.{512}|.{1024}|.{2048})?\x89HDF\r\n")
_VTKHDF = Format("VTKHDF", vtk_files.open_vtkhdf, ".vtkhdf", _HDF5.signature)
_EXODUS = Format("Exodus", simulations.open_exodus, ".e .ex2 .exo .g .exii", rb"CDF[\x01\x02\x05]")
_CGNS = Format("CGNS", simulations.open_cgns, ".cgns", rb".{4}ADF Database")
_OPENFOAM = Format("OpenFOAM", simulations.open_openfoam, ".foam .openfoam")
ZARR = Format("Zarr", zarr_stores.open_zarr)
_TIFF_SLICES = Format("TIFF slices", slice_folders.open_tiff_slices)
_PICTURE_SLICES = Format("PNG, JPEG or BMP slices", slice_folders.open_picture_slices)
_FORMATS = (  # the first whose signature fits is taken
    _DICOM,  # its preamble may hold a TIFF header
    Format("ParaView collection", collections.open_pvd, ".pvd", _XML + rb"<VTKFile[^>]*type=.Collection", is_text=True),
    Format("VTK XML", vtk_files.open_xml, _VTK_XML, _XML + rb"<VTKFile", is_text=True),
    Format("XDMF", xdmf_files.open_xdmf, ".xdmf .xmf", _XML + rb"<Xdmf", is_text=True),
    Format("VTK legacy", vtk_files.open_legacy, ".vtk", rb"# vtk DataFile", is_text=True),
    Format("NRRD", nrrd_files.open_nrrd, ".nrrd .nhdr", rb"NRRD\d{4}", is_text=True),
    Format("NumPy", numpy_files.open_npy, ".npy", rb"\x93NUMPY"),
    Format("NumPy archive", numpy_files.open_npz, ".npz", rb"PK\x03\x04"),
    Format("TIFF", tiff_files.open_tiff, ".tif .tiff", rb"II[*+]\x00|MM\x00[*+]"),
    Format(
        "PNG, JPEG or BMP", picture_files.open_picture, ".png .jpg .jpeg .bmp", rb"\x89PNG|\xff\xd8\xff|BM.{4}\0{4}"
    ),
    Format("Gmsh", gmsh_files.open_gmsh, ".msh", rb"\s*\$(MeshFormat|Comments)", is_text=True),
    Format("MetaImage", metaimage_files.open_metaimage, ".mha .mhd", _METAIMAGE, is_text=True),
    Format("EnSight", ensight_files.open_ensight, ".case .encas", rb"(\s*#[^\n]*\n)*\s*FORMAT\s+type:", is_text=True),
    _NIFTI,
    _EXODUS,
    _CGNS,
    _HDF5,
    _VTKHDF,
    _OPENFOAM,
    Format(
        "MRC or CCP4",
        mrc_files.open_mrc,
        ".mrc .mrcs .map .ccp4 .rec .st .ali",
        rb".{208}MAP[ \x00][\x44\x11\x00]",
        needs_signature=False,
        may_be_packed=True,
    ),
    Format("MGH", nifti_files.open_mgh, ".mgh .mgz", may_be_packed=True),
    Format("Gaussian cube", cube_files.open_cube, ".cube .cub", is_text=True, may_be_packed=True),
    Format("DEM", vtk_files.open_dem, ".dem"),
    Format("STL", vtk_files.open_stl, ".stl"),
    Format("PLY", vtk_files.open_ply, ".ply"),
)


def format_of(path: Path) -> Format:
    """Return the format of a file or a folder."""
    if path.is_dir():
        return _format_of_folder(path)
    name = re.sub(r"\.(gz|bz2)$", "", path.name.lower())
    if name.endswith(".mnc"):  # it would pass for plain HDF5 or netCDF, and lose its scaling and its place
        raise IsoSeedError(f"{quoted(path)} is a MINC file, which is not read. Convert it to NIfTI with mnc2nii.")
    claimed = next((one for one in _FORMATS if name.endswith(tuple(one.extensions.split()))), None)
    if claimed is _OPENFOAM or path.name == "controlDict":  # a .foam file is empty, and only marks its folder
        return _OPENFOAM
    if nifti_files.is_half_of_a_pair(path):  # its samples could look like any signature
        return _NIFTI
    if not (head := streams.head_of(path)):
        raise IsoSeedError(f"{quoted(path)} is empty. Copy or export it again.")
    found = next((one for one in _FORMATS if one.signature and re.match(one.signature, head, re.DOTALL)), None)
    if found is _HDF5:
        wholeness.require_whole_hdf5(path)
        found = claimed if claimed in (_EXODUS, _CGNS, _VTKHDF) else _format_within_hdf5(path)
    if (chosen := found or claimed or (_DICOM if dicom_headers.is_dicom(path) else None)) is None:
        raise IsoSeedError(
            f"the format of {quoted(path)} is not known. For raw samples give --shape and --dtype; "
            "else convert it to a format such as VTK, NRRD, NIfTI, TIFF or .npy."
        )
    if (packing := streams.packing_of(path)) and not chosen.may_be_packed:
        raise IsoSeedError(f"{quoted(path)} is packed with {packing}. Unpack it first.")
    if chosen.is_text and (fault := _text_fault(head, is_recognised=found is not None or not chosen.signature)):
        raise IsoSeedError(f"{quoted(path)} {fault}. Save it as UTF-8 without a byte-order mark, with LF line ends.")
    if found is None and chosen.signature and chosen.needs_signature:
        raise IsoSeedError(
            f"{quoted(path)} does not begin as a file of the format {chosen.name} does. "
            "Give it the extension of its real format, or export it again."
        )
    return chosen


def _text_fault(head: bytes, is_recognised: bool) -> str | None:
    """Say what an editor has done to a header, if its reader cannot take that."""
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "is UTF-16 text"
    if head.startswith(codecs.BOM_UTF8) and not is_recognised:
        return "begins with a byte-order mark"
    return "ends its lines with CR alone" if re.match(rb"[^<\r\n]*\r[^\n]", head) else None


def _format_within_hdf5(path: Path) -> Format:
    """Tell the meshes that are stored in HDF5 from plain arrays."""
    if vtk_files.is_vtkhdf(path):
        return _VTKHDF
    names = hdf5_files.top_names(path)
    return _CGNS if "CGNSLibraryVersion" in names else _EXODUS if "eb_prop1" in names else _HDF5


def _format_of_folder(folder: Path) -> Format:
    """Tell a folder's format from the files in it.

    A row of slices counts for more than a stray picture, and the folder's own files for more than those below.
    """
    if zarr_stores.is_zarr(folder):
        return ZARR
    if simulations.is_openfoam_case(folder):
        return _OPENFOAM
    tiffs, pictures = slice_folders.counts_in(folder)
    if tiffs > 1:
        return _TIFF_SLICES
    if any(dicom_headers.files_in(folder, 0) if pictures > 1 else dicom_headers.files_in(folder)):
        return _DICOM
    if tiffs or pictures:
        return _PICTURE_SLICES if pictures > tiffs else _TIFF_SLICES
    raise IsoSeedError(
        f"{quoted(folder)} is a folder with no DICOM files, no slices as TIFF, PNG, JPEG or BMP, "
        "and no OpenFOAM case. Give a data file."
    )
