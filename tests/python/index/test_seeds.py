"""Every seed method and option, checked at every distinct value by a flood that shares no code with ours."""

import dataclasses
import itertools

import numpy as np
import pytest
import vtk

from isoseed_core import IsoSeedError
from isoseed_core._index.seeds import METHODS, build_seeds
from isoseed_core._index.seeds.base import SeedOptions, SeedSet
from isoseed_core._index.verification import verify_seeds
from isoseed_core._runtime.job import Job
from isoseed_core._tools.levels import value_of
from support import data, surfaces

CONNECTIVITIES = ("face", "edge", "vertex")
VARIANTS = [
    *({"method": name} for name in ("all", "range-propagation", "extrema-graph", "thinning")),
    *({"method": "graph-reduction", "reduction_order": order} for order in ("greedy", "sweep")),
    *({"method": "level-sweep", "connectivity": connectivity} for connectivity in CONNECTIVITIES),
    *(
        {"method": method, "connectivity": connectivity, "cyclicity_check": check, "start_from_skeleton": skeleton}
        for method in ("containment", "union", "containment+union")
        for connectivity, check, skeleton in itertools.product(
            CONNECTIVITIES, ("none", "limited", "full"), (False, True)
        )
        if method != "containment" or check == "full"
    ),
]
IDS = ["-".join(map(str, variant.values())) for variant in VARIANTS]
GRIDS = ["image", "2D image"]
MESHES = ["tetrahedra", "mixed", "polyhedra", "quadratic tetrahedra", "sheet"]


def troubled(kind, seed, shape=None):
    """A field with ties and plateaus; for two seeds in three with NaN holes, which may cut it into pieces."""
    rng = np.random.default_rng(seed)
    dataset = data.example(kind, seed, shape or tuple(rng.integers(2, 9 if kind in GRIDS else 6, 3)), rough=seed % 2)
    values = np.round(data.point_array(dataset) * rng.choice([0.7, 2, 30]))
    if seed % 3:
        values[rng.random(values.size) < rng.choice([0.02, 0.1])] = np.nan
    if seed % 3 == 2:
        values[np.abs(data.coordinates(dataset)[:, 0] - 3) < 0.4] = np.nan
    return data.with_scalars(dataset, values)


def seeds_of(dataset, granularity="cells", **options):
    field = surfaces.field_of(dataset)
    return field, build_seeds(field, SeedOptions(granularity=granularity, **options), Job())


def verdict(field, seeds):
    return verify_seeds(field, seeds, None, Job())


def missed_by_plain_flood(dataset, seeds):
    """The values at which a flood over VTK's own cells, in plain Python, misses a cut cell."""
    values, cells = data.point_array(dataset), list(map(set, data.cell_points(dataset)))
    needed = min({"vertex": 1, "edge": 2, "face": 3}[seeds.connectivity], dataset.GetCell(0).GetCellDimension())
    shared = [{b: list(own & other) for b, other in enumerate(cells) if len(own & other) >= needed} for own in cells]
    ranges = [[value_of(key, values.dtype) for key in ends] for ends in zip(seeds.low, seeds.high)]

    def cuts(points, value):
        return values[points].min() < value <= values[points].max()

    missed = []
    for value in np.unique(values[np.isfinite(values)]):
        cut = {cell for cell, points in enumerate(cells) if cuts(list(points), value)}
        queue = [node for node, (low, high) in zip(seeds.nodes, ranges) if low < value <= high]
        for cell in queue if seeds.rule != "none" else []:
            queue += [
                b
                for b, face in shared[cell].items()
                if b in cut and b not in queue and (seeds.rule == "range" or cuts(face, value))
            ]
        missed += [value] * (set(queue) != cut)
    return missed


