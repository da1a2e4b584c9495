"""The rest of the methods of vtkContourFilter and vtkFlyingEdges3D, so that code written for them runs unchanged."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkMergePoints

from isoseed._pipeline.options import option, switch

_NO_OBJECT: Any = None


class VtkHabits:
    """A base of the contour filters. Its options are kept and have no effect; docs/filters.md says why."""

    SetGenerateTriangles, GetGenerateTriangles, GenerateTrianglesOn, GenerateTrianglesOff = switch(
        True, "This has no effect: the surface always consists of triangles."
    )
    SetUseScalarTree, GetUseScalarTree, UseScalarTreeOn, UseScalarTreeOff = switch(
        False, "This has no effect: the filter always uses an index of its own."
    )
    SetScalarTree, GetScalarTree = option(_NO_OBJECT, "This has no effect: the filter uses an index of its own.")
    SetFastMode, GetFastMode, FastModeOn, FastModeOff = switch(False, "This has no effect: there is one way only.")
    SetLocator, GetLocator = option(_NO_OBJECT, "This has no effect: points are merged by the edges they lie on.")

    def CreateDefaultLocator(self) -> None:
        """Give `GetLocator` something to return. The locator is not used."""
        if self.GetLocator() is None:
            self.SetLocator(vtkMergePoints())

    def SetContourValues(self: Any, values: Iterable[float]) -> None:
        """Replace the list of isovalues."""
        self.SetValues(values)

    def GetContourValues(self: Any) -> tuple[float, ...]:
        """The list of isovalues."""
        return tuple(self.GetValues())

    def SetInputArray(self: Any, name: str) -> None:
        """Choose the array by its name."""
        self.SetArrayName(name)

    input_array = property(lambda self: self.GetArrayName(), SetInputArray, doc="The name of the chosen array.")

    def GetPolyDataInput(self: Any, port: int = 0) -> Any:
        """Return the input if it is polydata, and else None."""
        data = self.GetInput(port)
        return data if data is not None and data.IsA("vtkPolyData") else None

    def SetOutput(self: Any, polydata: Any) -> None:
        """Have later updates fill this object."""
        self.GetExecutive().SetOutputData(0, polydata)
        self.Modified()
