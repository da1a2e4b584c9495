"""Imports the readers of files on first use. `_late` cannot do that, since the readers import it."""

from typing import TYPE_CHECKING

from isoseed_core._runtime.late import imported_on_first_use

if TYPE_CHECKING:
    from isoseed._formats.source import Source
    from isoseed._formats.volumes.zarr_stores import ZARR_MARKS, is_zarr
else:
    __getattr__ = imported_on_first_use(globals())

__all__ = ["ZARR_MARKS", "Source", "is_zarr"]
