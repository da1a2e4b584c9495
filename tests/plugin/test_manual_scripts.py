"""The manual's examples for ParaView run as they are printed."""

import pytest

from support import manual

SCRIPTS = manual.scripts(for_paraview=True)


@pytest.mark.parametrize("page", SCRIPTS)
def test_a_pages_examples_run_in_order(page, launcher, run, tmp_path):
    (tmp_path / "page.py").write_text(SCRIPTS[page])
    display = ["xvfb-run", "-a"] if any(word in SCRIPTS[page] for word in ("Show(", "Render", "View")) else []
    run(*display, *launcher, "pvpython", "page.py")
