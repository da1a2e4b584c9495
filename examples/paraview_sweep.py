"""Sweep isovalues in ParaView, and save the last surface.

isoseed-paraview pvpython examples/paraview_sweep.py
"""

from paraview import simple

source = simple.Wavelet(WholeExtent=[-60, 60, -60, 60, -60, 60])
seeds = simple.SeedSetBuilder(Input=source, ContourBy=["POINTS", "RTData"])
index = simple.SpanSpaceIndex(Input=seeds)
contour = simple.PropagatingContour(Input=index)

for value in (100, 150, 200, 250):
    contour.Isovalue = value
    contour.UpdatePipeline()
    print(f"{value}: {contour.GetDataInformation().GetNumberOfCells():,} triangles")

simple.SaveData("sweep.vtp", contour)
