"""Attributes that are worked out on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Callable

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        """As that of Python 3.12. Before, all instances share one lock, which a forked child can inherit shut."""

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            value = vars(instance)[self._function.__name__] = self._function(instance)
            return value


__all__ = ["cached_property"]
