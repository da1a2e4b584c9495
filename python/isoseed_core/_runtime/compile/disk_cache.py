"""Keeps compiled kernels between processes.

It stands in for numba's own cache, which watches only a function's own file, fails where no folder is
writable, and can mix up signatures when several processes fill its index at once. Here each signature
has a file of its own, written by an atomic rename and stamped with every module that the kernel's
module imports.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from pathlib import Path
from typing import Any, Callable

import numba
from numba.core import compiler, serialize
from numba.core.caching import NullCache
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(rb"^from (isoseed_core[\w.]*) import", re.MULTILINE)


class DiskCache(NullCache):
    """The cache of one kernel, with the interface that numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__
        self._name = f"{function.__module__.partition('.')[2]}.{function.__name__}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in folders():
            try:
                content = (folder / name).read_bytes()
            except OSError:
                continue
            seal, _, payload = content.partition(b"\n")
            if seal == self._seal(payload):
                # numba's own loader refreshes the whole target here, which costs half a second.
                rtsys.initialize(target_context)
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        _announce_compilation()
        target_context.refresh()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if data.library.has_dynamic_globals:
            return
        payload = serialize.dumps(data._reduce())
        name = self._file_name(sig, data.codegen)
        for folder in folders():
            draft = folder / f"{uuid.uuid4().hex}.part"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(self._seal(payload) + b"\n" + payload)
                draft.replace(folder / name)
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        target = (signature, codegen.magic_tuple(), numba.__version__, sys.version, numba.config.BOUNDSCHECK)
        return f"{self._name}-{hashlib.sha256(repr(target).encode()).hexdigest()[:20]}.kernel"

    def _seal(self, payload: bytes) -> bytes:
        """Differs when the source was edited, or the file damaged."""
        return hashlib.sha256(_source_stamp(self._module) + payload).hexdigest().encode()


def folders() -> list[Path]:
    """Where kernels are looked for, in order. A new one goes to the first that is writable."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR) / "isoseed"]
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [_PACKAGE / "__pycache__", *([Path(user) / "isoseed" / "kernels"] if os.path.isabs(user) else [])]


@functools.cache
def _source(module: str) -> bytes:
    path = _PACKAGE.joinpath(*module.split(".")[1:])
    return (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()


@functools.cache
def _source_stamp(module: str) -> bytes:
    modules = [module]
    for name in modules:
        modules.extend(sorted({found.decode() for found in _IMPORT.findall(_source(name))} - set(modules)))
    return hashlib.sha256(b"".join(map(_source, modules))).digest()


@functools.cache
def _announce_compilation() -> None:
    # The process's own stream: ParaView raises its error window for anything on sys.stderr.
    if sys.__stderr__ is not None:
        with contextlib.suppress(OSError, ValueError):
            print(
                "IsoSeed: compiling kernels for this kind of data. It takes some seconds; later runs reuse them.",
                file=sys.__stderr__,
                flush=True,
            )
