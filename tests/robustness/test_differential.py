import pytest

from support import differential


def test_random_pipelines_match_vtk():
    assert differential.run(range(40), dtypes=["uint8", "float32", "float64"]) == 400


def test_the_comparison_notices_a_missing_block(monkeypatch):
    from isoseed_core._index.locator import Locator

    whole = Locator.blocks
    monkeypatch.setattr(Locator, "blocks", lambda self, key: whole(self, key)[1:])
    with pytest.raises(AssertionError, match="seed"):
        differential.run(range(40), ["image"], ["float64"], ["auto"])


def test_no_kernel_reads_out_of_bounds(in_new_process):
    script = """
        from support import differential
        print(differential.run(range(15), ["image", "mixed", "tetrahedra"], ["float64"], ["auto"]))
    """
    assert in_new_process(script, NUMBA_BOUNDSCHECK="1") == "150"


def test_the_kernels_for_any_processor_give_the_same_bytes(in_new_process):
    """Some operations have one form for AVX-512 and another for the rest."""
    script = """
        import hashlib
        samples = np.random.default_rng(0).integers(0, 200, (19, 20, 35)).astype("u1")
        for dataset in (data.image(samples), data.with_scalars(data.hexahedra(samples.shape), samples.ravel())):
            surface = isoseed.contour(dataset, 90.5)
            print(surface.GetNumberOfCells(), hashlib.sha256(repr(surfaces.content(surface)).encode()).hexdigest())
    """
    assert in_new_process(script, NUMBA_CPU_NAME="generic", NUMBA_CPU_FEATURES="") == in_new_process(script)
