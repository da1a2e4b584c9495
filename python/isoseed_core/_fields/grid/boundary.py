"""Lists the faces between a grid's domain and the outside or a hole. A face toward a ghost cell is not one of them."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._fields.grid.cases import CORNER_STEPS
from isoseed_core._fields.grid.grid import Grid
from isoseed_core._surface.caps import Faces
from isoseed_core._tools.arrays import Mask

_PIXEL_SIDES = ((2, 0), (1, 3), (0, 1), (3, 2))  # in the order of a voxel's faces


def outer_faces(grid: Grid, holes: Mask | None, ghosts: Mask | None, mirrored: bool) -> Faces:
    (nx, ny, _), shape = grid.size, grid.cells[::-1]
    offsets = CORNER_STEPS @ np.array([1, nx, nx * ny], np.int64)
    cells, corners = [], []
    for side, face in enumerate(VOXEL.faces if grid.dimension == 3 else _PIXEL_SIDES):
        axis, high = 2 - side // 2, side % 2
        layer = np.ix_(*([count - 1 if high else 0] if n == axis else range(count) for n, count in enumerate(shape)))
        found = np.ravel_multi_index(layer, shape).reshape(-1)
        if holes is not None:
            beside = np.roll(holes.reshape(shape), -1 if high else 1, axis).reshape(-1)
            beside[found] = True
            found = np.flatnonzero(beside & ~holes)
        cells.append(found if ghosts is None else found[~ghosts[found]])
        corners.append(grid.first_corners(cells[-1])[:, None] + offsets[list(face[::-1] if mirrored else face)])
    listed = np.concatenate(corners)
    return Faces(np.arange(0, listed.size + 1, listed.shape[1]), listed.reshape(-1), np.concatenate(cells))
