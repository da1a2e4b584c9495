"""Isosurfaces of NumPy arrays by seed sets, span-space search and propagation, without VTK.

The names in ``__all__`` are public. Modules that start with an underscore are not.
"""

from typing import TYPE_CHECKING

from isoseed_core._runtime.errors import IsoSeedError
from isoseed_core._runtime.late import imported_on_first_use as _imported_on_first_use

if TYPE_CHECKING:
    from isoseed_core._volume import Volume
else:
    __getattr__ = _imported_on_first_use(globals())

__all__ = ["IsoSeedError", "Volume"]