@pytest.mark.parametrize("variant", VARIANTS, ids=IDS)
def test_propagation_from_seeds_reaches_every_cut_cell(variant):
    kinds = GRIDS * 6 + (MESHES if METHODS[variant["method"]].on_meshes else GRIDS * 60)
    for seed, kind in enumerate(kinds, VARIANTS.index(variant)):
        assert verdict(*seeds_of(troubled(kind, seed), **variant)).complete, (kind, seed)


@pytest.mark.parametrize("method", METHODS)
def test_a_flood_in_plain_python_agrees(method):
    for seed, kind in enumerate(
        ["image", "image", "image", "2D image", *["mixed", "sheet"] * METHODS[method].on_meshes]
    ):
        dataset = troubled(kind, seed, (4, 5, 5))
        assert missed_by_plain_flood(dataset, seeds_of(dataset, method=method)[1]) == []


@pytest.mark.parametrize("connectivity", CONNECTIVITIES)
@pytest.mark.parametrize("method", [name for name, method in METHODS.items() if method.on_blocks])
def test_seeds_of_blocks_are_complete(method, connectivity):
    for seed in range(6):
        kind, shape = (
            ("tetrahedra", (12, 12, 12)) if seed > 3 and METHODS[method].on_meshes else ("image", (33, 41, 61))
        )
        field = data.tetrahedra(shape) if kind == "tetrahedra" else data.image(np.zeros(shape))
        values = np.round(20 * data.waves(data.lattice(shape), np.random.default_rng(seed), 0.15))
        values[(seed % 2 == 1) & (data.lattice(shape)[:, 1] % 8 == 0)] = np.nan
        assert verdict(
            *seeds_of(data.with_scalars(field, values), "blocks", method=method, connectivity=connectivity)
        ).complete


@pytest.mark.parametrize("method", ["extrema-graph", "thinning"])
def test_on_a_solid_grid_the_papers_rule_needs_no_help(method):
    for seed in range(0, 90, 3):
        field, seeds = seeds_of(troubled("image", seed, (9, 10, 11)), method=method)
        assert verdict(field, seeds).complete
        assert seeds.statistics["added_seeds"] == 0 < seeds.statistics["extrema"]


def hollow(shape, kept):
    values = data.waves(data.lattice(shape), np.random.default_rng(0), 0.25).reshape(shape)
    return data.image(np.where(kept(*np.indices(shape)), values, np.nan))


def test_a_concave_domain_needs_arcs_by_distance():
    comb = hollow((4, 30, 30), lambda z, y, x: (x % 6 < 4) | (y < 3))
    field, seeds = seeds_of(comb, method="extrema-graph")
    assert verdict(field, seeds).complete
    assert seeds.statistics["curved_arcs"] > 0
    assert seeds.statistics["curved_arcs"] + seeds.statistics["straight_arcs"] == seeds.statistics["extrema"] - 1


def test_thinning_pricks_a_void_and_keeps_the_loop_around_a_through_hole():
    void = hollow((16, 16, 16), lambda z, y, x: (z - 8) ** 2 + (y - 8) ** 2 + (x - 8) ** 2 > 9)
    field, seeds = seeds_of(void, method="thinning")
    assert (verdict(field, seeds).complete, seeds.statistics["added_seeds"]) == (True, 0)
    assert seeds.statistics["pricks"] >= 1 and seeds.nodes.size < 0.1 * field.cell_count
    z, y, x = np.indices((5, 21, 21))
    ring = data.image(np.where((y - 10) ** 2 + (x - 10) ** 2 > 9, x + 0.1 * y + 0.01 * z, np.nan))
    field, seeds = seeds_of(ring, method="thinning")
    assert (verdict(field, seeds).complete, seeds.statistics["added_seeds"], seeds.statistics["pricks"]) == (True, 0, 0)


