"""Finds the Python examples of the README and the manual."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]


def scripts(for_paraview):
    """Return each page's ```python blocks as one script, by the page's path. Lines keep their numbers in the page.

    A block is for ParaView if it uses `paraview.simple`, or follows such a block and imports nothing itself.
    """
    found = {}
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        text, script, in_paraview = page.read_text(encoding="utf-8"), "", False
        for block in re.finditer(r"^```python\n(.*?)^```$", text, re.DOTALL | re.MULTILINE):
            if re.search(r"^(import|from) ", block[1], re.MULTILINE):
                in_paraview = bool(re.search(r"paraview(\.| import )simple", block[1]))
            if in_paraview == for_paraview:
                script += "\n" * (text.count("\n", 0, block.start(1)) - script.count("\n")) + block[1]
        if script:
            found[page.relative_to(ROOT).as_posix()] = script
    assert found
    return found
