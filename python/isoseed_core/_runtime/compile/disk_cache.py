"""Keeps compiled kernels between processes.

It stands in for numba's own cache, which watches only a function's own file, fails where no folder is writable, and
can mix up signatures when several processes fill its index at once. Here each kernel has a file for each signature,
which is named by its `identity` and written by an atomic rename. So all installs can share one folder, whatever their
versions. When that folder is full, the files that have gone unused the longest are deleted.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import time
import uuid
from pathlib import Path
from typing import Any, Callable

import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

from isoseed_core._runtime.compile.identity import code_has_changed, identity_of

MOST_BYTES = 256 << 20  # in one folder
_DAY = 24 * 3600
_PACKAGE = Path(__file__).resolve().parents[2]


class DiskCache(NullCache):
    """The cache of one kernel. It has the interface that numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._names: dict[Any, str] = {}

    def read(self, sig: Any) -> bytes | None:
        """Return the stored kernel for these argument types, unless it is missing or damaged."""
        name = self._file_name(sig)
        for folder in folders():
            with contextlib.suppress(OSError):
                seal, _, payload = (folder / name).read_bytes().partition(b"\n")
                if seal == _seal(name, payload):
                    _mark_used(folder / name)
                    return payload
        return None

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        if (payload := self.read(sig)) is None:
            target_context.refresh()
            return None
        # numba's own loader refreshes the whole target here too, which costs half a second.
        rtsys.initialize(target_context)
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.library.has_dynamic_globals or code_has_changed():
            return
        name, payload = self._file_name(sig), serialize.dumps(data._reduce())
        for folder in folders():
            draft = folder / f"{uuid.uuid4().hex}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                _make_room(folder)
                draft.write_bytes(_seal(name, payload) + b"\n" + payload)
                draft.replace(folder / name)
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def _file_name(self, sig: Any) -> str:
        if sig not in self._names:
            self._names[sig] = f"{self._function.__name__}-{identity_of(self._function, sig)[:32]}.kernel"
        return self._names[sig]


def folders() -> list[Path]:
    """List where kernels are looked for, in order. A new one goes to the first folder that is writable."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "isoseed"]
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [*([Path(user) / "isoseed" / "kernels"] if os.path.isabs(user) else []), _PACKAGE / "__pycache__"]


def _seal(name: str, payload: bytes) -> bytes:
    """Make a file's first line, which no longer fits if the file is damaged or holds another kernel."""
    return hashlib.sha256(name.encode() + payload).hexdigest().encode()


def _mark_used(path: Path) -> None:
    """Bring a file's time up to date. Once a day is enough, and spares a shared file system the writes."""
    with contextlib.suppress(OSError):
        if path.stat().st_mtime < time.time() - _DAY:
            os.utime(path)


@functools.cache
def _make_room(folder: Path) -> None:
    """Delete the least recently used kernels beyond the limit, and abandoned drafts. Each process does so once."""
    files, total = [], 0
    for path in (*folder.glob("*.kernel"), *folder.glob("*.part")):
        with contextlib.suppress(OSError):  # another process may be deleting too
            files.append((path.stat(), path))
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        total += status.st_size
        if total > MOST_BYTES or (path.suffix == ".part" and status.st_mtime < time.time() - _DAY):
            with contextlib.suppress(OSError):
                path.unlink()
