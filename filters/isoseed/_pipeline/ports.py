"""A Python algorithm that is connected, updated and freed as VTK's own filters are, on every supported VTK."""

from __future__ import annotations

import functools
import operator
from typing import Any, Callable

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed._pipeline.interrupts import called_by_vtk, guard

DATA = vtkDataObject.DATA_OBJECT()
_HANDLERS = {
    Pipeline.REQUEST_DATA_OBJECT(): "RequestDataObject",
    Pipeline.REQUEST_INFORMATION(): "RequestInformation",
    Pipeline.REQUEST_UPDATE_EXTENT(): "RequestUpdateExtent",
    Pipeline.REQUEST_DATA(): "RequestData",
}


class _Bridge:
    """The object that VTK's C++ side calls. No exception may leave its methods, since VTK would drop it."""

    def __init__(self, attributes: object) -> None:
        # Once only the pipeline holds a filter, Python may take its attributes for garbage and wipe them. So VTK's
        # side holds them too. They must then never lead back to the filter, or it would not be freed.
        self.attributes = attributes

    @called_by_vtk
    def Initialize(self, algorithm: Bridged) -> None:
        pass

    @called_by_vtk
    def FillInputPortInformation(self, algorithm: Bridged, port: int, information: Any) -> int:
        return int(algorithm.FillInputPortInformation(port, information))

    @called_by_vtk
    def FillOutputPortInformation(self, algorithm: Bridged, port: int, information: Any) -> int:
        return int(algorithm.FillOutputPortInformation(port, information))

    @called_by_vtk
    def ProcessRequest(self, algorithm: Bridged, request: Any, inputs: Any, outputs: Any) -> int:
        try:
            result = algorithm.ProcessRequest(request, inputs, outputs)
        except Exception:
            raise
        except BaseException as error:
            guard.keep(error)
        if not guard.is_interrupted:
            return result
        # A failure keeps a writer downstream from running. The observer keeps VTK from reporting it as an error.
        executive = algorithm.GetExecutive()
        observer = executive.AddObserver("ErrorEvent", operator.is_)
        return guard.failure(lambda: (executive.RemoveObserver(observer), algorithm.Modified()))


called_by_vtk(VTKPythonAlgorithmBase.InternalAlgorithm.Initialize)  # the base class's constructor runs it


def _guarded(name: str) -> Callable[..., Any]:
    """Return one of vtkAlgorithm's update methods, in a form that raises an interrupt when VTK has returned."""
    inherited = getattr(VTKPythonAlgorithmBase, name)

    @functools.wraps(inherited)
    def update(self: Any, *args: Any) -> Any:
        with guard:
            return getattr(super(Bridged, self), name)(*args)

    return update


class Bridged(VTKPythonAlgorithmBase):
    """An algorithm with one output, whose updates can be interrupted."""

    def __init__(self, inputs: int, output_type: str) -> None:
        with guard:
            super().__init__(nInputPorts=inputs, inputType="vtkDataObject", outputType=output_type)
            self.SetPythonObject(_Bridge(vars(self)))
            for port in range(inputs):  # VTK asks for these once, on first use
                self.GetInputPortInformation(port)
            self.GetOutputPortInformation(0)

    Update, UpdateExtent, UpdatePiece = _guarded("Update"), _guarded("UpdateExtent"), _guarded("UpdatePiece")
    UpdateTimeStep, UpdateWholeExtent = _guarded("UpdateTimeStep"), _guarded("UpdateWholeExtent")
    UpdateInformation = _guarded("UpdateInformation")


class Ports(Bridged):
    """An algorithm with one input, of any data set or composite type, and one output."""

    def __init__(self) -> None:
        super().__init__(1, "vtkDataObject")
        self._held: tuple[Any, ...] = ()
        self._paired: tuple[type, Any] | None = None  # the last input's type, and the output that went with it

    def SetInputData(self, *port_and_data: Any) -> None:
        """Use a data set as the input, without a pipeline connection. The port, 0, may come first."""
        self.SetInputDataObject(*port_and_data)

    def AddInputData(self, *port_and_data: Any) -> None:
        """Add a data set as an input. As with VTK's contour filters, there must be only one at the update."""
        self.AddInputDataObject(*port_and_data)

    def GetInput(self, port: int = 0) -> Any:
        """Return the input, or None."""
        return self.GetInputDataObject(port, 0) if self.GetNumberOfInputConnections(port) else None

    def GetOutput(self, port: int = 0) -> Any:
        """Return the output. As with any VTK filter, it is one object that each update fills anew."""
        if self.GetNumberOfInputConnections(0) == 0:
            return DATA.Get(self.GetOutputInformation(port))
        with guard:
            return self.GetOutputDataObject(port)

    # The properties that VTK's filters have from 9.4 on.
    input = property(lambda self: self.GetInput(), doc="The input.")
    input_data = property(lambda self: self.GetInput(), lambda self, data: self.SetInputData(data), doc="The input.")
    input_connection = property(
        lambda self: self.GetInputConnection(0, 0) if self.GetNumberOfInputConnections(0) else None,
        lambda self, port: self.SetInputConnection(port),
        doc="The output port of the algorithm upstream.",
    )
    output = property(lambda self: self.GetOutput(), doc="The output.")
    output_port = property(lambda self: self.GetOutputPort(), doc="The port that the next algorithm connects to.")

    def __del__(self) -> None:
        self._held = ()  # they hold this filter, in a circle that neither VTK nor Python can see whole

    def __init_subclass__(cls, **options: Any) -> None:
        """Let a subclass have a `__del__` of its own that does not know of ours."""
        super().__init_subclass__(**options)
        if (own := cls.__del__) is not Ports.__del__:

            def __del__(self: Ports) -> None:
                Ports.__del__(self)
                own(self)

            cls.__del__ = __del__  # type: ignore[method-assign]

    def ProcessRequest(self, request: Any, inputs: Any, outputs: Any) -> int:
        # Here and elsewhere, keys read themselves. `information.Get(key)` and `.Has(key)`, as the base class
        # has them, cost 6 microseconds each in overload resolution.
        handler = _HANDLERS.get(request.GetRequest())
        return 1 if handler is None else getattr(self, handler)(request, inputs, outputs)

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        source, place = inputs[0].GetInformationObject(0), outputs.GetInformationObject(0)
        # Each time that Python lets go of one of these, VTK searches the whole pipeline for garbage. Over the seven
        # requests of an update, that would take as long as a small contour.
        self._held = inputs, outputs, source, place, self.GetInputArrayInformation(0)
        data, output = DATA.Get(source), DATA.Get(place)
        if self._paired is None or self._paired[0] is not type(data) or self._paired[1] is not output:
            wanted = self._new_output(data)
            if output is None or output.GetDataObjectType() != wanted.GetDataObjectType():
                DATA.Set(place, output := wanted)
            self._paired = type(data), output  # held, so that VTK need not wrap it anew at each request
        return 1

    def _new_output(self, data: Any) -> Any:
        """Return an empty output of the type that goes with this input."""
        raise NotImplementedError
