"""Provides the seed methods. Each shrinks a range graph to the nodes from which propagation finds all the rest."""

from __future__ import annotations

import importlib

from isoseed_core._fields.graph import CONNECTIVITIES, GRANULARITIES
from isoseed_core._fields.interfaces import Ranged
from isoseed_core._index.seeds.base import CYCLICITY_CHECKS, REDUCTION_ORDERS, Method, SeedOptions, SeedSet
from isoseed_core._runtime.errors import IsoSeedError, require_choice
from isoseed_core._runtime.job import Job

METHODS = {
    "all": Method("every_node"),
    "range-propagation": Method("range_propagation", on_meshes=False),
    "graph-reduction": Method("graph_reduction"),
    "extrema-graph": Method("extrema_graph", on_blocks=False),
    "thinning": Method("thinning", on_blocks=False),
    "containment": Method("containment", from_skeleton=True),
    "union": Method("union", from_skeleton=True),
    "containment+union": Method("union", from_skeleton=True),
    "level-sweep": Method("level_sweep"),
}
_AUTO = "containment"


def checked_options(options: SeedOptions) -> SeedOptions:
    """Check that each option names something that exists, and return the options with `auto` resolved."""
    require_choice("seed method", options.method, ("auto", *METHODS))
    require_choice("granularity", options.granularity, GRANULARITIES)
    require_choice("connectivity", options.connectivity, CONNECTIVITIES)
    require_choice("cyclicity check", options.cyclicity_check, CYCLICITY_CHECKS)
    require_choice("reduction order", options.reduction_order, REDUCTION_ORDERS)
    return options._replace(method=_AUTO) if options.method == "auto" else options


def build_seeds(field: Ranged, options: SeedOptions, job: Job) -> SeedSet:
    """Run the chosen method."""
    options = checked_options(options)
    method = METHODS[options.method]
    on_blocks = options.granularity == "blocks"
    refused = not method.on_meshes or (on_blocks and not method.on_blocks)
    on_mesh = refused and field.wiring.layers(options.granularity) is None
    able = [name for name, m in METHODS.items() if (m.on_meshes or not on_mesh) and (m.on_blocks or not on_blocks)]
    if on_mesh and not method.on_meshes:
        raise IsoSeedError(f"{options.method} needs a structured grid. On this mesh, choose from: {', '.join(able)}.")
    if on_blocks and not method.on_blocks:
        raise IsoSeedError(
            f'{options.method} works on cells. Set the granularity to "cells", or choose from: {", ".join(able)}.'
        )
    if on_blocks and method.from_skeleton and options.start_from_skeleton:
        raise IsoSeedError('a skeleton is made of cells. Set the granularity to "cells", or do not start from it.')
    field.group_neighbours()
    return importlib.import_module(f"{__name__}.{method.module}").build(field, options, job)
