"""Reads Gmsh's .msh files. meshio gives the points and cells, and `gmsh_views` the values on them."""

from __future__ import annotations

import contextlib
import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._formats.contents import Contents, Facts, Selection
from isoseed._formats.meshes import gmsh_views, vtk_files
from isoseed._formats.vtk_calls import Progress
from isoseed_core._runtime.errors import IsoSeedError, quoted


class _GmshFile(Contents):
    def __init__(self, path: Path, asked: Selection) -> None:
        super().__init__(Facts(path))
        self._sections = gmsh_views.Sections(path)
        self._views = self._sections.views_at(asked.time, self.facts)

    def read(self, show: Progress) -> Any:
        # The detour through files leaves the types of cells, and the order of their points, to meshio.
        with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
            bare, converted = Path(folder, "mesh.msh"), Path(folder, "mesh.vtu")
            bare.write_bytes(self._sections.bare_mesh())
            try:
                mesh = late.meshio.gmsh.read(bare)
                dimension = max((block.dim for block in mesh.cells), default=0)
                solid = [block for block in mesh.cells if block.dim == dimension]  # the others only mark boundaries
                late.meshio.vtu.write(converted, late.meshio.Mesh(mesh.points, solid), compression=None)
            except KeyError as error:
                raise IsoSeedError(
                    f"{quoted(self.facts.path)} has elements of the type {quoted(error.args[0])}, which are not read. "
                    "Save the mesh with elements of the first order."
                ) from None
            grid = vtk_files.open_xml(converted, Selection()).read(show)
        is_solid = np.repeat([block.dim == dimension for block in mesh.cells], [len(block) for block in mesh.cells])
        on_points, on_cells = self._sections.values_of(self._views, mesh)
        for name, values in on_points.items():
            grid.GetPointData().AddArray(arrays.to_vtk(values, name))
        for name, values in on_cells.items():
            grid.GetCellData().AddArray(arrays.to_vtk(values[is_solid], name))
        return grid


def open_gmsh(path: Path, asked: Selection) -> Contents:
    return _GmshFile(path, asked)
