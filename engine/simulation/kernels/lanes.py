"""Two tests on LANES numbers at once, written in LLVM's vectors, which suit any processor.

Numba would turn the same loops into three times as many instructions. Neither function checks
that the arrays are long enough.
"""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

LANES = 16


def _near(typing: Any, xs: Any, ys: Any, first: Any, x: Any, y: Any, reach2: Any) -> Any:
    """Bit k of near(…) is whether (xs[first + k] − x)² + (ys[first + k] − y)² ≤ reach2."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y, reach2 = (_repeated(builder, value) for value in values[3:])
        dx = builder.fsub(_loaded(context, builder, xs, values[0], values[2]), x)
        dy = builder.fsub(_loaded(context, builder, ys, values[1], values[2]), y)
        squares = builder.fadd(builder.fmul(dx, dx), builder.fmul(dy, dy))
        return _bits(builder, builder.fcmp_ordered("<=", squares, reach2))

    return types.int64(xs, ys, types.intp, xs.dtype, xs.dtype, xs.dtype), generate


def _count_below(typing: Any, xs: Any, first: Any, x: Any) -> Any:
    """count_below(xs, first, x) is the number of k with xs[first + k] < x."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        some = _loaded(context, builder, xs, values[0], values[1])
        below = builder.fcmp_ordered("<", some, _repeated(builder, values[2]))
        return builder.ctpop(_bits(builder, below))

    return types.int64(xs, types.intp, xs.dtype), generate


near, count_below = intrinsic(_near), intrinsic(_count_below)


def _loaded(context: Any, builder: Any, kind: Any, array: Any, first: Any) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [first])
    vector = ir.VectorType(context.get_data_type(kind.dtype), LANES)
    return builder.load(builder.bitcast(start, vector.as_pointer()), align=4)


def _repeated(builder: Any, number: Any) -> Any:
    vector = ir.Constant(ir.VectorType(number.type, LANES), ir.Undefined)
    for lane in range(LANES):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(LANES)), ir.IntType(64))
