"""Judges a virtual environment for ParaView's --venv, which puts its packages before ParaView's own."""

from __future__ import annotations

import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from isoseed import IsoSeedError
from isoseed_paraview._paraview import Facts, ParaView, numbers_in

_FIRST_WITH_VENV = (5, 13)


def takes_venv(facts: Facts) -> bool:
    return numbers_in(facts.version) >= _FIRST_WITH_VENV


def venv_among(arguments: Sequence[str]) -> Path | None:
    """Return the environment that a ParaView with these arguments uses. What follows a script is the script's."""
    words = list(itertools.takewhile(lambda word: word.startswith("--") or not _starts_script(word), arguments))
    for word, following in zip(words, [*words[1:], ""]):
        name, _, value = word.partition("=")
        if name == "--venv" and (folder := value or following):
            return Path(os.environ.get("PV_VENV") or folder)  # ParaView lets the variable override the option
    return None


def has_vtk(venv: Path, facts: Facts) -> bool:
    """Whether an environment holds a VTK that is not a ParaView's."""
    packages = _packages_of(venv, facts)
    return (packages / "vtkmodules").is_dir() and not (packages / "paraview").is_dir()


def venv_obstacle(venv: Path, facts: Facts) -> str | None:
    """Say why that ParaView cannot work with an environment, or return None if it can."""
    remedy = f'Make one for ParaView alone, without VTK or IsoSeed in it: "python{facts.python} -m venv DIR".'
    if not takes_venv(facts):
        return f"ParaView {facts.version} has no --venv. Leave the option out, or use ParaView 5.13 or newer."
    if not _packages_of(venv, facts).is_dir():
        return f'"{venv}" is not an environment for Python {facts.python}, which this ParaView has. {remedy}'
    if has_vtk(venv, facts):
        return f'the environment "{venv}" has a VTK, which would hide ParaView\'s own and crash it. {remedy}'
    return None


def use_venv(paraview: ParaView, venv: Path) -> None:
    """Let a ParaView run with an environment from now on, so that numba is chosen for the NumPy that it then has."""
    if obstacle := venv_obstacle(venv, paraview.facts()):
        raise IsoSeedError(obstacle)
    paraview.venv = venv.absolute()


def _packages_of(venv: Path, facts: Facts) -> Path:
    return venv / ("Lib" if os.name == "nt" else f"lib/python{facts.python}") / "site-packages"


def _starts_script(word: str) -> bool:
    return word in ("-c", "-m") or word.endswith(".py")
