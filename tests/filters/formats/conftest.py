import pytest

from support import data, scans


@pytest.fixture
def contour(command, tmp_path):
    """Run `isoseed contour` at the shape's value. Return the surface, and what was printed."""

    def contour(*words, value=scans.VALUE):
        printed = command("contour", *words, "--value", value, "-o", "out.vtp")
        return data.read(tmp_path / "out.vtp"), printed

    return contour
