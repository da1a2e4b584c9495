"""The ways to install the plugin, each followed by a ParaView that is started the ordinary way."""

import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from isoseed import IsoSeedError
from isoseed_core._runtime.compile.compatibility import NEWEST_TESTED, OLDEST
from isoseed_paraview import _places
from isoseed_paraview._numba import TESTED_NUMBA, numba_folder
from isoseed_paraview._paraview import ParaView
from isoseed_paraview._sources import user_folder
from isoseed_paraview._venv import takes_venv, venv_among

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


@pytest.mark.parametrize(("fact", "cause"), [({"numpy": "1.23.5"}, "NumPy 1.23.5"), ({"machine": "vax"}, "for vax")])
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


def programs_in(folder, *names):
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).touch(0o755)
    return folder


@pytest.mark.parametrize("given", ["link", "link to the folder", "link on the PATH"])
def test_a_link_stands_for_the_paraview_that_it_points_to(given, monkeypatch, tmp_path):
    real = programs_in(tmp_path / "app" / "Contents" / "MacOS", "paraview")
    pvpython = programs_in(real.parent / "bin", "pvpython") / "pvpython"
    links = programs_in(tmp_path / "links")
    (links / "paraview").symlink_to(real / "paraview")
    (links / "folder").symlink_to(real)
    monkeypatch.setenv("PATH", str(links))
    monkeypatch.delenv("ISOSEED_PARAVIEW", raising=False)
    found = ParaView({"link": str(links / "paraview"), "link to the folder": str(links / "folder")}.get(given))
    assert (found.pvpython, found.program("paraview")) == (str(pvpython), str(real / "paraview"))


@pytest.mark.parametrize(
    ("system", "install"),
    [("darwin", "Applications/ParaView-{}.app/Contents/bin"), ("win32", "Programs/ParaView {}/bin")],
)
def test_the_newest_paraview_in_the_usual_place_is_found(system, install, monkeypatch, tmp_path):
    folders = [programs_in(tmp_path / install.format(version), "pvpython") for version in ("5.9.1", "5.13.2", "5.12.0")]
    for name, value in {"PATH": tmp_path, "HOME": tmp_path, "ProgramFiles": tmp_path / "Programs"}.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.delenv("ISOSEED_PARAVIEW", raising=False)
    monkeypatch.setattr(_places, "sys", SimpleNamespace(platform=system))
    assert ParaView().pvpython == str(folders[1] / "pvpython")


# Stands in for ParaView 5.13 where an older one is installed. It puts an environment first, as --venv does.
NEWER = """#!{python}
import glob, os, sys
words = [word for word in sys.argv[1:] if not word.startswith("--venv=")]
first = [at for word in sys.argv[1:] if word not in words for at in glob.glob(word[7:] + "/lib/*/site-packages")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [*first, os.environ.get("PYTHONPATH")]))
os.execv({pvpython!r}, [{pvpython!r}, *(word.replace("manager.GetVersionMinor()", "13") for word in words)])
"""


def test_a_venv_works_unless_it_has_a_vtk(launcher, run, script, user, tmp_path):
    paraview = ParaView()
    if not takes_venv(paraview.facts()):
        assert "has no --venv" in run(*launcher, "install", "--venv", tmp_path, code=1, errors=None).stderr
        user["ISOSEED_PARAVIEW"] = str(programs_in(tmp_path / "newer", "pvpython"))
        (tmp_path / "newer" / "pvpython").write_text(NEWER.format(python=sys.executable, pvpython=paraview.pvpython))
    packages = programs_in(tmp_path / "env" / "lib" / f"python{paraview.facts().python}" / "site-packages")
    (packages / "mine.py").write_text("value = 150.0")
    use = script(
        "import mine\nprint(servermanager.Fetch(PropagatingContour(Input=Wavelet(), Isovalue=mine.value)).GetNumberOfCells())"
    )
    assert run(*launcher, "pvpython", "--venv=env", use, **user).stdout.split()[-1] == "5768"

    (packages / "vtkmodules").mkdir()
    refusal = run(*launcher, "pvpython", "--venv=env", use, code=1, errors=None, **user).stderr
    assert '"env" has a VTK' in refusal and refusal.count("\n") == 1
    found = run(*launcher, "doctor", "--prefix", tmp_path, "--venv", "env", code=1, PV_VENV="env", **user).stdout
    assert 'PROBLEM The environment "env" has a VTK' in found and 'PROBLEM PV_VENV names "env"' in found


@pytest.mark.parametrize(
    ("words", "venv"),
    [("--venv a run.py", "a"), ("--dr --venv=a.py", "a.py"), ("run.py --venv a", None), ("--venv", None)],
)
def test_a_venv_after_the_script_is_the_scripts_own(words, venv, monkeypatch):
    monkeypatch.delenv("PV_VENV", raising=False)
    assert venv_among(words.split()) == (venv and Path(venv))
