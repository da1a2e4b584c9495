"""Seeded data sets of every kind, and the readers of the real ones."""

import itertools

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy

DTYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
HIDDEN_POINT, HIDDEN_CELL, GHOST_CELL, REFINED_CELL = 2, 32, 1, 8


def add_array(attributes, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    attributes.AddArray(array)
    return array


def with_scalars(dataset, values, name="f"):
    add_array(dataset.GetPointData(), name, np.ravel(values))
    dataset.GetPointData().SetActiveScalars(name)
    return dataset


def point_array(dataset, name="f"):
    return np.array(vtk_to_numpy(dataset.GetPointData().GetArray(name)))


def cell_array(dataset, name):
    return np.array(vtk_to_numpy(dataset.GetCellData().GetArray(name)))


def flag(attributes, marks, bit):
    add_array(attributes, "vtkGhostType", np.ravel(marks).astype(np.uint8) * np.uint8(bit))


def coordinates(dataset):
    if dataset.IsA("vtkPointSet"):
        return (
            np.array(vtk_to_numpy(dataset.GetPoints().GetData()), float)
            if dataset.GetNumberOfPoints()
            else np.empty((0, 3))
        )
    return np.array([dataset.GetPoint(n) for n in range(dataset.GetNumberOfPoints())])


def vtk_points(points):
    result = vtk.vtkPoints()
    result.SetData(numpy_to_vtk(np.ascontiguousarray(points), deep=True))
    return result


def copy_of(dataset):
    result = dataset.NewInstance()
    result.DeepCopy(dataset)
    return result


def output_of(algorithm, dataset=None):
    if dataset is not None:
        algorithm.SetInputDataObject(dataset)
    algorithm.Update()
    return copy_of(algorithm.GetOutputDataObject(0))


def image(samples, spacing=(1, 1, 1), origin=(0, 0, 0), start=(0, 0, 0), direction=None):
    """`samples` is indexed [z, y, x]."""
    result = vtk.vtkImageData()
    result.SetExtent([n for first, count in zip(start, samples.shape[::-1]) for n in (first, first + count - 1)])
    result.SetSpacing(spacing)
    result.SetOrigin(origin)
    if direction is not None:
        result.SetDirectionMatrix(np.ravel(direction).astype(float).tolist())
    return with_scalars(result, samples)


def lattice(shape):
    """The (x, y, z) of each point of a grid of shape [z, y, x]."""
    return np.indices(shape, float).reshape(3, -1)[::-1].T.copy()


def ball(size=21):
    """The distance from the centre, negated: its surfaces are spheres."""
    return -np.linalg.norm(lattice((size,) * 3) - (size - 1) / 2, axis=1).reshape((size,) * 3)


def waves(points, rng, scale=0.7):
    """A smooth field with several extrema."""
    return sum(np.sin(points @ rng.normal(0, scale, 3) + rng.uniform(0, 6)) for _ in range(4))


def rectilinear(samples, ticks):
    result = vtk.vtkRectilinearGrid()
    result.SetDimensions(samples.shape[::-1])
    for axis, values in zip("XYZ", ticks):
        getattr(result, f"Set{axis}Coordinates")(numpy_to_vtk(np.asarray(values, float), deep=True))
    return with_scalars(result, samples)


def curvilinear(samples, points):
    result = vtk.vtkStructuredGrid()
    result.SetDimensions(samples.shape[::-1])
    result.SetPoints(vtk_points(points))
    return with_scalars(result, samples)


def bent(points):
    return points + 0.2 * np.sin(0.6 * points[:, [1, 2, 0]])


def unstructured(points, cells):
    """`cells` holds (type, point ids), and for a polyhedron (type, faces)."""
    result = vtk.vtkUnstructuredGrid()
    result.SetPoints(vtk_points(points))
    result.Allocate(len(cells))
    for kind, ids in cells:
        listed = vtk.vtkIdList()
        for n in [len(ids), *(n for face in ids for n in (len(face), *face))] if kind == vtk.VTK_POLYHEDRON else ids:
            listed.InsertNextId(int(n))
        result.InsertNextCell(kind, listed)
    return result


def uniform_mesh(points, kind, connectivity):
    cells, result = vtk.vtkCellArray(), vtk.vtkUnstructuredGrid()
    cells.SetData(connectivity.shape[1], numpy_to_vtkIdTypeArray(connectivity.astype(np.int64).ravel(), deep=True))
    result.SetPoints(vtk_points(points))
    result.SetCells(kind, cells)
    return result


_HEXAHEDRON = [0, 1, 3, 2, 4, 5, 7, 6]
CUBE_FACES = [(0, 4, 6, 2), (1, 3, 7, 5), (0, 1, 5, 4), (2, 6, 7, 3), (0, 2, 3, 1), (4, 5, 7, 6)]
_KUHN = [(0, a, a + b, 7) if b == (2 * a) % 7 else (0, a + b, a, 7) for a, b, _ in itertools.permutations((1, 2, 4))]


def cubes(shape):
    """The corners of each cell of a grid, in a voxel's order."""
    ids = np.arange(np.prod(shape)).reshape(shape)
    z, y, x = (n - 1 for n in shape)
    return np.stack([ids[k : z + k, j : y + j, i : x + i].ravel() for k, j, i in np.ndindex(2, 2, 2)], axis=1)


def tetrahedra(shape, points=None):
    points = lattice(shape) if points is None else points
    return uniform_mesh(points, vtk.VTK_TETRA, cubes(shape)[:, _KUHN].reshape(-1, 4))


def hexahedra(shape, points=None):
    return uniform_mesh(lattice(shape) if points is None else points, vtk.VTK_HEXAHEDRON, cubes(shape)[:, _HEXAHEDRON])


def mixed(shape, rng, kinds=("hexahedron", "voxel", "wedges", "pyramids", "tetrahedra"), keep=1.0):
    """A conforming mesh whose cubes are split at random. Each column has its top and bottom faces cut alike."""
    points, cells = list(lattice(shape)), []
    columns = (shape[1] - 1) * (shape[2] - 1)
    cut = rng.random(columns) < 0.4 if {"wedges", "tetrahedra"} & set(kinds) else np.zeros(columns, bool)
    for number, c in enumerate(cubes(shape)):
        allowed = [kind for kind in kinds if (kind in ("wedges", "tetrahedra")) == cut[number % columns]]
        kind = rng.choice(allowed)
        if rng.random() >= keep:
            continue
        if kind in ("hexahedron", "voxel"):
            cells.append((vtk.VTK_VOXEL, c) if kind == "voxel" else (vtk.VTK_HEXAHEDRON, c[_HEXAHEDRON]))
        elif kind == "polyhedron":
            cells.append((vtk.VTK_POLYHEDRON, [c[list(face)][:: rng.choice([1, -1])] for face in CUBE_FACES]))
        elif kind == "wedges":
            cells += [(vtk.VTK_WEDGE, c[corners]) for corners in ([0, 3, 1, 4, 7, 5], [0, 2, 3, 4, 6, 7])]
        else:
            centre = len(points)
            points.append(np.mean([points[n] for n in c], axis=0))
            cells += [
                (vtk.VTK_PYRAMID, [*c[list(face[::-1])], centre])
                for face in CUBE_FACES[: 6 if kind == "pyramids" else 4]
            ]
            for face in [(0, 1, 3), (0, 3, 2), (4, 7, 5), (4, 6, 7)] if kind == "tetrahedra" else []:
                cells.append((vtk.VTK_TETRA, [*c[list(face)], centre]))
    return unstructured(np.array(points), [cells[n] for n in rng.permutation(len(cells))])


def sheet(shape, rng, kinds=("triangles", "quad")):
    """A flat mesh of shape [y, x]."""
    cells = []
    for a, b, c, d in cubes((2, *shape))[:, :4]:
        kind = rng.choice(kinds)
        split = [(vtk.VTK_TRIANGLE, [a, b, d]), (vtk.VTK_TRIANGLE, [a, d, c])]
        cells += {"triangles": split, "quad": [(vtk.VTK_QUAD, [a, b, d, c])], "pixel": [(vtk.VTK_PIXEL, [a, b, c, d])]}[
            kind
        ]
    return unstructured(lattice((1, *shape)), cells)


def quadratic(mesh):
    result = output_of(vtk.vtkLinearToQuadraticCellsFilter(), mesh)
    result.GetPointData().Initialize()
    return result


_HEXAHEDRON_SIDES = "0374 1265 0154 3267"
# The types that vtkCellTypeSource lacks in some version: a type that it has, and the corners around each further point.
_BUILT_ON = {
    "BIQUADRATIC_TRIANGLE": ("QUADRATIC_TRIANGLE", "012"),
    "QUADRATIC_LINEAR_QUAD": ("QUAD", "01 23"),
    "BIQUADRATIC_QUAD": ("QUADRATIC_QUAD", "0123"),
    "QUADRATIC_LINEAR_WEDGE": ("WEDGE", "01 12 20 34 45 53"),
    "BIQUADRATIC_QUADRATIC_WEDGE": ("QUADRATIC_WEDGE", "0143 1254 2035"),
    "BIQUADRATIC_QUADRATIC_HEXAHEDRON": ("QUADRATIC_HEXAHEDRON", _HEXAHEDRON_SIDES),
    "TRIQUADRATIC_HEXAHEDRON": ("QUADRATIC_HEXAHEDRON", f"{_HEXAHEDRON_SIDES} 0123 4567 01234567"),
    "QUADRATIC_POLYGON": ("QUADRATIC_QUAD", ""),
    "POLYGON": ("QUAD", ""),
    "CONVEX_POINT_SET": ("HEXAHEDRON", ""),
}


def cells_of_type(name, blocks, order=2):
    """A box of unit cubes, squares or lines, filled with cells of this type of VTK's."""
    source, (nearest, further) = vtk.vtkCellTypeSource(), _BUILT_ON.get(name, (name, ""))
    source.SetCellType(getattr(vtk, f"VTK_{nearest}"))
    source.SetCellOrder(order)
    source.SetOutputPrecision(vtk.vtkAlgorithm.DOUBLE_PRECISION)
    # The source's rows of pentagons do not share all their points.
    source.SetBlocksDimensions(blocks[0], 1 if name == "PENTAGONAL_PRISM" else blocks[1], blocks[2])
    mesh = output_of(source)
    # For some types the source gives neighbours their own copies of a point.
    _, firsts, merged = np.unique(coordinates(mesh).round(4), axis=0, return_index=True, return_inverse=True)
    cells, points = merged.reshape(-1)[np.array(cell_points(mesh))], coordinates(mesh)[firsts]
    if further:
        middles = np.stack([points[cells[:, list(map(int, word))]].mean(axis=1) for word in further.split()], axis=1)
        middles, ids = np.unique(middles.reshape(-1, 3), axis=0, return_inverse=True)
        cells, points = np.hstack([cells, len(points) + ids.reshape(len(cells), -1)]), np.vstack([points, middles])
    return uniform_mesh(points, getattr(vtk, f"VTK_{name}"), cells)


def cell_points(dataset):
    ids, lists = vtk.vtkIdList(), []
    for cell in range(dataset.GetNumberOfCells()):
        dataset.GetCellPoints(cell, ids)
        lists.append([ids.GetId(n) for n in range(ids.GetNumberOfIds())])
    return lists


def _grid(rng, shape):
    return curvilinear(np.zeros(shape), bent(lattice(shape)))


KINDS = {
    "image": lambda rng, shape: image(np.zeros(shape), spacing=(1, 0.8, 1.3)),
    "rectilinear": lambda rng, shape: rectilinear(
        np.zeros(shape), [np.cumsum(rng.uniform(0.5, 1.5, n)) for n in shape[::-1]]
    ),
    "curvilinear": _grid,
    "tetrahedra": lambda rng, shape: tetrahedra(shape, bent(lattice(shape))),
    "hexahedra": lambda rng, shape: hexahedra(shape, bent(lattice(shape))),
    "mixed": lambda rng, shape: mixed(shape, rng),
    "polyhedra": lambda rng, shape: mixed(shape, rng, ("hexahedron", "polyhedron", "pyramids")),
    "quadratic tetrahedra": lambda rng, shape: quadratic(tetrahedra(tuple(n // 2 + 1 for n in shape))),
    "quadratic hexahedra": lambda rng, shape: quadratic(hexahedra(tuple(n // 2 + 1 for n in shape))),
    "2D image": lambda rng, shape: image(np.zeros((2 * shape[0], 1, 2 * shape[2]))),
    "2D curvilinear": lambda rng, shape: _grid(rng, (1, 2 * shape[1], 2 * shape[2])),
    "sheet": lambda rng, shape: sheet((2 * shape[1], 2 * shape[2]), rng, ("triangles", "quad", "pixel")),
}
SOLID_KINDS = list(KINDS)[:9]


def example(kind, seed=0, shape=(7, 8, 9), rough=False):
    """A data set of this kind with the point array "f", which crosses 0.1."""
    rng = np.random.default_rng(seed)
    dataset = KINDS[kind](rng, shape)
    points = coordinates(dataset)
    values = rng.normal(size=len(points)) if rough else waves(points, rng)
    return with_scalars(dataset, values - np.median(values))


def read(path):
    """A file of the real data, with all its arrays."""
    suffix = path.suffix
    if path.name == "postxyz.bin":
        reader = vtk.vtkMultiBlockPLOT3DReader()
        reader.SetQFileName(str(path.with_name("postq.bin")))
        reader.IBlankingOn()
    elif suffix == ".vtk":
        reader = vtk.vtkDataSetReader()
        reader.ReadAllScalarsOn()
    else:
        readers = {".dem": vtk.vtkDEMReader, ".e": vtk.vtkExodusIIReader, ".ex2": vtk.vtkExodusIIReader}
        reader = readers.get(suffix, vtk.vtkXMLGenericDataObjectReader)()
    reader.SetFileName(str(path))
    if reader.IsA("vtkExodusIIReader"):
        reader.UpdateInformation()
        reader.SetAllArrayStatus(reader.NODAL, 1)
        reader.SetTimeStep(reader.GetNumberOfTimeSteps() - 1)
    return output_of(reader)


def leaves(data):
    if data.IsA("vtkDataSet"):
        return [data]
    at, found = data.NewIterator(), []
    at.InitTraversal()
    while not at.IsDoneWithTraversal():
        found.append(at.GetCurrentDataObject())
        at.GoToNextItem()
    return found
