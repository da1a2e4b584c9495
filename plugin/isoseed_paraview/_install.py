"""Writes a self-contained plugin folder for one ParaView, and removes it again."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from isoseed import IsoSeedError, __version__
from isoseed._cli import warm_up
from isoseed_paraview._libraries import fetch_libraries, libraries_folder
from isoseed_paraview._numba import numba_folder
from isoseed_paraview._paraview import Facts, ParaView
from isoseed_paraview._sources import PACKAGES, package_folder, plugin_file, user_folder

_MANIFEST = "installed.json"
_STUB_PREFIX = "isoseed_plugin_"
# An XML plugin can only name a module that Python finds already, so this one goes among the user's packages.
_STUB = '''"""Written by "isoseed-paraview install", and removed by "isoseed-paraview uninstall"."""

import sys

sys.path.insert(0, {folder!a})
from isoseed import *
'''


def plugin_folder(prefix: Path | None, facts: Facts | None) -> Path:
    if prefix is None:
        assert facts is not None
        prefix = user_folder() / f"paraview-{facts.version}-python{facts.python}"
    return prefix.expanduser().absolute() / "IsoSeed"


def file_to_load(folder: Path, facts: Facts) -> Path:
    return folder / ("IsoSeed.py" if facts.loads_python_plugins else "IsoSeed.xml")


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """Return the record of what was installed in a folder, or None if there is none."""
    try:
        manifest = json.loads((folder / _MANIFEST).read_text())
        return manifest if all(isinstance(name, str) for name in (*manifest["files"], manifest["stub"])) else None
    except (OSError, ValueError, TypeError, KeyError):
        return None


def install(paraview: ParaView, prefix: Path | None, compile_kernels: bool, with_libraries: bool) -> None:
    facts = paraview.facts(fresh=True)
    if with_libraries:
        fetch_libraries(facts)
    folder = plugin_folder(prefix, facts)
    copies = dict(_sources(facts))  # may fetch numba, so it comes before anything is removed
    old = read_manifest(folder)
    for name in [*copies, _MANIFEST]:
        if os.path.lexists(folder / name) and (old is None or name not in {*old["files"], _MANIFEST}):
            raise IsoSeedError(
                f'"{folder / name}" exists, and is not from an install. Move it, or give another --prefix.'
            )
    stub = None
    if not facts.loads_python_plugins and facts.user_site:
        stub = Path(facts.user_site) / f"{_STUB_PREFIX}{hashlib.sha256(os.fsencode(folder)).hexdigest()[:12]}.py"
    if old is not None:
        _remove(folder, old)

    folder.mkdir(parents=True, exist_ok=True)
    manifest = {
        "isoseed": __version__,
        "python": facts.python,
        "numpy": facts.numpy,
        "stub": str(stub or ""),
        "files": list(copies),
    }
    # The manifest is written first, so that a broken install can be removed.
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=0))
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / name)
    if stub is not None:
        stub.parent.mkdir(parents=True, exist_ok=True)
        stub.write_text(_STUB.format(folder=str(folder / "python")))
        xml = folder / "IsoSeed.xml"
        xml.write_bytes(xml.read_bytes().replace(b'class="isoseed.', f'class="{stub.stem}.'.encode()))
    if compile_kernels:
        _compile(paraview, folder)
    print(f"Installed IsoSeed {__version__} for ParaView {facts.version}.")
    print("In Tools > Manage Plugins, choose Load New and pick")
    print(f"  {file_to_load(folder, facts)}\nThen tick its Auto Load.")
    if stub is None and not facts.loads_python_plugins:
        print(
            f"This ParaView ignores the user's Python packages, so add this to its PYTHONPATH:\n  {folder / 'python'}"
        )


def uninstall(folder: Path) -> None:
    manifest = read_manifest(folder)
    if manifest is None:
        raise IsoSeedError(f'IsoSeed is not installed in "{folder}". Give the --prefix that it was installed with.')
    _remove(folder, manifest)
    print(f"Removed IsoSeed from {folder}" + (", and left what else is there." if folder.exists() else "."))


def _sources(facts: Facts) -> Iterator[tuple[str, Path]]:
    """Yield each file's name in the plugin folder, and where it comes from."""
    yield "IsoSeed.py", plugin_file("IsoSeed.py")
    # Where the .py file is the one to load, the XML is put out of sight: loaded alone, it would not find the filters.
    yield "python/" * facts.loads_python_plugins + "IsoSeed.xml", plugin_file("IsoSeed.xml")
    fetched = [*(() if facts.has_numba else numba_folder(facts).iterdir()), *libraries_folder(facts).glob("*")]
    for package in [*map(package_folder, PACKAGES), *fetched]:
        for path in [package, *sorted(package.rglob("*"))]:
            if path.is_file() and "__pycache__" not in path.parts[len(package.parts) :]:
                yield f"python/{path.relative_to(package.parent).as_posix()}", path


def _remove(folder: Path, manifest: dict[str, Any]) -> None:
    """Delete the listed files, and what was cached beside them. The user's kernels stay: other installs share them."""
    files = [
        folder / name for name in manifest["files"] if not Path(name).is_absolute() and ".." not in Path(name).parts
    ]
    folders = {parent for path in files for parent in path.parents if folder == parent or folder in parent.parents}
    cached = [path for parent in folders for kind in ("pyc", "kernel") for path in parent.glob(f"__pycache__/*.{kind}")]
    stub = Path(manifest["stub"])
    if stub.name.startswith(_STUB_PREFIX):
        cached += [stub, *stub.parent.glob(f"__pycache__/{stub.stem}.*.pyc")]
    for path in (*files, *cached, folder / _MANIFEST):
        path.unlink(missing_ok=True)
    for parent in sorted({*folders, *(parent / "__pycache__" for parent in folders)}, reverse=True):
        with contextlib.suppress(OSError):
            parent.rmdir()


def _compile(paraview: ParaView, folder: Path) -> None:
    try:
        warm_up.compile_kernels(paraview.run_script, [str(folder / "python")])
    except IsoSeedError as error:
        raise IsoSeedError(
            f'the plugin is installed, but does not run in ParaView ({error}). Run "isoseed-paraview doctor".'
        ) from None
