"""A VTK application whose slider drives the isovalue. With --once it moves the slider itself, and ends.

python examples/vtk_slider.py
"""

import sys

import vtk

from isoseed import PropagatingContour

source = vtk.vtkRTAnalyticSource()
source.SetWholeExtent(-60, 60, -60, 60, -60, 60)
contour = PropagatingContour(isovalue=150, compute_scalars=False)
contour.SetInputConnection(source.GetOutputPort())

mapper, actor, renderer = vtk.vtkPolyDataMapper(), vtk.vtkActor(), vtk.vtkRenderer()
mapper.SetInputConnection(contour.GetOutputPort())
actor.SetMapper(mapper)
renderer.AddActor(actor)
window, interactor = vtk.vtkRenderWindow(), vtk.vtkRenderWindowInteractor()
window.AddRenderer(renderer)
window.SetSize(800, 600)
interactor.SetRenderWindow(window)

handle, slider = vtk.vtkSliderRepresentation2D(), vtk.vtkSliderWidget()
handle.SetMaximumValue(280)
handle.SetMinimumValue(40)
handle.SetValue(contour.GetIsovalue())
for end, x in ((handle.GetPoint1Coordinate(), 0.1), (handle.GetPoint2Coordinate(), 0.9)):
    end.SetCoordinateSystemToNormalizedDisplay()
    end.SetValue(x, 0.08)
slider.SetInteractor(interactor)
slider.SetRepresentation(handle)
slider.AddObserver("InteractionEvent", lambda *_: contour.SetIsovalue(handle.GetValue()))
slider.EnabledOn()

window.Render()
if "--once" in sys.argv:
    handle.SetValue(220)
    slider.InvokeEvent("InteractionEvent")
    window.Render()
    print(f"{contour.GetIsovalue():g}: {contour.GetOutput().GetNumberOfCells():,} triangles")
else:
    interactor.Start()
