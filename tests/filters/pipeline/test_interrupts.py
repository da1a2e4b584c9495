"""Ctrl-C reaches the caller from any point of an update, and leaves the filter and the files sound."""

import contextlib
import gc
import inspect
import signal
import sys

import pytest
import vtk

import isoseed
from isoseed._cli.main import main
from support import data, surfaces
from support.data import example, output_of

pytestmark = pytest.mark.own_process  # ParaView gives the signal its default action back


@pytest.fixture(autouse=True)
def usual_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@contextlib.contextmanager
def interrupted_at(moment, since=None):
    """Send the signal when Python enters its n-th function. The list holds the number of functions entered.

    Generators do not count: the profiler also reports one that is being closed, where Python handles no signal.
    """
    calls = [0]

    def count(frame, event, _):
        is_function = event == "call" and not frame.f_code.co_flags & inspect.CO_GENERATOR
        if is_function and (calls[0] or since in (None, frame.f_code.co_name)):
            calls[0] += 1
            if calls[0] == moment:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)

    sys.setprofile(count)
    try:
        yield calls
    finally:
        sys.setprofile(None)


def moments_of(work, count, since=None):
    """Spread moments over the work. The first runs enter more functions, since they fill caches."""
    totals = []
    for _ in range(4):
        gc.collect()  # so that no finaliser of earlier garbage is counted
        with interrupted_at(0, since) as calls:
            work()
        totals.append(calls[0])
    # The last few are left out, since the number varies a little with the finalisers that run.
    return range(1, min(totals) - 20, max(min(totals) // count, 1))


def test_the_function_raises_whenever_the_interrupt_comes():
    volume = example("image")
    for moment in moments_of(lambda: isoseed.contour(volume, 0.1), 400):
        with pytest.raises(KeyboardInterrupt), interrupted_at(moment):
            isoseed.contour(volume, 0.1)


def test_an_interrupted_pipeline_gives_the_whole_surface_at_its_next_update():
    volume = example("image")
    expected = surfaces.content(isoseed.contour(volume, 0.1))
    *_, contour = surfaces.pipeline(volume, isoseed.PropagatingContour(isovalue=0.1))
    for moment in moments_of(lambda: (volume.Modified(), contour.Update()), 200):
        volume.Modified()
        with pytest.raises(KeyboardInterrupt), interrupted_at(moment):
            contour.Update()
        assert surfaces.content(output_of(contour)) == expected


def test_a_writer_downstream_does_not_replace_its_file(tmp_path):
    volume, writer, path = example("image"), vtk.vtkXMLPolyDataWriter(), tmp_path / "surface.vtp"
    *_, contour = surfaces.pipeline(volume, isoseed.PropagatingContour(isovalue=0.1))
    writer.SetInputConnection(contour.GetOutputPort())
    writer.SetFileName(str(path))
    moments = moments_of(lambda: (volume.Modified(), writer.Write()), 40, since="RequestData")
    good = path.read_bytes()
    for moment in moments[:-1]:
        volume.Modified()
        with pytest.raises(KeyboardInterrupt), interrupted_at(moment, since="RequestData"):
            writer.Write()
        assert path.read_bytes() == good
    path.unlink()
    writer.Write()
    assert path.read_bytes() == good


def test_a_programs_own_handler_is_called_and_the_update_goes_on():
    volume, heard = example("image"), []
    own = lambda *_: heard.append(1)  # noqa: E731
    signal.signal(signal.SIGINT, own)
    with interrupted_at(5, since="RequestData"):
        surface = isoseed.contour(volume, 0.1)
    assert heard == [1] and signal.signal(signal.SIGINT, signal.default_int_handler) is own
    surfaces.assert_same_surface(surface, surfaces.flying_edges(volume, 0.1))


def test_the_command_exits_with_130_and_leaves_the_file_as_it_was_or_whole(tmp_path, capsys):
    writer, path = vtk.vtkXMLImageDataWriter(), tmp_path / "surface.vtp"
    writer.SetFileName(str(tmp_path / "in.vti"))
    writer.SetInputData(data.image(data.ball()))
    writer.Write()
    words = ["contour", writer.GetFileName(), "--value", "-5.5", "-o", str(path)]
    moments, kept = moments_of(lambda: main(words), 150, since="run"), 0
    whole = path.read_bytes()
    for moment in moments:
        path.write_bytes(b"old")
        with interrupted_at(moment, since="run"):
            assert main(words) == 130
        assert path.read_bytes() in (b"old", whole) and len(list(tmp_path.iterdir())) == 2
        kept += path.read_bytes() == b"old"
    assert kept > 0.9 * len(moments) and capsys.readouterr().err == ""
