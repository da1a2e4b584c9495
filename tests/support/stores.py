"""Stored volumes, and a comparison of surfaces that ignores the order of their points and triangles."""

import collections
import itertools

import numpy as np
import vtk
import zarr

from support import data, surfaces


class Counting:
    """An array in memory that acts as a stored one, and counts how often each chunk is read."""

    def __init__(self, samples, chunks):
        self.samples, self.shape, self.dtype, self.chunks = samples, samples.shape, samples.dtype, chunks
        self.reads = collections.Counter()

    def __getitem__(self, box):
        assert len(box) == 3 and all(isinstance(part, slice) for part in box)
        spans = [range(part.start // size, -(-part.stop // size)) for part, size in zip(box, self.chunks)]
        self.reads.update(itertools.product(*spans))
        return self.samples[box].copy()


def saved(path, samples, chunks=(16, 16, 16), **options):
    array = zarr.open_array(str(path), mode="w", shape=samples.shape, chunks=chunks, dtype=samples.dtype, **options)
    array[...] = samples
    return zarr.open_array(str(path), mode="r+")


def ome_zarr(path, movie, version):
    """Save samples that are indexed [t, c, z, y, x] at two levels, and where they are positive as labels."""
    axes = [{"name": "frame", "type": "time"}, {"name": "dye", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    for below, samples in (("", movie), ("labels/cells", (movie > 0).astype(np.uint8))):
        group, levels = zarr.open_group(str(path), path=below, mode="a", zarr_format=version), []
        for level, step in enumerate((1, 2)):
            group.create_array(str(level), data=samples[..., ::step, ::step, ::step], chunks=(1, 1, 16, 16, 16))
            scale = {"type": "scale", "scale": [1, 1, 2 * step, 0.5 * step, 0.25 * step]}
            shift = {"type": "translation", "translation": [0, 0, 10 + level, 20, 30]}
            levels.append({"path": str(level), "coordinateTransformations": [scale, shift]})
        doubled = [{"type": "scale", "scale": [1, 1, 2, 2, 2]}]
        listed = {"multiscales": [{"axes": axes, "datasets": levels, "coordinateTransformations": doubled}]}
        group.attrs.update(listed if version == 2 else {"ome": {"version": "0.5", **listed}})


def ball(shape, centre, radius):
    """Whole numbers that fall with the distance from a point, and are 100 at the radius."""
    distance = np.sqrt(sum((axis - at) ** 2 for axis, at in zip(np.indices(shape, sparse=True), centre)))
    return np.clip(100 + 10 * (radius - distance), 0, 255).astype(np.uint8)


def waves(shape, seed=0):
    """A smooth field from -3 to 3, with some noise."""
    random = np.random.default_rng(seed)
    axes = np.indices(shape, sparse=True)
    field = sum(np.sin(axis * random.uniform(0.1, 0.5) + random.uniform(0, 6)) for axis in axes)
    return (field + random.normal(0, 0.02, shape)).astype(np.float32)


def arrays_of(surface):
    """The points, triangles and normals of polydata."""
    if surface.GetNumberOfPoints() == 0:
        return np.empty((0, 3)), np.empty((0, 3), int), np.empty((0, 3))
    return data.coordinates(surface), surfaces.triangles(surface), data.point_array(surface, "Normals")


def merged(surface):
    """The polydata with one point for all those at one place."""
    cleaner = vtk.vtkStaticCleanPolyData()
    cleaner.SetInputData(surface)
    cleaner.Update()
    return cleaner.GetOutput()


def assert_same(ours, theirs):
    """Both have as many points and edges, and the very same triangles, with the same normals at their corners."""
    ours, theirs = (arrays_of(at) if hasattr(at, "IsA") else at for at in (ours, theirs))
    assert [len(array) for array in ours] == [len(array) for array in theirs]
    corners, edges = [], []
    for points, triangles, normals in (ours, theirs):
        rows = np.hstack([points[triangles].reshape(-1, 9), normals[triangles].reshape(-1, 9)])
        corners.append(rows[np.lexsort(np.hstack([rows[:, :9], rows[:, 9:].round(3)]).T[::-1])])
        ends = np.sort([triangles, np.roll(triangles, 1, axis=1)], axis=0).astype(np.int64)
        edges.append(len(np.unique(ends[0] << 32 | ends[1])))
    np.testing.assert_array_equal(corners[0][:, :9], corners[1][:, :9])
    np.testing.assert_allclose(corners[0][:, 9:], corners[1][:, 9:], atol=1e-5)
    assert edges[0] == edges[1]
