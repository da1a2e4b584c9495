import pytest

from support import differential


def test_random_pipelines_match_vtk():
    assert differential.run(range(40), dtypes=["uint8", "float32", "float64"]) == 400


def test_the_comparison_notices_a_missing_block(monkeypatch):
    from isoseed_core._locator import Locator

    whole = Locator.blocks
    monkeypatch.setattr(Locator, "blocks", lambda self, key: whole(self, key)[1:])
    with pytest.raises(AssertionError, match="seed"):
        differential.run(range(40), ["image"], ["float64"], ["auto"])


def test_no_kernel_reads_out_of_bounds(in_new_process):
    script = """
        from support import differential
        print(differential.run(range(15), ["image", "mixed"], ["float64"], ["auto"]))
    """
    assert in_new_process(script, NUMBA_BOUNDSCHECK="1") == "150"
