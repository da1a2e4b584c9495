"""Everything that is slow to import: the core's kernels, which bring numba, VTK's larger modules, and file formats.

Other modules write `late.GridField`, and the import runs when that line first does. This is the only place where
this package reaches the parts of the core that need numba.
"""

from typing import TYPE_CHECKING

from isoseed_core._runtime.late import imported_on_first_use

if TYPE_CHECKING:
    import h5py
    import imagecodecs
    import meshio
    import mrcfile
    import nibabel
    import nrrd
    import PIL.Image as pillow
    import pydicom
    import pydicom.encaps as pydicom_encaps
    import scipy.io as scipy_io
    import tifffile
    import vtkmodules.vtkIOXML as vtk_xml
    import vtkmodules.vtkRenderingCore as rendering
    import zarr
    from vtkmodules.vtkFiltersCore import (
        vtkAppendPolyData,
        vtkCellDataToPointData,
        vtkCleanPolyData,
        vtkDecimatePro,
        vtkFlyingEdges3D,
        vtkPolyDataNormals,
        vtkStripper,
        vtkTriangleFilter,
        vtkWindowedSincPolyDataFilter,
    )
    from vtkmodules.vtkInteractionWidgets import vtkSliderRepresentation2D, vtkSliderWidget
    from vtkmodules.vtkIOCGNSReader import vtkCGNSReader
    from vtkmodules.vtkIOEnSight import vtkGenericEnSightReader
    from vtkmodules.vtkIOExodus import vtkExodusIIReader
    from vtkmodules.vtkIOGeometry import vtkSTLReader
    from vtkmodules.vtkIOHDF import vtkHDFReader
    from vtkmodules.vtkIOImage import vtkDEMReader, vtkTIFFReader
    from vtkmodules.vtkIOLegacy import vtkGenericDataObjectReader, vtkStructuredPointsReader
    from vtkmodules.vtkIOParallel import vtkPOpenFOAMReader
    from vtkmodules.vtkIOPLY import vtkPLYReader
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
    from vtkmodules.vtkParallelCore import vtkCommunicator, vtkMultiProcessController

    import isoseed_core._octree.packing as packing
    import isoseed_core._spectrum.suggestions as suggestions
    import isoseed_core._spectrum.tally as tally
    from isoseed_core._contour.contour import contour
    from isoseed_core._contour.finishing import Finisher, finished_alone
    from isoseed_core._contour.seams import SharedPoints, Walls
    from isoseed_core._contour.tiled import contour_tiled
    from isoseed_core._fields.amr.boxes import Boxes, Images
    from isoseed_core._fields.amr.boxes import fitted as fitted_boxes
    from isoseed_core._fields.amr.field import AmrField
    from isoseed_core._fields.amr.points import moved_rows, with_finer_samples
    from isoseed_core._fields.amr.sites import Scattered
    from isoseed_core._fields.amr.trees import Forest
    from isoseed_core._fields.amr.trees import boxes_of as boxes_of_trees
    from isoseed_core._fields.extraction import scalar_type
    from isoseed_core._fields.field import Blanking, Field
    from isoseed_core._fields.graph import CONNECTIVITIES, GRANULARITIES, RULES
    from isoseed_core._fields.grid.field import GridField
    from isoseed_core._fields.grid.grid import Grid
    from isoseed_core._fields.mesh.field import MeshField
    from isoseed_core._fields.mesh.forms import Orders
    from isoseed_core._fields.mesh.mesh import NO_POLYHEDRA, CellMesh, PolyhedronFaces, Ragged
    from isoseed_core._fields.stored.field import StoredField
    from isoseed_core._fields.stored.indexing import Team
    from isoseed_core._fields.stored.store import Store
    from isoseed_core._index.locator import Locator, SeededLocator
    from isoseed_core._index.search import STRUCTURES, KdTree
    from isoseed_core._index.search.base import SearchStructure
    from isoseed_core._index.seeds import build_seeds, checked_options
    from isoseed_core._index.seeds.base import SeedOptions, SeedSet
    from isoseed_core._index.verification import Verdict, verify_seeds
    from isoseed_core._octree.contour import CRACK_POLICIES, Resolution, adaptive_contour, least_triangles, too_small
    from isoseed_core._octree.measures import CRITERIA, Pruning
    from isoseed_core._octree.octree import Octree
    from isoseed_core._octree.unpacking import leaves_of, unpacked
    from isoseed_core._spectrum.scan import scan as scan_spectrum
    from isoseed_core._surface.attributes import blender
    from isoseed_core._surface.caps import Boundary
    from isoseed_core._surface.extremes import extremes_of
    from isoseed_core._surface.surface import Surface, gather_into
    from isoseed_core._tools.fingerprint import condensed, fingerprint
    from isoseed_core._tools.levels import level_of
    from isoseed_core._tools.numbering import first_equals
else:
    __getattr__ = imported_on_first_use(globals())
