"""Declares an option once, and yields its accessors.

    SetMethod, GetMethod = option("auto", "The seed method.")

`add_properties` then gives the class the property `method`, which is also a keyword of its constructor. A setter
takes anything, since ParaView drops a setter's exception; the update that reads the value checks it.
"""

from __future__ import annotations

import math
import numbers
import re
from typing import Any, Callable, TypeVar

import numpy as np

from isoseed_core._runtime.errors import IsoSeedError, quoted

T = TypeVar("T")
Getter = Callable[[Any], T]


class Settings(dict):
    """The options that one filter was given, by their getters."""

    have_changed = True  # since an update last read them all


def option(default: T, doc: str, often: bool = False) -> tuple[Callable[[Any, T], None], Getter[T]]:
    """Return SetX and GetX. Unless the option changes `often`, a change makes the next update check all anew."""

    def set_value(self: Any, value: T) -> None:
        value = plain(value)
        if not _is_same(value, get_value(self)):
            self._options[get_value] = value
            self._options.have_changed |= not often
            self.Modified()

    def get_value(self: Any) -> T:
        return self._options.get(get_value, default)

    set_value.__doc__ = get_value.__doc__ = f"{doc} Default: {default!r}."
    return set_value, get_value


def switch(default: bool, doc: str) -> tuple[Callable[[Any, bool], None], Getter[bool], Getter[None], Getter[None]]:
    """Return SetX, GetX, XOn and XOff."""
    store, get_value = option(default, doc)

    def set_value(self: Any, value: bool) -> None:
        store(self, bool(value))

    set_value.__doc__ = store.__doc__
    return set_value, get_value, lambda self: store(self, True), lambda self: store(self, False)


def vector(default: tuple[float, ...], doc: str) -> tuple[Callable[..., None], Getter[tuple[float, ...]]]:
    """Return SetX, which takes the numbers or one sequence of them, and GetX."""
    store, get_value = option(default, doc)

    def set_value(self: Any, *values: Any) -> None:
        given = values[0] if len(values) == 1 and hasattr(values[0], "__iter__") else values
        store(self, tuple(float(value) if isinstance(value, numbers.Real) else value for value in map(plain, given)))

    set_value.__doc__ = store.__doc__
    return set_value, get_value


def add_properties(cls: type) -> None:
    """Give the class a snake_case property for each public setter that has a getter and takes one value."""
    declared = {name for base in cls.__mro__ if base.__module__.startswith("isoseed.") for name in vars(base)}
    for name in (name[3:] for name in declared if name.startswith("Set") and f"G{name[1:]}" in declared):
        keyword = re.sub("(?<!^)(?=[A-Z])", "_", name).lower()
        if name != "Value" and keyword not in declared and keyword not in vars(cls):
            setattr(cls, keyword, _property(name, getattr(cls, f"Get{name}").__doc__))


def set_keywords(algorithm: Any, options: dict[str, Any]) -> None:
    """Set the properties that a constructor was given as keywords."""
    for keyword, value in options.items():
        member = getattr(type(algorithm), keyword, None)
        if not (isinstance(member, property) and member.fset):
            raise TypeError(f"{type(algorithm).__name__}() got an unexpected keyword argument {keyword!r}")
        setattr(algorithm, keyword, value)


def _property(name: str, doc: str | None) -> property:
    """Return the property of a getter and a setter. It looks them up at each use, so a subclass may override them."""
    return property(
        lambda self: getattr(self, f"Get{name}")(), lambda self, value: getattr(self, f"Set{name}")(value), doc=doc
    )


def plain(value: Any) -> Any:
    """Return a NumPy scalar as a Python one. NumPy's own overflow, and round what they are compared with."""
    if isinstance(value, (np.generic, np.ndarray)) and value.ndim == 0:
        return float(value) if value.dtype.kind == "f" else value.item()
    return value


def _is_same(a: object, b: object) -> bool:
    if isinstance(a, (float, numbers.Real)) and isinstance(b, (float, numbers.Real)):
        return a == b or (a != a and b != b)
    return a is b or (isinstance(a, (str, tuple)) and repr(a) == repr(b))


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """Return an option's value, if it is a whole number in this range."""
    value = plain(value)
    if not (isinstance(value, (int, numbers.Real)) and least <= value <= most and value % 1 == 0):  # type: ignore[operator]
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most}"
        raise IsoSeedError(f"{name} is {quoted(value)}. Give a whole number, {allowed}.")
    return int(value)  # type: ignore[arg-type]


def finite_numbers(name: str, values: tuple[Any, ...], count: int) -> tuple[float, ...]:
    """Return a vector option's value, if it has this many finite numbers."""
    if len(values) != count or not all(isinstance(value, float) and math.isfinite(value) for value in values):
        raise IsoSeedError(f"{name} is {quoted(values)}. Give {count} finite numbers.")
    return values
