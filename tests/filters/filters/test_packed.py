"""A packed octree is contoured as it lies."""

import tracemalloc

import numpy as np
import pytest
import vtk

import isoseed
from isoseed import AdaptiveOctreeBuilder, AdaptiveResolutionContour
from isoseed._cache import octree
from isoseed_core._runtime.job import Job
from support import data, surfaces
from support.adaptive import adaptive
from support.data import example, image, output_of, point_array
from support.surfaces import assert_same_surface, content


def packed_of(volume, tolerance):
    builder = AdaptiveOctreeBuilder(tolerance=tolerance, drop_samples=True)
    return output_of(builder, volume), builder.GetStatistics()


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int32", "float32", "float64"])
def test_the_packed_form_gives_the_surface_of_its_expansion(dtype):
    """The expansion interpolates whole layers with NumPy, and the other contour takes it from there."""
    for seed in range(8):
        rng = np.random.default_rng(seed)
        shape = tuple(rng.choice([2, 7, 17, 34, 45], 3))
        samples = 100 + 20 * data.waves(data.lattice(shape), rng, 0.12).reshape(shape)
        volume = image((samples + 30 * (rng.random(shape) < 0.001)).astype(dtype), spacing=(1, 2, 3))
        packed, statistics = packed_of(volume, 0.05)
        value, expanded = np.median(samples), octree.with_samples(packed, *octree.unpack(packed, Job()))
        contour = AdaptiveResolutionContour(isovalue=value, focus_bounds=(0, 200) * 3, compute_gradients=True)
        ours, theirs = output_of(contour, packed), isoseed.contour(expanded, value, compute_gradients=True)
        assert ours.GetNumberOfCells() == theirs.GetNumberOfCells() > 0
        match = surfaces.nearest(data.coordinates(ours), data.coordinates(theirs), 1e-2)
        off = np.abs(point_array(ours, "Gradients") - point_array(theirs, "Gradients")[match]).max(axis=1)
        assert np.quantile(off, 0.99) < 1e-3  # points that nearly coincide may be matched to each other
        assert contour.GetStatistics()["leaves"] == statistics["leaves"]


@pytest.mark.parametrize("options", [{"tolerance": 0}, {"triangle_budget": 20_000, "compute_error": True}], ids=str)
def test_memory_follows_the_packed_data_and_not_the_volume(options):
    z, y, x = np.ogrid[-1:1:193j, -1:1:193j, -1:1:193j]
    samples = (1000 * np.exp(-9 * (x * x + y * y + z * z))).astype(np.float32)
    packed, statistics = packed_of(image(samples), 0.0005)
    output_of(AdaptiveResolutionContour(isovalue=500, **options), packed)  # loads the kernels
    tracemalloc.start()  # it sees NumPy's arrays, and those of the surface belong to VTK
    try:
        surface = output_of(AdaptiveResolutionContour(isovalue=500, number_of_threads=2, **options), packed)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert surfaces.volume(surface) == pytest.approx(4 / 3 * np.pi * (96**2 * np.log(2) / 9) ** 1.5, rel=0.01)
    assert peak < 3 * statistics["cache_bytes"] < samples.nbytes / 2


@pytest.mark.parametrize("criterion", ["error", "range"])
@pytest.mark.parametrize("kind", ["ImageData", "RectilinearGrid", "StructuredGrid"])
def test_a_packed_file_gives_the_surface_of_the_original(kind, criterion, tmp_path):
    shape = (37, 20, 45)
    dataset = example({"I": "image", "R": "rectilinear", "S": "curvilinear"}[kind[0]], shape=shape)
    samples = 1000 + 200 * data.waves(data.lattice(shape), np.random.default_rng(2), 0.1)
    data.with_scalars(dataset, samples.astype(np.uint16))
    data.flag(dataset.GetCellData(), np.arange(dataset.GetNumberOfCells()) % 1001 == 0, data.HIDDEN_CELL)
    pruning = {"criterion": criterion, "tolerance": 0.15 if criterion == "range" else 0.01}
    writer, reader = (getattr(vtk, f"vtkXML{kind}{role}")() for role in ("Writer", "Reader"))
    for end in (writer, reader):
        end.SetFileName(str(tmp_path / "packed"))
    writer.SetInputData(output_of(AdaptiveOctreeBuilder(drop_samples=True, **pruning), dataset))
    writer.Write()
    packed, value = output_of(reader), np.median(samples)
    assert packed.GetPointData().GetNumberOfArrays() == 0
    assert packed.GetFieldData().GetArray("IsoSeed_Samples").GetNumberOfValues() < samples.size / 2
    for asked, meant in ((0, 1), (1, 1), (2, 2)):
        ours, theirs = (
            adaptive(given, value, criterion=criterion, tolerance=times * pruning["tolerance"], compute_error=True)[0]
            for given, times in ((packed, asked), (dataset, meant))
        )
        assert content(ours)[:2] == content(theirs)[:2]
        assert all(content(ours)[3][name] == content(theirs)[3][name] for name in ("f", "ApproximationError"))
        assert (point_array(ours, "Normals") * point_array(theirs, "Normals")).sum(axis=1).mean() > 0.98
    assert adaptive(packed, value, crack_policy="subdivide")[0].GetNumberOfCells() > 0


def test_what_was_dropped_is_completed_by_interpolation():
    z, y, x = np.indices((11, 38, 21))
    volume = image(x * y * z + 3.0 * x - y)
    packed = output_of(AdaptiveOctreeBuilder(tolerance=0.001, drop_samples=True), volume)
    assert packed.GetFieldData().GetArray("IsoSeed_Samples").GetNumberOfValues() == 12
    assert_same_surface(adaptive(packed, 500.3, focus_bounds=(0, 40) * 3)[0], isoseed.contour(volume, 500.3))


def test_the_other_contour_names_the_one_for_a_packed_volume():
    with pytest.raises(isoseed.IsoSeedError, match="Use AdaptiveResolutionContour"):
        isoseed.contour(output_of(AdaptiveOctreeBuilder(drop_samples=True), example("image")), 0.1)
