"""Seed methods and search structures, through the filters."""

import numpy as np
import pytest

import isoseed
from isoseed._cache import storage
from isoseed_core._index.search import STRUCTURES
from isoseed_core._index.seeds import METHODS
from isoseed_core._runtime.job import Job
from support import data, surfaces
from support.data import example, output_of
from support.surfaces import content, pipeline


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_every_method_gives_the_same_surface(method):
    able = METHODS.get(method, METHODS["all"])
    for kind in ["image", "2D curvilinear", *["mixed", "quadratic hexahedra"] * able.on_meshes]:
        dataset = example(kind, shape=(9, 9, 16))
        expected = content(isoseed.contour(dataset, [0.1, 1.3]))
        for granularity in ["cells", *["blocks"] * able.on_blocks]:
            *_, contour = pipeline(
                dataset, isoseed.PropagatingContour(values=[0.1, 1.3]), method=method, granularity=granularity
            )
            assert content(output_of(contour)) == expected
            assert contour.GetStatistics()["builds"] == 0


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("kind", ["image", "mixed"])
def test_an_index_of_every_cell_answers_as_a_scan_and_needs_no_propagation(kind, structure):
    dataset = example(kind)
    data.with_scalars(dataset, np.round(3 * data.point_array(dataset)).astype(np.int16))
    low, high = surfaces.cell_ranges(dataset)
    index, contour = (
        isoseed.SpanSpaceIndex(structure=structure, granularity="cells"),
        isoseed.PropagatingContour(isovalue=1),
    )
    indexed = output_of(index, dataset)
    for value in (0.5, 1, -2, 2.5, 2.75, 99, 1e9, -1e9):
        cut = np.flatnonzero((low < value) & (value <= high))
        assert (index.Query(value).tolist(), index.Count(value), index.CountBelow(value)) == (
            cut.tolist(),
            cut.size,
            (high < value).sum(),
        )
    assert content(output_of(contour, indexed)) == content(isoseed.contour(dataset, 1))
    statistics = contour.GetStatistics()
    assert (statistics["builds"], statistics["seeds_found"], statistics["nodes_reached"]) == (
        0,
        index.Count(1),
        index.Count(1),
    )


def test_a_query_before_an_update_says_so():
    with pytest.raises(isoseed.IsoSeedError, match="call Update"):
        isoseed.SpanSpaceIndex().Count(1)


def test_marked_cells_are_the_seeds_that_the_index_returns():
    seeds, index, _ = pipeline(example("image"), granularity="cells", method="level-sweep", mark_seeds=True)
    marked = np.flatnonzero(data.cell_array(output_of(index), "IsSeed"))
    assert marked.size == seeds.GetNumberOfSeeds() > 0
    assert set(marked) == {cell for value in data.point_array(index.GetOutput()) for cell in index.Query(value)}


def test_marking_blocks_marks_all_their_cells_and_does_not_rebuild():
    samples = np.zeros((30, 30, 40), np.uint8)
    samples[12, 20, 20] = 1
    seeds = isoseed.SeedSetBuilder()
    output_of(seeds, data.image(samples))
    seeds.MarkSeedsOn()
    marked = np.argwhere(data.cell_array(output_of(seeds), "IsSeed").reshape(29, 29, 39))
    assert (len(marked), marked.min(axis=0).tolist(), seeds.GetStatistics()["builds"]) == (8 * 8 * 15, [8, 16, 15], 1)


def without_its_first_seed(dataset):
    record = storage.read(dataset, "seeds", Job())
    parts = {
        name: values[1:].copy() if name.startswith("Seed") else values.copy() for name, values in record.parts.items()
    }
    storage.write(dataset, record._replace(parts=parts), Job())
    return dataset


def test_verify_checks_stored_seeds_and_the_contour_does_not_trust_them(messages):
    volume = example("image")
    seeded = output_of(isoseed.SeedSetBuilder(method="graph-reduction", granularity="cells"), volume)
    assert isoseed.verify(seeded).complete
    verdict = isoseed.verify(without_its_first_seed(seeded))
    assert not verdict.complete
    value = verdict.missed[0][0]
    assert content(output_of(isoseed.PropagatingContour(isovalue=value), seeded)) == content(
        isoseed.contour(volume, value)
    )
    assert "damaged: its seeds reach" in messages.only()


def test_verify_states_its_sample():
    verdict = isoseed.verify(example("image"), max_values=7, granularity="cells")
    assert (verdict.complete, verdict.checked_values) == (True, 7) and verdict.distinct_values > 100
