"""Builds a pruned octree, slab by slab if need be, in the compact form that is stored.

The form lists the codes of the nodes that remain, from the top down, each layer in order of z, y and x. Layers
of bricks (height 5) and above are listed whole, so that a slab of bricks can be pruned and forgotten. If the
volume is dropped, the samples at the remaining nodes' corners follow, in the order of their ids.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable, NamedTuple

import numpy as np

from isoseed_core._fields.graph import Size
from isoseed_core._fields.grid.field import GridField
from isoseed_core._fields.grid.grid import over_cells
from isoseed_core._octree import measures
from isoseed_core._octree.measures import ALWAYS_SPLIT, Pruning
from isoseed_core._octree.pyramid import Pyramid, folded, pyramid_of, unfolded
from isoseed_core._runtime.errors import DamagedError
from isoseed_core._runtime.job import Job
from isoseed_core._runtime.memory import require_memory
from isoseed_core._tools.arrays import Mask, Samples, Shorts, Values

BRICK = 5  # a height
BRICK_CELLS = 1 << BRICK


class Packed(NamedTuple):
    cells: Size
    pruning: Pruning
    value_range: tuple[float, float]
    codes: Shorts  # (2, nodes) by criterion
    samples: Samples | None


def pack(
    slabs: Callable[[], Iterator[GridField]], cells: Size, pruning: Pruning, with_samples: bool, job: Job
) -> Packed:
    """Build the octree of a grid, and prune it.

    `slabs` is called twice, and yields the grid from the bottom up. Each slab but the last must be a whole number of
    bricks thick.
    """
    pyramid = pyramid_of(cells, BRICK)
    value_range, brick_corners = _survey(slabs())
    half, tall = measures.half_span(value_range), range(BRICK + 1, pyramid.top + 1)
    corners = {
        height: brick_corners[np.ix_(*((at + BRICK_CELLS - 1) >> BRICK for at in pyramid.ticks(height)))]
        for height in tall
    }
    tall_errors = {height: np.ones(pyramid.shape(height), np.uint16) for height in tall}
    listed: dict[int, list[Shorts]] = {height: [] for height in range(1, BRICK)}
    bricks, kept, first_z, seam = [], [], 0, None
    for slab in slabs():
        require_memory(8 * slab.cell_count, "building the octree", 'Pack the volume with "isoseed pack --pieces".')
        local, samples = pyramid_of(slab.grid.cells, BRICK), slab.samples.reshape(slab.grid.size[::-1])
        layers, brick_range = _measure(slab, local, half, job, first_z / cells[2], slab.grid.cells[2] / cells[2])
        for height in tall:
            found = measures.deviations(samples, first_z, cells, height, corners[height], half, job)
            np.maximum(tall_errors[height], found, out=tall_errors[height])
        bricks.append((layers[BRICK], *brick_range))
        for height, codes in _remaining(local, layers, pruning).items():
            listed[height].append(codes)
        first_z += slab.grid.cells[2]
        if with_samples:
            *_, needed = stored_points(local, layers, pruning)
            needed[0] |= False if seam is None else seam
            seam = needed[-1].copy()
            needed[-1] &= first_z == cells[2]  # Below the top, this plane is stored with the next slab.
            kept.append(samples[needed])

    codes, low, high = (np.concatenate(parts, axis=-3) for parts in zip(*bricks))
    upward = [*(np.concatenate(listed[height], axis=1) for height in range(1, BRICK)), codes.reshape(2, -1)]
    for height in tall:
        low, high = folded(low, np.minimum), folded(high, np.maximum)
        codes = _saturated(np.stack([tall_errors[height], measures.spreads(low, high, half)]), codes)
        upward.append(codes.reshape(2, -1))
    return Packed(
        cells,
        pruning,
        value_range,
        np.concatenate(upward[::-1], axis=1),
        np.concatenate(kept) if with_samples else None,
    )


def pack_field(field: GridField, pruning: Pruning, job: Job) -> Packed:
    """Build and prune the octree of a grid that is in memory. The result holds no samples."""
    return pack(lambda: iter([field]), field.grid.cells, pruning, False, job)


def prune(whole: Packed, pruning: Pruning, samples: Samples | None) -> Packed:
    """Prune a whole tree. The result is what `pack` would give for this pruning."""
    pyramid, layers = pyramid_of(whole.cells, BRICK), dense_codes(whole)
    tall = [layers[height].reshape(2, -1) for height in range(pyramid.top, BRICK - 1, -1)]
    codes = np.concatenate([*tall, *_remaining(pyramid, layers, pruning).values()], axis=1)
    if samples is not None:
        *_, needed = stored_points(pyramid, layers, pruning)
        samples = samples[needed.reshape(-1)]
    return whole._replace(pruning=pruning, codes=codes, samples=samples)


def _present(pyramid: Pyramid, layers: dict[int, Shorts], pruning: Pruning, height: int) -> Mask:
    """Mark the nodes of one layer that remain after pruning."""
    if height >= BRICK:
        return np.ones(pyramid.shape(height), np.bool_)
    return unfolded(layers[height + 1][pruning.row] >= pruning.code, pyramid.shape(height))


def _remaining(pyramid: Pyramid, layers: dict[int, Shorts], pruning: Pruning) -> dict[int, Shorts]:
    """Return the codes of the nodes that remain below the bricks, by height from the top down."""
    masks = {height: _present(pyramid, layers, pruning, height) for height in range(BRICK - 1, 0, -1)}
    return {height: np.stack([row[mask] for row in layers[height]]) for height, mask in masks.items()}


def _survey(slabs: Iterator[GridField]) -> tuple[tuple[float, float], Values]:
    """Return the data's range, and the samples at the corners of the bricks."""
    low, high = np.inf, -np.inf
    planes: list[Samples] = []
    for slab in slabs:
        low, high = min(low, slab.value_range[0]), max(high, slab.value_range[1])
        at = np.ix_(*pyramid_of(slab.grid.cells, BRICK).ticks(BRICK))
        planes.append(slab.samples.reshape(slab.grid.size[::-1])[at][bool(planes) :])
    return ((float(low), float(high)) if low <= high else (0.0, 0.0)), np.concatenate(planes).astype(np.float64)


