"""The menu offers each filter for the data that it takes, and Contour By lists the arrays that it takes."""

import json
from pathlib import Path

import pytest

pytestmark = pytest.mark.xdist_group("pvpython")

GENERAL = {"SeedSetBuilder", "SpanSpaceIndex", "PropagatingContour", "ContourSpectrum"}
ALL = GENERAL | {"AdaptiveOctreeBuilder", "AdaptiveResolutionContour"}
# For each kind of data: which of our filters are offered, and whether ParaView's Contour is. None leaves that open,
# where it depends on ParaView's version.
OFFERED = {
    "image": (ALL, True),
    "flat image": (ALL, True),  # no domain can ask for three dimensions, so the adaptive filters say it themselves
    "rectilinear grid": (ALL, True),
    "structured grid": (ALL, True),
    "mesh": (GENERAL, True),
    "polydata": (GENERAL, True),
    "cell arrays alone": (ALL, None),
    "mesh with cell arrays alone": (GENERAL, None),
    "vectors alone": (ALL, None),
    "no arrays": (set(), False),
    "packed octree": ({"AdaptiveResolutionContour", "ContourSpectrum"}, False),
    "Exodus file": (GENERAL, True),
    "Group Datasets": (ALL, True),
    "multiblock of grids": (ALL, True),
    "nested multiblock": (ALL, True),
    "multiblock of meshes": (GENERAL, True),
    "image and mesh": (ALL, True),  # nor can one tell this from a multiblock of grids
    "image and table": (ALL, None),
    "mesh and table": (GENERAL, None),
    "partitioned images": (ALL, True),
    "collection of images": (ALL, True),
    "collection of meshes": (GENERAL, True),
    "table": (set(), False),
    "multiblock of tables": (set(), False),
    "overlapping AMR": (GENERAL, None),
    "other AMR": (GENERAL, None),
    "hyper tree grid": (GENERAL, None),
}
INPUTS = """
import json
import numpy as np
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkFiltersCore import vtkAppendFilter

def add(attributes, name, values):
    array = numpy_to_vtk(np.asarray(values, float), deep=True)
    array.SetName(name)
    attributes.AddArray(array)

def image(*names, kind=model.vtkImageData, depth=4):
    data = kind()
    data.SetDimensions(4, 4, depth)
    count = data.GetNumberOfPoints()
    if "heat" in names:
        add(data.GetPointData(), "heat", range(count))
    if "wind" in names:
        add(data.GetPointData(), "wind", np.outer(range(count), [3, 0, 4]))
    if "material" in names:
        add(data.GetCellData(), "material", np.arange(data.GetNumberOfCells()) - 20)
    return data

def mesh(*names):
    append = vtkAppendFilter()
    append.AddInputData(image(*names))
    append.Update()
    return append.GetOutput()

def rectilinear():
    data = image("heat", kind=model.vtkRectilinearGrid)
    for axis in "XYZ":
        getattr(data, f"Set{axis}Coordinates")(numpy_to_vtk(np.arange(4.0), deep=True))
    return data

def structured():
    data = model.vtkStructuredGrid()
    data.SetDimensions(4, 4, 4)
    data.SetPoints(mesh().GetPoints())
    add(data.GetPointData(), "heat", range(64))
    return data

def table():
    data = model.vtkTable()
    add(data.GetRowData(), "column", range(3))
    return data

def composite(kind, setter, *parts):
    data = kind()
    for number, part in enumerate(parts):
        getattr(data, setter)(number, part)
    return data

def multiblock(*parts):
    return composite(model.vtkMultiBlockDataSet, "SetBlock", *parts)

def partitioned(*parts):
    return composite(model.vtkPartitionedDataSet, "SetPartition", *parts)

def collection(*parts):
    return composite(model.vtkPartitionedDataSetCollection, "SetPartitionedDataSet", *map(partitioned, parts))

def other_amr():
    data = model.vtkNonOverlappingAMR()
    try:
        data.Initialize(1, [1])
    except TypeError:  # newer versions take the list alone
        data.Initialize([1])
    data.SetDataSet(0, 0, image("heat", kind=model.vtkUniformGrid))
    return data

def source_of(data):
    if isinstance(data, servermanager.Proxy):
        source = data
    else:
        source = TrivialProducer()
        source.GetClientSideObject().SetOutput(data)
    source.UpdatePipeline()
    return source
"""
MENU = """
kinds = {
    "image": image("heat"),
    "flat image": image("heat", depth=1),
    "rectilinear grid": rectilinear(),
    "structured grid": structured(),
    "mesh": mesh("heat"),
    "polydata": Elevation(Input=Sphere()),
    "cell arrays alone": image("material"),
    "mesh with cell arrays alone": mesh("material"),
    "vectors alone": image("wind"),
    "no arrays": image(),
    "packed octree": OpenDataFile(PACKED),
    "Exodus file": OpenDataFile(EXODUS),
    "Group Datasets": GroupDatasets(Input=[Wavelet(), Wavelet()]),
    "multiblock of grids": multiblock(image("heat"), rectilinear(), structured()),
    "nested multiblock": multiblock(multiblock(image("heat"), None), image("heat")),
    "multiblock of meshes": multiblock(mesh("heat"), mesh("heat")),
    "image and mesh": multiblock(image("heat"), mesh("heat")),
    "image and table": multiblock(image("heat"), table()),
    "mesh and table": multiblock(table(), mesh("heat")),
    "partitioned images": partitioned(image("heat"), image("heat")),
    "collection of images": collection(image("heat"), image("heat")),
    "collection of meshes": collection(mesh("heat"), mesh("heat")),
    "table": table(),
    "multiblock of tables": multiblock(table(), table()),
    "overlapping AMR": AMRGaussianPulseSource(),
    "other AMR": other_amr(),
    "hyper tree grid": HyperTreeGridRandom(),
}

def is_offered(name, source):
    # The Filters menu asks the prototypes in this way.
    port = servermanager.ProxyManager().GetPrototypeProxy("filters", name).GetProperty("Input")
    port.RemoveAllUncheckedProxies()
    port.AddUncheckedInputConnection(source.SMProxy, 0)
    answer = port.IsInDomains() > 0
    port.RemoveAllUncheckedProxies()
    return answer

sources = {kind: source_of(data) for kind, data in kinds.items()}
print(json.dumps({kind: [name for name in NAMES if is_offered(name, source)] for kind, source in sources.items()}))
"""
ARRAYS = """
def listed(proxy):
    domain = proxy.GetProperty("ContourBy").SMProperty.FindDomain("vtkSMArrayListDomain")
    return [[domain.GetFieldAssociation(n), domain.GetString(n)] for n in range(domain.GetNumberOfStrings())]

def cells(proxy):
    proxy.UpdatePipeline()
    return proxy.GetDataInformation().GetNumberOfCells()

data = image("heat", "wind", "material")
add(data.GetFieldData(), "title", [1])
source = source_of(data)
seen = {name: listed(globals()[name](Input=source)) for name in NAMES}

source = source_of(image("material"))
ours = PropagatingContour(Input=source)
theirs = Contour(Input=CellDatatoPointData(Input=source), ContourBy=["POINTS", "material"], Isosurfaces=[-7.7])
seen["cell default"] = [*ours.ContourBy, ours.Isovalue]
ours.Isovalue = -7.7
assert cells(ours) == cells(theirs) > 0
seen["converted by ParaView"] = ours.GetClientSideObject().GetInputDataObject(0, 0).GetPointData().GetNumberOfArrays()

ours = PropagatingContour(Input=source_of(image("wind")))
seen["vector default"] = [*ours.ContourBy, ours.Isovalue, cells(ours) > 0]
print(json.dumps(seen))
"""


