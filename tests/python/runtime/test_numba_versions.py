"""A numba that IsoSeed cannot work with is named in one line, with the remedy."""

import os
import subprocess
import sys

import numba
import pytest

from isoseed_core._runtime.compile import disk_cache, kernel
from isoseed_core._runtime.compile.compatibility import require_numba
from isoseed_core._runtime.errors import NoNumbaError

REMEDY = r'\. IsoSeed works with numba 0\.59 to (0\.\d+): run "pip install numba==\1\.\*"\.$'
CONTOUR = """
import isoseed, numba.core.compiler
from vtkmodules.vtkImagingCore import vtkRTAnalyticSource
{}
source = vtkRTAnalyticSource()
source.Update()
try:
    isoseed.contour(source.GetOutput(), 150)
except isoseed.IsoSeedError as error:
    print(error)
"""


def error_after(statement, **variables):
    """Return the one line that a contour fails with in a new process, where no kernel has been imported yet."""
    command = [sys.executable, "-c", CONTOUR.format(statement)]
    (line,) = subprocess.check_output(command, env={**os.environ, **variables}, text=True).splitlines()
    return line


def test_a_disabled_compiler_is_named():
    line = error_after("", NUMBA_DISABLE_JIT="1")
    assert line.startswith("NUMBA_DISABLE_JIT is set") and line.endswith("Unset it.")


def test_a_missing_interface_is_found_before_it_is_imported():
    line = error_after("del numba.core.compiler.DefaultPassBuilder")
    assert "lacks numba.core.compiler.DefaultPassBuilder" in line and "works with numba 0.59 to" in line


def test_an_old_numba_is_refused(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "0.58.1")
    with pytest.raises(NoNumbaError, match=r"^numba 0\.58\.1 is too old" + REMEDY):
        require_numba()


def test_a_newer_numba_is_tried_and_named_if_it_fails(monkeypatch):
    monkeypatch.setattr(numba, "__version__", "1.0.0rc1")
    monkeypatch.setattr(disk_cache, "folders", list)
    require_numba()
    assert kernel(lambda x: x + 1)(1) == 2
    with pytest.raises(NoNumbaError, match=r"^numba 1\.0\.0rc1 fails on .*" + REMEDY):
        kernel(lambda x: x.unknown)(1)