@pytest.mark.parametrize("method", ["extrema-graph", "thinning"])
def test_a_surface_with_a_handle_is_complete(method):
    ids = np.arange(20 * 8).reshape(20, 8)
    quads = np.stack([ids, np.roll(ids, 1, 0), np.roll(ids, (1, 1), (0, 1)), np.roll(ids, 1, 1)], axis=2).reshape(-1, 4)
    u, v = (2 * np.pi * index.ravel() / count for index, count in zip(np.indices(ids.shape), ids.shape))
    points = np.stack([(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)], axis=1)
    torus = data.with_scalars(data.uniform_mesh(points, vtk.VTK_QUAD, quads), points @ [1, 0.01, 0.02])
    assert missed_by_plain_flood(torus, seeds_of(torus, method=method)[1]) == []


@pytest.mark.parametrize("method", ["graph-reduction", "union", "containment+union"])
def test_the_verifier_fails_when_any_seed_of_a_minimal_set_is_removed(method):
    dataset = troubled("image", 1, (6, 6, 6))
    field, seeds = seeds_of(dataset, method=method)
    assert seeds.nodes.size > 1
    for gone in range(seeds.nodes.size):
        fewer = dataclasses.replace(
            seeds, **{name: np.delete(getattr(seeds, name), gone) for name in ("nodes", "low", "high")}
        )
        assert not verdict(field, fewer).complete
    assert [value for value, _ in verdict(field, fewer).missed][-1] == missed_by_plain_flood(dataset, fewer)[-1]


def test_the_upper_left_envelope_is_not_a_seed_set():
    """After Hung and Yang's figure 5: the first cell contains the other two, but the second cuts off the third."""
    field = surfaces.field_of(data.image(np.array([[[70, 50, 50, 60], [30, 40, 40, 50]]], np.uint8)))
    low, high = field.ranges("cells")
    assert (low.tolist(), high.tolist()) == ([30, 40, 40], [70, 50, 60])
    envelope = SeedSet(np.array([0], np.int32), low[:1], high[:1], "envelope", "cells", "vertex", "range")
    assert verdict(field, envelope).missed == ((60, 1),)
    assert build_seeds(field, SeedOptions("containment", "cells"), Job()).nodes.tolist() == [0, 2]


def test_a_macro_cell_keeps_one_seed():
    """Their figure 7: by ids alone, both arms of a U of equal cells would keep one."""
    samples = (np.indices((1, 6, 8)).sum(axis=0) % 2).astype(float)
    samples[0, :3, 3:5] = np.nan
    assert seeds_of(data.image(samples), method="containment", connectivity="face")[1].nodes.size == 1


def test_range_propagation_indexes_reduced_ranges():
    field, seeds = seeds_of(data.example("image"), method="range-propagation")
    low, high = (ends[seeds.nodes] for ends in field.ranges("cells"))
    assert (low <= seeds.low).all() and (seeds.high <= high).all()
    assert ((low < seeds.low) | (seeds.high < high)).any()


def test_a_deeper_cyclicity_check_and_a_wider_connectivity_leave_fewer_seeds():
    dataset = data.example("image", shape=(20, 20, 20))
    by_check = [
        seeds_of(dataset, method="union", cyclicity_check=check)[1].nodes.size for check in ("none", "limited", "full")
    ]
    by_connectivity = [
        seeds_of(dataset, method="containment", connectivity=name)[1].nodes.size for name in CONNECTIVITIES
    ]
    assert by_check[0] > by_check[1] >= by_check[2]
    assert by_connectivity == sorted(set(by_connectivity), reverse=True)


@pytest.mark.parametrize(
    ("kind", "options", "words"),
    [
        (
            "image",
            {"method": "thinning"},
            'granularity to "cells", or choose from: all, range-propagation, graph-reduction, containment',
        ),
        (
            "mixed",
            {"method": "range-propagation"},
            "structured grid. On this mesh, choose from: all, graph-reduction, containment",
        ),
        ("image", {"start_from_skeleton": True}, "skeleton is made of cells"),
    ],
)
def test_a_combination_that_cannot_work_names_those_that_can(kind, options, words):
    with pytest.raises(IsoSeedError, match=words):
        seeds_of(data.example(kind), "blocks", **options)
