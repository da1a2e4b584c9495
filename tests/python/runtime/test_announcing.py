"""The user hears of a compilation before the wait."""

import threading

import pytest

import isoseed
from isoseed_core._runtime import announcing
from isoseed_core._runtime.compile import disk_cache, kernel
from isoseed_core._runtime.threads import run_together
from support import data


@pytest.fixture(autouse=True)
def no_listener_afterwards():
    yield
    announcing.set_listener(None)


def test_the_listener_is_called_before_a_compilation_and_not_for_a_stored_kernel(monkeypatch, tmp_path):
    def double(x):
        return 2 * x

    monkeypatch.setattr(disk_cache, "folders", lambda: [tmp_path])
    heard, first = [], kernel(double)
    announcing.set_listener(lambda: heard.append(len(first.signatures)))
    assert (first(1), first(2), kernel(double)(3)) == (2, 4, 6)
    assert heard == [0]


def test_a_waiting_thread_hears_of_a_compilation_on_its_helper():
    caller, begun, told, heard = threading.current_thread(), threading.Event(), threading.Event(), set()

    def task():
        if threading.current_thread() is caller:
            assert begun.wait(60)
        else:
            with announcing.compiling():
                begun.set()
                assert told.wait(60)

    announcing.set_listener(lambda: (heard.add(threading.current_thread()), told.set()))
    run_together(task, 1)
    assert heard == {caller}


def test_a_filter_puts_the_news_in_its_progress_text_for_one_update():
    class Compiling(isoseed.PropagatingContour):
        def _execute(self, run):
            with announcing.compiling():
                assert shown[-1] == ("IsoSeed: compiling kernels", True)

    contour, shown = Compiling(), []
    contour.AddObserver("ProgressEvent", lambda it, _: shown.append((it.GetProgressText(), it.GetProgress() > 0)))
    data.output_of(contour, data.example("image"))
    assert contour.GetProgressText() == "Compiling"
