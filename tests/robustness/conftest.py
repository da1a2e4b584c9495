import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest


@pytest.fixture
def in_new_process(tmp_path):
    """Run a script, which has `np`, `isoseed`, `data` and `surfaces`, and return what it prints."""

    def run(script, **variables):
        text = "import numpy as np, isoseed\nfrom support import data, surfaces\n" + textwrap.dedent(script)
        variables = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1]), **variables}
        result = subprocess.run(
            [sys.executable, "-c", text], cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=900
        )
        assert result.returncode == 0, result.stderr[-3000:]
        return result.stdout.strip()

    return run
