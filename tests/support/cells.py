"""Meshes of the less usual cells: curved, mirrored, collapsed and concave ones, and convex point sets."""

import collections

import numpy as np
import vtk

from support import data
from support.data import cell_points, coordinates

SHAPES = ["CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE"]
QUADRATIC_SOLIDS = ["QUADRATIC_TETRA", "QUADRATIC_HEXAHEDRON", "QUADRATIC_WEDGE", "QUADRATIC_PYRAMID"]
QUADRATIC_SOLIDS += ["TRIQUADRATIC_HEXAHEDRON", "TRIQUADRATIC_PYRAMID", "QUADRATIC_LINEAR_WEDGE"]
QUADRATIC_SOLIDS += ["BIQUADRATIC_QUADRATIC_WEDGE", "BIQUADRATIC_QUADRATIC_HEXAHEDRON"]
PRISMS = ["PENTAGONAL_PRISM", "HEXAGONAL_PRISM"]

_AS_HEXAHEDRON = {4: [0, 1, 2, 2, 3, 3, 3, 3], 5: [0, 1, 2, 3, 4, 4, 4, 4], 6: [0, 2, 1, 1, 3, 5, 4, 4], 8: range(8)}
_BY_SIZE = {  # a type, and the order in which it takes ascending ids
    4: (vtk.VTK_TETRA, [0, 1, 2, 3]),
    5: (vtk.VTK_PYRAMID, [0, 1, 3, 2, 4]),
    6: (vtk.VTK_WEDGE, [0, 1, 2, 3, 4, 5]),
    8: (vtk.VTK_HEXAHEDRON, [0, 1, 3, 2, 4, 5, 7, 6]),
}


def typed_cells(mesh):
    return [(mesh.GetCellType(number), np.array(ids)) for number, ids in enumerate(cell_points(mesh))]


def parametric_coordinates(cell):
    return np.reshape(cell.GetParametricCoords(), (-1, 3))


def mirrored(mesh):
    """The mirror image of a point set, in which every cell has the other handedness."""
    result = data.copy_of(mesh)
    result.SetPoints(data.vtk_points(coordinates(mesh) * [1, 1, -1]))
    return result


