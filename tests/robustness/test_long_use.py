"""Life inside a host application: memory, threads, forks, aborts and odd installs."""

import gc
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import vtk

import isoseed
from support import data, surfaces
from support.data import output_of

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses fork and Linux's limits")
NOISE = np.random.default_rng(0).random((40, 40, 40))


def live_vtk_objects():
    gc.collect()
    return sum(issubclass(type(thing), vtk.vtkObjectBase) for thing in gc.get_objects())


def test_isovalue_changes_leave_memory_flat(in_new_process):
    script = """
        import resource
        *_, contour = surfaces.pipeline(data.image(data.ball(41)))
        peaks = []
        for values in (np.linspace(-19, -12, 200), np.linspace(-19, -12, 2000)):
            for value in values:
                contour.SetIsovalue(value)
                contour.Update()
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        print(peaks[1] - peaks[0], contour.GetOutput().GetPoints().GetActualMemorySize())
    """
    in_new_process(script.replace("2000", "2"))  # so that the compiler's peak is not in the way
    grown, smallest_array = map(int, in_new_process(script).split())
    assert grown < 2000 * smallest_array / 20


def test_dropped_filters_leave_nothing_behind():
    volume, fields, before = data.image(data.ball()), [], live_vtk_objects()
    for _ in range(200):
        filters = surfaces.pipeline(volume, isoseed.PropagatingContour(isovalue=-5.5))
        filters[2].Update()
        fields += [weakref.ref(algorithm._inputs.parts[0].field) for algorithm in filters]
    del filters
    gc.collect()
    assert live_vtk_objects() <= before + 5
    assert [field for field in fields if field() is not None] == []


class Finalised(isoseed.PropagatingContour):
    def __del__(self):
        pass


@pytest.mark.parametrize(
    "kind",
    [
        Finalised,
        isoseed.SeedSetBuilder,
        isoseed.SpanSpaceIndex,
        isoseed.AdaptiveOctreeBuilder,
        isoseed.PropagatingContour,
        isoseed.AdaptiveResolutionContour,
        isoseed.ContourSpectrum,
    ],
)
def test_a_filter_that_only_the_pipeline_holds_keeps_its_state_and_then_dies(kind):
    algorithm, after, deaths = kind(number_of_threads=3), vtk.vtkPassThrough(), []
    algorithm.SetInputData(data.image(data.ball() + 5.5))
    algorithm.AddObserver("DeleteEvent", note := lambda *_: deaths.append(1))
    after.SetInputConnection(algorithm.GetOutputPort())
    after.Update()
    garbage = [algorithm]
    garbage.append(garbage)
    del algorithm, garbage
    gc.collect()
    after.GetInputAlgorithm().Modified()
    after.Update()
    assert after.GetInputAlgorithm().GetNumberOfThreads() == 3 and deaths == []
    assert after.GetOutputDataObject(0).GetActualMemorySize() > 1
    del after
    assert deaths == [1], note


def test_two_pipelines_on_two_threads():
    def sweep(seed):
        *_, contour = surfaces.pipeline(data.image(np.roll(NOISE, seed)))
        return [contour.SetIsovalue(value) or surfaces.content(output_of(contour)) for value in (0.1, 0.5, 0.8) * 3]

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(sweep, (0, 7))) == [sweep(0), sweep(7)]


def test_a_forked_child_contours_on_threads_of_its_own(in_new_process):
    script = """
        import os, signal
        volume = data.image(np.random.default_rng(0).random((40, 40, 40)))
        count = lambda: isoseed.contour(volume, 0.5, number_of_threads=3).GetNumberOfCells()
        expected = count()
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(7 if count() == expected else 1)
        print(os.WEXITSTATUS(os.wait()[1]))
    """
    assert in_new_process(script) == "7"


def test_a_build_reports_progress_and_can_be_aborted_and_run_again():
    volume, heard = data.image(NOISE), []
    builder, _, contour = surfaces.pipeline(volume, method="union", granularity="cells")

    def abort(caller, _):
        heard.append(caller.GetProgress())
        caller.SetAbortExecute(0 < heard[-1] < 1)

    observer = builder.AddObserver("ProgressEvent", abort)
    builder.Update()
    assert any(0 < fraction < 1 for fraction in heard) and builder.GetStatistics()["builds"] == 0
    assert builder.GetProgressText() == "SeedSetBuilder"
    builder.RemoveObserver(observer)
    builder.SetAbortExecute(False)
    builder.Modified()
    contour.SetIsovalue(0.5)
    surfaces.assert_same_surface(output_of(contour), surfaces.flying_edges(volume, 0.5))
    assert builder.GetStatistics()["builds"] == 1


def test_what_cannot_fit_is_refused_with_its_size(in_new_process):
    script = """
        import re, resource
        volume = data.image(np.random.default_rng(0).random((200, 200, 200)))
        small = lambda: isoseed.contour(volume, 0.9999, number_of_threads=1).GetNumberOfCells()
        expected = small()
        used = 1024 * int(re.search(r"VmSize:\\s+(\\d+)", open("/proc/self/status").read())[1])
        resource.setrlimit(resource.RLIMIT_AS, (used + 200_000_000,) * 2)
        for work in (
            lambda: isoseed.contour(volume, 0.5, number_of_threads=1),
            lambda: isoseed.contour(volume, np.linspace(0.1, 0.9, 5000), number_of_threads=1),
            lambda: isoseed.verify(volume, granularity="cells", number_of_threads=1),
        ):
            try:
                work()
            except isoseed.IsoSeedError as error:
                print(bool(re.search(r"needs [\\d.,]+ [MGT]B of memory", str(error))) or error)
        print(small() == expected)
    """
    assert in_new_process(script).split("\n") == ["True"] * 4
