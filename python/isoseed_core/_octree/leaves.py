"""Triangulates the leaves below a list of split nodes. A triangle's corners are the keys of edges.

A leaf without finer neighbours takes the case table; any other is outlined and traced. A loop that cannot be
triangulated without a diagonal in one of the leaf's sides gets a point at its centre instead.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.cases.shapes import VOXEL
from isoseed_core._fields.cases.tracer import fan_root, trace_loops
from isoseed_core._fields.cases.triangulation import MOST_OPTIMISED, Polygon, plan_triangles, write_triangles
from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.cases import CASE_WIDTH, CaseTable
from isoseed_core._octree.octree import Octree, Tree, holds
from isoseed_core._octree.outline import (
    HEIGHT_BITS,
    NO_ROOM,
    Outline,
    edge_key,
    edge_of_key,
    has_finer_neighbour,
    outline_leaf,
    turned,
)
from isoseed_core._octree.pyramid import (
    Node,
    Pyramid,
    child_of,
    corner_of,
    exists,
    is_split,
    node_in,
    point_id,
    put_node,
)
from isoseed_core._runtime.compile import inline, kernel, signed
from isoseed_core._runtime.compile.flags import popcount
from isoseed_core._runtime.compile.intrinsics import half_difference
from isoseed_core._tools.arrays import Bytes, Mask, Offsets, Reals, Samples, Values, WideIds
from isoseed_core._tools.levels import Level, crossing
from isoseed_core._tools.vectors import Vector

# The counts of Laramee's table 7.7, then ours.
TALLIES = (
    "second_pass_cells",
    "subdivisions",
    "inconsistent_edge_points",
    "missing_vertices",
    "facial_vertices",
    "cut_leaves",
)
SECOND_PASS, SUBDIVISIONS, INCONSISTENT, MISSING, FACIAL, CUT_LEAVES = range(len(TALLIES))
EDGE_CORNERS = np.array([(a, (a ^ b) >> 1) for a, b in VOXEL.edges])  # first corner, and axis


class Scene(NamedTuple):
    """Holds what all kernels of one level read."""

    tree: Tree
    samples: Samples
    holes: Mask  # by cell, or empty
    level: Level
    split: Bytes
    exact: bool  # points slide along their edges to where the samples in between cross the level


class Triangles(NamedTuple):
    """Receives the triangles of the leaves. Its arrays are empty while the triangles are only counted."""

    keys: WideIds  # (n, 3); a loop's centre is ~t, where t is the loop's first triangle
    centres: Reals  # (n, 3) at those t: the centre's (i, j, k)
    leaves: Values  # (n, 4)


def scene_of(octree: Octree, level: Level, exact: bool) -> Scene:
    holes = octree.field.holes
    return Scene(
        octree.tree, octree.field.samples, np.empty(0, np.bool_) if holes is None else holes, level, octree.split, exact
    )


@inline
def may_be_cut(scene: Scene, node: Node) -> bool:
    """Tell whether a node is a leaf whose range holds the level, or a cell that is not a hole."""
    pyramid = scene.tree.pyramid
    if not exists(pyramid, node):
        return False
    if node[0]:
        return holds(scene.tree, scene.level.threshold, node) and not is_split(pyramid, scene.split, node)
    return not (scene.holes.size and scene.holes[(node[3] * pyramid.cells[1] + node[2]) * pyramid.cells[0] + node[1]])


@inline
def tally_conflicts(outline: Outline, leaf: Node, tallies: Offsets) -> bool:
    """Count how an outlined leaf's points differ from those of its corners alone (Laramee, 4.2 to 4.4).

    Return True if the thesis would subdivide the leaf, as it does for a point within a face, or two on one edge.
    """
    once = twice = finer = facial = 0  # the first three have a bit for each pair of sides
    for edge in range(outline.base[1] - outline.base[0]):
        if popcount(outline.sides[edge]) == 1:
            facial += 1
        else:
            bit = 1 << outline.sides[edge]
            twice, once = twice | once & bit, once | bit
            finer |= bit if outline.keys[edge] & (1 << HEIGHT_BITS) - 1 < leaf[0] else 0
    tallies[SECOND_PASS] += facial > 0 or finer != 0
    tallies[INCONSISTENT] += popcount(finer & ~twice)
    tallies[MISSING] += popcount(twice)
    tallies[FACIAL] += facial
    return facial > 0 or twice != 0


@inline
def case_of(scene: Scene, node: Node) -> int:
    pyramid, case = scene.tree.pyramid, 0
    for corner in range(8):
        case |= (scene.samples[point_id(pyramid, corner_of(pyramid, node, corner))] >= scene.level.threshold) << corner
    return case


@inline
def nearest_crossing(
    pyramid: Pyramid, samples: Samples, level: Level, start: tuple[int, int, int], axis: int, length: int, along: float
) -> tuple[int, float]:
    """Find the crossing nearest to `along`, on an edge whose ends the level separates.

    Only crossings in the same direction as the whole edge's count. Return the cell's place on the edge, and the
    fraction of that cell at which the level lies.
    """
    first, stride = signed(point_id(pyramid, start)), signed(point_id(pyramid, turned(axis, 1, 0, 0)))
    best, weight, distance = 0, 0.0, np.inf
    for cell in range(length):
        a, b = samples[first + cell * stride], samples[first + (cell + 1) * stride]
        same_way = (a >= level.threshold) == (samples[first] >= level.threshold) != (b >= level.threshold)
        if same_way and abs(cell + 0.5 - along) < distance:
            best, weight, distance = cell, crossing(level, a, b), abs(cell + 0.5 - along)
    return best, weight


@inline
def place_on_edge(pyramid: Pyramid, samples: Samples, level: Level, exact: bool, key: int) -> tuple[Size, int, float]:
    """Locate the surface's point on an edge. Return a grid point, an axis, and the fraction of a cell along it."""
    start, axis, length = edge_of_key(pyramid, key)
    x, y, z = turned(axis, length, 0, 0)
    end = samples[point_id(pyramid, (start[0] + x, start[1] + y, start[2] + z))]
    along = length * crossing(level, samples[point_id(pyramid, start)], end)
    cell = min(int(along), length - 1)
    weight = along - cell
    if exact and length > 1:
        cell, weight = nearest_crossing(pyramid, samples, level, start, axis, length, along)
    x, y, z = turned(axis, cell, 0, 0)
    return (start[0] + x, start[1] + y, start[2] + z), axis, weight


