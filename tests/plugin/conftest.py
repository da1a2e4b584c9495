import os
import shutil
import subprocess
import sys
import textwrap

import pytest


@pytest.fixture(scope="session")
def launcher(require):
    """The words that start `isoseed-paraview`, which by now has fetched its numba."""
    require(shutil.which("pvpython"), "there is no pvpython on the PATH")
    words = [sys.executable, "-m", "isoseed_paraview"]
    subprocess.run([*words, "pvpython", "-c", "import numba"], check=True, timeout=900)
    return words


@pytest.fixture
def run(tmp_path):
    """Run a command in the test's folder. It must succeed, and say nothing unexpected on standard error.

    A line that holds the text `remark` is expected too.
    """

    def run(*words, code=0, errors="", remark=None, **variables):
        result = subprocess.run(
            list(map(str, words)),
            cwd=tmp_path,
            env={**os.environ, **variables},
            capture_output=True,
            text=True,
            timeout=900,
        )
        notices = ("IsoSeed: compiling", "Fetching numba")
        unexpected = [line for line in result.stderr.splitlines() if line.strip() and not line.startswith(notices)]
        if remark:
            unexpected = [line for line in unexpected if remark not in line]
        assert result.returncode == code, result.stdout[-6000:] + result.stderr[-3000:]
        assert errors is None or "\n".join(unexpected) == errors
        return result

    return run


@pytest.fixture
def script(tmp_path):
    """Write a script that starts with `from paraview.simple import *`, and return its path."""

    def write(text, name="script.py"):
        (tmp_path / name).write_text("from paraview.simple import *\n" + textwrap.dedent(text))
        return tmp_path / name

    return write
