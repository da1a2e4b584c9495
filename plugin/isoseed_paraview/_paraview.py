"""Finds a ParaView, and asks its own Python what it is."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

from isoseed import IsoSeedError
from isoseed_paraview._places import default_folders, folders_near, usual_places
from isoseed_paraview._sources import user_folder

PROGRAMS = ("paraview", "pvpython", "pvbatch", "pvserver")
_MARK = "isoseed-answer:"
_IN_VENV = "Lib/site-packages/*" if os.name == "nt" else "lib/*/site-packages/*"
_MPI_PREFIXES = ("OMPI_", "PMI_", "PMIX_", "MPI_LOCAL")

_QUESTIONS = f"""
import importlib.util, json, os, platform, site, sys
import numpy
from paraview import servermanager
try:
    import numba
    has_numba = tuple(map(int, numba.__version__.split(".")[:2])) >= (0, 59)
except Exception:
    has_numba = False
try:
    from paraview.util.vtkAlgorithm import smproxy
    import paraview.detail.pythonalgorithm
    loads_python = True
except Exception:
    loads_python = False
manager = servermanager.vtkSMProxyManager
print("{_MARK}" + json.dumps(dict(
    version="%d.%d" % (manager.GetVersionMajor(), manager.GetVersionMinor()),
    python="%d.%d" % sys.version_info[:2],
    machine=platform.machine(),
    numpy=numpy.__version__,
    numpy_file=numpy.__file__,
    has_numba=has_numba,
    lacks=[name for name in ("h5py", "zarr") if importlib.util.find_spec(name) is None],
    loads_python_plugins=loads_python,
    user_site=site.getusersitepackages() if site.ENABLE_USER_SITE else "",
)))
"""


class Facts(NamedTuple):
    """Holds what a ParaView says of itself."""

    version: str
    python: str
    machine: str
    numpy: str
    numpy_file: str
    has_numba: bool
    lacks: list[str]  # Its Python lacks these libraries for stored volumes.
    loads_python_plugins: bool
    user_site: str  # empty if its Python ignores the user's packages


def numbers_in(version: str) -> tuple[int, ...]:
    """Return the major and the minor number of a version such as "1.24.2"."""
    return tuple(map(int, version.split(".")[:2]))


class ParaView:
    """Stands for one installation of ParaView.

    `hint` is any of its programs or folders. Without a hint, ISOSEED_PARAVIEW decides, then the PATH, and then the
    system's usual place.
    """

    def __init__(self, hint: str | None = None) -> None:
        self._hint = hint or os.environ.get("ISOSEED_PARAVIEW")
        self._folders = folders_near(self._hint) if self._hint else default_folders()
        self.pvpython = self.program("pvpython")
        self.venv: Path | None = None  # Every script gets this environment as its --venv.

    def program(self, name: str) -> str:
        """Return the path of one of its programs."""
        found = shutil.which(name, path=os.pathsep.join(map(str, self._folders)))
        if found is None:
            usual = "".join(f' or in "{place}"' for place in usual_places()[:1])
            where = f'in "{self._folders[0]}"' if self._hint else f"on the PATH{usual}"
            raise IsoSeedError(
                f"there is no {name} {where}. Install ParaView with Python (on Debian: apt install paraview "
                "python3-paraview), or name its folder with --paraview."
            )
        return os.path.abspath(found)

    def run_script(self, script: str) -> subprocess.Popen[str]:
        """Start a script in its pvpython, outside any MPI job that this process belongs to."""
        alone = {name: value for name, value in os.environ.items() if not name.startswith(_MPI_PREFIXES)}
        alone.pop("PV_VENV", None)  # it would override the option
        try:
            return subprocess.Popen(
                [self.pvpython, "--no-mpi", *([f"--venv={self.venv}"] if self.venv else []), "-c", script],
                env=alone,
                cwd=os.path.dirname(self.pvpython),  # Files in the user's folder could hide modules.
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
        except OSError as error:
            raise IsoSeedError(f'"{self.pvpython}" does not start ({error.strerror}). Reinstall ParaView.') from None

    def facts(self, fresh: bool = False) -> Facts:
        """Ask ParaView about itself. That takes seconds, so the answer is kept until it or its environment changes."""
        packages = sorted(self.venv.glob(_IN_VENV)) if self.venv else []
        key = (self.pvpython, os.stat(self.pvpython).st_mtime_ns, os.environ.get("PYTHONPATH"), packages, _QUESTIONS)
        note = user_folder() / "paraviews" / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.json"
        with contextlib.suppress(OSError, ValueError, TypeError):
            known = Facts(**json.loads(note.read_text()))
            if not fresh and os.stat(known.numpy_file).st_ctime <= note.stat().st_mtime:
                return known
        lines = self.run_script(_QUESTIONS).communicate()[0].splitlines()
        answer = next((line[len(_MARK) :] for line in lines if line.startswith(_MARK)), None)
        if answer is None:
            raise IsoSeedError(
                f'"{self.pvpython}" cannot import ParaView and NumPy ({lines[-1].strip() if lines else "no output"}). '
                "Install ParaView's Python support, or unset PYTHONPATH and PYTHONHOME."
            )
        with contextlib.suppress(OSError):
            note.parent.mkdir(parents=True, exist_ok=True)
            note.write_text(answer)
        return Facts(**json.loads(answer))
