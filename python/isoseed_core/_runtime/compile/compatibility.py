"""Checks that the installed numba is one that IsoSeed can work with. This package builds on its private interfaces."""

from __future__ import annotations

import importlib
import operator
import re
import sys

from isoseed_core._runtime.errors import NoNumbaError

OLDEST, NEWEST_TESTED = (0, 59), (0, 68)

# What this package calls or overrides beyond `numba.extending`, by module of `numba.core`.
_INTERFACES = {
    "analysis": "compute_cfg_from_blocks compute_use_defs",
    "bytecode": "ByteCode FunctionIdentity.from_function",
    "caching": "NullCache.load_overload NullCache.save_overload",
    "codegen": "JITCodeLibrary._optimize_functions JITCodeLibrary._optimize_final_module "
    "JITCodeLibrary._finalize_final_module JITCodeLibrary.enable_object_caching "
    "JITCPUCodegen.magic_tuple JITCPUCodegen._module_pass_manager",
    "compiler": "CompileResult._rebuild CompileResult._reduce CompilerBase.define_pipelines Flags "
    "DefaultPassBuilder.define_untyped_pipeline DefaultPassBuilder.define_typed_pipeline",
    "compiler_machinery": "PassManager register_pass",
    "imputils": "user_function",
    "lowering": "Lower.init Lower.pre_block Lower.getvar Lower.loadvar Lower.storevar Lower.lower_call "
    "Lower.lower_binop Lower.lower_getitem Lower.lower_setitem Lower.fold_call_args Lower._cast_var",
    "registry": "CPUDispatcher.compile cpu_target.options",
    "runtime": "rtsys.initialize",
    "serialize": "dumps",
    "targetconfig": "ConfigStack.enter",
    "typed_passes": "NativeLowering.lowering_class NoPythonBackend",
    "typing": "Context.resolve_function_type fold_arguments",
}


def require_numba() -> None:
    """Import numba. If it is missing, switched off or unfit, raise an error that says what to do."""
    try:
        numba = importlib.import_module("numba")
    except ImportError as error:
        raise NoNumbaError(
            f'numba cannot be imported ({" ".join(str(error).split())}). For ParaView run "isoseed-paraview install"; '
            'elsewhere run "pip install numba".'
        ) from None
    if _version() < OLDEST:
        raise unfit("is too old")
    if numba.config.DISABLE_JIT:
        raise NoNumbaError("NUMBA_DISABLE_JIT is set, and IsoSeed's kernels run only when compiled. Unset it.")
    for module, names in _INTERFACES.items():
        for name in names.split():
            try:
                operator.attrgetter(name)(importlib.import_module(f"numba.core.{module}"))
            except (ImportError, AttributeError):
                raise unfit(f"lacks numba.core.{module}.{name}") from None


def is_untested() -> bool:
    """Whether this numba is newer than any that IsoSeed was tested with."""
    return _version() > NEWEST_TESTED


def unfit(fault: str) -> NoNumbaError:
    """Make the error for a numba with this fault. It names the versions that work."""
    oldest, newest = ("{}.{}".format(*version) for version in (OLDEST, NEWEST_TESTED))
    return NoNumbaError(
        f"numba {sys.modules['numba'].__version__} {fault}. IsoSeed works with numba {oldest} to {newest}: "
        f'run "pip install numba=={newest}.*".'
    )


def _version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", sys.modules["numba"].__version__)[:2]))
