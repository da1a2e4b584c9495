"""Shows a contour in a window, with a slider for its isovalue."""

from __future__ import annotations

import ctypes.util
import importlib
import os
import sys
from pathlib import Path
from typing import Any, Callable

from isoseed import _late as late
from isoseed._cli.pacing import Pacer
from isoseed._cli.running import write
from isoseed._convert.version import VTK_VERSION
from isoseed._pipeline.contour_filter import ContourFilter
from isoseed_core._runtime.errors import IsoSeedError

_REST = 300  # A slider that is held still for this many milliseconds counts as resting.


def has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    library = ctypes.util.find_library("X11")
    if not library or not os.environ.get("DISPLAY"):
        return False
    x11 = ctypes.CDLL(library)  # a DISPLAY that is set may still be dead, and VTK would abort
    x11.XOpenDisplay.restype = ctypes.c_void_p
    connection = x11.XOpenDisplay(None)
    if connection:
        x11.XCloseDisplay(ctypes.c_void_p(connection))
    return bool(connection)


def require_display(for_screenshot: bool) -> None:
    """Refuse to go on without a display. VTK 9.4 and later can draw a screenshot without one, through OSMesa."""
    if has_display():
        return
    if not (for_screenshot and VTK_VERSION >= (9, 4) and ctypes.util.find_library("OSMesa")):
        remedy = (
            "Run it under xvfb-run, or install libosmesa6." if for_screenshot else "Use --screenshot under xvfb-run."
        )
        raise IsoSeedError(f"there is no display to draw on. {remedy}")
    os.environ.setdefault("VTK_DEFAULT_OPENGL_WINDOW", "vtkOSOpenGLRenderWindow")


class Viewer:
    """A window for a contour filter that already has its input and its first isovalue."""

    def __init__(
        self, contour: ContourFilter[Any], value_range: tuple[float, float], title: str, offscreen: bool
    ) -> None:
        for backend in ("vtkRenderingOpenGL2", "vtkRenderingFreeType", "vtkInteractionStyle", "vtkRenderingUI"):
            importlib.import_module(f"vtkmodules.{backend}")
        self._contour, self._mapper = contour, late.rendering.vtkPolyDataMapper()
        self._pacer, self._timer = Pacer(contour), 0
        self._mapper.ScalarVisibilityOff()
        self._mapper.SetInputData(self._pacer.resting())
        actor, renderer = late.rendering.vtkActor(), late.rendering.vtkRenderer()
        actor.SetMapper(self._mapper)
        actor.GetProperty().SetColor(0.96, 0.72, 0.42)
        actor.GetProperty().SetSpecular(0.3)
        actor.GetProperty().SetSpecularPower(30)
        renderer.AddActor(actor)
        renderer.SetBackground(0.09, 0.11, 0.15)
        late.rendering.vtkLightKit().AddLightsToRenderer(renderer)
        if self._mapper.GetInput().GetNumberOfPolys():
            renderer.GetActiveCamera().Azimuth(20)
            renderer.GetActiveCamera().Elevation(20)
        renderer.ResetCamera()
        renderer.GetActiveCamera().Zoom(1.2)

        self._window, self._interactor = late.rendering.vtkRenderWindow(), late.rendering.vtkRenderWindowInteractor()
        self._window.SetOffScreenRendering(offscreen)
        self._window.SetSize(960, 720)
        self._window.AddRenderer(renderer)
        self._window.SetWindowName(title)
        self._interactor.SetRenderWindow(self._window)
        self._interactor.GetInteractorStyle().SetCurrentStyleToTrackballCamera()
        self._slider = self._new_slider(value_range)
        self._window.AddObserver("EndEvent", lambda *_: self._pacer.drawn())
        self._interactor.AddObserver("TimerEvent", lambda *_: self._rest())

    def show(self) -> None:
        """Show the window until the user closes it."""
        self._window.Render()
        self._interactor.Start()

    def save(self, path: Path) -> None:
        self._window.Render()
        picture = late.rendering.vtkWindowToImageFilter()
        picture.SetInput(self._window)
        picture.ReadFrontBufferOff()
        picture.Update()
        write(picture.GetOutput(), path)

    def _new_slider(self, value_range: tuple[float, float]) -> Any:
        look, slider = late.vtkSliderRepresentation2D(), late.vtkSliderWidget()
        look.SetMaximumValue(value_range[1])
        look.SetMinimumValue(value_range[0])
        look.SetMaximumValue(value_range[1])  # It is set twice, since each end pushes the other aside if they cross.
        look.SetValue(self._contour.GetIsovalue())
        look.SetTitleText("Isovalue")
        look.SetLabelFormat("{:.6g}" if "{" in look.GetLabelFormat() else "%.6g")  # newer VTKs take braces
        for size, value in (
            ("TubeWidth", 0.005),
            ("SliderWidth", 0.025),
            ("SliderLength", 0.015),
            ("EndCapWidth", 0),
            ("TitleHeight", 0.025),
            ("LabelHeight", 0.025),
        ):
            getattr(look, f"Set{size}")(value)
        for end, x in ((look.GetPoint1Coordinate(), 0.15), (look.GetPoint2Coordinate(), 0.85)):
            end.SetCoordinateSystemToNormalizedDisplay()
            end.SetValue(x, 0.07)
        slider.SetInteractor(self._interactor)
        slider.SetRepresentation(look)
        slider.SetAnimationModeToJump()
        slider.AddObserver("InteractionEvent", lambda *_: self._move_to(look.GetValue()))
        slider.AddObserver("EndInteractionEvent", lambda *_: self._rest())
        slider.EnabledOn()
        return slider

    def _move_to(self, value: float) -> None:
        self._stop_timer()
        self._take(lambda: self._pacer.moving(value))
        if self._pacer.shows_draft:
            self._timer = self._interactor.CreateOneShotTimer(_REST)

    def _rest(self) -> None:
        self._stop_timer()
        if self._pacer.shows_draft:
            self._take(self._pacer.resting)
            self._window.Render()

    def _stop_timer(self) -> None:
        if self._timer:
            self._interactor.DestroyTimer(self._timer)
        self._timer = 0

    def _take(self, surface: Callable[[], Any]) -> None:
        try:
            self._mapper.SetInputData(surface())
        except IsoSeedError as error:
            print(f"isoseed: {error}", file=sys.stderr)
