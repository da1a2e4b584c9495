"""The manual's examples for ParaView run as they are printed."""

import pytest

from support import manual

SCRIPTS = manual.scripts(for_paraview=True)


@pytest.mark.parametrize("page", SCRIPTS)
def test_a_pages_examples_run_in_order(page, launcher, run, tmp_path):
    (tmp_path / "page.py").write_text(SCRIPTS[page])
    draws = any(word in SCRIPTS[page] for word in ("Show(", "Render", "View"))
    display = ["xvfb-run", "-a", "-s", "-screen 0 640x480x24 -noreset"] if draws else []
    run(*display, *launcher, "pvpython", "page.py")
