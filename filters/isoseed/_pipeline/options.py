"""Declares an option once, and yields its accessors.

    SetMethod, GetMethod = option("auto", "The seed method.")

A setter takes anything, since ParaView drops a setter's exception; the update that reads the value checks it.
"""

from __future__ import annotations

import math
import numbers
from typing import Any, Callable, TypeVar

from isoseed_core._runtime.errors import IsoSeedError, quoted

T = TypeVar("T")
Getter = Callable[[Any], T]


def option(default: T, doc: str, often: bool = False) -> tuple[Callable[[Any, T], None], Getter[T]]:
    """SetX and GetX. Unless it changes `often`, a change makes the next update check all options anew."""

    def set_value(self: Any, value: T) -> None:
        if repr(value) != repr(get_value(self)) and not _same_number(value, get_value(self)):
            self._options[get_value] = value
            self._options_changed |= not often
            self.Modified()

    def get_value(self: Any) -> T:
        return self._options.get(get_value, default)

    set_value.__doc__ = get_value.__doc__ = f"{doc} Default: {default!r}."
    return set_value, get_value


def switch(default: bool, doc: str) -> tuple[Callable[[Any, bool], None], Getter[bool], Getter[None], Getter[None]]:
    """SetX, GetX, XOn and XOff."""
    store, get_value = option(default, doc)

    def set_value(self: Any, value: bool) -> None:
        store(self, bool(value))

    set_value.__doc__ = store.__doc__
    return set_value, get_value, lambda self: store(self, True), lambda self: store(self, False)


def vector(default: tuple[float, ...], doc: str) -> tuple[Callable[..., None], Getter[tuple[float, ...]]]:
    """SetX, which takes the numbers or one sequence of them, and GetX."""
    store, get_value = option(default, doc)

    def set_value(self: Any, *values: Any) -> None:
        given = values[0] if len(values) == 1 and hasattr(values[0], "__iter__") else values
        store(self, tuple(float(value) if isinstance(value, numbers.Real) else value for value in given))

    set_value.__doc__ = store.__doc__
    return set_value, get_value


def _same_number(a: object, b: object) -> bool:
    return isinstance(a, numbers.Real) and isinstance(b, numbers.Real) and a == b


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """An option's value, if it is a whole number in this range."""
    if not (isinstance(value, numbers.Real) and least <= value <= most and value % 1 == 0):  # type: ignore[operator]
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise IsoSeedError(f"{name} is {quoted(value)}. Give a whole number, {allowed}.")
    return int(value)  # type: ignore[call-overload]


def finite_numbers(name: str, values: tuple[Any, ...], count: int) -> tuple[float, ...]:
    """A vector option's value, if it has this many finite numbers."""
    if len(values) != count or not all(isinstance(value, float) and math.isfinite(value) for value in values):
        raise IsoSeedError(f"{name} is {quoted(values)}. Give {count} finite numbers.")
    return values
