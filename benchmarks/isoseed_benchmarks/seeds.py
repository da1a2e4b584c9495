"""Measures the seed methods and search structures, on the volumes that the papers use."""

from __future__ import annotations

import tracemalloc

import numpy as np

import isoseed
from isoseed_benchmarks import datasets
from isoseed_benchmarks.measure import (
    flying_edges_run,
    heading,
    in_turn,
    isovalues,
    milliseconds,
    pipeline,
    row,
    seconds,
    update,
)
from isoseed_core._index.search import STRUCTURES
from isoseed_core._index.seeds import METHODS

_VOLUMES = ("sod", "hydrogen_atom", "engine", "cthead", "mrbrain")
_VARIANTS = {
    **{f"`{name}`": {"method": name} for name in METHODS},
    "`graph-reduction`, sweep": {"method": "graph-reduction", "reduction_order": "sweep"},
    "`containment`, face": {"method": "containment", "connectivity": "face"},
    "`union`, no check": {"method": "union", "cyclicity_check": "none"},
    "`union`, limited check": {"method": "union", "cyclicity_check": "limited"},
    "`containment+union`, skeleton": {"method": "containment+union", "start_from_skeleton": True},
}


def _built(volume, **options):
    builder = isoseed.SeedSetBuilder(**options)
    builder.SetInputData(volume)
    builder.Update()
    return builder


def counts() -> None:
    volumes = dict(datasets.volumes(_VOLUMES))
    heading("Seed cells", ["Method", *(f"`{name}`" for name in volumes)])
    for label, options in _VARIANTS.items():
        row(
            label,
            *(f"{_built(volume, granularity='cells', **options).GetNumberOfSeeds():,}" for volume in volumes.values()),
        )


def costs() -> None:
    name, volume = next(datasets.volumes(["cthead"]))
    unit, values = flying_edges_run(volume), isovalues(volume)
    small = datasets.image((1000 * datasets.gaussians(20)).astype(np.uint16))
    columns = ["Method", "Granularity", "Seeds", "Build, in Flying Edges runs", "Peak memory", "Cache", "Update"]
    heading(f"Costs on `{name}`, where a Flying Edges run takes {milliseconds(unit)}", columns)
    for granularity in ("blocks", "cells"):
        for method in (name for name, method in METHODS.items() if method.on_blocks or granularity == "cells"):
            options = {"method": method, "granularity": granularity}
            _built(small, **options)  # loads the kernels
            build = np.median([seconds(lambda chosen=options: _built(volume, **chosen)) for _ in range(5)])
            builder, index, contour = pipeline(volume, options)
            tracemalloc.start()
            builder.Update()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            updates = [(contour.SetIsovalue(value), in_turn(update(contour))[0])[1] for value in values]
            sizes = f"{peak / 1e6:,.1f} MB", f"{index.GetStatistics()['cache_bytes'] / 1e3:,.0f} kB"
            row(
                f"`{method}`",
                granularity,
                f"{builder.GetNumberOfSeeds():,}",
                f"{build / unit:.2f}",
                *sizes,
                milliseconds(np.mean(updates)),
            )
    _structures(name, volume, unit, values)
    _distinct_values()


def _structures(name, volume, unit, values) -> None:
    seeded = _built(volume, method="containment", granularity="cells").GetOutput()
    heading(
        f"Search structures over the `containment` cells of `{name}`",
        ["Structure", "Build, in Flying Edges runs", "Cache", "Count", "Query"],
    )
    for structure in STRUCTURES:

        def built(structure=structure):
            index = isoseed.SpanSpaceIndex(structure=structure)
            index.SetInputData(seeded)
            index.Update()
            return index

        index = built()
        asks = in_turn(*(lambda ask=ask: [ask(value) for value in values] for ask in (index.Count, index.Query))) / len(
            values
        )
        row(
            f"`{structure}`",
            f"{in_turn(built)[0] / unit:.1f}",
            f"{index.GetStatistics()['cache_bytes'] / 1e3:,.0f} kB",
            *map(milliseconds, asks),
        )


def _distinct_values() -> None:
    heading(
        "`level-sweep` on one noisy 128^3 field, by the number of distinct values", ["Type", "Distinct values", "Build"]
    )
    field = datasets.gyroid(128) + np.random.default_rng(0).normal(0, 0.1, (128,) * 3)
    for dtype, top in (("uint8", 255), ("uint16", 65535), ("float32", 1)):
        samples = np.interp(field, (field.min(), field.max()), (0, top)).astype(dtype)
        volume = datasets.image(samples)
        build = in_turn(lambda volume=volume: _built(volume, method="level-sweep", granularity="cells"))[0]
        row(dtype, f"{np.unique(samples).size:,}", milliseconds(build))
