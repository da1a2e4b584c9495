"""The generated case tables, against the rules that they come from."""

import collections

import numpy as np
import pytest

from isoseed_core._contour.contour import contour
from isoseed_core._fields.cases.shapes import sides_of
from isoseed_core._fields.field import Blanking
from isoseed_core._fields.mesh.field import MeshField
from isoseed_core._fields.mesh.tables import SHAPES
from isoseed_core._index.locator import Locator
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import Outputs
from support import data, surfaces


@pytest.mark.parametrize(
    "shape", [shape for shape in SHAPES.values() if shape.dimension == 3], ids=lambda shape: shape.name
)
def test_each_case_uses_the_cut_edges_and_is_bounded_by_the_faces_alone(shape):
    faces = [{shape.edges.index(tuple(sorted(side))) for side in sides_of(face)} for face in shape.faces]
    for case, triangles in enumerate(shape.cases):
        cut = {number for number, (a, b) in enumerate(shape.edges) if (case >> a ^ case >> b) & 1}
        sides = collections.Counter(side for triangle in triangles for side in sides_of(triangle))
        assert {edge for triangle in triangles for edge in triangle} == cut
        assert set(sides.values()) <= {1}
        for side in sides:
            assert (side[::-1] not in sides) == any(face.issuperset(side) for face in faces)


def test_sorted_corners_give_the_surface_of_the_case_table():
    mesh, job = data.example("tetrahedra"), Job()
    data.with_scalars(mesh, np.round(2 * data.point_array(mesh)))
    plain = surfaces.field_of(mesh)
    ascending = MeshField(plain.mesh, plain.samples, Blanking(), job, sort_tetrahedra=True)
    for value in (0.5, 1):
        a, b = (contour(field, Locator(field), [value], Outputs(origins=True), job) for field in (plain, ascending))
        outlines = [sorted(s.columns["ends"][surfaces.open_edges(s.triangles)].tolist()) for s in (a, b)]
        assert (len(a.points), len(a.triangles), outlines[0]) == (len(b.points), len(b.triangles), outlines[1])
        assert outlines[0]