@inline
def _point_on(scene: Scene, key: int) -> Vector:
    start, axis, weight = place_on_edge(scene.tree.pyramid, scene.samples, scene.level, scene.exact, key)
    x, y, z = turned(axis, weight, 0.0, 0.0)
    return start[0] + x, start[1] + y, start[2] + z


@inline
def _misfit(scene: Scene, a: Vector, b: Vector) -> float:
    """Return half the gap between the level and the trilinearly interpolated value midway between two points."""
    pyramid, middle, total = scene.tree.pyramid, ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2), 0.0
    cells = pyramid.cells
    cell = (0, min(int(middle[0]), cells[0] - 1), min(int(middle[1]), cells[1] - 1), min(int(middle[2]), cells[2] - 1))
    for corner in range(8):
        at = corner_of(pyramid, cell, corner)
        weight = (1 - abs(at[0] - middle[0])) * (1 - abs(at[1] - middle[1])) * (1 - abs(at[2] - middle[2]))
        total += weight * half_difference(scene.samples[point_id(pyramid, at)], scene.level.threshold)
    return abs(total + scene.level.half_excess)


@inline
def _from_table(scene: Scene, table: CaseTable, leaf: Node, out: Triangles, count: int) -> int:
    pyramid, case, keys = scene.tree.pyramid, case_of(scene, leaf), out.keys
    for n in range(3 * table.primitives[case] if keys.size else 0):
        corner, axis = EDGE_CORNERS[table.edges[case * CASE_WIDTH + n]]
        keys[count + n // 3, n % 3] = edge_key(point_id(pyramid, corner_of(pyramid, leaf, corner)), axis, leaf[0])
    if keys.size and scene.exact and leaf[0] and table.primitives[case] == 2 and keys[count, 0] == keys[count + 1, 0]:
        # A quadrilateral, as a fan: fold it along the diagonal that lies nearer to the true surface.
        a, b, c, d = keys[count, 0], keys[count, 1], keys[count, 2], keys[count + 1, 2]
        if _misfit(scene, _point_on(scene, b), _point_on(scene, d)) < _misfit(
            scene, _point_on(scene, a), _point_on(scene, c)
        ):
            keys[count, 2], keys[count + 1, 0] = d, b
    return count + table.primitives[case]


@inline
def _from_loop(
    scene: Scene, outline: Outline, polygon: Polygon, first: int, size: int, out: Triangles, count: int
) -> int:
    edges = outline.tracing.loop[first : first + size]
    for at in range(size):
        polygon.faces[at] = outline.sides[edges[at]]
    centred = size > MOST_OPTIMISED or (size > 3 and fan_root(polygon.faces, size) < 0)
    if out.keys.size == 0 or size < 3:
        return count + (size if centred else max(size - 2, 0))
    for at in range(size):
        polygon.ids[at] = outline.keys[edges[at]]
        polygon.points[at, 0], polygon.points[at, 1], polygon.points[at, 2] = _point_on(scene, polygon.ids[at])
    if not centred:
        plan_triangles(polygon, size)
        return write_triangles(polygon, size, out.keys, count)
    for axis in range(3):
        total = 0.0
        for at in range(size):
            total += polygon.points[at, axis]
        out.centres[count, axis] = total / size
    for at in range(size):
        out.keys[count + at, 0], out.keys[count + at, 1], out.keys[count + at, 2] = (
            ~count,
            polygon.ids[at],
            polygon.ids[(at + 1) % size],
        )
    return count + size


@kernel
def triangulate(
    scene: Scene,
    table: CaseTable,
    outline: Outline,
    polygon: Polygon,
    parents: Values,
    start: Offsets,
    out: Triangles,
    tallies: Offsets,
) -> bool:
    """Write the triangles of each parent's leaves to `out`, from that parent's entry in `start` on.

    If `out` is empty, store each parent's number of triangles in `start` instead. Return False if `outline` is too
    small for a leaf.
    """
    pyramid, tracing = scene.tree.pyramid, outline.tracing
    for parent in range(len(parents)):
        count = start[parent] if out.keys.size else 0
        for octant in range(8):
            leaf, before = child_of(node_in(parents, parent), octant), count
            if not may_be_cut(scene, leaf):
                continue
            if has_finer_neighbour(pyramid, scene.split, leaf):
                faces = outline_leaf(pyramid, scene.samples, scene.level.threshold, scene.split, leaf, outline)
                if faces == NO_ROOM:
                    return False
                tally_conflicts(outline, leaf, tallies)
                for loop in range(trace_loops(tracing, faces)):
                    first = tracing.loop_start[loop]
                    count = _from_loop(scene, outline, polygon, first, tracing.loop_start[loop + 1] - first, out, count)
            else:
                count = _from_table(scene, table, leaf, out, count)
            tallies[CUT_LEAVES] += count > before
            for triangle in range(before, count if out.leaves.size else before):
                put_node(out.leaves, triangle, leaf)
        if out.keys.size == 0:
            start[parent] = count
    return True
