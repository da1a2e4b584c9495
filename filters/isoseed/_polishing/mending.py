"""Gives each edge of a reduced surface two triangles again, as slicers for printing require.

vtkDecimatePro opens no holes, but where a surface is thin it makes two edges coincide. Two triangles that then lie back
to back enclose nothing, and are dropped. Any other second edge is split by a new point, a little to the side.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

from isoseed._convert import arrays
from isoseed._convert.fields import points_of
from isoseed._formats.surface_files import triangles_of
from isoseed_core._tools.arrays import Values

# This maps an edge from a to b to the third corner of each triangle that has it.
Apexes = dict[tuple[int, int], list[int]]
_ASIDE = 0.01  # a new point leaves its edge by this share of the way to the third corners


def mended(surface: Any) -> Any:
    """Return the triangles of a surface, with no edge that runs twice the same way."""
    triangles = triangles_of(surface).astype(np.int64)
    if not len(_doubled_edges(triangles)):
        return surface
    triangles = _without_fins(triangles)
    doubled, points = _doubled_edges(triangles), points_of(surface)
    is_near = np.isin(triangles, doubled).any(axis=1)
    apexes: Apexes = defaultdict(list)
    for corners in triangles[is_near].tolist():
        _add(apexes, *corners)
    places: dict[int, Values] = {}
    models = []  # Each new point takes the values of the old point that is listed here.
    for a, b in doubled.tolist():
        while len(apexes[a, b]) > 1 and len(apexes[b, a]) > 1:
            c, d = _split(apexes, a, b, new := len(points) + len(places))
            corners = np.array([places[n] if n in places else points[n] for n in (a, b, c, d)], np.float64)
            places[new] = np.array([1 - _ASIDE, 1 - _ASIDE, _ASIDE, _ASIDE]) / 2 @ corners
            models.append(a)
    near = [(a, b, c) for (a, b), thirds in apexes.items() for c in thirds if a < b and a < c]
    return _surface_of(
        np.vstack([triangles[~is_near], np.array(near, np.int64).reshape(-1, 3)]),
        np.vstack([points, *places.values()]).astype(points.dtype),
        np.concatenate([np.arange(len(points)), np.array(models, np.int64)]),
        surface.GetPointData(),
    )


def _doubled_edges(triangles: Values) -> Values:
    """Return the edges, as rows of two points, that run the same way in more than one triangle."""
    keys = np.sort((triangles << 32 | np.roll(triangles, -1, axis=1)).ravel())
    keys = np.unique(keys[1:][keys[1:] == keys[:-1]])
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def _without_fins(triangles: Values) -> Values:
    """Let triangles with the same corners and opposite sides cancel."""
    is_near = np.isin(triangles, _doubled_edges(triangles)).any(axis=1)
    near = triangles[is_near]
    sides = np.where((near < np.roll(near, -1, axis=1)).sum(axis=1) == 2, 1, -1)  # 1 where the corners ascend
    ascending, which = np.unique(np.sort(near, axis=1), axis=0, return_inverse=True)
    net = np.bincount(which.ravel(), sides).astype(np.int64)
    kept = np.where(net[:, None] > 0, ascending, ascending[:, ::-1]).repeat(np.abs(net), axis=0)
    return np.vstack([triangles[~is_near], kept])


def _add(apexes: Apexes, a: int, b: int, c: int) -> None:
    for start, end, apex in ((a, b, c), (b, c, a), (c, a, b)):
        apexes[start, end].append(apex)


def _split(apexes: Apexes, a: int, b: int, new: int) -> tuple[int, int]:
    """Split one triangle on each side of an edge at the point `new`, and return their third corners."""
    c = last = apexes[a, b][0]
    for _ in range(len(apexes)):  # go round a, to the triangle at which the fan comes back to b
        if not apexes[a, last] or b in apexes[a, last]:
            break
        last = apexes[a, last][0]
    d = next((apex for apex in apexes[b, a] if apex != last), last)  # closing the fan on itself would pinch a
    for first, second, third in ((a, b, c), (b, a, d)):
        for start, end, apex in ((first, second, third), (second, third, first), (third, first, second)):
            apexes[start, end].remove(apex)
        _add(apexes, first, new, third)
        _add(apexes, new, second, third)
    return c, d


def _surface_of(triangles: Values, places: Values, models: Values, values: Any) -> Any:
    """Return these triangles with the points that they use. Each point takes the values of its model."""
    used, corners = np.unique(triangles, return_inverse=True)
    surface, points, cells = vtkPolyData(), vtkPoints(), vtkCellArray()
    points.SetData(arrays.to_vtk(places[used], "Points"))
    cells.SetData(arrays.to_vtk(np.arange(0, corners.size + 1, 3)), arrays.to_vtk(corners.ravel().astype(np.int64)))
    surface.SetPoints(points)
    surface.SetPolys(cells)
    surface.GetPointData().CopyAllocate(values, len(used))
    surface.GetPointData().CopyData(values, arrays.id_list(models[used].tolist()), arrays.id_list(range(len(used))))
    return surface
