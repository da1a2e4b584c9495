"""ContourSpectrum."""

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import KINDS, SOLID_KINDS, coordinates, example, output_of, with_scalars


def spectrum_of(dataset, **options):
    spectrum = isoseed.ContourSpectrum(**options)
    table = output_of(spectrum, dataset)
    columns = {
        table.GetColumnName(n): np.array(data.vtk_to_numpy(table.GetColumn(n)))
        for n in range(table.GetNumberOfColumns())
    }
    return columns, spectrum.GetSuggestedIsovalues()


@pytest.mark.parametrize("dtype", ["float32", "int16"])
@pytest.mark.parametrize("kind", KINDS)
def test_cut_cells_are_exact(kind, dtype):
    dataset = example(kind, rough=True)
    values = np.round(4 * data.point_array(dataset)).clip(-8, 8) * (1 if dtype == "int16" else 0.1)
    hidden = np.arange(dataset.GetNumberOfCells()) % 9 == 0
    low, high = surfaces.cell_ranges(with_scalars(dataset, values.astype(dtype)))[:, ~hidden].astype(float)
    data.flag(dataset.GetCellData(), hidden, data.HIDDEN_CELL)
    for count in (2, 17, 100):
        table, _ = spectrum_of(dataset, number_of_samples=count)
        assert list(table) == ["Isovalue", "CutCells", "Area", "Volume"]
        np.testing.assert_allclose(table["Isovalue"], np.linspace(low.min(), high.max(), count), atol=1e-6)
        assert table["CutCells"].tolist() == [((low < value) & (value <= high)).sum() for value in table["Isovalue"]]


@pytest.mark.parametrize("kind", KINDS)
def test_a_distance_field_follows_the_formulas_of_the_sphere(kind):
    dataset = example(
        kind,
        shape=(41,) * 3
        if kind in ("image", "curvilinear", "quadratic hexahedra", "quadratic tetrahedra")
        else (25,) * 3,
    )
    extent = np.ptp(coordinates(dataset), axis=0)
    distance = np.linalg.norm(coordinates(dataset) - dataset.GetCenter(), axis=1)
    table, _ = spectrum_of(with_scalars(dataset, -distance))
    reach = extent[extent > 1].min() / 2
    rows = (-table["Isovalue"] > 0.65 * reach) & (-table["Isovalue"] < 0.9 * reach)
    radius = -table["Isovalue"][rows]
    area, volume = (
        (4 * np.pi * radius**2, 4 / 3 * np.pi * radius**3)
        if kind in SOLID_KINDS
        else (2 * np.pi * radius, np.pi * radius**2)
    )
    assert rows.sum() > 10
    np.testing.assert_allclose(table["Area"][rows], area, rtol=0.03 if kind == "image" else 0.08)
    np.testing.assert_allclose(table["Volume"][rows], volume, rtol=0.03 if kind == "image" else 0.05)


def test_blocks_add_up_at_any_thread_count():
    samples, blocks = data.ball(30), vtk.vtkMultiBlockDataSet()
    blocks.SetBlock(0, data.image(samples[:14]))
    blocks.SetBlock(1, data.image(samples[13:]))
    blocks.GetBlock(1).SetOrigin(0, 0, 13)
    whole, parts = spectrum_of(data.image(samples), number_of_threads=1)[0], spectrum_of(blocks)[0]
    for name, column in spectrum_of(data.image(samples), number_of_threads=3)[0].items():
        assert np.array_equal(column, whole[name])
        np.testing.assert_allclose(parts[name], column, atol=1e-6)


def area_and_volume(dataset, value):
    """Measure the surface and the capped solid with VTK."""
    measures = [vtk.vtkMassProperties() for _ in range(2)]
    for capping, measure in enumerate(measures):
        measure.SetInputData(isoseed.contour(dataset, value, capping=capping, output_points_precision=1))
    return measures[0].GetSurfaceArea(), measures[1].GetVolume()


def noise(shape, dtype="float32"):
    return (np.random.default_rng(1).random(shape) ** 2 * 200).astype(dtype)


@pytest.mark.parametrize("dtype", ["float32", "uint8"])
@pytest.mark.parametrize("shape", [(6, 7, 19), (5, 9, 2), (2, 2, 9)])
def test_a_small_image_is_measured_exactly(shape, dtype):
    image = data.image(noise(shape, dtype))
    image.SetSpacing(0.5, 2, 3)
    image.SetDirectionMatrix(0, 0.6, 0.8, 0, -0.8, 0.6, -1, 0, 0)
    data.flag(image.GetCellData(), np.arange(image.GetNumberOfCells()) % 7 == 3, data.HIDDEN_CELL)
    table, _ = spectrum_of(image, number_of_samples=9)
    true = np.array([area_and_volume(image, value) for value in table["Isovalue"][1:-1]])
    np.testing.assert_allclose(np.column_stack([table["Area"], table["Volume"]])[1:-1], true, rtol=1e-6)


