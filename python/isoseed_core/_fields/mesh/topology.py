"""What is worked out from a mesh's cells alone, and so is kept from one time step to the next."""

from __future__ import annotations

import numpy as np

from isoseed_core._fields.graph import Adjacency
from isoseed_core._fields.mesh.adjacency import adjacency_by_points
from isoseed_core._fields.mesh.edges import Blocks, Edges, blocks_of, number_edges
from isoseed_core._fields.mesh.layout import Layout
from isoseed_core._fields.mesh.mesh import CellMesh
from isoseed_core._fields.mesh.tables import Tables
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Bytes, Ids


class Topology:
    """A layout, with the adjacency and the edges that were last asked for."""

    def __init__(self, mesh: CellMesh, digest: str, order: Ids | None, job: Job) -> None:
        self.digest, self.layout = digest, Layout(mesh, order, job)
        self._adjacency: dict[tuple[str, str], Adjacency] = {}
        self._edges: tuple[Bytes, Blocks, Edges | None] | None = None

    def adjacency(self, mesh: CellMesh, granularity: str, connectivity: str, job: Job) -> Adjacency:
        if (granularity, connectivity) not in self._adjacency:
            if granularity == "blocks":
                nodes, dimensions = (self.layout.points, np.full(self.layout.block_count, mesh.dimensions.max()))
            else:
                nodes, dimensions = mesh.cells, mesh.dimensions[mesh.types]
            found = adjacency_by_points(nodes, dimensions, len(mesh.points), connectivity, job)
            self._adjacency = {(granularity, connectivity): found}
        return self._adjacency[granularity, connectivity]

    def edges(self, mesh: CellMesh, types: Bytes, tables: Tables, job: Job) -> tuple[Blocks, Edges | None]:
        """`types` are the mesh's, except that those of quadratic tetrahedra say how each is split."""
        if self._edges is None or not np.array_equal(self._edges[0], types):
            blocks = blocks_of(self.layout, types)
            self._edges = (types.copy(), blocks, number_edges(mesh, self.layout, blocks, tables, job))
        return self._edges[1:]
