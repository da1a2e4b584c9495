"""Numbers a mesh's edges once, so that merging a contour's points needs neither a hash nor a sort.

Each block lists its edges, and each cell refers to them by their places in that list. An edge that several
blocks have is owned by the first, and the others know its place there.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from isoseed_core._fields.mesh.layout import BLOCK_CELLS, BLOCK_GRAIN, SLACK, Layout, places_of
from isoseed_core._fields.mesh.mesh import CellMesh, PolyhedronFaces, Ragged, members
from isoseed_core._fields.mesh.tables import POLYHEDRON, Tables
from isoseed_core._runtime.compile import inline, kernel, signed, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Bytes, Ids, Offsets, Shorts, Words, offsets_of
from isoseed_core._tools.hashing import Numbering, new_numbering, number_of

MOST_PER_BLOCK = 2**15 - 1  # corners, and edges of cells; two places make one key of the hash table


class Blocks(NamedTuple):
    """A `Layout` for kernels. Arrays by place follow `order`."""

    order: Ids
    types: Bytes  # by place
    corner_count: Ids  # by place
    like_corners: Bytes  # by block: see `Layout`
    corners: Ragged  # by block: its cells' corners, as places among its points
    points: Ragged  # by block


class Edges(NamedTuple):
    """Arrays by edge follow `start`."""

    of_cells: Ragged  # by block: its cells' edges, as places among its own
    cell_start: Shorts  # by place: where the cell's edges start within its block's part of `of_cells`
    of_sides: Shorts  # by side of a polyhedron's face
    start: Offsets  # (blocks + 1,)
    ends: Shorts  # (edges + SLACK, 2) places among the block's points
    owner: Ids  # by edge: a block
    owner_place: Shorts  # by edge
    owned: Words  # (blocks, words) bits of the edges that each block owns


def blocks_of(layout: Layout, types: Bytes) -> Blocks:
    return Blocks(
        layout.order, types[layout.order], layout.corner_count, layout.like_corners, layout.corners, layout.points
    )


def number_edges(mesh: CellMesh, layout: Layout, blocks: Blocks, tables: Tables, job: Job) -> Edges | None:
    """None if a polyhedron is too large for 16-bit places, or has a face with a point that it does not list."""
    faces, firsts = mesh.faces, np.arange(0, blocks.order.size, BLOCK_CELLS)
    sizes = room = np.add.reduceat(tables.edge_count[blocks.types], firsts, dtype=np.int64)
    if faces.first.size:
        room = sizes + np.add.reduceat(np.diff(faces.points.start[faces.first])[blocks.order], firsts)
    if max(room.max(), layout.most_corners) > MOST_PER_BLOCK:
        return None
    require_memory(
        12 * room.sum(), f"numbering the edges of {blocks.order.size:,} cells", "Divide the mesh into pieces."
    )
    of_cells = Ragged(offsets_of(sizes), np.empty(sizes.sum(), np.uint16))
    cell_start, of_sides = (np.empty(blocks.order.size, np.uint16), np.empty(faces.points.items.size, np.uint16))
    counts, parts = np.empty(firsts.size, np.int64), {}

    def work(first: int, last: int) -> None:
        ends, table = np.empty((room[first:last].sum(), 2), np.uint16), new_numbering(int(room.max()))
        lists = (of_cells, cell_start, of_sides, ends, counts)
        total = _list_edges(blocks, mesh.cells, faces, tables, table, *lists, first, last)
        parts[first] = ends[:total] if total >= 0 else None

    job.spread(work, firsts.size, BLOCK_GRAIN)
    listed = [part for _, part in sorted(parts.items()) if part is not None]
    if len(listed) < len(parts) or counts.sum() >= 2**31:
        return None
    job.progress(0.7)
    ends = np.concatenate([*listed, np.zeros((SLACK, 2), np.uint16)])
    owners = (np.empty(len(ends), np.int32), np.empty(len(ends), np.uint16))
    owned = np.zeros((firsts.size, counts.max() // 64 + 1), np.int64)
    edges = Edges(of_cells, cell_start, of_sides, offsets_of(counts), ends, *owners, owned)
    by_point = np.full((len(mesh.points), 3), -1, np.int32)
    _find_owners(blocks.points, edges, by_point, np.empty((len(ends), 3), np.int32))
    return edges


@inline
def _add_edge(table: Numbering, a: int, b: int, base: int, total: int, ends: Shorts) -> int:
    number = number_of(table, min(a, b) << 16 | max(a, b), base, total)
    ends[unsigned(number), 0], ends[unsigned(number), 1] = min(a, b), max(a, b)
    return number


@inline
def _place_of(point: int, points: Ids, corners: Shorts) -> int:
    for corner in range(points.size):
        if points[corner] == point:
            return signed(corners[corner])
    return -1


@kernel
def _list_edges(
    blocks: Blocks,
    cells: Ragged,
    faces: PolyhedronFaces,
    tables: Tables,
    table: Numbering,
    of_cells: Ragged,
    cell_start: Shorts,
    of_sides: Shorts,
    ends: Shorts,
    counts: Offsets,
    first: int,
    last: int,
) -> int:
    total = 0
    for block in range(first, last):
        base, written, corners = total, of_cells.start[block], members(blocks.corners, block)
        at = 0
        for place in places_of(blocks.order, block):
            cell_type, cell = blocks.types[place], blocks.order[place]
            cell_start[place] = written - of_cells.start[block]
            for edge in range(tables.edge_count[cell_type]):
                a = signed(corners[unsigned(at + tables.edge_corners[cell_type, edge, 0])])
                b = signed(corners[unsigned(at + tables.edge_corners[cell_type, edge, 1])])
                number = _add_edge(table, a, b, base, total, ends)
                of_cells.items[unsigned(written)] = number - base
                total += number == total
                written += 1
            if cell_type == POLYHEDRON:
                for face in range(faces.first[cell], faces.first[cell + 1]):
                    ring = members(faces.points, face)
                    for side in range(ring.size):
                        a = _place_of(ring[side], members(cells, cell), corners[at:])
                        b = _place_of(ring[(side + 1) % ring.size], members(cells, cell), corners[at:])
                        if min(a, b) < 0:
                            return -1
                        number = _add_edge(table, a, b, base, total, ends)
                        of_sides[faces.points.start[face] + side] = number - base
                        total += number == total
            at += blocks.corner_count[place]
        counts[block] = total - base
    return total


@kernel
def _find_owners(points: Ragged, edges: Edges, by_point: Ids, offers: Ids) -> None:
    """Blocks offer the edges that a later block may share, in a chain from the edge's lower point."""
    first_block, last_block, chain = 0, 1, 2  # columns of `by_point`
    upper_point, offered_edge, older = 0, 1, 2  # columns of `offers`
    for block in range(points.start.size - 1):
        for point in members(points, block):
            if by_point[point, first_block] < 0:
                by_point[point, first_block] = block
            by_point[point, last_block] = block
    offered = 0
    for block in range(points.start.size - 1):
        listed = members(points, block)
        for place in range(edges.start[block + 1] - edges.start[block]):
            edge = unsigned(edges.start[block] + place)
            a, b = listed[edges.ends[edge, 0]], listed[edges.ends[edge, 1]]
            lower, upper = unsigned(min(a, b)), unsigned(max(a, b))
            offer = -1
            if max(by_point[lower, first_block], by_point[upper, first_block]) < block:
                offer = by_point[lower, chain]
                while offer >= 0 and offers[offer, upper_point] != max(a, b):
                    offer = offers[offer, older]
            if offer >= 0:
                theirs = offers[offer, offered_edge]
                edges.owner[edge], edges.owner_place[edge] = edges.owner[theirs], edges.owner_place[theirs]
                continue
            edges.owner[edge], edges.owner_place[edge] = block, place
            edges.owned[block, place // 64] |= 1 << place % 64
            if min(by_point[lower, last_block], by_point[upper, last_block]) > block:
                offers[offered, upper_point], offers[offered, offered_edge] = upper, edge
                offers[offered, older], by_point[lower, chain] = by_point[lower, chain], offered
                offered += 1
