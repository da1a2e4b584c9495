"""The list of isovalues, as vtkContourFilter has it."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, MutableSequence, Sequence
from typing import Any, Callable

from isoseed._pipeline.options import option, plain
from isoseed_core._runtime.errors import IsoSeedError, quoted
from isoseed_core._surface.requests import checked_value

MOST_VALUES = 100_000
BLANK_ROW = (
    "the list Isosurfaces holds only 0, and the data has no surface there. ParaView takes a blank row for 0. "
    "Type a value into the row, or press the red cross to go back to the slider."
)


class Isovalues:
    """Gives a contour filter its single isovalue and its list of isovalues."""

    Modified: Callable[[], None]
    _values: Sequence[Any] = ()
    _refused_count: Any = None  # a length that the list cannot have, for the update to report
    _has_new_rows = False  # ParaView has sent its table of values since the last update

    SetIsovalue, GetIsovalue = option(0.0, "The one value that is used while the list of values is empty.", often=True)

    def SetValues(self, values: Iterable[float] | float) -> None:
        """Replace the list of isovalues."""
        given = plain(values)
        self._set_list(list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given])

    def GetValues(self, into: MutableSequence[float] | None = None) -> tuple[float, ...]:
        """The list of isovalues. As in VTK, it is also copied to the start of `into`."""
        if into is not None:
            into[: len(self._values)] = self._values
        return tuple(self._values)

    def SetValue(self, index: int, value: float) -> None:
        """Set one isovalue of the list, which grows as needed."""
        index = max(plain(index), 0)
        if self._refused_count is None and self._accept_count(index + 1):
            self._set_list([*self._padded(index), value, *self._values[index + 1 :]])

    def GetValue(self, index: int) -> float:
        """Return one isovalue of the list. As in VTK, an index out of range means the nearest."""
        return self._values[min(max(plain(index), 0), len(self._values) - 1)] if self._values else 0.0

    def SetNumberOfContours(self, count: int) -> None:
        """Shorten the list of isovalues, or fill it up with zeros."""
        if self._accept_count(count := max(plain(count), 0)):
            self._set_list(self._padded(count))

    def GetNumberOfContours(self) -> int:
        """The length of the list of isovalues."""
        return len(self._values)

    def GenerateValues(self, count: int, start: float | Sequence[float], end: float | None = None) -> None:
        """Replace the list by evenly spaced values, both ends included. The ends may come as one pair."""
        first, last = map(plain, start if end is None else (start, end))  # type: ignore[arg-type]
        if self._accept_count(count := max(plain(count), 0)):
            self._set_list([first + step * (last - first) / max(count - 1, 1) for step in range(count)])

    def _SetNumberOfRows(self, count: int) -> None:
        """Take the length of ParaView's table of values."""
        self._has_new_rows = True
        self.SetNumberOfContours(count)

    def _lost_surface_to_blank_rows(self, output: Any, pieces: int) -> bool:
        """Whether ParaView has just sent a table of zeros alone, and the output is empty.

        A blank row arrives as 0, just as a typed 0 does, so the filter cannot pass over it. The answer is True at most
        once for each table that is sent.
        """
        is_new, self._has_new_rows = self._has_new_rows, False
        return is_new and pieces == 1 and set(self._values) == {0} and output.GetNumberOfCells() == 0

    def _checked_values(self) -> list[float]:
        """Return the values that an update contours at."""
        if self._refused_count is not None:
            raise IsoSeedError(f"{quoted(self._refused_count)} isovalues were asked for. Give at most {MOST_VALUES:,}.")
        return list(map(checked_value, self._values or (self.GetIsovalue(),)))

    def _padded(self, count: int) -> list[Any]:
        return [*self._values[:count], *[0.0] * (count - len(self._values))]

    def _accept_count(self, count: Any) -> bool:
        accepted = isinstance(count, numbers.Integral) and count <= MOST_VALUES  # type: ignore[operator]
        if not accepted:
            self._refused_count = count
            self.Modified()
        return accepted

    def _set_list(self, values: list[Any]) -> None:
        values = list(map(plain, values))
        comparable = all(isinstance(value, numbers.Real) for value in (*values, *self._values))
        is_same = comparable and values == list(self._values) and self._refused_count is None
        if self._accept_count(len(values)) and not is_same:
            self._values, self._refused_count = values, None
            self.Modified()
