"""Compiling a user's Python function as it stands, along with the helpers that it calls."""

import inspect
import pickle
import re
import warnings
from collections.abc import Callable, Hashable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba

from engine.code import global_names
from engine.errors import InputError, plain

_compiled: dict[Hashable, Any] = {}


class Uncompilable(InputError):
    """The compiled engine cannot run this scenario, though the agents can."""


def compile_function(function: Callable[..., Any], example: Any, returns: Any) -> Any:
    """The function in machine code, for arguments like `example`."""
    name = f"{plain(getattr(function, '__name__', type(function).__name__))}()"
    argument = numba.typeof(example)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaWarning)
            _, jitted = _jitted(getattr(function, "py_func", function))
            context = numba.core.registry.cpu_target.typing_context
            context.refresh()
            call = context.resolve_function_type(numba.typeof(jitted), (argument,), {})
    except Exception as error:  # Numba raises many kinds for code outside its subset of Python
        lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
        cause = next((s for s in lines if s.strip() and not s.startswith("Failed in")), repr(error))
        raise Uncompilable(f"Numba cannot compile {name}: {plain(cause)[:120]}") from error
    if not isinstance(call.return_type, returns):
        raise Uncompilable(f"{name} returns {call.return_type}, where one number is needed")
    return jitted


def _jitted(function: Any) -> tuple[Hashable, Any]:
    """A compiled copy, and a key that covers its code and every value that it refers to.

    Numba freezes globals, so the copy serves again only while they are unchanged.
    """
    if not inspect.isfunction(function):
        raise TypeError("it is not a plain function")
    code, scope = function.__code__, function.__globals__
    names = sorted(global_names(code))
    used = {name: _frozen(scope[name], names) for name in names if name in scope}
    cells = [_frozen(cell.cell_contents, names) for cell in function.__closure__ or ()]
    key = (code, pickle.dumps(function.__defaults__), *(k for k, _ in (*used.values(), *cells)))
    if key not in _compiled:
        new_scope = scope | {name: value for name, (_, value) in used.items()}
        closure = tuple(CellType(value) for _, value in cells)
        copy = FunctionType(code, new_scope, function.__name__, function.__defaults__, closure)
        _compiled[key] = numba.njit(copy, boundscheck=True, forceinline=True)
    return key, _compiled[key]


def _frozen(value: Any, attributes: list[str]) -> tuple[Hashable, Any]:
    if inspect.isfunction(value) and not (value.__module__ or "").startswith(("numpy", "numba")):
        return _jitted(value)
    if isinstance(value, ModuleType):
        numbers = (vars(value).get(name) for name in attributes)
        return (value, *(v for v in numbers if isinstance(v, int | float | complex))), value
    return (value if callable(value) else pickle.dumps(value)), value
