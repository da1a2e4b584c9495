"""The ways to install the plugin, each followed by a ParaView that is started the ordinary way."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from isoseed import IsoSeedError
from isoseed_core._runtime.compile.compatibility import NEWEST_TESTED, OLDEST
from isoseed_paraview._numba import TESTED_NUMBA, numba_folder
from isoseed_paraview._paraview import ParaView
from isoseed_paraview._sources import user_folder

pytestmark = pytest.mark.xdist_group("pvpython")

ROOT = Path(__file__).parents[2]
CACHE = os.path.expanduser("~/.cache")
# ParaView 5.11 loads Python plugins with a function that Python 3.11 no longer has.
OLD_INSPECT = "import inspect; inspect.getargspec = getattr(inspect, 'getargspec', inspect.getfullargspec)"
USE = """
import sys
{load}
contour = PropagatingContour(Input=SpanSpaceIndex(Input=SeedSetBuilder(Input=Wavelet())), Isosurfaces=[150.0])
assert sys.modules["isoseed"].__file__.startswith({folder!r})
theirs = Contour(Input=Wavelet(), ContourBy=["POINTS", "RTData"], Isosurfaces=[150.0])
contour.UpdatePipeline(), theirs.UpdatePipeline()
print(contour.GetDataInformation().GetNumberOfCells() == theirs.GetDataInformation().GetNumberOfCells() > 0)
"""


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def user(launcher, tmp_path):
    """The variables of a user with an empty home folder, but whose numba is fetched and kernels are kept elsewhere."""
    if not (facts := ParaView().facts()).has_numba:
        numba_folder(facts)
    (tmp_path / "home").mkdir()
    kept = {"ISOSEED_HOME": str(user_folder()), "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or CACHE}
    return {"HOME": str(tmp_path / "home"), "PYTHONUSERBASE": "", **kept}


def test_install_load_doctor_and_uninstall(launcher, run, script, user, tmp_path):
    folder, prefix = tmp_path / "my plugins" / "IsoSeed", ("--prefix", tmp_path / "my plugins")
    assert "not installed" in run(*launcher, "doctor", *prefix, code=1, **user).stdout
    assert str(folder / "IsoSeed.") in run(*launcher, "install", *prefix, "--no-compile", **user).stdout

    offered = list(folder.glob("IsoSeed.*"))  # whichever of these the user picks must work
    assert folder / "IsoSeed.py" in offered
    for file in offered:
        load = f"{OLD_INSPECT * (file.suffix == '.py')}\nLoadPlugin({str(file)!r}, ns=globals())\nassert 'numba' not in sys.modules"
        use = script(USE.format(load=load, folder=str(folder)))
        assert run("pvpython", use, PYTHONPATH="", **user).stdout == "True\n"

    assert "It loads in pvpython, and contours." in run(*launcher, "doctor", *prefix, **user).stdout
    (folder / "python" / "isoseed" / "_functions.py").unlink()
    assert "_functions.py" in run(*launcher, "doctor", *prefix, code=1, **user).stdout

    (folder / "python" / "mine.txt").write_text("mine")
    run(*launcher, "uninstall", *prefix, **user)
    assert files(folder) == {"python/mine.txt"}
    assert [name for name in files(tmp_path / "home") if "isoseed" in name] == []


def test_install_leaves_a_file_that_is_not_its_own(launcher, run, user, tmp_path):
    (tmp_path / "IsoSeed").mkdir()
    (tmp_path / "IsoSeed" / "IsoSeed.py").write_text("mine")
    result = run(*launcher, "install", "--prefix", tmp_path, "--no-compile", code=1, errors=None, **user)
    assert "is not from an install" in result.stderr
    assert files(tmp_path / "IsoSeed") == {"IsoSeed.py"}
    assert (tmp_path / "IsoSeed" / "IsoSeed.py").read_text() == "mine"


@pytest.mark.parametrize(("fact", "cause"), [({"numpy": "1.21.1"}, "NumPy 1.21.1"), ({"machine": "vax"}, "for vax")])
def test_a_paraview_that_no_numba_fits_is_told_why(fact, cause, launcher, monkeypatch, tmp_path):
    facts = ParaView().facts()._replace(**fact)
    monkeypatch.setenv("ISOSEED_HOME", str(tmp_path))
    with pytest.raises(IsoSeedError, match=cause):
        numba_folder(facts)
    assert files(tmp_path) == set()


def test_a_missing_numba_is_one_line(launcher, run, script):
    use = script("""
        import sys
        sys.modules["numba"] = None
        PropagatingContour(Input=SpanSpaceIndex(Input=SeedSetBuilder(Input=Wavelet()))).UpdatePipeline()
    """)
    lines = [line for line in run(*launcher, "pvpython", use, errors=None).stderr.splitlines() if line.strip()]
    assert [line.split(":")[0] for line in lines] == ["SeedSetBuilder"]
    assert all("numba cannot be imported" in line and "isoseed-paraview install" in line for line in lines)


def test_cmake_tests_and_installs_without_a_compiler(launcher, require, run, script, tmp_path):
    require(shutil.which("cmake"), "there is no cmake on the PATH")
    facts, site = ParaView().facts(), tmp_path / "site"
    numba = "" if facts.has_numba else str(numba_folder(facts))
    run("cmake", "-S", ROOT, "-B", "build", f"-DCMAKE_INSTALL_PREFIX={site}", CC="false", CXX="false")
    run("cmake", "--build", "build")
    assert run("ctest", "--test-dir", "build", PYTHONPATH=numba).stdout.count(" Passed ") == 2
    run("cmake", "--install", "build")
    (packages,) = site.glob("lib/*/*-packages")
    use = script(f"""
        import isoseed, isoseed_core
        assert isoseed.__file__.startswith({str(site)!r}) and isoseed_core.__file__.startswith({str(site)!r})
        print(type(PropagatingContour(Input=Wavelet()).GetClientSideObject()).__name__)
    """)
    result = run("pvpython", use, PYTHONPATH=str(packages), PV_PLUGIN_PATH=str(site / "bin" / "plugins"))
    assert result.stdout == "PropagatingContour\n"


def test_the_fetched_numba_is_one_that_the_kernels_were_tested_with():
    assert "numba>={}.{},<{}.{}".format(*OLDEST, NEWEST_TESTED[0], NEWEST_TESTED[1] + 1) == TESTED_NUMBA


def test_paraview_uses_the_kernels_of_another_install(launcher, run, script, user, tmp_path):
    use = """
import isoseed_core._runtime.job as job, isoseed_core._tools.fingerprint as module, numba, numpy, sys
module.fingerprint(job.Job(), numpy.arange(100_000.0))
print(numba.__version__, sys.version_info[:2])
"""
    user["XDG_CACHE_HOME"], user["NUMBA_CACHE_DIR"] = str(tmp_path / "cache"), ""
    run(*launcher, "install", "--prefix", tmp_path, "--no-compile", **user)
    installed = run("pvpython", script(use), PYTHONPATH=str(tmp_path / "IsoSeed" / "python"), **user)
    launched, plain = run(*launcher, "pvpython", script(use), **user), run(sys.executable, "-c", use, **user)
    assert "compiling" in installed.stderr and "compiling" not in launched.stderr
    assert ("compiling" in plain.stderr) == (plain.stdout != installed.stdout)
