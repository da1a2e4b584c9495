"""Provides attributes that are worked out on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Callable

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """Works as `functools.cached_property` does from Python 3.12 on, without a lock.

        In earlier versions all instances share one lock, which a forked child can inherit while it is held.
        """

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            value = vars(instance)[self._function.__name__] = self._function(instance)
            return value


__all__ = ["cached_property"]
