"""Words the refusals that all readers share, and keeps their libraries from printing."""

from __future__ import annotations

import contextlib
import errno
import importlib.util
import logging
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from isoseed_core._runtime.errors import IsoSeedError, one_line, quoted
from isoseed_core._runtime.memory import require_memory

MOST_LISTED_PARTS = 1 << 22  # A file may have this many times, blocks, levels or pages.
_LOGGERS = ("nibabel.global", "pydicom", "tifffile", "tifffile.tifffile", "PIL")
# These are the words of zlib, HDF5, Pillow and NumPy.
_SIGNS_OF_A_CUT = r"truncated stream|truncated file:|file is truncated|Truncated File Read|^EOF: reading"


def cut_short(path: Path, why: str) -> IsoSeedError:
    return IsoSeedError(f"{quoted(path)} is cut short: {why}. Copy or export it again.")


def too_small(path: Path, what: str) -> IsoSeedError:
    return cut_short(path, f"it is too small for the {what} that its header promises")


def unreadable(path: Path, reason: str) -> IsoSeedError:
    return IsoSeedError(f"{quoted(path)} cannot be read ({reason}). Export it again, or in another format.")


def not_real(path: Path, what: str) -> IsoSeedError:
    return IsoSeedError(f"{quoted(path)} holds {what}. Save real numbers, such as the magnitude.")


def inaccessible(error: OSError) -> IsoSeedError:
    """Return the refusal of a file that the system could not open, read or write."""
    where = f"{quoted(error.filename)}: " if error.filename else ""
    return IsoSeedError(f"{where}{error.strerror or one_line(error)}. Check the path and its permissions.")


def require_part(path: Path, part: Path) -> Path:
    """Return `part`, a file that holds some of the data of `path`, if it exists."""
    if not part.is_file():
        raise IsoSeedError(f"{quoted(path)} keeps its data in {quoted(part)}, which is missing. Copy that file too.")
    return part


def require_room(path: Path, size: float) -> None:
    """Refuse samples of this many bytes if they would not fit in memory."""
    require_memory(size, f"the volume in {quoted(path)}", "Crop it, or save it as .npy or HDF5 and use --pieces.")


def require_room_unless_in_pieces(path: Path, size: float) -> None:
    """Refuse a volume that would not fit in memory as a whole, in a format that can be read slab by slab."""
    require_memory(size, f"the volume in {quoted(path)}", "Give it to isoseed contour with --pieces.")


def require_room_for_mesh(path: Path, size: float) -> None:
    """Refuse a data set of this many bytes if it would not fit in memory."""
    require_memory(size, f"the data in {quoted(path)}", "Save a part of it, or fewer arrays.")


def require_few(path: Path, count: int, what: str) -> None:
    """Refuse more times, blocks, levels or pages than can be listed. Each takes memory even if it holds nothing."""
    if count > MOST_LISTED_PARTS:
        raise IsoSeedError(
            f"{quoted(path)} claims {count:,} {what}, and at most {MOST_LISTED_PARTS:,} are read. Save a part of it."
        )


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn whatever a library raises about this file into one line, and drop its warnings."""
    try:
        with warnings.catch_warnings(), logged():
            warnings.simplefilter("ignore")
            yield
    except (IsoSeedError, MemoryError, FileNotFoundError, PermissionError):
        raise
    except ModuleNotFoundError as error:
        library = str(error.name).partition(".")[0]
        is_fetched = library in ("h5py", "zarr") and importlib.util.find_spec("paraview") is not None
        remedy = "isoseed-paraview install --files" if is_fetched else 'pip install "isoseed[files]"'
        raise IsoSeedError(f"reading {quoted(path)} needs {library}, which is not installed. Run: {remedy}") from None
    except Exception as error:  # a parser raises whatever an odd header leads it to
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            raise IsoSeedError(
                f"{quoted(path)} is larger than the address space that this process may use. "
                "Raise that limit (ulimit -v), or save the data as Zarr or HDF5."
            ) from None
        if isinstance(error, EOFError) or re.search(_SIGNS_OF_A_CUT, str(error)):
            raise cut_short(path, "it ends in the middle of its data") from None
        reason = one_line(" ".join(str(error).split()))
        reason = re.sub(r"<[^<>]* at 0x[^<>]*>+", "", reason)[:200].rstrip(". ")
        raise unreadable(path, f"it lacks {reason}" if type(error) is KeyError else reason or "no reason") from None


@contextlib.contextmanager
def logged() -> Iterator[list[str]]:
    """Collect what the libraries log, which they would otherwise print."""
    heard: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        heard.append(record.getMessage())
        return False

    loggers = [logging.getLogger(name) for name in _LOGGERS]
    for logger in loggers:
        logger.filters.insert(0, collect)
    try:
        yield heard
    finally:
        for logger in loggers:
            logger.removeFilter(collect)
