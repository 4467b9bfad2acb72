"""A hint that asks memory for what a loop will need shortly.

A step reads dozens of arrays at once, more than a processor follows by itself.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# How far beyond an entry the hint points, in bytes. A hint past an array's end does no harm.
_LEAD = 1024


def _read_ahead(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own = context.make_array(signature.args[0])(context, builder, arguments[0])
        stride, byte, word = builder.extract_value(own.strides, 0), ir.IntType(8), ir.IntType(32)
        offset = builder.add(builder.mul(arguments[1], stride), stride.type(_LEAD))
        address = builder.gep(builder.bitcast(own.data, byte.as_pointer()), [offset])
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, word(0), word(3), word(1)])

    return types.none(array, types.uintp), generate


# `read_ahead(array, index)`, in a loop that goes through `array[index]` in order.
read_ahead: Any = intrinsic(_read_ahead)
