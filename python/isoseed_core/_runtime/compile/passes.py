"""The passes that take a function from byte code to machine code. They are numba's, less those of no use here."""

from __future__ import annotations

import inspect
import uuid
from typing import Any

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import PassManager, register_pass
from numba.core.typed_passes import NativeLowering, NoPythonBackend

from isoseed_core._runtime.compile.library import KernelLibrary
from isoseed_core._runtime.compile.lowering import Lowering
from isoseed_core._runtime.compile.signatures import remembering

# Without numba's runtime (_nrt) there is no reference counting, and no allocation either.
OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

# These serve `with`, `literally`, `literal_unroll` and array expressions, none of which a kernel can use.
_NEEDLESS = {"WithLifting", "FindLiterallyCalls", "LiteralUnroll", "NopythonRewrites"}
_FOR_INNER_FUNCTIONS = {"InlineClosureLikes", "MakeFunctionToJitFunction"}


@register_pass(mutates_CFG=True, analysis_only=False)
class LoweringPass(NativeLowering):
    """Writes a typed function into the library of the compiler's state."""

    _name = "isoseed_lowering"
    lowering_class = Lowering


class KernelCompiler(CompilerBase):
    """Compiles one function for one kind of arguments."""

    def __init__(self, typing_context: Any, target_context: Any, *others: Any) -> None:
        super().__init__(remembering(typing_context), target_context, *others)

    def define_pipelines(self) -> list[Any]:
        state = self.state
        # numba tells symbols apart by a counter, on which kernels saved by two processes could collide.
        state.func_id.unique_id = uuid.uuid4().int >> 64
        state.library = KernelLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return [manager_of(*typing_passes(state), LoweringPass, NoPythonBackend)]


def typing_passes(state: Any) -> list[Any]:
    """List the passes that read a function's byte code and give each of its variables a type."""
    builders = DefaultPassBuilder.define_untyped_pipeline, DefaultPassBuilder.define_typed_pipeline
    has_inner_functions = any(map(inspect.iscode, state.func_id.code.co_consts))
    left_out = _NEEDLESS if has_inner_functions else _NEEDLESS | _FOR_INNER_FUNCTIONS
    return [step for build in builders for step, _ in build(state).passes if step.__name__ not in left_out]


def manager_of(*passes: Any) -> Any:
    """Make the object that runs these passes in turn."""
    manager = PassManager("nopython")
    for step in passes:
        manager.add_pass(step, step.name())
    manager.finalize()
    return manager
