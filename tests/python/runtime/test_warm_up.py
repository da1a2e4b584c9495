"""After the warm-up, everyday work compiles nothing. One type stands for all, since the whole takes minutes."""

import subprocess
import sys

import pytest

from isoseed import IsoSeedError
from isoseed._cli.main import main
from isoseed._cli.warm_up import compile_kernels

# The warm-up runs in this process too, so that kernels which other tests left on disk cannot hide a gap.
WARM_THEN_WORK = """
    from isoseed._warm_up import warm_up
    from isoseed_core._runtime.compile.kernels import Kernel
    from support import cutting

    warm_up(lambda done: None, ["float32"], [{kind!r}])
    load_or_compile = Kernel.compile
    Kernel.compile = lambda self, sig: (print(self.__name__, sig), load_or_compile(self, sig))[1]

    shape = (45, 41, 37)
    samples = data.waves(data.lattice(shape), np.random.default_rng(0), 0.3).astype("f4").ravel()
    is_image = {kind!r} == "images"
    datasets = [data.image(samples.reshape(shape))] if is_image else [data.tetrahedra(shape), data.hexahedra(shape)]
    for dataset in datasets:
        data.with_scalars(dataset, samples)
        data.add_array(dataset.GetPointData(), "velocity", np.ones((samples.size, 3)))
        data.add_array(dataset.GetCellData(), "material", np.ones(dataset.GetNumberOfCells(), "i4"))
        value = float(np.median(samples))
        for options in (
            dict(region_mode="closest", closest_point=(9, 9, 9)),
            dict(region_mode="largest", color_regions=True),
            dict(capping=True, remove_degenerate_triangles=True, generate_strips=True),
        ):
            assert isoseed.contour(dataset, value, **options).GetNumberOfCells()
        parts = cutting.composite(cutting.parts_of(dataset, np.random.default_rng(1)))
        for options in ({{}}, dict(capping=True, region_mode="largest")):
            assert isoseed.contour(parts, value, **options).GetNumberOfCells()
        indexed = data.output_of(isoseed.SpanSpaceIndex(), data.output_of(isoseed.SeedSetBuilder(), dataset))
        assert isoseed.contour(indexed, value).GetNumberOfCells()
        assert data.output_of(isoseed.ContourSpectrum(), dataset).GetNumberOfRows()
        packer = isoseed.AdaptiveOctreeBuilder(tolerance=0.02, drop_samples=True)
        for given in (dataset, data.output_of(packer, dataset)) if is_image else ():
            for options in (dict(tolerance=0.05), dict(triangle_budget=5000), dict(capping=True, color_regions=True)):
                contour = isoseed.AdaptiveResolutionContour(isovalue=value, **options)
                assert data.output_of(contour, given).GetNumberOfCells()
"""


@pytest.mark.parametrize("kind", ["images", "meshes"])
def test_options_need_no_kernel_that_the_warm_up_left_out(kind, in_new_process):
    assert in_new_process(WARM_THEN_WORK.format(kind=kind)) == ""


def test_the_command_passes_on_a_filters_error(monkeypatch, capsys):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert main(["warm-up", "--type", "uint8", "--only", "images", "--processes", "2"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "NUMBA_DISABLE_JIT is set" in line


def test_a_process_that_dies_in_silence_is_reported():
    def start(script):
        return subprocess.Popen([sys.executable, "-c", "raise SystemExit(3)"], stdout=subprocess.PIPE, text=True)

    with pytest.raises(IsoSeedError, match="ended with code 3"):
        compile_kernels(start, [])
