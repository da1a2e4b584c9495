"""The source that contours a volume in a file, reading only the chunks at the surface."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from isoseed import _late as late
from isoseed._convert import arrays
from isoseed._convert.polydata import fill_alone
from isoseed._convert.ranges import record_ranges
from isoseed._formats import placing, refusals
from isoseed._formats.contents import Selection
from isoseed._pipeline.interrupts import guard
from isoseed._pipeline.isovalues import BLANK_ROW, Isovalues
from isoseed._pipeline.options import Settings, add_properties, option, set_keywords, switch, vector, whole_number
from isoseed._pipeline.ports import DATA, Bridged
from isoseed._pipeline.ranks import Ranks
from isoseed._pipeline.reporting import Reporter
from isoseed._sources import readers
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._runtime.job import Job
from isoseed_core._surface.requests import PLAIN, Outputs

_INDEX_SUFFIX = ".isoseed"


class StoredVolumeContour(Bridged, Isovalues):
    """Contours a volume in Zarr, OME-Zarr, HDF5, .npy or a raw file, which may be far larger than memory.

    The first update reads each chunk once, and saves an index of their ranges. After that, an isovalue reads only the
    chunks at its surface.

    >>> import numpy, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     numpy.save(f"{folder}/dot.npy", numpy.pad([[[1.0]]], 1))
    ...     contour = StoredVolumeContour(file_name=f"{folder}/dot.npy", isovalue=0.5)
    ...     _ = contour.Update()
    >>> contour.GetOutput().GetNumberOfCells()
    8
    """

    _SetFileName, GetFileName = option("", "The file, or the folder of a Zarr store.")
    _SetIndexFileName, GetIndexFileName = option("", 'The index. Without a name it is FileName with ".isoseed" added.')
    _SetArrayName, GetArrayName = option("", "The path of the array or image in the file. Without one, the main one.")
    SetResolutionLevel, GetResolutionLevel = option(0, "The level of an OME-Zarr pyramid; 0 is the finest.")
    SetChannel, GetChannel = option(0, "The channel, from 0.")
    SetShape, GetShape = vector((0, 0, 0), "The numbers of a raw file's samples along x (fastest), y and z.")
    _SetDtype, GetDtype = option("", 'The type of a raw file\'s samples, as NumPy names it: "uint8", or ">u2".')
    SetMemoryBudget, GetMemoryBudget = option(1024, "How many MiB of decoded chunks to keep.")
    SetNumberOfThreads, GetNumberOfThreads = option(0, "How many threads to use; 0 is automatic.")
    SetCapping, GetCapping, CappingOn, CappingOff = switch(False, "Close the surface at the domain's boundary.")
    SetComputeNormals, GetComputeNormals, ComputeNormalsOn, ComputeNormalsOff = switch(True, "Add Normals.")
    SetComputeScalars, GetComputeScalars, ComputeScalarsOn, ComputeScalarsOff = switch(
        True, "Add each point's isovalue, under the array's name."
    )
    _SetRecordsRanges, _GetRecordsRanges = option(False, "Leave the range of each array where VTK looks for it.")

    # The commands have more options than the source has, and set these before the first update.
    _asked, _finish, _must_save = Selection(), PLAIN, False

    def __init__(self, **options: Any) -> None:
        super().__init__(0, "vtkPolyData")
        self.SetProgressText(type(self).__name__)
        self._options, self._reporter, self._notes = Settings(), Reporter(), list[str]()
        self._field: late.StoredField | None = None
        self._field_paths: tuple[Path, Path] | None = None
        self._times: list[float] = []
        self._statistics = {"builds": 0}
        set_keywords(self, options)

    def SetFileName(self, path: str | os.PathLike[str] | None) -> None:
        """Name the file, or the folder of a Zarr store."""
        self._SetFileName(_as_text(path))

    def SetIndexFileName(self, path: str | os.PathLike[str] | None) -> None:
        """Name the index. None puts it beside the store, with ".isoseed" added to that one's name."""
        self._SetIndexFileName(_as_text(path))

    def SetArrayName(self, name: str | None) -> None:
        """Choose an array or an image by its path in the file. None chooses the main image, or the largest array."""
        self._SetArrayName(_as_text(name))

    def SetDtype(self, dtype: Any) -> None:
        """Give the type of a raw file's samples, as NumPy names it: "uint8", or ">u2" for big-endian."""
        self._SetDtype("" if dtype is None else dtype)

    def GetOutput(self, port: int = 0) -> Any:
        """Return the polydata. As with any VTK source, it is one object that each update fills anew."""
        with guard:
            return self.GetOutputDataObject(port)

    output = property(lambda self: self.GetOutput(), doc="The output.")
    output_port = property(lambda self: self.GetOutputPort(), doc="The port that the next algorithm connects to.")

    def GetStatistics(self) -> dict[str, int]:
        """Count the volume's `chunks`, the `chunks_read` by the last update, and the `builds` of an index."""
        return dict(self._statistics)

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        information, self._times = outputs.GetInformationObject(0), []
        with contextlib.suppress(Exception):  # the update says what is wrong
            self._times = list(map(float, self._source(None).facts.times))
        vtkAlgorithm.CAN_HANDLE_PIECE_REQUEST().Set(information, 1)
        for key, times in (
            (Pipeline.TIME_STEPS(), self._times),
            (Pipeline.TIME_RANGE(), self._times[:1] + self._times[-1:]),
        ):
            key.Set(information, times, len(times)) if times else information.Remove(key)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        information = outputs.GetInformationObject(0)
        guard.begin(self)
        self._reporter.start(self)
        self._statistics = {"builds": self._statistics["builds"]}
        try:
            with _files_explained():
                self._execute(information, DATA.Get(information))
            self._reporter.check()
        except Exception as error:  # VTK would print a traceback and a dump of the request
            DATA.Get(information).Initialize()
            self._reporter.fail(error)
        finally:
            while self._notes:
                self._reporter.warn(self._notes.pop(0))
            self._reporter.finish()
            guard.end(self)
        return 1  # with 0, the executive would add an error of its own

    def _execute(self, information: Any, output: Any) -> None:
        piece = (
            Pipeline.UPDATE_PIECE_NUMBER().Get(information),
            Pipeline.UPDATE_NUMBER_OF_PIECES().Get(information) or 1,
        )
        ranks, time = Ranks(piece[1]), self._time_in(information)
        team = late.Team(*piece, ranks.greatest, ranks.together) if ranks.are_joined else late.Team()
        outputs = Outputs(self.GetComputeNormals(), scalars=self.GetComputeScalars())
        finish = self._finish._replace(capping=self.GetCapping())
        with contextlib.ExitStack() as stack:
            with team.together():
                values, threads = self._checked_values(), whole_number("NumberOfThreads", self.GetNumberOfThreads(), 0)
                job = Job(threads, self._reporter.progress, arrays.allocate, self._reporter.check)
                source, field = self._source(time), self._current_field()
                field.budget = whole_number("MemoryBudget", self.GetMemoryBudget(), 0) << 20
                name, store, matrix, _ = stack.enter_context(
                    source.stored(whole_number("Channel", self.GetChannel(), 0))
                )
            read, builds = field.chunks_read, field.builds
            try:
                surface = field.use(
                    store, matrix, lambda: late.contour_tiled(field, values, outputs, job, finish, piece), job, team
                )
            finally:
                self._statistics["builds"] += field.builds - builds
        self._statistics.update(chunks=store.chunk_count, chunks_read=field.chunks_read - read)
        fill_alone(output, surface, name)
        if source.space:
            placing.label(output, source.space)
        if time is not None:
            vtkDataObject.DATA_TIME_STEP().Set(output.GetInformation(), time)
        if self._GetRecordsRanges():
            record_ranges(output, job)
        if self._lost_surface_to_blank_rows(output, piece[1]):
            self._reporter.warn(BLANK_ROW)

    def _GetValueRange(self) -> tuple[float, float]:
        """Return the range for a slider. Until there is an index, it is that of a few chunks."""
        with contextlib.suppress(Exception):  # the update says what is wrong
            source = self._source(self._time_in(self.GetOutputInformation(0)))
            with source.stored(int(self.GetChannel())) as volume:
                low, high = self._current_field().likely_range(volume.store)
                if low <= high:
                    return float(low), float(high)
        return 0.0, 0.0

    def _time_in(self, information: Any) -> float | None:
        """Return the step that the pipeline asks for: the nearest to its time."""
        if not (self._times and Pipeline.UPDATE_TIME_STEP().Has(information)):
            return self._asked.time
        return float(round(min(max(Pipeline.UPDATE_TIME_STEP().Get(information), 0), self._times[-1])))

    def _source(self, time: float | None) -> readers.Source:
        """Open the file anew, so that no change to it is missed and no lock on it is held between updates."""
        level = whole_number("ResolutionLevel", self.GetResolutionLevel(), 0)
        asked = self._asked._replace(time=time, array=self.GetArrayName() or None, level=level)
        shape = [f"{count:.15g}" if isinstance(count, float) else count for count in self.GetShape()]
        dtype = None if isinstance(self.GetDtype(), str) and not self.GetDtype() else self.GetDtype()
        return readers.Source(self._paths()[0], asked, shape if any(self.GetShape()) else None, dtype)

    def _paths(self) -> tuple[Path, Path]:
        """Return the paths of the store and of its index."""
        if not self.GetFileName():
            raise IsoSeedError("no file was given. Set FileName.")
        path = Path(self.GetFileName())
        path = path.parent if path.name in readers.ZARR_MARKS else path  # ParaView's dialog picks only files
        index = Path(self.GetIndexFileName() or index_beside(path)).absolute()
        if index.resolve().is_relative_to(path.resolve()):
            raise IsoSeedError(f"the index {quoted(index)} would be written into the store. Give a path outside it.")
        return path, index

    def _current_field(self) -> late.StoredField:
        path, index = self._paths()
        if self._field is None or self._field_paths != (path.absolute(), index):
            self._field = late.StoredField(index, self._notes.append, self._must_save)
            self._field_paths = path.absolute(), index
        return self._field


add_properties(StoredVolumeContour)


def index_beside(path: Path) -> Path:
    """Return where a store's index lies unless it is named. For a part of a Zarr store, that is beside the whole."""
    path, within = Path(os.path.abspath(path)), ""
    while path.parent != path and path.is_dir() and readers.is_zarr(path.parent):
        path, within = path.parent, f".{path.name}{within}"
    return Path(f"{path}{within}{_INDEX_SUFFIX}")


def _as_text(name: Any) -> str:
    """Return a name or a path as a string. ParaView sends None for an empty one."""
    return "" if name is None else os.fsdecode(name) if isinstance(name, (bytes, os.PathLike)) else str(name)


@contextlib.contextmanager
def _files_explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise refusals.inaccessible(error) from None
