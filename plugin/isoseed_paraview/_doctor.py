"""Says what keeps IsoSeed from working in a ParaView, and how to mend it."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from isoseed import __version__
from isoseed_paraview._install import file_to_load, plugin_folder, read_manifest
from isoseed_paraview._numba import numba_obstacle
from isoseed_paraview._paraview import ParaView, numbers_in
from isoseed_paraview._venv import has_vtk, takes_venv, use_venv, venv_obstacle

_OLDEST_PARAVIEW, _OLDEST_PYTHON = (5, 11), (3, 9)
_TRIAL = """
from paraview import simple
simple.LoadPlugin({file!a}, ns=vars(simple))
contour = simple.PropagatingContour(Input=simple.Wavelet(), Isosurfaces=[150.0])
contour.UpdatePipeline()
if contour.GetDataInformation().GetNumberOfCells():
    print("it works")
"""


def doctor(paraview: ParaView, prefix: Path | None, venv: Path | None) -> int:
    """Print each finding, and return 1 if any is a problem."""
    problems = 0
    for sound, text in _findings(paraview, prefix, venv):
        print(f"{'ok' if sound else 'PROBLEM':8}{text}", flush=True)
        problems += not sound
    return int(problems > 0)


def _findings(paraview: ParaView, prefix: Path | None, venv: Path | None) -> Iterator[tuple[bool, str]]:
    if venv and (obstacle := venv_obstacle(venv, paraview.facts())):
        yield False, obstacle[0].upper() + obstacle[1:]
    elif venv:
        use_venv(paraview, venv)
    facts = paraview.facts(fresh=True)
    recent = numbers_in(facts.version) >= _OLDEST_PARAVIEW and numbers_in(facts.python) >= _OLDEST_PYTHON
    found = f"{paraview.pvpython}: ParaView {facts.version}, Python {facts.python}, NumPy {facts.numpy}."
    yield recent, found + ("" if recent else " IsoSeed needs ParaView 5.11 and Python 3.9, or newer.")
    if not facts.has_numba and (obstacle := numba_obstacle(facts)):
        yield False, f"No numba fits: {obstacle}"
    for entry in filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)):
        for name in ("vtkmodules", "numpy"):
            if Path(entry, name).is_dir() and not Path(entry, "paraview").is_dir():
                yield False, f'"{entry}" on PYTHONPATH has a {name} that hides ParaView\'s own. Take it off PYTHONPATH.'
    if (named := os.environ.get("PV_VENV")) and has_vtk(Path(named), facts):
        yield False, f'PV_VENV names "{named}", whose VTK would hide ParaView\'s own. Unset PV_VENV.'
    elif not venv and takes_venv(facts) and has_vtk(Path(sys.prefix), facts):
        yield True, f'IsoSeed needs no --venv. Never give it "{sys.prefix}", whose VTK would hide ParaView\'s own.'

    folder = plugin_folder(prefix, facts)
    manifest, again = read_manifest(folder), 'Run "isoseed-paraview install".'
    if manifest is None:
        yield False, f'The plugin is not installed in "{folder}". {again}'
        return
    expected = {"isoseed": __version__, "python": facts.python, "numpy": facts.numpy}
    for name, version in expected.items():
        if manifest.get(name) != version:
            yield False, f"The plugin was installed with {name} {manifest.get(name)}, which is now {version}. {again}"
    listed = [*(folder / name for name in manifest["files"]), *map(Path, filter(None, [manifest["stub"]]))]
    if missing := [path for path in listed if not path.is_file()]:
        yield False, f'{len(missing)} of the plugin\'s files are missing, such as "{missing[0]}". {again}'
        return
    file = file_to_load(folder, facts)
    yield True, f"The file to load in Tools > Manage Plugins is {file}"
    lines = [
        line
        for line in paraview.run_script(_TRIAL.format(file=str(file))).communicate()[0].splitlines()
        if line.strip()
    ]
    if "it works" in lines:
        yield True, "It loads in pvpython, and contours."
    else:
        yield False, f"It does not contour in pvpython ({lines[-1].strip() if lines else 'no output'}). {again}"
