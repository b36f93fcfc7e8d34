"""The means by which kernels are put together, and two small things that Numba lacks."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.cpython.listobj import ListInstance
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

STEP = {"forceinline": True, "error_model": "numpy", "_nrt": False}


def step(function: Function) -> Function:
    """A part of a kernel. It may not allocate, and in return it takes named tuples of arrays for
    free: Numba would otherwise count the references to each array at each call."""
    register_jitable(**STEP)(function)
    return function


def stage(function: Function) -> Function:
    """A step that is long and called from several places. Copies would only slow the compiler."""
    register_jitable(**STEP | {"forceinline": False})(function)
    return function


def _call_at(typing: Any, address: Any, result: Any, arguments: Any) -> Any:
    """call_at(address, example, arguments) calls the compiled function there, which must take
    just these types and return that of the example. Its exceptions pass through.

    A kernel that calls a rule in this way does not hold its code. So it stays on the disk, and
    serves every rule.
    """
    result, kinds = types.unliteral(result), list(arguments)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        pointer = convention.get_function_type(result, kinds).as_pointer()
        function = builder.inttoptr(values[0], pointer)
        given = cgutils.unpack_tuple(builder, values[2])
        status, answer = convention.call_function(builder, function, result, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return answer

    return result(address, result, arguments), generate


def _set_length(typing: Any, items: Any, length: Any) -> Any:
    """set_length(items, length) cuts a list of numbers short, or adds some that mean nothing."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        instance = ListInstance(context, builder, items, values[0])
        too_long = builder.icmp_signed(">", values[1], instance._payload.allocated)
        with cgutils.if_unlikely(builder, too_long):
            instance.resize(values[1])
        instance.size = values[1]
        return context.get_dummy_value()

    return types.none(items, types.intp), generate


call_at, set_length = intrinsic(_call_at), intrinsic(_set_length)


@step
def square(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag
