"""Names a surface's kinds of primitive and its per-point columns. Nothing here needs numba."""

from typing import Any

VERTICES, LINES, TRIANGLES = 1, 2, 3  # a primitive's kind is its number of points

# Per-point columns.
NORMALS = "normals"  # (n, 3) float32
HEFTS = "hefts"  # (n,) float32: the length of the sum that an averaged normal was scaled from
GRADIENTS = "gradients"  # (n, 3) float32
SCALARS = "scalars"  # (n,) the field's value
ENDS = "ends"  # (n, 2) int64: the input points that the point lies between
WEIGHTS = "weights"  # (n,) float64: how far it lies from the first toward the second
SHEETS = "sheets"  # (n,) int32: which of the isovalues it belongs to
REGIONS = "regions"  # (n,) int64
ERRORS = "errors"  # (n,) float32

ColumnLayout = dict[str, tuple[tuple[int, ...], Any]]  # name: a row's shape and type
