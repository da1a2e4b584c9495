"""AMR data and hyper tree grids, and a plain account of their dual mesh from a picture at the finest level."""

from typing import NamedTuple

import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk

from support.data import add_array


class Box(NamedTuple):
    """Its lengths count cells of its own level, along (x, y, z). A flat axis has 0 cells."""

    level: int
    low: tuple
    cells: tuple


def places_in(box, spacing, on_points=False, margin=0):
    """The centres of a box's cells, or its points, indexed [z, y, x]."""
    axes = [
        (low + np.arange(-margin, count + margin + on_points) + 0.5 * (not on_points)) * step if count else np.zeros(1)
        for low, count, step in zip(box.low, box.cells, spacing)
    ]
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)


def amr(boxes, spacings, function, on_points=False, margin=0, cls=vtk.vtkOverlappingAMR, absent=()):
    """Boxes with the array "f", which is function(places, level). Their grids get `margin` layers more."""
    data, levels = cls(), [[box for box in boxes if box.level == level] for level in range(len(spacings))]
    try:
        data.Initialize([len(level) for level in levels])
    except TypeError:  # older versions want the number of levels too
        data.Initialize(len(levels), [len(level) for level in levels])
    is_thick = np.array(boxes[0].cells) > 0
    if data.IsA("vtkOverlappingAMR"):
        data.SetOrigin((0, 0, 0))
        extent = [end * int(thick) for thick in is_thick for end in (0, 1)]
        data.SetGridDescription(vtk.vtkStructuredData.GetDataDescriptionFromExtent(extent))
    for level, (listed, spacing) in enumerate(zip(levels, np.array(spacings, float))):
        if data.IsA("vtkOverlappingAMR"):
            data.SetSpacing(level, spacing)
        for number, box in enumerate(listed):
            grid, low = vtk.vtkUniformGrid(), np.array(box.low)
            grid.SetSpacing(spacing)
            grid.SetOrigin((low - margin * is_thick) * spacing)
            grid.SetDimensions((box.cells + 2 * margin * is_thick + 1).tolist())
            values = function(places_in(box, spacing, on_points, margin).reshape(-1, 3), level)
            add_array(grid.GetPointData() if on_points else grid.GetCellData(), "f", values)
            if data.IsA("vtkOverlappingAMR"):
                data.SetAMRBox(level, number, vtk.vtkAMRBox(low.tolist(), (low + box.cells - 1).tolist()))
            if box not in absent:
                data.SetDataSet(level, number, grid)
    return data


def grids(data):
    at, found = data.NewIterator(), []
    at.InitTraversal()
    while not at.IsDoneWithTraversal():
        found.append(at.GetCurrentDataObject())
        at.GoToNextItem()
    return found


