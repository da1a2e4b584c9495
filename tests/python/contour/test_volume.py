"""isoseed_core.Volume."""

import subprocess
import sys

import numpy as np
import pytest

from isoseed_core import IsoSeedError, Volume
from support import data, surfaces

SAMPLES = np.random.default_rng(0).random((9, 18, 11)).astype(np.float32)


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def misaligned(array):
    return np.frombuffer(b" " + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.asfortranarray,
        read_only,
        misaligned,
        lambda a: a.astype(">f4"),
        lambda a: np.repeat(a, 2, 1)[:, ::2],
        np.ndarray.tolist,
    ],
)
def test_coordinates_follow_the_index_order_whatever_the_memory_layout(form):
    points, triangles, normals = Volume(form(SAMPLES), spacing=(1, 2, 3), origin=(4, 5, 6)).contour(0.5)
    theirs = surfaces.flying_edges(data.image(SAMPLES.T, (1, 2, 3), (4, 5, 6)), 0.5)
    match = surfaces.nearest(points, data.coordinates(theirs), 1e-4)
    assert (len(points), len(triangles)) == (theirs.GetNumberOfPoints(), theirs.GetNumberOfCells())
    np.testing.assert_allclose(normals, data.point_array(theirs, "Normals")[match], atol=1e-3)
    outline = surfaces.open_edges(match[triangles]), surfaces.open_edges(surfaces.triangles(theirs))
    assert sorted(outline[0].tolist()) == sorted(outline[1].tolist())


def test_booleans_halves_and_masks():
    assert len(Volume(SAMPLES > 0.5).contour(0.5).triangles) == len(Volume(SAMPLES).contour(0.5).triangles)
    halves = SAMPLES.astype(np.float16)
    assert np.array_equal(Volume(halves).contour(0.3).points, Volume(halves.astype(np.float32)).contour(0.3).points)
    masked, holey = np.ma.masked_greater(SAMPLES, 0.97), np.where(SAMPLES > 0.97, np.nan, SAMPLES)
    assert all(map(np.array_equal, Volume(masked).contour(0.5), Volume(holey).contour(0.5)))


@pytest.mark.parametrize("dtype", [">f2", np.longdouble])
def test_other_floats_give_the_surface_of_their_values(dtype):
    halves = SAMPLES.astype(np.float16)
    ours, plain = Volume(halves.astype(dtype)).contour(0.3), Volume(halves.astype(np.float32)).contour(0.3)
    assert np.array_equal(ours.triangles, plain.triangles)
    np.testing.assert_allclose(ours.points, plain.points, atol=1e-5)


@pytest.mark.parametrize(("samples", "value"), [(SAMPLES, 2), (SAMPLES[:1], 0.5), (SAMPLES[:0], 0.5)])
def test_an_empty_surface_has_the_usual_shapes(samples, value):
    assert [part.shape for part in Volume(samples).contour(value)] == [(0, 3)] * 3


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Volume(SAMPLES[0]), "2 dimensions"),
        (lambda: Volume(SAMPLES.astype(complex)), "complex128"),
        (lambda: Volume(SAMPLES, spacing=(1, 0, 1)), "spacing of zero"),
        (lambda: Volume(SAMPLES, origin=(1, 2)), "three numbers"),
        (lambda: Volume(SAMPLES).contour(np.nan), "NaN"),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(IsoSeedError, match=words):
        make()


def test_the_core_imports_no_vtk_and_the_filters_no_numba():
    for statement, module in (
        ("from isoseed_core import Volume", "vtkmodules"),
        ("import isoseed; isoseed.PropagatingContour()", "numba"),
    ):
        subprocess.run(
            [sys.executable, "-c", f"import sys; {statement}; assert {module!r} not in sys.modules"], check=True
        )