def test_the_menu_offers_each_filter_for_the_data_that_it_takes(launcher, run, script, data_folder):
    packed = Path(__file__).parents[1] / "fixtures" / "format-1-packed.vti"
    given = f"NAMES, PACKED, EXODUS = {[*ALL, 'Contour']}, {str(packed)!r}, {str(data_folder / 'mug.e')!r}"
    seen = json.loads(run(*launcher, "pvpython", script(given + INPUTS + MENU)).stdout)
    assert {kind: set(names) - {"Contour"} for kind, names in seen.items()} == {
        kind: ours for kind, (ours, _) in OFFERED.items()
    }
    settled = {kind: contour for kind, (_, contour) in OFFERED.items() if contour is not None}
    assert {kind: "Contour" in seen[kind] for kind in settled} == settled


def test_contour_by_lists_cell_arrays_and_vectors_and_they_reach_the_filter_as_they_are(launcher, run, script):
    seen = json.loads(run(*launcher, "pvpython", script(f"NAMES = {[*ALL]}" + INPUTS + ARRAYS)).stdout)
    assert seen == {
        **{name: [[0, "heat"], [0, "wind"], [1, "material"]] for name in ALL},
        "cell default": ["CELLS", "material", -7],
        "converted by ParaView": 0,
        "vector default": ["POINTS", "wind", 63 * 5 / 2, True],  # the middle of the magnitude's range
    }
