"""The plugin in the real pvpython."""

import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]


@pytest.mark.xdist_group("pvpython")
def test_the_filters_tests_pass_on_paraviews_own_vtk_and_numpy(launcher, run, script):
    # pytest comes from our environment, behind everything that ParaView has.
    arguments = [
        *(str(TESTS / "filters" / stage) for stage in ("filters", "pipeline", "cache", "convert")),
        "-q",
        "--tb=short",
        "-p",
        "no:cacheprovider",
        "-m",
        "not newer_vtk and not own_process",
    ]
    runner = script(f"""
        import sys, numpy, vtk
        sys.path.append({str(Path(pytest.__file__).parents[1])!r})
        import pytest
        assert {sys.prefix!r} not in numpy.__file__ + vtk.__file__
        sys.stdin, sys.stdout, sys.stderr = sys.__stdin__, sys.__stdout__, sys.__stderr__
        sys.exit(int(pytest.main({arguments!r})))
    """)
    assert " passed" in run(*launcher, "pvpython", runner, errors=None, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1").stdout


def test_a_script_for_contour_changes_one_word(launcher, run, script, data_folder):
    sweep = script(f"""
        source = OpenDataFile({str(data_folder / "cthead.vti")!r})
        seeds = SeedSetBuilder(Input=source)
        index = SpanSpaceIndex(Input=seeds)
        index.UpdatePipeline()
        theirs, ours = Contour(Input=source), PropagatingContour(Input=index)
        for values in ([1224.5], [500.5, 2000.5]):
            counts = []
            for proxy in (theirs, ours):
                proxy.ContourBy = ["POINTS", "scalars"]
                proxy.Isosurfaces = values
                proxy.PointMergeMethod = "Uniform Binning"
                proxy.UpdatePipeline()
                information = proxy.GetDataInformation()
                counts.append((information.GetNumberOfPoints(), information.GetNumberOfCells(), sorted(proxy.PointData.keys())))
            assert counts[0] == counts[1], counts
        print(ours.Isovalue, [proxy.GetClientSideObject().GetStatistics()["builds"] for proxy in (seeds, index, ours)], ours.FieldData.keys())
    """)
    assert run(*launcher, "pvpython", sweep).stdout == "1636.0 [1, 1, 0] []\n"


def test_a_derived_array_is_chosen_once_and_a_wrong_name_is_one_line(launcher, run, script):
    chain = script("""
        source = Gradient(Input=Wavelet(), ScalarArray=["POINTS", "RTData"])
        seeds = SeedSetBuilder(Input=source, ContourBy=["POINTS", "Gradient_Magnitude"])
        index = SpanSpaceIndex(Input=seeds)
        ours, theirs = PropagatingContour(Input=index), Contour(Input=source, ContourBy=["POINTS", "Gradient_Magnitude"])
        chosen = list(ours.ContourBy)
        ours.ContourBy = ["POINTS", "nothing"]
        ours.UpdatePipeline()
        ours.ContourBy = chosen
        for value in (10.5, 12.5):
            ours.Isovalue, theirs.Isosurfaces = value, [value]
            ours.UpdatePipeline(), theirs.UpdatePipeline()
            assert ours.GetDataInformation().GetNumberOfCells() == theirs.GetDataInformation().GetNumberOfCells() > 0
        print([proxy.GetClientSideObject().GetStatistics()["builds"] for proxy in (seeds, index, ours)])
    """)
    line = 'PropagatingContour: no array named "nothing". Point arrays: RTData, Gradient, Gradient_Magnitude. Cell arrays: none.'
    assert run(*launcher, "pvpython", chain, errors=line).stdout == "[1, 1, 0]\n"


def test_a_time_series_of_blocks_follows_contour(launcher, run, script, data_folder):
    series = script(f"""
        source = OpenDataFile({str(data_folder / "mug.e")!r})
        options = dict(ContourBy=["POINTS", "convected"], Isosurfaces=[0.37])
        seeds = SeedSetBuilder(Input=source, ContourBy=options["ContourBy"])
        ours, theirs = PropagatingContour(Input=SpanSpaceIndex(Input=seeds), **options), Contour(Input=source, **options)
        seen = set()
        for time in source.TimestepValues[2::6]:
            ours.UpdatePipeline(time), theirs.UpdatePipeline(time)
            a, b = ours.GetDataInformation(), theirs.GetDataInformation()
            assert a.GetNumberOfCells() == b.GetNumberOfCells() > 0
            assert max(abs(x - y) for x, y in zip(a.GetBounds(), b.GetBounds())) < 1e-5
            seen.add(a.GetBounds())
        print(len(seen), seeds.GetClientSideObject().GetStatistics()["topology_builds"])
    """)
    assert run(*launcher, "pvpython", series).stdout == "4 2\n"


@pytest.mark.parametrize("source", ["wavelet", "GroupDatasets(Input=[wavelet])"])
@pytest.mark.parametrize("builders", [[], ["SeedSetBuilder", "SpanSpaceIndex"]])
def test_an_animation_drives_the_isovalue_without_a_build_until_the_data_changes(
    source, builders, launcher, run, script
):
    animation = script(f"""
        wavelet = Wavelet()
        chain = [{source}]
        for name in {[*builders, "PropagatingContour"]}:
            chain.append(globals()[name](Input=chain[-1]))
        ours, theirs = chain[-1], Contour(Input=chain[0], ContourBy=["POINTS", "RTData"])
        scene, track = GetAnimationScene(), GetAnimationTrack("Isovalue", proxy=ours)
        track.KeyFrames = [CompositeKeyFrame(KeyTime=time, KeyValues=[100.5 + 100 * time]) for time in (0, 1)]
        for time in (0.125, 0.25, 0.5, 0.75):
            if time == 0.75:
                wavelet.Maximum = 300
            scene.AnimationTime, theirs.Isosurfaces = time, [100.5 + 100 * time]
            ours.UpdatePipeline(), theirs.UpdatePipeline()
            assert ours.GetDataInformation().GetNumberOfCells() == theirs.GetDataInformation().GetNumberOfCells() > 0
            print(max(proxy.GetClientSideObject().GetStatistics()["builds"] for proxy in chain[1:]))
    """)
    assert run(*launcher, "pvpython", animation).stdout.split() == ["1", "1", "1", "2"]


def test_a_missing_paraview_is_one_line(run, tmp_path):
    result = run(sys.executable, "-m", "isoseed_paraview", "--paraview", tmp_path, "pvpython", code=1, errors=None)
    assert result.stderr.startswith("isoseed-paraview: there is no pvpython in") and result.stderr.count("\n") == 1


def test_a_sweep_of_a_hierarchy_builds_once(launcher, run, script, data_folder):
    sweep = script(f"""
        for name in ("vthb", "htg"):
            source = OpenDataFile({str(data_folder / "amr" / "ramses_sedov.")!r} + name)
            if name == "vthb":
                source.DefaultNumberOfLevels = 0
            source.UpdatePipeline()
            seeds = SeedSetBuilder(Input=source)
            seeds.UpdatePipeline()
            ours = PropagatingContour(Input=seeds, ComputeLevel=1)
            for step, ours.Isovalue in enumerate((0.08, 1, 2)):
                ours.UpdatePipeline(step)
            builds = [proxy.GetClientSideObject().GetStatistics()["builds"] for proxy in (seeds, ours)]
            print(*ours.ContourBy, builds, ours.CellData["Level"].GetRange()[1], "pressure" in ours.PointData.keys())
    """)
    assert run(*launcher, "pvpython", sweep).stdout == "CELLS density [1, 1] 4.0 True\n" * 2
