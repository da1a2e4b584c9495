"""What `isoseed view` shows while its slider moves, on a clock that counts the triangles drawn."""

import pytest

import isoseed
from isoseed._cli.pacing import Pacer
from support import data, surfaces

VOLUME = data.image(data.ball(129))


def window(dataset, triangles_per_second):
    """Return a function that moves the slider to a value, or with None lets it rest, and gives what is drawn."""
    contour, now = isoseed.PropagatingContour(), [0.0]
    contour.SetInputData(dataset)
    pacer = Pacer(contour, lambda: now[0])

    def show(value):
        surface = pacer.resting() if value is None else pacer.moving(value)
        now[0] += surface.GetNumberOfCells() / triangles_per_second
        pacer.drawn()
        return surface

    return show


def test_a_slow_window_gets_drafts_that_keep_up_and_the_full_surface_at_rest():
    show = window(VOLUME, 240_000)
    assert show(-60.3).GetNumberOfCells() > 100_000
    for value in (-59.3, -58.3, -57.3):
        draft = show(value)
        assert 18_000 < draft.GetNumberOfCells() <= 20_000
        assert surfaces.volume(draft) == pytest.approx(4.18879 * -(value**3), rel=0.01)
    assert surfaces.content(show(None)) == surfaces.content(isoseed.contour(VOLUME, -57.3))


@pytest.mark.parametrize("is_mesh", [False, True], ids=["a fast window", "a mesh"])
def test_other_windows_always_get_the_full_surface(is_mesh):
    dataset = data.with_scalars(data.tetrahedra((33,) * 3), data.ball(33).ravel()) if is_mesh else VOLUME
    show = window(dataset, 1 if is_mesh else 1e8)
    for value in (-15.3, -15.7) if is_mesh else (-60.3, -59.3):
        assert show(value).GetNumberOfCells() == isoseed.contour(dataset, value).GetNumberOfCells() > 10_000
