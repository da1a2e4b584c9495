"""The one way in which slow imports are put off, so that loading the ParaView plugin does not wait for numba."""

from __future__ import annotations

import ast
import functools
import importlib
from typing import Any, Callable


def imported_on_first_use(namespace: dict[str, Any]) -> Callable[[str], Any]:
    """Return a `__getattr__` for a module, which runs each import under its `if TYPE_CHECKING` when it is needed.

    The imports thus stand once, where editors and mypy see them.
    """

    @functools.cache
    def statements() -> dict[str, tuple[str, str | None]]:
        found: dict[str, tuple[str, str | None]] = {}
        for node in ast.walk(ast.parse(namespace["__loader__"].get_source(namespace["__name__"]))):
            if isinstance(node, ast.ImportFrom):
                found.update({name.asname or name.name: (str(node.module), name.name) for name in node.names})
            elif isinstance(node, ast.Import):
                found.update({name.asname or name.name: (name.name, None) for name in node.names})
        return found

    def load(name: str) -> Any:
        if name.startswith("__") or name not in statements():
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module, member = statements()[name]
        loaded = importlib.import_module(module)
        namespace[name] = loaded if member is None else getattr(loaded, member)
        return namespace[name]

    return load
