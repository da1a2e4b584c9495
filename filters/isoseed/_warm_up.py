"""Runs the default pipeline on small data of the common kinds, which leaves their kernels compiled on disk."""

from __future__ import annotations

from typing import Callable

import numpy as np
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter

from isoseed import PropagatingContour, SeedSetBuilder, SpanSpaceIndex
from isoseed._convert import arrays
from isoseed._formats.array_files import image_of
from isoseed._functions import run

_IMAGE_TYPES, _MESH_TYPES = ("f4", "u1", "i2", "u2", "f8"), ("f4", "f8")


def warm_up(progress: Callable[[float], None]) -> None:
    kinds = [*((dtype, False) for dtype in _IMAGE_TYPES), *((dtype, True) for dtype in _MESH_TYPES)]
    for done, (dtype, as_mesh) in enumerate(kinds):
        progress(done / len(kinds))
        data = image_of(np.indices((20, 20, 20)).sum(axis=0).astype(dtype))
        if as_mesh:
            data.GetPointData().AddArray(arrays.to_vtk(np.zeros(data.GetNumberOfPoints(), dtype), "other"))
            tetrahedra = vtkDataSetTriangleFilter()
            tetrahedra.SetInputData(data)
            tetrahedra.Update()
            data = tetrahedra.GetOutput()
        run(PropagatingContour(isovalue=20.5), run(SpanSpaceIndex(), run(SeedSetBuilder(), data)))
