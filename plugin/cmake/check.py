"""For ctest, in pvpython: `loads` makes every filter, and `contours` compares one with ParaView's Contour."""

import importlib.util
import sys
from pathlib import Path

from paraview import simple

check, source = sys.argv[1], Path(sys.argv[2])
sys.path[:0] = [str(source / "python"), str(source / "filters")]
simple.LoadPlugin(str(source / "xml" / "IsoSeed.xml"), ns=vars(simple))
wavelet = simple.Wavelet()
if check == "loads":
    import isoseed

    for name in isoseed.__all__:
        if hasattr(getattr(isoseed, name), "SetInputData"):
            assert isinstance(getattr(simple, name)(Input=wavelet).GetClientSideObject(), getattr(isoseed, name))
elif importlib.util.find_spec("numba") is None:
    print("skipped: this ParaView's Python has no numba, which the filters need to run.")
else:
    counts = set()
    for make in (simple.Contour, simple.PropagatingContour):
        contour = make(Input=wavelet, ContourBy=["POINTS", "RTData"], Isosurfaces=[150.0])
        contour.UpdatePipeline()
        counts.add(contour.GetDataInformation().GetNumberOfCells())
    assert len(counts) == 1, counts
