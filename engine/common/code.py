"""Looking into a user's function: what it depends on, and whether any of that has changed."""

import functools
import hashlib
import inspect
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse

PACKAGES = ("robots", "engine", "scenarios")
PREFIX = __name__.removesuffix("engine.common.code")
"""What stands before the names of our packages: "gathersim." if installed, "" in a checkout."""

# Stored fingerprints know the public classes by these names, wherever they live today.
_STORED_NAMES = {
    "InputError": "engine.errors.InputError",
    "Interrupted": "engine.simulation.recording.Interrupted",
    "Run": "engine.run.Run",
    "Scenario": "scenarios.scenario.Scenario",
}


def global_names(code: CodeType) -> set[str]:
    """The names that it looks up, in its comprehensions and inner functions too."""
    inner = (global_names(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)


def fingerprint(value: object) -> str:
    """A short name that depends on the value alone, and on all the user's code that it reaches."""
    digest = hashlib.sha256()
    for piece in _walk(value, {}):
        if isinstance(piece, bytes):
            digest.update(piece + b"\0")
    return "s" + digest.hexdigest()[:12]


def local_modules(value: object) -> set[ModuleType]:
    """The user's own modules that it needs, which another machine could not import."""
    found = (piece for piece in _walk(value, {}) if isinstance(piece, ModuleType))
    return {module for module in found if module.__name__ in sys.modules}


def reached(function: object) -> Iterator[object]:
    """The values and the code that a function consists of, as far as they are the user's own."""
    waiting, seen = [function], {}
    if inspect.isfunction(function):  # even if it is installed
        waiting += _function_parts(function)
    while waiting:
        value = waiting.pop()
        if id(value) not in seen:
            seen[id(value)] = value
            yield value
            if not isinstance(value, np.ndarray):
                waiting += value if isinstance(value, list | tuple) else _parts(value) or []


def by_value(value: object, code: object = None) -> bytes:
    """A pickle that holds the user's own modules, as far as `code` or else the value needs them."""
    import cloudpickle

    local = local_modules(value if code is None else code)
    local -= {sys.modules[name] for name in cloudpickle.list_registry_pickle_by_value()}
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)


def _walk(value: object, seen: dict[int, object]) -> Iterator[bytes | ModuleType]:
    """The value's contents, and the user's modules that they come from."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield from (repr(value.shape).encode(), value.astype(complex).tobytes())
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for entry in value:
            yield from _walk(entry, seen)
    elif (parts := _parts(value)) is None:
        yield _description(value).encode()
    elif id(value) not in seen:
        seen[id(value)] = value
        module = _home(value)
        if module and not _installed(value):
            yield module
        yield from _walk(parts, seen)


def _description(value: object) -> str:
    """Its repr, without what differs from one process or one install to the next."""
    text = re.sub(r" at 0x\w+", "", repr(value))
    if not _ours(_home(value)):
        return text
    if isinstance(value, type) and value.__name__ in _STORED_NAMES:
        return f"<class '{_STORED_NAMES[value.__name__]}'>"
    return text.replace(PREFIX, "")


def _parts(value: Any) -> list[object] | None:
    """What a value consists of, or None if its repr says it all."""
    if isinstance(value, Mapping | set | frozenset):
        entries = value.items() if isinstance(value, Mapping) else [(key, 0) for key in value]
        return sorted(entries, key=lambda entry: repr(entry[0]))
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, ModuleType):  # a function that uses one lists what it takes from it
        return [value.__name__.removeprefix(PREFIX)]
    if sparse.issparse(value):
        return [*value.tocoo().coords, value.tocoo().data]
    if not isinstance(value, type):
        if hasattr(value, "adjacency"):  # a networkx graph
            return [list(value), list(value.edges(data="weight"))]
        if hasattr(value, "__array__") and not np.isscalar(value):
            return [np.asarray(value).tolist(), list(getattr(value, "columns", ()))]
        if wrapped := getattr(value, "__wrapped__", None):  # by Numba, a cache or a decorator
            return [wrapped, *(_function_parts(value) if inspect.isfunction(value) else [])]
    if _installed(value):
        return None
    if inspect.isfunction(value):
        return _function_parts(value)
    attributes = getattr(value, "__dict__", {})
    own = {k: v for k, v in attributes.items() if k == "__call__" or not k.startswith("__")}
    slots = [getattr(value, name, None) for name in getattr(type(value), "__slots__", ())]
    return [own, value.__bases__] if isinstance(value, type) else [own, slots, type(value)]


def _function_parts(function: FunctionType) -> list[object]:
    names, scope = sorted(global_names(function.__code__)), function.__globals__
    used = [scope[name] for name in names if name in scope]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has no value yet
            used.append(cell.cell_contents)
    modules = []
    for value in used:  # which grows, as `package.module.value` is followed
        if isinstance(value, ModuleType) and not _installed(value) and value not in modules:
            modules.append(value)
            used += [vars(value)[name] for name in names if name in vars(value)]
    return [function.__code__, used, function.__defaults__, function.__kwdefaults__]


def _home(value: object) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    name = getattr(value, "__module__", None) or type(value).__module__
    if inspect.isfunction(value):  # whatever a decorator has made of __module__
        name = value.__globals__.get("__name__", "")
    return sys.modules.get(name)


def _ours(module: ModuleType | None) -> bool:
    packages = ("gathersim",) if PREFIX else ("gathersim", *PACKAGES)
    return module is not None and module.__name__.partition(".")[0] in packages


def _installed(value: object) -> bool:
    """Whether it belongs to Python, to an installed package or to gathersim."""
    module = _home(value)
    if module is None or module.__name__ == "__main__":
        return False
    if _ours(module):
        return True
    file: str | None = getattr(module, "__file__", None)
    if file is None:  # built into Python, or a folder without an __init__.py
        return module.__name__.partition(".")[0] not in PACKAGES
    homes = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return file.startswith(homes)