def random_boxes(rng, flat=None, aligned=True):
    """Boxes that fill a domain and are refined anywhere, without nesting, and the spacing of each level."""
    is_thick = np.arange(3) != flat
    size = rng.integers(1, 6 if flat is None else 12, 3) * is_thick
    cut = rng.choice(np.flatnonzero(is_thick))
    left = np.where(np.arange(3) == cut, size // 2, size)
    boxes = [Box(0, tuple(left * (np.arange(3) == cut)), tuple(size - left * (np.arange(3) == cut)))]
    boxes += [Box(0, (0, 0, 0), tuple(left))] * int(left[cut] > 0)
    spacings = [rng.uniform(0.7, 1.4, 3)]
    for level in range(1, rng.integers(2, 5)):
        ratio = rng.choice([2, 2, 3, 4]) if size.max() < 14 else 2
        unit, size = ratio if aligned else 1, size * ratio
        spacings.append(spacings[-1] / ratio)
        taken = np.zeros(np.maximum(size, 1), bool)
        for _ in range(rng.integers(0, 7)):
            low = rng.integers(0, np.maximum(size // unit, 1)) * unit
            high = np.minimum(low + rng.integers(1, 18 // unit + 1, 3) * unit, np.maximum(size, 1))
            if not (region := taken[tuple(map(slice, low, high))]).any():
                region[...] = True
                boxes.append(Box(level, tuple(low), tuple((high - low) * is_thick)))
    return boxes, spacings


def tree_grid(ticks, branching, splits, function, masks=None, transposed=False):
    """A hyper tree grid with the array "f", and its leaves as (depth, low corner, high corner, value).

    `splits` and `masks` take a node's centre and its depth. Nodes are numbered depth first, unlike those of a file.
    """
    grid, values, masked, leaves = vtk.vtkHyperTreeGrid(), {}, set(), []
    grid.SetDimensions([len(axis) for axis in ticks])
    grid.SetBranchFactor(branching)
    grid.SetTransposedRootIndexing(transposed)
    for name, axis in zip("XYZ", ticks):
        getattr(grid, f"Set{name}Coordinates")(numpy_to_vtk(np.array(axis, float), deep=True))
    cursor = vtk.vtkHyperTreeGridNonOrientedGeometryCursor()

    def visit():
        cursor.GetBounds(bounds := [0.0] * 6)
        (low, high), node = np.reshape(bounds, (3, 2)).T, cursor.GetGlobalNodeIndex()
        centre, depth = (low + high) / 2, cursor.GetLevel()
        values[node] = 1e6  # only leaves count
        if masks and masks(centre, depth):
            masked.add(node)
        elif splits(centre, depth):
            cursor.SubdivideLeaf()
            for child in range(cursor.GetNumberOfChildren()):
                cursor.ToChild(child)
                visit()
                cursor.ToParent()
        else:
            values[node] = function(centre[None], depth)[0]
            leaves.append((depth, low, high, values[node]))

    for number in range(grid.GetMaxNumberOfTrees()):
        grid.InitializeNonOrientedGeometryCursor(cursor, number, True)
        cursor.SetGlobalIndexStart(len(values))
        visit()
    add_array(grid.GetCellData(), "f", np.array([values[node] for node in range(len(values))]))
    if masks:
        bits = vtk.vtkBitArray()
        for node in range(len(values)):
            bits.InsertNextValue(node in masked)
        grid.SetMask(bits)
    return grid, leaves


def leaf_crossings(leaves, value):
    """The crossings between the centres of each two leaves that share a piece of a face, by trying all pairs."""
    _, low, high, values = map(np.array, zip(*leaves))
    inside, outside = np.flatnonzero(values >= value), np.flatnonzero(values < value)
    common = np.minimum(high[inside, None], high[outside]) - np.maximum(low[inside, None], low[outside])
    a, b = np.nonzero((common > -1e-9).all(axis=2) & ((common > 1e-9).sum(axis=2) == (high[0] > low[0]).sum() - 1))
    a, b, centres = inside[a], outside[b], (low + high) / 2
    return centres[a] + ((value - values[a]) / (values[b] - values[a]))[:, None] * (centres[b] - centres[a])


def dual_crossings(data, value):
    """The points of the contour of a cell array: one between each two cells that share a piece of a face.

    Each voxel of a picture at the finest level is painted with its cell. One more layer repeats the outermost cells,
    on the boundary.
    """
    boxes = grids(data)
    finest, size = np.array(boxes[-1].GetSpacing()), np.max([box.GetBounds()[1::2] for box in boxes], axis=0)
    picture = np.zeros((*np.maximum(np.rint(size / finest).astype(int), 1), 4))  # the centre and the value
    for box in boxes:
        cells, spacing = np.array(box.GetDimensions()) - 1, np.array(box.GetSpacing())
        centres = places_in(Box(0, np.array(box.GetOrigin()) / spacing, cells), spacing).transpose(2, 1, 0, 3)
        values = np.reshape(box.GetCellData().GetArray("f"), centres.shape[:3], order="F")
        own = np.concatenate([centres, values[..., None]], axis=3)
        for axis in np.flatnonzero(cells):
            own = own.repeat(round(spacing[axis] / finest[axis]), axis)
        low = np.rint(box.GetOrigin() / finest).astype(int)
        picture[tuple(map(slice, low, low + own.shape[:3]))] = own
    for axis in np.flatnonzero(size):
        picture = np.pad(picture, [(1, 1) if other == axis else (0, 0) for other in range(4)], "edge")
        np.moveaxis(picture, axis, 0)[[0, -1], :, :, axis] = np.reshape([0, size[axis]], (2, 1, 1))
    pairs = []
    for axis in np.flatnonzero(size):
        layers = np.moveaxis(picture, axis, 0)
        is_cut = (layers[1:, ..., 3] >= value) != (layers[:-1, ..., 3] >= value)
        pairs.append(np.stack([layers[1:][is_cut], layers[:-1][is_cut]], axis=1))
    a, b = np.unique(np.concatenate(pairs), axis=0).transpose(1, 0, 2)
    return (a + (value - a[:, 3:]) / (b[:, 3:] - a[:, 3:]) * (b - a))[:, :3]
