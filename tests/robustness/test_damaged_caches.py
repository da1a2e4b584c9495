"""Our own readers, on records that were tampered with: the right surface, or one line."""

import json
from pathlib import Path

import numpy as np
import pytest
import vtk

import isoseed
from isoseed._cache import storage
from isoseed._convert import arrays
from isoseed_core._runtime.job import Job
from support import data, surfaces
from support.data import output_of

FIXTURES = Path(__file__).parents[1] / "fixtures"


def parts_of(dataset):
    fields = dataset.GetFieldData()
    return {
        name[len(storage.PREFIX) :]: np.array(arrays.view(fields.GetArray(name))) for name in storage.names(dataset)
    }


def with_parts(dataset, parts, sealed):
    if sealed:
        parts["Checksum"] = storage.checksum({name: parts[name] for name in parts if name != "Checksum"}, Job())
    result = data.copy_of(dataset)
    storage.remove(result)
    for name, values in parts.items():
        data.add_array(result.GetFieldData(), storage.PREFIX + name, values)
    return result


def with_header(parts, **entries):
    header = {**json.loads(parts["Header"].tobytes()), **entries}
    return {**parts, "Header": np.frombuffer(json.dumps(header).encode(), np.uint8)}


def damaged(dataset, rng):
    parts = parts_of(dataset)
    name = rng.choice(sorted(parts))
    values, harm = parts[name], rng.integers(8)
    place = rng.integers(values.size)
    if harm == 0:
        del parts[name]
    elif harm == 1:
        parts[name] = values[: max(place, 1)]
    elif harm == 2:
        parts[name] = values.astype(rng.choice(["float32", "int8", "int64"]))
    elif harm == 3:
        values.view(np.uint8)[rng.integers(values.nbytes)] ^= 1 << int(rng.integers(8))
    elif harm == 4:
        parts[name] = values.astype(np.int64)
        parts[name][place] = rng.choice([-1, 10**6, 2**31, -(2**63), 2**63 - 1])
    elif harm == 5:
        parts[name] = rng.permutation(values)
    elif harm == 6:
        parts[name] = np.concatenate([values, values[place:]])
    else:
        key = rng.choice(sorted(json.loads(parts["Header"].tobytes())))
        wrong = [None, -1, 0, 10**30, 1e308, float("nan"), "", "cells", "face", [], [1, 2, 3], {}, True]
        parts = with_header(parts, **{key: wrong[rng.integers(len(wrong))]})
    return with_parts(dataset, parts, sealed=rng.random() < 0.8)


def assert_plain(lines):
    assert len(lines) <= 1 and "internal error" not in "".join(lines), lines


@pytest.mark.parametrize("structure", ["kd-tree", "interval-tree", "segment-tree"])
@pytest.mark.parametrize(("kind", "method"), [("image", "range-propagation"), ("tetrahedra", "containment")])
def test_damaged_seeds_still_give_the_right_surface(kind, method, structure, messages):
    dataset, rng, warned = data.example(kind, rough=True), np.random.default_rng(0), 0
    index = isoseed.SpanSpaceIndex(structure=structure)
    indexed = output_of(surfaces.pipeline(dataset, index=index, method=method, granularity="cells")[1])
    expected = isoseed.contour(dataset, [0.1, 1.2])
    for _ in range(120):
        ours = output_of(isoseed.PropagatingContour(values=[0.1, 1.2], array_name="f"), damaged(indexed, rng))
        assert_plain(lines := messages.take())
        surfaces.assert_same_surface(ours, expected)
        warned += len(lines)
    assert warned > 40


def test_a_damaged_octree_gives_its_own_surface_or_a_warning_and_that_of_the_volume(messages):
    volume, rng, told = data.image(data.ball(19)), np.random.default_rng(1), 0
    stored = output_of(isoseed.AdaptiveOctreeBuilder(tolerance=0.03), volume)

    def surface_of(dataset):
        return surfaces.content(output_of(isoseed.AdaptiveResolutionContour(isovalue=-6.3, array_name="f"), dataset))

    pruned, unpruned = surface_of(stored), surface_of(volume)
    assert pruned != unpruned
    for _ in range(200):
        ours = surface_of(damaged(stored, rng))
        assert_plain(lines := messages.take())
        assert ours == (unpruned if lines else pruned)
        told += len(lines)
    assert told > 100


