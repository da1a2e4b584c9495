"""Decides whether a command reads its volume chunk by chunk, and sets up the source that does so."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

from isoseed._cli import reading
from isoseed._cli.running import watched
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._formats import detection
from isoseed._formats.source import Source
from isoseed._functions import updated
from isoseed._sources.stored_volume_contour import StoredVolumeContour, index_beside
from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.memory import require_memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--index",
        type=Path,
        metavar="PATH",
        help="read the volume chunk by chunk, with this index (default: IN.isoseed, for Zarr or if it exists)",
    )


def is_wanted(source: Source, options: argparse.Namespace) -> bool:
    """Whether to read the input chunk by chunk: if it has an index, is a Zarr store, or would not fit in memory."""
    if options.index is not None:
        return True
    if not source.is_chunked or min(source.extent()[1::2]) < 1:
        return False
    with source.stored(0) as volume:
        size = math.prod(volume.store.shape) * volume.store.dtype.itemsize * volume.channels
    if source.format_name == detection.ZARR.name:
        return True
    if index_beside(options.input).exists():  # it must not turn the magnitude of several channels into the first
        return volume.channels == 1 or options.component != -1 or not _fits(size)
    return getattr(options, "pieces", 1) == 1 and not _fits(size)


def indexed(
    source: Source, options: argparse.Namespace, index: Path | None, finishing: dict[str, Any], must_save: bool = False
) -> StoredVolumeContour:
    """Return a source whose index is complete, and say what was chosen for the user.

    `finishing` has keywords of PropagatingContour.
    """
    channel, model = 0 if options.component == -1 else options.component, PropagatingContour(**finishing)
    model._read_options()
    with source.stored(channel) as volume:
        notes = [f"The array has {volume.channels} channels: using the first. Choose one with --component."]
    reading.tell(source, notes if volume.channels > 1 and options.component == -1 else [])
    contour = StoredVolumeContour(
        file_name=options.input,
        index_file_name=index,
        array_name=options.array,
        resolution_level=options.level,
        channel=channel,
        shape=options.shape or (),
        dtype=options.dtype,
        number_of_threads=getattr(options, "threads", 0),
        isovalue=math.inf,
    )
    contour._asked, contour._must_save = reading.selection(options), must_save
    with watched(contour, "Indexing"):
        updated(contour)
    contour._finish = model._finish
    contour.SetCapping(model.GetCapping())
    return contour


def middle_value(source: Source, contour: StoredVolumeContour) -> float:
    """Choose an isovalue for a command that is given none. The spectrum would have to read every chunk again."""
    low, high = reading.require_spread(source, contour._GetValueRange())
    value = low / 2 + high / 2
    print(f"No --value was given: using {value!r}, the middle of the range.")
    return value


def _fits(size: int) -> bool:
    try:
        require_memory(size, "", "")
    except IsoSeedError:
        return False
    return True
