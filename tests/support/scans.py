"""An off-centre, lopsided shape in a volume, and the checks that it has come back from a file in its place."""

import warnings

import numpy as np
import pytest

import isoseed
from support import data, surfaces

SHAPE, VALUE = (7, 9, 12), 100.5  # [z, y, x]


def field(points):
    """Two balls of different sizes that touch. No swap or mirror of the axes maps them onto themselves."""
    large, small = (np.linalg.norm(points - centre, axis=1) for centre in ([7.2, 3.4, 2.7], [4.1, 5.6, 3.9]))
    return np.clip(100 + 40 * np.maximum(2.4 - large, 1.6 - small), 0, None).round()


SAMPLES = field(data.lattice(SHAPE)).astype(np.uint8).reshape(SHAPE)
OTHER = 255 - SAMPLES[::-1]  # for the time, channel or array that is not asked for


def affine(spacing=(1, 1, 1), origin=(0, 0, 0), directions=None):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = (np.eye(3) if directions is None else directions) * np.array(spacing), origin
    return matrix


SPACING, ORIGIN = (0.5, 0.8, 2.0), (-30.0, 12.0, 45.0)
TURN = np.array([[2, -1, 2], [2, 2, -1], [-1, 2, 2]]) / 3  # a rotation that differs from its transpose
INDICES, SCALED, UPRIGHT = affine(), affine(SPACING), affine(SPACING, ORIGIN)
OBLIQUE, MIRRORED = affine(SPACING, ORIGIN, TURN), affine(SPACING, ORIGIN, TURN * [1, 1, -1])


def moved(points, place):
    """`place` is a (4, 4) matrix, or a function of the points."""
    return place(points) if callable(place) else points @ place[:3, :3].T + place[:3, 3]


def read(path, says=None, **options):
    """Read a file, which must give the warning that it `says`, or none."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        dataset = isoseed.read(path, **options)
    notes = " ".join(str(warning.message) for warning in heard)
    assert says in notes if says else not notes, notes
    return dataset


def assert_holds(dataset, place=INDICES, samples=SAMPLES, component=None):
    """Each sample lies where `place` puts its indices, in whatever order the data set keeps them."""
    assert dataset.GetNumberOfPoints() == samples.size
    order = surfaces.nearest(moved(data.lattice(samples.shape), place), data.coordinates(dataset), 1e-3)
    values = data.point_array(dataset, dataset.GetPointData().GetScalars().GetName())[order]
    np.testing.assert_allclose(values if component is None else values[:, component], samples.ravel(), rtol=1e-6)


def assert_is_the_solid(surface, place=INDICES):
    """The surface has the points of VTK's contour, moved to this place. It is closed, and faces outward."""
    theirs = surfaces.flying_edges(data.image(SAMPLES), VALUE)
    assert surface.GetNumberOfCells() == theirs.GetNumberOfCells()
    surfaces.nearest(moved(data.coordinates(theirs), place), data.coordinates(surface), 1e-3)
    assert len(surfaces.open_edges(surfaces.triangles(surface))) == 0 and surfaces.volume(surface) > 0


def assert_refused(path, cause, **options):
    with pytest.raises(isoseed.IsoSeedError, match=cause) as caught:
        isoseed.read(path, **options)
    assert "\n" not in str(caught.value) and "0x" not in str(caught.value)


def cut(path, share):
    """Keep only this share of a file."""
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    return path
