"""Writes the LLVM code of a function whose types are known.

numba's own lowering keeps each variable in memory, and clears it after its last use, for the sake of reference counts.
Kernels have no reference counts, so most variables can be plain LLVM values.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.lowering import Lower

from isoseed_core._runtime.compile.shortcuts import entry_address, extreme, is_extreme, names_one_number
from isoseed_core._runtime.compile.signatures import remembering


class Lowering(Lower):
    """This is numba's lowering without the work that only reference counts need."""

    def init(self) -> None:
        self._plain = _plain_variables(self.func_ir.blocks)
        self._values: dict[str, Any] = {}

    def pre_block(self, block: Any) -> None:
        self._cur_ir_block = block

    def getvar(self, name: str) -> Any:
        if name not in self.varmap:
            self.varmap[name] = cgutils.alloca_once(self.builder, self.context.get_value_type(self.typeof(name)))
        return self.varmap[name]

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._plain else self.builder.load(self.getvar(name))

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._plain:
            self._values[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def lower_call(self, resty: Any, expr: Any) -> Any:
        function, signature = self.typeof(expr.func.name), self.fndesc.calltypes[expr]
        is_helper = hasattr(function, "call_from")
        if not is_helper and not is_extreme(function, signature.args):
            return super().lower_call(resty, expr)
        args = self.fold_call_args(function, signature, expr.args, expr.vararg, expr.kws)
        if is_helper:
            result = function.call_from(self.context, self.builder, signature, args)
        else:
            result = extreme(self.context, self.builder, function, signature, args)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        if expr.static_lhs is not ir.UNDEFINED or expr.static_rhs is not ir.UNDEFINED:
            return super().lower_binop(resty, expr, op)
        signature, typing_context = self.fndesc.calltypes[expr], self.context.typing_context
        function = typing_context.resolve_value_type(op)
        exact = remembering(typing_context).resolve_function_type(function, signature.args, {})
        write = self.context.get_function(function, exact)
        result = write(self.builder, tuple(map(self._cast_var, (expr.lhs, expr.rhs), signature.args)))
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if not names_one_number(*signature.args):
            return super().lower_getitem(resty, expr, value, index, signature)
        number = self.builder.load(self._address(value, index, signature))
        return self.context.cast(self.builder, number, signature.args[0].dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        array_type, index_type, value_type = signature.args
        if not names_one_number(array_type, index_type) or not isinstance(value_type, types.Number):
            return super().lower_setitem(target_var, index_var, value_var, signature)
        number = self.context.cast(self.builder, self._cast_var(value_var, value_type), value_type, array_type.dtype)
        return self.builder.store(number, self._address(target_var, index_var, signature))

    def _address(self, array: Any, index: Any, signature: Any) -> Any:
        array_type, index_type = signature.args[:2]
        array, index = self._cast_var(array, array_type), self._cast_var(index, index_type)
        return entry_address(self.context, self.builder, array_type, array, index_type, index)


def _plain_variables(blocks: dict[int, Any]) -> set[str]:
    """Find the variables that are assigned once, in a place that is lowered and run before each of their uses."""
    assigned = [(step.target.name, label) for label, block in blocks.items() for step in block.find_insts(ir.Assign)]
    home, times = dict(assigned), Counter(name for name, _ in assigned)
    plain, dominators = {name for name in home if times[name] == 1}, compute_cfg_from_blocks(blocks).dominators()
    for label, names in compute_use_defs(blocks).usemap.items():
        plain -= {name for name in names & plain if home[name] >= label or home[name] not in dominators.get(label, ())}
    return plain
