"""Fetches the libraries for stored volumes that ParaView's Python lacks, when the user asks for them."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

from isoseed_paraview._numba import download
from isoseed_paraview._paraview import Facts, numbers_in
from isoseed_paraview._sources import drafted, user_folder

_REQUIREMENTS = {"h5py": "h5py>=3.8", "zarr": "zarr>=2.18"}
# zarr 2 does not import with a later numcodecs, and only its last releases say so.
_FOR_OLD_PYTHON = ["numcodecs<0.16"]


def libraries_folder(facts: Facts) -> Path:
    """Return the per-user folder of these libraries. It exists only once they have been fetched."""
    name = "-".join([f"python{facts.python}", f"numpy{facts.numpy}", facts.machine, *facts.lacks])
    return user_folder() / "libraries" / name


def fetch_libraries(facts: Facts) -> None:
    folder, names = libraries_folder(facts), " and ".join(facts.lacks)
    if not facts.lacks or folder.is_dir():
        return
    print(f"Fetching {names} for ParaView's Python {facts.python} and NumPy {facts.numpy}, once.", file=sys.stderr)
    is_old = "zarr" in facts.lacks and numbers_in(facts.python) < (3, 11)
    with drafted(folder) as draft:
        download(facts, draft, names, [*map(_REQUIREMENTS.__getitem__, facts.lacks), *_FOR_OLD_PYTHON * is_old])
        for entry in draft.iterdir():
            if entry.name == "bin" or entry.name.startswith("numpy"):  # that NumPy would hide ParaView's
                shutil.rmtree(entry)
