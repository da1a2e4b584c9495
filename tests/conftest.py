import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

pytest.register_assert_rewrite("support")


class Messages:
    """What VTK's output window was told."""

    def __init__(self):
        self._window, self._taken = vtkStringOutputWindow(), 0
        vtkOutputWindow.SetInstance(self._window)

    def take(self):
        text = self._window.GetOutput()
        new, self._taken = text[self._taken :], len(text)
        return [line for line in new.splitlines() if line.strip()]

    def only(self):
        (line,) = self.take()
        return line


@pytest.fixture(autouse=True)
def messages():
    """Any message that a test does not take fails it."""
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    heard = Messages()
    yield heard
    assert heard.take() == []


def missing(reason):
    """What a user may lack, CI must have."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def require():
    return lambda present, reason: present or missing(reason)


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("ISOSEED_DATA")
    if not folder or not Path(folder).is_dir():
        missing("ISOSEED_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture
def in_new_process(tmp_path):
    """Run a script, which has `np`, `isoseed`, `data` and `surfaces`, and return what it prints."""

    def run(script, **variables):
        text = "import numpy as np, isoseed\nfrom support import data, surfaces\n" + textwrap.dedent(script)
        variables = {**os.environ, "PYTHONPATH": str(Path(__file__).parent), **variables}
        result = subprocess.run(
            [sys.executable, "-c", text], cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=900
        )
        assert result.returncode == 0, result.stderr[-3000:]
        return result.stdout.strip()

    return run
