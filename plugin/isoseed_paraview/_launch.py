"""Starts one of ParaView's programs with the plugin loaded."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from isoseed import __version__
from isoseed_paraview._libraries import libraries_folder
from isoseed_paraview._numba import numba_folder
from isoseed_paraview._paraview import ParaView
from isoseed_paraview._sources import PACKAGES, drafted, package_folder, plugin_file, user_folder
from isoseed_paraview._venv import takes_venv, use_venv, venv_among


def launch(paraview: ParaView, program: str, arguments: Sequence[str]) -> int:
    """Become that program, where the system allows; else return its exit code."""
    if (venv := venv_among(arguments)) and takes_venv(paraview.facts()):
        use_venv(paraview, venv)
    command, variables = [paraview.program(program), *arguments], environment(paraview)
    if sys.platform == "win32":
        return subprocess.call(command, env=variables)
    os.execve(command[0], command, variables)


def environment(paraview: ParaView) -> dict[str, str]:
    """Return this process's environment with the plugin added.

    Our own site-packages stay out of it, since they hold another VTK and NumPy.
    """
    facts, exposed = paraview.facts(), _exposed_sources()
    variables, libraries = dict(os.environ), filter(Path.is_dir, [libraries_folder(facts)])
    for name, folders in (
        ("PYTHONPATH", [exposed, *([] if facts.has_numba else [numba_folder(facts)]), *libraries]),
        ("PV_PLUGIN_PATH", [exposed]),
    ):
        variables[name] = os.pathsep.join(filter(None, [*map(str, folders), variables.get(name)]))
    return variables


def _exposed_sources() -> Path:
    """Return a folder that links to our packages and the XML alone. Where links are not allowed, it has copies."""
    sources = [*map(package_folder, PACKAGES), plugin_file("IsoSeed.xml")]
    key = (sources, __version__, sources[-1].stat().st_mtime_ns if sys.platform == "win32" else 0)
    folder = user_folder() / "launch" / hashlib.sha256(repr(key).encode()).hexdigest()[:16]
    if not folder.is_dir():
        with drafted(folder) as draft:
            for source in sources:
                try:
                    (draft / source.name).symlink_to(source, source.is_dir())
                except OSError:
                    (shutil.copytree if source.is_dir() else shutil.copy)(source, draft / source.name)
    return folder
