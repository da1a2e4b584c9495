"""Reads Exodus, CGNS and OpenFOAM with VTK's readers, each with all of its arrays."""

from __future__ import annotations

import os
import re
from pathlib import Path

from isoseed import _late as late
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.meshes import wholeness
from isoseed._formats.meshes.vtk_files import VtkFile
from isoseed._formats.vtk_calls import vtk_complaints
from isoseed_core._runtime.errors import IsoSeedError, quoted


def open_exodus(path: Path, asked: Selection) -> VtkFile:
    wholeness.require_whole_netcdf(path)
    reader = late.vtkExodusIIReader()
    with vtk_complaints():
        is_exodus = reader.CanReadFile(os.fsencode(path))
    if not is_exodus:
        raise IsoSeedError(
            f"{quoted(path)} holds no Exodus mesh. If it is a netCDF file of arrays, convert it to netCDF-4, "
            'as "nccopy -k nc4" does, and name it .nc.'
        )
    file = VtkFile(Facts(path), asked, reader)
    reader.SetAllArrayStatus(reader.NODAL, 1)
    reader.SetAllArrayStatus(reader.ELEM_BLOCK, 1)
    return file


def open_cgns(path: Path, asked: Selection) -> VtkFile:
    file = VtkFile(Facts(path), asked, late.vtkCGNSReader())
    for what in ("Bases", "PointArrays", "CellArrays"):
        getattr(file.reader, f"EnableAll{what}")()
    return file


def is_openfoam_case(folder: Path) -> bool:
    return any((folder / name).exists() for name in ("system/controlDict", "constant/polyMesh", "processor0/constant"))


def open_openfoam(path: Path, asked: Selection) -> VtkFile:
    """Open the inner mesh of a case, which is given by its folder, its controlDict or a .foam file."""
    case = path if path.is_dir() else path.resolve().parents[1] if path.name == "controlDict" else path.parent
    if not is_openfoam_case(case):
        raise IsoSeedError(f"{quoted(path)} lies in no OpenFOAM case. Put it beside the folders constant and system.")
    reader = late.vtkPOpenFOAMReader()
    is_decomposed = _latest_time(case / "processor0") > _latest_time(case) or (
        (case / "processor0").is_dir() and not (case / "constant/polyMesh").is_dir()
    )
    reader.SetCaseType(0 if is_decomposed else 1)
    return VtkFile(Facts(path), asked, reader, lambda _: reader.SetFileName(os.fsencode(case.resolve() / "case.foam")))


def _latest_time(case: Path) -> float:
    names = [folder.name for folder in case.iterdir()] if case.is_dir() else []
    return max((float(name) for name in names if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", name)), default=-1e300)
