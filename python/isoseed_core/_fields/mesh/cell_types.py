"""The dimension and the number of points of each cell type, by VTK's number for it. Nothing here needs numba."""

from typing import NamedTuple


class CellType(NamedTuple):
    """What a cell of one type must look like."""

    name: str
    dimension: int
    least_points: int
    most_points: int


EMPTY, VERTEX, POLY_VERTEX, LINE, POLYLINE, TRIANGLE, STRIP, POLYGON = range(8)
TETRAHEDRON, QUADRATIC_TETRAHEDRON, QUADRATIC_POLYGON, CONVEX_POINT_SET, POLYHEDRON = 10, 24, 36, 41, 42
LAGRANGE, BEZIER = range(68, 74), range(75, 81)
ANY_ORDER = frozenset((*LAGRANGE, *BEZIER))
_ANY = 2**62

_FIXED = {
    1: ("vertex", 0, 1),
    3: ("line", 1, 2),
    5: ("triangle", 2, 3),
    8: ("pixel", 2, 4),
    9: ("quad", 2, 4),
    10: ("tetrahedron", 3, 4),
    11: ("voxel", 3, 8),
    12: ("hexahedron", 3, 8),
    13: ("wedge", 3, 6),
    14: ("pyramid", 3, 5),
    15: ("pentagonal prism", 3, 10),
    16: ("hexagonal prism", 3, 12),
    21: ("quadratic edge", 1, 3),
    22: ("quadratic triangle", 2, 6),
    23: ("quadratic quad", 2, 8),
    24: ("quadratic tetrahedron", 3, 10),
    25: ("quadratic hexahedron", 3, 20),
    26: ("quadratic wedge", 3, 15),
    27: ("quadratic pyramid", 3, 13),
    28: ("biquadratic quad", 2, 9),
    29: ("triquadratic hexahedron", 3, 27),
    30: ("quadratic-linear quad", 2, 6),
    31: ("quadratic-linear wedge", 3, 12),
    32: ("biquadratic-quadratic wedge", 3, 18),
    33: ("biquadratic-quadratic hexahedron", 3, 24),
    34: ("biquadratic triangle", 2, 7),
    35: ("cubic line", 1, 4),
    37: ("triquadratic pyramid", 3, 19),
}
_AT_LEAST = {
    0: ("empty cell", 0, 0),
    2: ("poly-vertex", 0, 0),
    4: ("polyline", 1, 1),
    6: ("triangle strip", 2, 1),
    7: ("polygon", 2, 1),
    36: ("quadratic polygon", 2, 6),
    41: ("convex point set", 3, 4),
    42: ("polyhedron", 3, 4),
}
_HIGH_ORDER = (
    ("curve", 1, 2),
    ("triangle", 2, 3),
    ("quadrilateral", 2, 4),
    ("tetrahedron", 3, 4),
    ("hexahedron", 3, 8),
    ("wedge", 3, 6),
)

CELL_TYPES = {
    **{number: CellType(name, dimension, points, points) for number, (name, dimension, points) in _FIXED.items()},
    **{number: CellType(*known, _ANY) for number, known in _AT_LEAST.items()},
    **{
        first + step: CellType(f"{family} {name}", dimension, points, _ANY)
        for family, first in (("Lagrange", LAGRANGE[0]), ("Bezier", BEZIER[0]))
        for step, (name, dimension, points) in enumerate(_HIGH_ORDER)
    },
}
