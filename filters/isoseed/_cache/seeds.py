"""Stores seeds and their index as a record, which is tied to their field by its fingerprint."""

from __future__ import annotations

import weakref
from typing import Any, Callable, NamedTuple

import numpy as np

from isoseed import _late as late
from isoseed._cache import storage
from isoseed._convert.scalars import ArrayChoice
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._tools.arrays import Ids, Values, checked_ids

KIND = "seeds"
_orders: dict[int, storage.Stored] = {}  # by the id of the order, for as long as that lives


class Cache(NamedTuple):
    seeds: late.SeedSet
    structure: late.SearchStructure | None = None


def write(output: Any, field: late.Field, choice: ArrayChoice, cache: Cache, job: Job) -> int:
    """Store the cache, and return its size in bytes."""
    seeds, index = cache
    header = {
        "kind": KIND,
        **storage.array_entries(*choice),
        "fingerprint": field.fingerprint,
        **{name: getattr(seeds, name) for name in ("method", "granularity", "connectivity", "rule")},
        "structure": index and index.name,
    }
    parts: dict[str, Values] = {"Seeds": seeds.nodes, "SeedLow": seeds.low, "SeedHigh": seeds.high}
    parts.update({f"Index{name}": values for name, values in index.parts.items()} if index else {})
    return storage.write(output, storage.Record(header, parts), job, _stored_order(field.cell_order(), job))


def _stored_order(order: Ids, job: Job) -> dict[str, storage.Stored]:
    """Return a mesh's order of cells, ready to store. It is kept, since both builders and all time steps share it."""
    if order.size == 0:
        return {}
    known = _orders.get(id(order))
    if known is None:
        weakref.finalize(order, _orders.pop, id(order), None).atexit = False
    if known is None or known.array.GetMTime() != known.time:
        known = _orders[id(order)] = storage.Stored.of(storage.PREFIX + "CellOrder", order, job)
    return {"CellOrder": known}


def read(dataset: Any, field: late.Field, job: Job, complain: Callable[[str], None]) -> Cache | None:
    """Return the data set's cache, if it has a sound one for this field. `complain` is told why one is not used."""
    return storage.read_for(
        dataset, KIND, lambda: field.fingerprint, lambda record: _decode(record, field), job, complain
    )


def _decode(record: storage.Record, field: late.Field) -> Cache:
    granularity, rule = record.entry("granularity", late.GRANULARITIES), record.entry("rule", late.RULES)
    connectivity = record.entry("connectivity", ("face",) if rule == "face" else late.CONNECTIVITIES)
    if rule == "face" and granularity == "blocks":
        raise DamagedError("its blocks have the face rule")
    nodes = checked_ids(record.part("Seeds"), field.node_count(granularity), "seed ids")
    low, high = (record.part(name).astype(np.int64) for name in ("SeedLow", "SeedHigh"))
    if not nodes.size == low.size == high.size:
        raise DamagedError("its seeds and their ranges differ in number")
    index = None
    if structure := record.entry("structure", (None, *late.STRUCTURES)):
        kind = late.STRUCTURES[structure]
        index = kind(low, high, {name: record.part(f"Index{name}") for name in kind.part_names})
    field.adopt_cell_order(record.part("CellOrder"))
    return Cache(late.SeedSet(nodes, low, high, record.entry("method", str), granularity, connectivity, rule), index)
