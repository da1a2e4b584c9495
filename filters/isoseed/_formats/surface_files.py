"""Fits a surface to what its file format can hold, and warns of whatever is lost."""

from __future__ import annotations

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkPolyData

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.fields import points_of
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._tools.arrays import Values

STEPS_PER_CELL = 256  # single precision is enough where it has this many numbers across a cell
_LEFT_OUT = {".stl": ("Lines", "Verts"), ".ply": ("Lines", "Verts"), ".obj": ("Verts",)}
_CELL_NAMES = {"Lines": ("line", "lines"), "Verts": ("vertex", "vertices")}
_MEASURED_TRIANGLES = 10_000


def fitted(surface: Any, extension: str) -> Any:
    """Return the surface without the kinds of cell that the format lacks, and with triangles for its strips."""
    counts = {kind: count for kind in _LEFT_OUT.get(extension, ()) if (count := _count(surface, kind))}
    if counts:
        lost = " and ".join(f"{count:,} {_CELL_NAMES[kind][count > 1]}" for kind, count in counts.items())
        if sum(counts.values()) == surface.GetNumberOfCells():
            raise IsoSeedError(
                f"the contour has only {lost}, and a {extension} file cannot hold lines or vertices by themselves. "
                "Use .vtp or .vtk."
            )
        warnings.warn(f"a {extension} file leaves out the contour's {lost}. Use .vtp to keep them.", stacklevel=1)
        surface = only_cells(surface, [kind for kind in ("Lines", "Polys", "Strips") if kind not in counts])
    return as_triangles(surface) if extension in (".stl", ".ply") else surface


def only_cells(surface: Any, kinds: list[str]) -> Any:
    """Return the cells of these kinds, which are named as in `GetPolys`, with the points that they use."""
    kept = vtkPolyData()
    kept.SetPoints(surface.GetPoints())
    kept.GetPointData().ShallowCopy(surface.GetPointData())
    for kind in kinds:
        getattr(kept, f"Set{kind}")(getattr(surface, f"Get{kind}")())
    compact = late.vtkCleanPolyData()
    compact.SetInputData(kept)
    for setting in ("PointMerging", "ConvertLinesToPoints", "ConvertPolysToLines", "ConvertStripsToPolys"):
        getattr(compact, f"{setting}Off")()
    compact.Update()
    compact.GetOutput().GetFieldData().ShallowCopy(surface.GetFieldData())
    return compact.GetOutput()


def as_triangles(surface: Any) -> Any:
    """Return the surface with triangles in place of its strips."""
    if surface.GetNumberOfStrips() == 0:
        return surface
    triangles = late.vtkTriangleFilter()
    triangles.SetInputData(surface)
    triangles.Update()
    return triangles.GetOutput()


def needs_double_precision(surface: Any) -> bool:
    """Whether rounding its points to single precision would change the shapes of a surface's triangles."""
    if surface.GetNumberOfPolys() == 0 or (points := points_of(surface)).dtype == np.float32:
        return False
    triangles = triangles_of(surface)
    corners = points[triangles[:: max(len(triangles) // _MEASURED_TRIANGLES, 1)]]
    sizes = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=(1, 2))
    if not sizes.any():
        return False
    with np.errstate(over="ignore"):
        error = np.abs(corners.astype(np.float32) - corners).max()
    return bool(error > np.median(sizes[sizes > 0]) / STEPS_PER_CELL)


def warn_of_lost_precision(surface: Any) -> None:
    """Say that STL spoils this surface, and name a shift in round numbers that would bring it to the origin."""
    low, high = np.reshape(surface.GetBounds(), (3, 2)).T
    digits = -math.floor(math.log10((high - low).max()))
    shift = [0 - round(float(middle), digits) for middle in (low + high) / 2]
    remedy = f"Add --shift {' '.join(f'{part:.15g}' for part in shift)} to move it there, or use" if any(shift) else ""
    cause = "lies so far from the origin" if any(shift) else "has such coordinates"
    warnings.warn(
        f"the surface {cause} that the single precision of a .stl file distorts its triangles. "
        f"{remedy or 'Use'} .ply, .obj or .vtp, which keep the precision.",
        stacklevel=1,
    )


def write_double_ply(surface: Any, path: Path, comment: str | None) -> None:
    """Write triangles as binary PLY with coordinates in double precision, which VTK's writer cannot do."""
    points, triangles, normals = points_of(surface), triangles_of(surface), surface.GetPointData().GetNormals()
    vertices = np.empty(len(points), [("point", "<f8", 3)] + [("normal", "<f4", 3)] * (normals is not None))
    vertices["point"] = points
    properties = [f"property double {axis}" for axis in "xyz"]
    if normals is not None:
        vertices["normal"] = arrays.view(normals)
        properties += [f"property float n{axis}" for axis in "xyz"]
    faces = np.empty(len(triangles), [("count", "u1"), ("ids", "<i4", 3)])
    faces["count"], faces["ids"] = 3, triangles
    header = ["ply", "format binary_little_endian 1.0", *([f"comment {comment}"] if comment else [])]
    header += [f"element vertex {len(points)}", *properties]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header", ""]
    with path.open("wb") as file:
        file.writelines(["\n".join(header).encode(), vertices.data, faces.data])


def _count(surface: Any, kind: str) -> int:
    return getattr(surface, f"GetNumberOf{kind}")()


def triangles_of(surface: Any) -> Values:
    """Return the point ids of a surface's polygons, which must all be triangles, as rows of three."""
    return arrays.view(surface.GetPolys().GetConnectivityArray()).reshape(-1, 3)