def test_an_octree_is_measured_again_only_if_it_comes_from_outside(monkeypatch):
    from isoseed_core._octree import packing

    builder, calls, pack = isoseed.AdaptiveOctreeBuilder(), [], packing.pack
    stored = output_of(builder, data.image(data.ball(19)))
    monkeypatch.setattr(packing, "pack", lambda *given: calls.append(1) or pack(*given))
    output_of(isoseed.AdaptiveResolutionContour(isovalue=-6.3), builder.GetOutput())
    assert calls == []
    output_of(isoseed.AdaptiveResolutionContour(isovalue=-6.3), stored)  # a deep copy
    assert calls == [1]


def test_a_damaged_packed_octree_gives_a_surface_or_one_line(messages):
    volume, rng, told = data.image(data.ball(19)), np.random.default_rng(1), 0
    stored = output_of(isoseed.AdaptiveOctreeBuilder(tolerance=0.02, drop_samples=True), volume)
    for _ in range(200):
        ours = output_of(isoseed.AdaptiveResolutionContour(isovalue=-6.3), damaged(stored, rng))
        assert_plain(lines := messages.take())
        assert np.isfinite(data.coordinates(ours)).all()
        assert ours.GetNumberOfCells() > 0 or lines
        told += len(lines)
    assert told > 60


def test_a_newer_format_says_so(messages):
    volume = data.image(data.ball())
    for builder, contour, usable in (
        (isoseed.SeedSetBuilder(), isoseed.PropagatingContour, True),
        (isoseed.AdaptiveOctreeBuilder(drop_samples=True), isoseed.AdaptiveResolutionContour, False),
    ):
        stored = output_of(builder, volume)
        ours = output_of(contour(isovalue=-5.5), with_parts(stored, with_header(parts_of(stored), format=99), True))
        assert "format 99" in messages.only()
        assert (ours.GetNumberOfCells() > 0) == usable


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("format-*-seeds-*")), ids=lambda path: path.name)
def test_released_seed_caches_open_without_a_build(path):
    dataset, contour = data.read(path), isoseed.PropagatingContour(isovalue=0.1)
    theirs = surfaces.flying_edges if dataset.IsA("vtkImageData") else surfaces.vtk_contour
    surfaces.assert_same_surface(output_of(contour, dataset), theirs(dataset, 0.1))
    assert contour.GetStatistics()["builds"] == 0


@pytest.mark.parametrize("name", ["format-1-octree.vti", "format-1-packed.vti"])
def test_released_octrees_open_without_a_build(name):
    contour = isoseed.AdaptiveResolutionContour(isovalue=-5.5)
    sphere = output_of(contour, data.read(FIXTURES / name))
    assert np.linalg.norm(data.coordinates(sphere) - 8, axis=1) == pytest.approx(5.5, abs=0.3)
    assert len(surfaces.open_edges(surfaces.triangles(sphere))) == 0 < sphere.GetNumberOfCells()
    assert contour.GetStatistics()["builds"] == 0


def test_seeds_and_an_octree_in_one_file_both_open_without_a_build():
    volume = data.read(FIXTURES / "format-1-together.vti")
    for contour in (isoseed.PropagatingContour(), isoseed.AdaptiveResolutionContour(tolerance=0)):
        contour.isovalue = -2.5
        surfaces.assert_same_surface(output_of(contour, volume), surfaces.flying_edges(volume, -2.5))
        assert contour.GetStatistics()["builds"] == 0


def test_released_seeds_for_rounded_means_are_passed_over_in_silence(messages):
    mask = data.read(FIXTURES / "format-1-rounded-means.vti")
    contour, reals = isoseed.PropagatingContour(isovalue=0.2), data.image(np.zeros((6, 6, 6)))
    data.add_array(reals.GetCellData(), "mask", data.cell_array(mask, "mask").astype(float))
    right = surfaces.flying_edges(output_of(vtk.vtkCellDataToPointData(), reals), 0.2, "mask")
    surfaces.assert_same_surface(output_of(contour, mask), right)
    assert right.GetNumberOfCells() and messages.take() == []

    rebuilt = output_of(surfaces.pipeline(mask)[1])
    arrays.view(rebuilt.GetCellData().GetArray("mask"))[0] = 9
    output_of(contour, rebuilt)
    assert "stale" in messages.only()
