"""Compiling a user's Python function as it stands, along with the helpers that it calls."""

import cmath
import inspect
import re
import warnings
from collections.abc import Callable, Sequence
from types import CellType, FunctionType
from typing import Any

import numba
import numpy as np

from engine.common.code import fingerprint, global_names
from engine.common.errors import InputError, plain

_compiled: dict[str, Any] = {}  # by fingerprint, because Numba freezes the values of globals


class Uncompilable(InputError):
    """The compiled engine cannot run this scenario, though the agents can."""


def compile_function(function: Callable[..., Any], examples: Sequence[Any], returns: Any) -> Any:
    """The function in machine code, if it does with these arguments what Python does.

    Numba accepts some code and means something else by it: there, `2 ** -k` is 0 for whole k.
    """
    name = f"{plain(getattr(function, '__name__', type(function).__name__))}()"
    function = getattr(function, "py_func", function)
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            if (key := fingerprint(function)) not in _compiled:
                _compiled[key] = _jitted(function)
            jitted = _compiled[key]
            context = numba.core.registry.cpu_target.typing_context
            context.refresh()
            arguments = (numba.typeof(examples[0]),)
            call = context.resolve_function_type(numba.typeof(jitted), arguments, {})
    except Exception as error:  # Numba raises many kinds for code outside its subset of Python
        lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
        cause = next((s for s in lines if s.strip() and not s.startswith("Failed in")), repr(error))
        raise Uncompilable(f"Numba cannot compile {name}: {plain(cause)[:120]}") from error
    if not isinstance(call.return_type, returns):
        raise Uncompilable(f"{name} returns {call.return_type}, where one number is needed")
    for example in examples:
        ours, theirs = _result(function, example), _result(jitted, example)
        if not _alike(ours, theirs, float(np.abs(example).max())):
            raise Uncompilable(f"{name} gives {theirs} when compiled, where Python gives {ours}")
    return jitted


def _jitted(function: Any) -> Any:
    """A compiled copy that calls compiled copies. The user's own objects stay as they are."""
    if not inspect.isfunction(function):
        raise TypeError("it is not a plain function")
    code, scope = function.__code__, function.__globals__
    scope = scope | {name: _helper(scope[name]) for name in global_names(code) & scope.keys()}
    closure = tuple(CellType(_helper(cell.cell_contents)) for cell in function.__closure__ or ())
    copy = FunctionType(code, scope, function.__name__, function.__defaults__, closure)
    return numba.njit(copy, boundscheck=True, forceinline=True)


def _helper(value: Any) -> Any:
    own = inspect.isfunction(value) and not (value.__module__ or "").startswith(("numpy", "numba"))
    return _jitted(value) if own else value


def _result(function: Callable[..., Any], argument: Any) -> complex | str:
    try:
        with np.errstate(all="ignore"):
            return complex(function(argument))
    except Exception as error:
        return type(error).__name__


def _alike(a: complex | str, b: complex | str, scale: float) -> bool:
    if isinstance(a, str) or isinstance(b, str):
        return isinstance(a, str) and isinstance(b, str)
    if not (cmath.isfinite(a) or cmath.isfinite(b)):
        return True
    return cmath.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9 * scale)