def _measure(
    slab: GridField, local: Pyramid, half: float, job: Job, done: float, share: float
) -> tuple[dict[int, Shorts], tuple[Samples, Samples]]:
    """Return the codes of a slab's layers up to the bricks, and the bricks' ranges."""
    samples, forced = slab.samples.reshape(slab.grid.size[::-1]), measures.forced_cells(slab)
    layers: dict[int, Shorts] = {}
    ranges = measures.node_ranges(slab, local, job)
    for height in range(1, BRICK + 1):
        low, high = (local.layer(ends, height) for ends in ranges)
        job.progress(done + share * height / (BRICK + 2))
        corners = samples
        for axis, at in enumerate(local.ticks(height)):
            corners = corners.take(at, axis)
        errors = measures.deviations(samples, 0, local.cells, height, corners.astype(np.float64), half, job)
        layers[height] = np.stack([errors, measures.spreads(low, high, half)])
        if height > 1:
            layers[height] = _saturated(layers[height], layers[height - 1])
        elif forced is not None:
            layers[height][:, folded(forced, np.logical_or)] = ALWAYS_SPLIT
    return layers, (low.copy(), high.copy())


def _saturated(codes: Shorts, below: Shorts) -> Shorts:
    return np.maximum(codes, np.stack([folded(row, np.maximum) for row in below]))


def stored_points(pyramid: Pyramid, layers: dict[int, Shorts], pruning: Pruning) -> Iterator[Mask]:
    """Yield a mask for each height from 4 down to 0, of that layer's corners that belong to a remaining node.

    The corners of a brick always do.
    """
    stored = np.ones([count + 1 for count in pyramid.shape(BRICK)], np.bool_)
    for height in range(BRICK - 1, -1, -1):
        finer = over_cells(np.pad(_present(pyramid, layers, pruning, height), 1), np.logical_or)
        finer[np.ix_(*(np.minimum(2 * np.arange(old), new - 1) for old, new in zip(stored.shape, finer.shape)))] |= (
            stored
        )
        yield (stored := finer)


def next_layer(codes: Shorts, count: int, height: int) -> tuple[Shorts, Shorts]:
    """Split listed codes into the `count` of this height and those below. Refuse a list that does not fit the tree."""
    if count > codes.shape[1] or (height == 1 and count < codes.shape[1]) or not codes[:, :count].all():
        raise DamagedError("its nodes do not form a tree")
    return codes[:, :count], codes[:, count:]


def dense_codes(packed: Packed) -> dict[int, Shorts]:
    """Expand the listed codes to one array of shape (2, z, y, x) for each height, with 0 for pruned nodes.

    `packed` may come from a file, so it is checked.
    """
    pyramid, pruning = pyramid_of(packed.cells, BRICK), packed.pruning
    layers: dict[int, Shorts] = {}
    rest = packed.codes
    for height in range(pyramid.top, 0, -1):
        present = _present(pyramid, layers, pruning, height)
        codes, rest = next_layer(rest, int(np.count_nonzero(present)), height)
        layers[height] = np.zeros((2, *present.shape), np.uint16)
        for row in range(2):
            layers[height][row][present] = codes[row]
    return layers


def completed_samples(packed: Packed, layers: dict[int, Shorts], dtype: np.dtype) -> Samples:  # type: ignore[type-arg]
    """Rebuild the whole volume in this float type.

    Dropped samples are interpolated, from the top down (Laramee, 4.1).
    """
    assert packed.samples is not None
    pyramid, pruning = pyramid_of(packed.cells, BRICK), packed.pruning
    masks = list(stored_points(pyramid, layers, pruning))
    if np.count_nonzero(masks[-1]) != packed.samples.size:
        raise DamagedError("its samples do not match its nodes")
    volume = np.zeros(masks[-1].shape, dtype)
    volume[masks[-1]] = packed.samples
    coarse = volume[np.ix_(*pyramid.ticks(BRICK))]
    for height, stored in zip(range(BRICK - 1, -1, -1), masks):
        coarse = _interpolated(coarse, pyramid.ticks(height + 1), pyramid.ticks(height))
        np.copyto(coarse, volume[np.ix_(*pyramid.ticks(height))] if height else volume, where=stored)
    return coarse.reshape(-1)


def _interpolated(values: Samples, ticks: Sequence[Values], finer: Sequence[Values]) -> Samples:
    for axis in (2, 1, 0):
        coarse, old, new = np.moveaxis(values, axis, 0), ticks[axis], finer[axis]
        values = values.take(np.searchsorted(old, new), axis)
        between = np.moveaxis(values, axis, 0)[1:-1:2]  # the points that the coarse layer lacks
        count = len(between)
        weight = ((new[1:-1:2] - old[:count]) / np.diff(old)[:count]).astype(values.dtype)[:, None, None]
        with np.errstate(invalid="ignore", over="ignore"):
            between *= weight
            between += coarse[:count] * (1 - weight)
    return values
