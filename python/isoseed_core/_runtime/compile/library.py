"""Turns LLVM code into machine code, once for each kernel.

numba optimises each function by itself, makes machine code of it, and does both again inside each of its callers. Here
a helper stays as it was written until a kernel links it in, and the whole is optimised together.
"""

from __future__ import annotations

from typing import Any

from numba.core.codegen import JITCodeLibrary


class KernelLibrary(JITCodeLibrary):
    """Holds the code of a kernel, with that of its helpers linked in."""

    def _optimize_functions(self, module: Any) -> None:
        """Leave single functions alone, since the passes over the final module repeat that work."""

    def _optimize_final_module(self) -> None:
        """Run LLVM's full passes alone. After numba's cheap ones for reference counts, a kernel ran 1.6x slower."""
        passes = self._codegen._module_pass_manager()
        # With LLVM's newer pass manager, numba gives the manager together with its builder.
        manager, *builder = passes if isinstance(passes, tuple) else (passes,)
        manager.run(self._final_module, *builder)


class HelperLibrary(KernelLibrary):
    """Holds the code of a helper, which is only ever linked into other libraries."""

    def _optimize_final_module(self) -> None:
        """Leave optimising to the kernel."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True