def with_some_cells_mirrored(mesh, rng):
    """The same solids of one type, of which half list their points as their mirror images would."""
    cells = np.array(cell_points(mesh))
    if mesh.GetCellType(0) in (vtk.VTK_PENTAGONAL_PRISM, vtk.VTK_HEXAGONAL_PRISM):
        order = np.roll(np.arange(cells.shape[1]), cells.shape[1] // 2)
    else:
        places = parametric_coordinates(mesh.GetCell(0))
        order = np.linalg.norm(places[:, None] - places[:, [1, 0, 2]], axis=2).argmin(axis=1)
    chosen = rng.random(len(cells)) < 0.5
    cells[chosen] = cells[chosen][:, order]
    return data.uniform_mesh(coordinates(mesh), mesh.GetCellType(0), cells)


def as_lagrange(mesh):
    """Lagrange cells that pass through the same places and values as these Bezier cells, by VTK's shape functions."""
    given = np.column_stack([coordinates(mesh), data.point_array(mesh)])
    rows, cells = given.copy(), np.array(cell_points(mesh))
    for number, ids in enumerate(cells):
        cell, weights = mesh.GetCell(number), [0.0] * len(ids)
        for point, place in zip(ids, parametric_coordinates(cell)):
            cell.InterpolateFunctions(place, weights)
            rows[point] = weights @ given[ids]
    lagrange = mesh.GetCellType(0) - vtk.VTK_BEZIER_CURVE + vtk.VTK_LAGRANGE_CURVE
    return data.with_scalars(data.uniform_mesh(rows[:, :3], lagrange, cells), rows[:, 3])


def collapsed(mesh):
    """The same solids, each as a hexahedron that lists some points twice or more."""
    cells = [ids[_AS_HEXAHEDRON[len(ids)]] for _, ids in typed_cells(mesh)]
    return data.uniform_mesh(coordinates(mesh), vtk.VTK_HEXAHEDRON, np.array(cells))


def with_point_sets(mesh, rng, share):
    """The same convex solids, of which this share are given as convex point sets, in any order of their points."""
    cells = [
        (vtk.VTK_CONVEX_POINT_SET, rng.permutation(ids)) if rng.random() < share else (kind, ids)
        for kind, ids in typed_cells(mesh)
    ]
    return data.unstructured(coordinates(mesh), cells)


def without_point_sets(mesh):
    """Undo `with_point_sets` on the solids of `data.mixed`, whose ids ascend with z, y and x, and then the centres."""
    cells = [(_BY_SIZE[len(ids)][0], np.sort(ids)[_BY_SIZE[len(ids)][1]]) for ids in cell_points(mesh)]
    return data.unstructured(coordinates(mesh), cells)


def volume_of(mesh):
    """The volume of solids with flat faces, from cones over those. A polyhedron's must all run the same way round."""
    points, total = coordinates(mesh), 0
    for ids, cell in zip(cell_points(mesh), map(mesh.GetCell, range(mesh.GetNumberOfCells()))):
        fans = [
            [face.GetPointId(corner) for corner in (0, last - 1, last)]
            for face in map(cell.GetFace, range(cell.GetNumberOfFaces()))
            for last in range(2, face.GetNumberOfEdges())
        ]
        cones = np.linalg.det(points[fans] - points[ids].mean(axis=0)) / 6
        total += abs(cones.sum()) if cell.GetCellType() == vtk.VTK_POLYHEDRON else np.abs(cones).sum()
    return total


def clumps(shape, rng, joins=0.6):
    """A box of polyhedra, each a clump of cubes. Many are concave, and some touch themselves or have a cavity."""
    sides = collections.defaultdict(list)
    for number, corners in enumerate(cubes := data.cubes(shape)):
        for face in data.CUBE_FACES:
            sides[frozenset(corners[list(face)])].append((number, corners[list(face)]))
    clump = np.arange(len(cubes))
    pairs = [[number for number, _ in users] for users in sides.values() if len(users) == 2]
    for pair in rng.permutation(len(pairs))[: int(joins * len(cubes))]:
        clump[clump == clump[pairs[pair][0]]] = clump[pairs[pair][1]]
    faces = collections.defaultdict(list)
    for users in sides.values():
        for number, ring in users if len({clump[number] for number, _ in users}) == len(users) else ():
            faces[clump[number]].append(ring)
    return data.unstructured(data.lattice(shape), [(vtk.VTK_POLYHEDRON, rings) for rings in faces.values()])


def _any_of(names):
    def make(rng, shape):
        blocks, order = [(size + 1) // 3 for size in shape], int(rng.integers(1, 5))
        return with_some_cells_mirrored(data.cells_of_type(rng.choice(names), blocks, order), rng)

    return make


def _without_voxels(rng, shape):
    return data.mixed(shape, rng, ("hexahedron", "wedges", "pyramids", "tetrahedra"))


# As `data.KINDS`. Each fills a box with solids whose faces are flat.
KINDS = {
    "quadratic": _any_of(QUADRATIC_SOLIDS),
    "Lagrange": _any_of([f"LAGRANGE_{shape}" for shape in SHAPES[3:]]),
    "Bezier": _any_of([f"BEZIER_{shape}" for shape in SHAPES[3:]]),
    "prisms": _any_of(PRISMS),
    "point sets": lambda rng, shape: with_point_sets(_without_voxels(rng, shape), rng, rng.choice([0.5, 1])),
    "collapsed": lambda rng, shape: collapsed(_without_voxels(rng, shape)),
    "clumps": lambda rng, shape: clumps(shape, rng),
}
