"""Fetches a numba that fits ParaView's own Python and NumPy. ParaView needs no pip: ours does the work."""

from __future__ import annotations

import importlib.util
import platform
import shutil
import subprocess
import sys
from pathlib import Path

from isoseed import IsoSeedError
from isoseed_paraview._paraview import Facts, numbers_in
from isoseed_paraview._sources import drafted, user_folder

TESTED_NUMBA = "numba>=0.59,<0.69"
_OLDEST_NUMPY = (1, 24)
_KEPT = ("numba", "llvmlite")  # The NumPy that comes along is dropped, since it would hide ParaView's.


def numba_folder(facts: Facts) -> Path:
    """Return a per-user folder that holds numba and llvmlite, and nothing else. It is filled on first use."""
    folder = user_folder() / "numba" / f"python{facts.python}-numpy{facts.numpy}-{facts.machine}"
    if not folder.is_dir():
        print(
            f"Fetching numba for ParaView's Python {facts.python} and NumPy {facts.numpy}, once.",
            file=sys.stderr,
        )
        with drafted(folder) as draft:
            if obstacle := numba_obstacle(facts):
                raise IsoSeedError(obstacle)
            download(facts, draft, "numba", [TESTED_NUMBA])
            for entry in draft.iterdir():
                if not entry.name.startswith(_KEPT):
                    shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    return folder


def numba_obstacle(facts: Facts) -> str | None:
    """Say why no numba that this Python could fetch would run in that ParaView, or return None if one would."""
    if numbers_in(facts.numpy) < _OLDEST_NUMPY:
        return f"this ParaView has NumPy {facts.numpy}, and IsoSeed needs 1.24 or newer. Use a newer ParaView."
    if facts.machine != platform.machine():
        return (
            f"this ParaView is built for {facts.machine} and this Python for {platform.machine()}, so the numba that "
            f"it fetched would not load. Run isoseed-paraview from a Python for {facts.machine}."
        )
    return None


def download(facts: Facts, target: Path, names: str, requirements: list[str]) -> None:
    """Install into a folder the releases that fit ParaView's Python and NumPy. `names` is what messages call them."""
    if importlib.util.find_spec("pip") is None:
        raise IsoSeedError(f'this Python has no pip to fetch {names} with. Run "{sys.executable} -m ensurepip".')
    numpy_series = ".".join(facts.numpy.split(".")[:2])
    options = ["--quiet", "--disable-pip-version-check", "--no-user", "--no-compile", "--only-binary=:all:"]
    command = [
        sys.executable,
        "-m",
        "pip",
        "install",
        *options,
        "--python-version",
        facts.python,
        "--target",
        str(target),
    ]
    result = subprocess.run(
        [*command, *requirements, f"numpy=={numpy_series}.*"],
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        reason = next((line for line in result.stderr.splitlines() if line.startswith("ERROR")), "pip failed")
        raise IsoSeedError(
            f"no {names} could be fetched for Python {facts.python} and NumPy {facts.numpy} ({reason}). "
            f"Check the network and pip's settings, or install {names} into ParaView's Python yourself."
        )
