"""Finds the files of this installation that ParaView must be given."""

from __future__ import annotations

import contextlib
import importlib.util
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

PACKAGES = ("isoseed", "isoseed_core")
_HERE = Path(__file__).resolve().parent


def package_folder(name: str) -> Path:
    """Find a package's folder without importing the package."""
    spec = importlib.util.find_spec(name)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).resolve().parent


def plugin_file(name: str) -> Path:
    """Find IsoSeed.xml or IsoSeed.py. They lie inside the package in a wheel, and beside it in a checkout."""
    candidates = (_HERE / "_files" / name, _HERE.parent / name, _HERE.parents[1] / "xml" / name)
    return next(path for path in candidates if path.is_file())


def user_folder() -> Path:
    """Return where IsoSeed keeps things for this user: ISOSEED_HOME, or the platform's usual place."""
    if chosen := os.environ.get("ISOSEED_HOME"):
        return Path(chosen).absolute()
    home = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or home / "AppData" / "Local") / "isoseed"
    if sys.platform == "darwin":
        return home / "Library" / "Application Support" / "isoseed"
    return Path(os.environ.get("XDG_DATA_HOME") or home / ".local" / "share") / "isoseed"


@contextlib.contextmanager
def drafted(folder: Path) -> Iterator[Path]:
    """Fill a draft, which then becomes `folder` at once. Another process, such as an MPI rank, may be first."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch) / "draft"
        draft.mkdir()
        yield draft
        try:
            draft.rename(folder)
        except OSError:
            if not folder.is_dir():
                raise
