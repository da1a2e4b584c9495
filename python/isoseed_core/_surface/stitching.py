"""Makes one surface of those of many tiles, whose shared points are known by name.

`welding` cannot do this job. It tells copies of an edge by the positions and samples of the edge's ends, which it asks
the field for, and a tile's samples are dropped as soon as the tile is contoured. It also keeps every surface, with its
`ENDS`, until all are joined, and `patchwork` then copies them. Here a patch keeps only the names of its points on
seams, and is freed as soon as it has been written into the whole.

Nor can this module do the job of `welding`, since only tiles that are cut from one grid have exact names in common.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from isoseed_core._runtime.compile import kernel, unsigned
from isoseed_core._runtime.job import Job
from isoseed_core._surface.columns import NORMALS, TRIANGLES
from isoseed_core._surface.normals import average_normals
from isoseed_core._surface.surface import Surface, gather_into, id_type
from isoseed_core._tools.arrays import Connectivity, Mask, WideIds, offsets_of
from isoseed_core._tools.numbering import first_equals


class Patch(NamedTuple):
    """The triangles of one isovalue in one tile."""

    sheet: int  # which of the isovalues
    surface: Surface
    first_cap: int  # the points from here on belong to caps alone
    seam: WideIds  # the ascending points that other patches may have too
    names: WideIds  # the name of each of those points


class _Plan(NamedTuple):
    """Where a patch goes in the whole."""

    copies: WideIds  # its points that an earlier patch has
    originals: WideIds  # their ids in the whole
    points: slice
    cap_points: slice
    triangles: slice


def stitched(patches: list[Patch], job: Job) -> Surface:
    """Return the whole of at least one patch, in order of their sheets, and empty the list. Caps' points come last."""
    plans, model = _plans(patches), patches[0].surface
    points, triangles, first_cap = plans[-1].cap_points.stop, plans[-1].triangles.stop, plans[0].cap_points.start
    whole = Surface(job.allocate((points, 3), model.points.dtype))
    whole.cells[TRIANGLES] = job.allocate((triangles, 3), id_type(max(points, triangles) // 2))
    whole.columns = {name: job.allocate((points, *at.shape[1:]), at.dtype) for name, at in model.columns.items()}
    capped = [plan.triangles for plan, patch in zip(plans, patches) if patch.first_cap < len(patch.surface.points)]
    waiting = dict(enumerate(patches))
    patches.clear()
    job.each([functools.partial(_copy, waiting, number, plan, whole) for number, plan in enumerate(plans)])
    if capped and NORMALS in whole.columns:  # each tile has averaged only its own triangles
        whole.columns[NORMALS][first_cap:] = 0
        rows = (whole.triangles[part] for part in capped)
        average_normals(whole, np.concatenate([ids[(ids >= first_cap).any(axis=1)] for ids in rows]), job, first_cap)
    return whole


def _plans(patches: list[Patch]) -> list[_Plan]:
    twins, bounds = _twins(patches), offsets_of(np.array([patch.seam.size for patch in patches]))
    runs = [slice(first, last) for first, last in zip(bounds, bounds[1:])]
    is_copy: Mask = twins != np.arange(twins.size)
    copies = [patch.seam[is_copy[run]] for patch, run in zip(patches, runs)]
    own = np.array([len(patch.surface.points) - listed.size for patch, listed in zip(patches, copies)])
    plain = np.array([patch.first_cap - listed.searchsorted(patch.first_cap) for patch, listed in zip(patches, copies)])
    starts = offsets_of(plain).tolist()
    cap_starts = (starts[-1] + offsets_of(own - plain)).tolist()
    rows = offsets_of(np.array([len(patch.surface.triangles) for patch in patches])).tolist()
    ids, plans = np.empty(twins.size, np.int64), []
    for n, (patch, run) in enumerate(zip(patches, runs)):
        rank = patch.seam - np.cumsum(is_copy[run])
        ids[run] = rank + np.where(patch.seam < patch.first_cap, starts[n], cap_starts[n] - plain[n])
        places = (slice(at[n], at[n + 1]) for at in (starts, cap_starts, rows))
        plans.append(_Plan(copies[n], ids.take(twins[run][is_copy[run]]), *places))
    return plans


def _twins(patches: list[Patch]) -> WideIds:
    """Return, for each point in one list of all seams, the place of the first of its sheet that has its name."""
    twins, before = [], 0
    for _, sheet in itertools.groupby(patches, lambda patch: patch.sheet):
        names = np.concatenate([patch.names for patch in sheet])
        twins.append(first_equals(names).astype(np.int64) + before)
        before += names.size
    return np.concatenate(twins)


def _copy(waiting: dict[int, Patch], number: int, plan: _Plan, whole: Surface) -> None:
    surface, alone = waiting.pop(number).surface, Job(1)
    new_ids, kept = np.empty(len(surface.points), whole.triangles.dtype), np.empty(len(surface.points), np.int32)
    count = plan.points.stop - plan.points.start
    _number(plan.copies, plan.originals, count, plan.points.start, plan.cap_points.start, new_ids, kept)
    _translate(surface.triangles.reshape(-1), new_ids, whole.triangles[plan.triangles].reshape(-1))
    for part, listed in ((plan.points, kept[:count]), (plan.cap_points, kept[count : kept.size - plan.copies.size])):
        gather_into(surface.points, listed, whole.points[part], alone)
        for name, column in surface.columns.items():
            gather_into(column, listed, whole.columns[name][part], alone)


@kernel
def _number(
    copies: WideIds,
    originals: WideIds,
    plain: int,
    first: int,
    first_cap: int,
    new_ids: Connectivity,
    kept: Connectivity,
) -> None:
    """Give each point its id in the whole, and list those that are no copies. Caps' points follow `plain` others."""
    copy = 0
    for point in range(new_ids.size):
        if copy < copies.size and copies[unsigned(copy)] == point:
            new_ids[point] = originals[unsigned(copy)]
            copy += 1
        else:
            rank = point - copy
            new_ids[point], kept[unsigned(rank)] = rank + (first if rank < plain else first_cap - plain), point


@kernel
def _translate(ids: Connectivity, new_ids: Connectivity, target: Connectivity) -> None:
    for at in range(ids.size):
        target[at] = new_ids[unsigned(ids[at])]
