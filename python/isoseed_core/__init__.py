"""Isosurfaces of NumPy arrays by seed sets, span-space search and propagation, without VTK.

The names in ``__all__`` are public. Modules that start with an underscore are not.
"""

from typing import TYPE_CHECKING, Any

from isoseed_core._runtime.errors import IsoSeedError

if TYPE_CHECKING:
    from isoseed_core._volume import Volume

__all__ = ["IsoSeedError", "Volume"]


def __getattr__(name: str) -> Any:
    # numba is imported on first use, so that loading the ParaView plugin does not wait for it.
    if name == "Volume":
        from isoseed_core._volume import Volume

        return Volume
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
