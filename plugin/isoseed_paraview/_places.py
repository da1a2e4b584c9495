"""Lists the folders in which a ParaView's programs may lie."""

from __future__ import annotations

import os
import re
import shutil
import sys
from pathlib import Path

_BELOW = ("", "bin", "Contents/bin", "Contents/MacOS", "../bin", "../MacOS")


def folders_near(hint: str) -> list[Path]:
    """Return the folders of the ParaView that a program or a folder belongs to. A link stands for its target."""
    path = Path(shutil.which(hint) or hint).expanduser().absolute()
    if not path.exists():
        return [path]
    roots = [path.resolve()] if path.is_dir() else [path.resolve().parent, path.parent.resolve()]
    return [root / part for root in roots for part in _BELOW]


def default_folders() -> list[Path]:
    """Return the folders of the ParaView on the PATH, or else those of the newest one in the system's usual place."""
    if found := shutil.which("pvpython") or shutil.which("paraview"):
        return [*folders_near(found), *map(Path, os.get_exec_path())]
    installs = [path for parent in usual_places() for path in parent.glob("ParaView*") if path.is_dir()]
    return folders_near(str(max(installs, key=_version))) if installs else []


def usual_places() -> list[Path]:
    """Return the folders that ParaView's installers write to. Linux has none."""
    if sys.platform == "darwin":
        return [Path("/Applications"), Path(os.path.expanduser("~/Applications"))]
    if sys.platform == "win32":
        return [Path(os.environ[name]) for name in ("ProgramW6432", "ProgramFiles") if os.environ.get(name)]
    return []


def _version(install: Path) -> list[int]:
    return list(map(int, re.findall(r"\d+", install.name)[:3]))
