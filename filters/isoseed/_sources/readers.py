"""The readers of files, which are imported on first use as the names of `_late` are. That module lies below them."""

from typing import TYPE_CHECKING

from isoseed_core._runtime.late import imported_on_first_use

if TYPE_CHECKING:
    from isoseed._formats.source import Source
    from isoseed._formats.volumes.zarr_stores import ZARR_MARKS, is_zarr
else:
    __getattr__ = imported_on_first_use(globals())

__all__ = ["ZARR_MARKS", "Source", "is_zarr"]
