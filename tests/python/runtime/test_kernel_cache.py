"""The compiled kernels on disk."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import isoseed_core

# One small kernel stands for all.
ONE_KERNEL = """
    import isoseed_core._runtime.job, isoseed_core._tools.fingerprint as module
    print(module.__file__, module.fingerprint(isoseed_core._runtime.job.Job(), np.arange(100_000.0)))
"""


def test_four_processes_fill_the_kernel_cache_at_once(in_new_process, tmp_path):
    with ThreadPoolExecutor(4) as pool:
        printed = set(pool.map(lambda _: in_new_process(ONE_KERNEL, NUMBA_CACHE_DIR="kernels"), range(4)))
    files = {path: path.stat().st_mtime_ns for path in (tmp_path / "kernels" / "isoseed").iterdir()}
    assert printed == {in_new_process(ONE_KERNEL, NUMBA_CACHE_DIR="kernels")}
    assert files and all(path.suffix == ".kernel" and path.stat().st_mtime_ns == at for path, at in files.items())


def test_an_install_with_nowhere_to_write_works(in_new_process, tmp_path):
    copy = tmp_path / "isoseed_core"
    shutil.copytree(Path(isoseed_core.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "__pycache__").touch()  # a file in the folder's place stops root too
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": "", "NUMBA_CACHE_DIR": ""}
    assert in_new_process(ONE_KERNEL, **nowhere).startswith(str(copy))
    assert list(tmp_path.rglob("*.kernel")) == []
