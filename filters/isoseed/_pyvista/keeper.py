"""Keeps the index of a PyVista mesh from one call to the next.

A VTK pipeline trusts modification times. NumPy edits arrays without touching those, so here the index is kept only
while the bytes that it was built from have the same fingerprint. Carried arrays are read anew for every surface.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from isoseed import _late as late
from isoseed._convert import arrays, composite, meshes
from isoseed._convert.scalars import GHOSTS, ArrayChoice, arrays_of, find
from isoseed._functions import run
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed._pipeline.input_cache import InputCache
from isoseed._pipeline.options import whole_number
from isoseed_core._runtime.job import Job

# The methods by which some kind of data set gives the arrays, or the lists of cells, that make up its shape.
_SHAPE_GETTERS = {
    "vtkRectilinearGrid": ("GetXCoordinates", "GetYCoordinates", "GetZCoordinates"),
    "vtkPolyData": ("GetVerts", "GetLines", "GetPolys", "GetStrips"),
    "vtkExplicitStructuredGrid": ("GetCells",),
}


class _Kept(NamedTuple):
    inputs: InputCache[Any]
    parts: list[Any]  # `inputs` had these parts when the fingerprint was taken.
    fingerprint: str


class Keeper:
    """Runs new filters on one mesh, and hands each what the last of its class has built."""

    def __init__(self, mesh: Any) -> None:
        self._mesh = mesh
        self._kept: dict[type, _Kept] = {}

    def run(self, algorithm: ContourFilter[Any]) -> Any:
        """Return the filter's output. Its error is raised."""
        job = Job(whole_number("NumberOfThreads", algorithm.GetNumberOfThreads(), 0))
        kept = self._kept.pop(type(algorithm), None)  # taken out, so that two threads never share it
        if kept is not None and kept.fingerprint == self._fingerprint(kept.parts, job):
            algorithm._inputs = kept.inputs
        output = run(algorithm, self._mesh)
        parts = list(algorithm._inputs.parts.values())
        if kept is None or list(map(id, parts)) != list(map(id, kept.parts)):
            kept = _Kept(algorithm._inputs, parts, self._fingerprint(parts, job))
        self._kept[type(algorithm)] = kept
        return output

    def _fingerprint(self, parts: list[Any], job: Job) -> str:
        choice = parts[0].choice if parts else None
        found = (array for dataset in composite.datasets(self._mesh).values() for array in _sources(dataset, choice))
        return late.fingerprint(job, *(arrays.view(a) for a in found if a is not None and a.IsA("vtkDataArray")))


def _sources(dataset: Any, choice: ArrayChoice | None) -> Iterator[Any]:
    """Yield each array of which an index holds a copy or a summary, or None where the data set lacks it."""
    on_points, on_cells = dataset.GetPointData(), dataset.GetCellData()
    yield from (find(dataset, choice), on_points.GetRationalWeights(), on_cells.GetHigherOrderDegrees())
    for array in (*arrays_of(on_points), *arrays_of(on_cells)):
        if array.GetName() == GHOSTS or not array.HasStandardMemoryLayout():
            yield array
    if dataset.IsA("vtkPointSet") and dataset.GetPoints() is not None:
        yield dataset.GetPoints().GetData()
    shape = [getattr(dataset, name)() for kind, names in _SHAPE_GETTERS.items() if dataset.IsA(kind) for name in names]
    for item in meshes.storage_of(dataset) if dataset.IsA("vtkUnstructuredGrid") else shape:
        is_list = item is not None and item.IsA("vtkCellArray")
        yield from (item.GetOffsetsArray(), item.GetConnectivityArray()) if is_list else (item,)
