"""Reads Exodus, CGNS and OpenFOAM with VTK's readers, each with all of its arrays."""

from __future__ import annotations

import contextlib
import math
import os
import re
from pathlib import Path
from typing import Any

from isoseed import _late as late
from isoseed._formats.contents import Facts, Selection
from isoseed._formats.meshes import wholeness
from isoseed._formats.meshes.vtk_files import VtkFile
from isoseed._formats.volumes import hdf5_files
from isoseed._formats.vtk_calls import vtk_complaints
from isoseed_core._runtime.errors import IsoSeedError, quoted

_BYTES_PER_POINT = 12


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
    with contextlib.suppress(ModuleNotFoundError, OSError):  # The check needs h5py, and cannot read the ADF form.
        file.claimed_bytes = _BYTES_PER_POINT * _points_in_zones(path)
    return file


def _points_in_zones(path: Path) -> int:
    """Return how many points the zones of a CGNS file claim. VTK's reader ends the process if they do not fit."""
    with hdf5_files.open_file(path) as file:
        zones = [zone for base in _labelled(file, b"CGNSBase_t") for zone in _labelled(base, b"Zone_t")]
        return sum(math.prod(zone[" data"][0].reshape(-1).tolist()) for zone in zones if " data" in zone)


def _labelled(group: Any, label: bytes) -> list[Any]:
    return [node for node in group.values() if node is not None and node.attrs.get("label") == label]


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
    file = VtkFile(Facts(path), asked, reader, lambda _: reader.SetFileName(os.fsencode(case.resolve() / "case.foam")))
    for root in case.glob("processor*/") if is_decomposed else [case]:
        for folder in [root / "constant", *(folder for time, folder in _times_of(root) if time == file.time)]:
            for part in filter(Path.is_file, [*folder.glob("*"), *folder.glob("polyMesh/*")]):
                with contextlib.suppress(OSError, EOFError):  # VTK says so if it needs this file.
                    wholeness.require_whole_foam_lists(part)
    return file


def _latest_time(case: Path) -> float:
    return max((time for time, _ in _times_of(case)), default=-1e300)


def _times_of(case: Path) -> list[tuple[float, Path]]:
    """Return each time of a case with its folder."""
    folders = case.iterdir() if case.is_dir() else ()
    return [(float(at.name), at) for at in folders if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]?\d+)?", at.name)]
