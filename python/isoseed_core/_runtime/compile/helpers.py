"""Functions that exist only inside the kernels that call them.

While numba works out a caller's types, it tries a helper with several guesses at the arguments, and would compile it
in full for each. Here a guess only works out the helper's types. LLVM code is written for the version that is called
in the end, and serves every later kernel too.
"""

from __future__ import annotations

import functools
import inspect
from typing import Any, Callable, NoReturn

from numba import types
from numba.core import bytecode, errors, imputils, typing
from numba.core.compiler import Flags
from numba.core.registry import cpu_target
from numba.core.targetconfig import ConfigStack
from numba.extending import models, register_model

from isoseed_core._runtime.compile.library import HelperLibrary
from isoseed_core._runtime.compile.passes import OPTIONS, KernelCompiler, LoweringPass, manager_of, typing_passes
from isoseed_core._runtime.lazy import cached_property

_OPTIONS = {"forceinline": True, "no_cpython_wrapper": True, **OPTIONS}


class Helper:
    """Stands for a helper among its module's names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function

    def __call__(self, *args: Any, **keywords: Any) -> NoReturn:
        raise TypeError(f"only kernels can call {self.py_func.__name__}. From Python, call it through uncompiled().")

    @cached_property
    def _numba_type_(self) -> Any:
        return _HelperType(self.py_func)


class _Version:
    """Holds a helper for one kind of arguments. Its types are worked out at once, and its code on first use."""

    def __init__(self, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
        flags = Flags()
        cpu_target.options.parse_as_flags(flags, _OPTIONS)
        flags.no_compile = True
        state = KernelCompiler(cpu_target.typing_context, cpu_target.target_context, None, args, None, flags, {}).state
        state.func_id, state.lifted = bytecode.FunctionIdentity.from_function(function), ()
        state.bc = bytecode.ByteCode(state.func_id)
        self._state = state
        self._run(*typing_passes(state))
        self.signature = typing.signature(state.return_type, *args).replace(pysig=state.func_id.pysig)

    @cached_property
    def code(self) -> tuple[Any, Any]:
        """The library that holds the helper's LLVM code, and numba's description of the function in it."""
        state = self._state
        state.library = HelperLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        self._run(LoweringPass)
        return state.library, state.cr.fndesc

    def _run(self, *passes: Any) -> None:
        with ConfigStack().enter(self._state.flags.copy()):
            manager_of(*passes).run(self._state)


class _HelperType(types.Callable, types.Dummy):
    """This is a helper as numba's type inference sees it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._versions: dict[tuple[Any, ...], Any] = {}  # a version, or the error that it gave
        super().__init__(f"helper({function.__module__}.{function.__qualname__})")

    @property
    def key(self) -> Any:
        return self._function

    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        args = typing.fold_arguments(
            inspect.signature(self._function),
            args,
            kws,
            lambda index, parameter, given: given,
            lambda index, parameter, default: types.Omitted(default),
            lambda index, parameter, rest: types.StarArgTuple(rest),
        )
        # One version serves all constants, which LLVM folds anyway, unless its types depend on their values.
        try:
            return self._version(tuple(map(_without_value, args))).signature
        except errors.TypingError:
            return self._version(tuple(args)).signature

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, sig: Any) -> Any:
        return self

    def call_from(self, context: Any, builder: Any, signature: Any, args: Any) -> Any:
        """Write a call of this helper, and return its result."""
        library, description = self._version(signature.args).code
        context.add_linking_libs([library])
        return imputils.user_function(description, ())(context, builder, signature, args)

    def _version(self, args: tuple[Any, ...]) -> _Version:
        if args not in self._versions:
            try:
                self._versions[args] = _Version(self._function, args)
            except errors.TypingError as error:
                self._versions[args] = error
        if isinstance(found := self._versions[args], Exception):
            raise found
        return found


register_model(_HelperType)(models.OpaqueModel)


def _without_value(kind: Any) -> Any:
    return types.unliteral(kind) if isinstance(kind, (types.IntegerLiteral, types.BooleanLiteral)) else kind
