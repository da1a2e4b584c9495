"""Refuses an allocation that would not fit, before the system ends the host application over it."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from isoseed_core._runtime.errors import IsoSeedError

_ALWAYS_FITS = 1 << 26  # below this, asking the system would cost more than a small update


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise an error that names `what` and the `remedy`, unless `size` more bytes are available."""
    if size > _ALWAYS_FITS:
        free = min(_limits(), default=size)
        if size > free:
            raise IsoSeedError(f"{what} needs {in_units(size)} of memory, and {in_units(free)} is free. {remedy}")


def in_units(size: float) -> str:
    """Format a number of bytes for people to read."""
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{max(size, 0) / 1e3:.1f} kB"


def _number_after(label: str, path: str) -> int:
    found = re.search(rf"^{label}:?\s+(\d+)", Path(path).read_text(), re.MULTILINE)
    if found is None:
        raise ValueError(label)
    return int(found[1])


def _limits() -> Iterator[int]:
    """Yield the bytes that are left under each limit that this system reports."""
    unknown = contextlib.suppress(OSError, ValueError, AttributeError)
    with unknown:
        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with unknown:
        yield 1024 * (_number_after("MemAvailable", "/proc/meminfo") + _number_after("SwapFree", "/proc/meminfo"))
    for limit, used in (("Max address space", "VmSize"), ("Max data size", "VmData")):
        with unknown:
            yield _number_after(limit, "/proc/self/limits") - 1024 * _number_after(used, "/proc/self/status")
    with unknown:
        group = Path("/sys/fs/cgroup" + Path("/proc/self/cgroup").read_text().rpartition("::")[2].strip())
        for folder in (group, *group.parents):
            with unknown:
                yield int((folder / "memory.max").read_text()) - _number_after("anon", f"{folder}/memory.stat")