@pytest.mark.parametrize("count", [21, 2001])
@pytest.mark.parametrize("field", ["noise", "stripes"])
def test_a_sample_of_the_cut_cells_gives_the_area_and_volume_of_a_rough_image(field, count):
    stripes = np.indices((40,) * 3).sum(axis=0) % 4 * 60  # a lattice, which evenly spaced samples would alias
    image = data.image(noise((40,) * 3) if field == "noise" else stripes.astype(np.float32))
    table, _ = spectrum_of(image, number_of_samples=count)
    rows = np.array([2, 9, 15]) * (count - 1) // 20
    true = np.array([area_and_volume(image, value) for value in table["Isovalue"][rows]])
    assert table["CutCells"][rows].min() > 20_000 and (np.diff(table["Volume"]) <= 0).all()
    np.testing.assert_allclose(table["Area"][rows], true[:, 0], rtol=0.05)
    np.testing.assert_allclose(table["Volume"][rows], true[:, 1], atol=0.005 * 39**3)


def test_images_of_two_spacings_and_a_mesh_add_up():
    parts = [data.image(noise((40,) * 3)), data.image(noise((40,) * 3)[::2, ::2, ::2])]
    parts[1].SetSpacing(4, 4, 4)
    parts[1].SetOrigin(100, 0, 0)
    parts.append(with_scalars(data.tetrahedra((20,) * 3), np.indices((20,) * 3)[0].astype(np.float32) * 10))
    blocks = vtk.vtkMultiBlockDataSet()
    for number, part in enumerate(parts):
        blocks.SetBlock(number, part)
    table, _ = spectrum_of(blocks, number_of_samples=5)
    true = np.array(
        [np.sum([area_and_volume(part, value) for part in parts], axis=0) for value in table["Isovalue"][1:3]]
    )
    np.testing.assert_allclose(np.column_stack([table["Area"], table["Volume"]])[1:3], true, rtol=0.05)


def test_the_area_of_a_ct_scan(data_folder):
    scan = data.read(data_folder / "cthead.vti")
    table, _ = spectrum_of(scan)
    for row in (10, 80, 200):
        measure = vtk.vtkMassProperties()
        measure.SetInputData(surfaces.flying_edges(scan, table["Isovalue"][row]))
        assert table["Area"][row] == pytest.approx(measure.GetSurfaceArea(), rel=0.05)


def test_skin_and_bone_are_suggested(data_folder):
    skin, bone = sorted(spectrum_of(data.read(data_folder / "cthead.vti"), number_of_samples=50)[1][:2])
    assert 300 < skin < 900 and 1150 < bone < 2000


def blob(size=40):
    return np.exp(-((data.ball(size) / 9) ** 2)) + np.random.default_rng(0).normal(0, 0.01, (size,) * 3)


@pytest.mark.parametrize("outlier", [0.0, 1e6, -1e6, 1e20])
@pytest.mark.parametrize("kind", ["image", "tetrahedra"])
def test_an_outlier_does_not_hide_the_blob(kind, outlier):
    samples = blob()
    samples[3, 4, 5] = outlier
    dataset = data.image(samples) if kind == "image" else with_scalars(data.tetrahedra(samples.shape), samples)
    assert 0.15 < spectrum_of(dataset)[1][0] < 0.7


def test_three_materials_give_two_boundaries():
    radius = -data.ball(50)
    samples = 100 / (1 + np.exp(1.5 * (radius - 20))) + 100 / (1 + np.exp(1.5 * (radius - 10)))
    noisy = (20 + samples + np.random.default_rng(0).normal(0, 2, samples.shape)).astype(np.uint8)
    assert spectrum_of(data.image(noisy))[1] == pytest.approx([70, 170], abs=12)


def test_degenerate_fields():
    spike = np.zeros((9, 9, 9))
    spike[4, 4, 4] = 5
    assert 0 < spectrum_of(data.image(spike))[1][0] < 5
    table, suggested = spectrum_of(data.image(np.ones((3, 3, 3))), number_of_samples=3)
    assert (table["CutCells"].tolist(), table["Volume"].tolist(), suggested) == ([0, 0, 0], [8, 8, 8], [])
    for nothing in (vtk.vtkImageData(), data.image(np.full((3, 3, 3), np.nan))):
        table, suggested = spectrum_of(nothing)
        assert (table["Area"].size, suggested) == (0, [])
