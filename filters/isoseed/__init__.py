"""Isosurface filters for VTK and ParaView that index once, then only query and propagate.

The names in ``__all__`` are public. Modules and attributes that start with an underscore are not.
"""

from typing import TYPE_CHECKING

from isoseed._filters.adaptive_octree_builder import AdaptiveOctreeBuilder
from isoseed._filters.adaptive_resolution_contour import AdaptiveResolutionContour
from isoseed._filters.contour_spectrum import ContourSpectrum
from isoseed._filters.propagating_contour import PropagatingContour
from isoseed._filters.seed_set_builder import SeedSetBuilder
from isoseed._filters.span_space_index import SpanSpaceIndex
from isoseed._functions import contour, verify
from isoseed._sources.stored_volume_contour import StoredVolumeContour
from isoseed_core import IsoSeedError
from isoseed_core._runtime.late import imported_on_first_use

if TYPE_CHECKING:  # the ParaView plugin reads no files, and need not wait for the readers
    from isoseed._formats.source import read
else:
    __getattr__ = imported_on_first_use(globals())

__version__ = "0.1.0"
__all__ = [
    "AdaptiveOctreeBuilder",
    "AdaptiveResolutionContour",
    "ContourSpectrum",
    "IsoSeedError",
    "PropagatingContour",
    "SeedSetBuilder",
    "SpanSpaceIndex",
    "StoredVolumeContour",
    "contour",
    "read",
    "verify",
]
