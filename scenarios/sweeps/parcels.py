"""Options made fit to travel: files become their contents, and functions go by value."""

import functools
import hashlib
import inspect
import logging
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import numpy as np
from scipy import sparse

from engine.code import global_names
from engine.errors import InputError, plain
from scenarios import choices, interactions
from scenarios.readers import read_matrix, read_start

log = logging.getLogger("gathersim")

READ_FROM_FILES = ("start", "columns", "tour", "matrix", "protocol")


class Packer:
    """Reads each file once."""

    def __init__(self) -> None:
        self.contents: dict[tuple[Any, ...], Any] = {}
        self.replaced: set[str] = set()  # the options that contents stand in for

    def pack(self, options: dict[str, Any]) -> dict[str, Any]:
        options = dict(options)
        if isinstance(start := options.get("start"), Path):
            asked = (start, options.pop("columns", None), options.pop("tour", None))
            options["start"] = self._read("start", read_start, *asked)
            self.replaced |= {"columns", "tour"}
        if isinstance(matrix := options.get("matrix"), Path):
            options["matrix"] = self._read("matrix", read_matrix, matrix)
        if choices.names_code(protocol := options.get("protocol")):
            options["protocol"] = self._read("protocol", interactions.function, protocol)
        return options

    def parcel(self, options: dict[str, Any]) -> bytes:
        packed = self.pack(options)
        local = {m for key in ("protocol", "speed") for m in _local_modules(packed.get(key), set())}
        local -= {sys.modules[name] for name in cloudpickle.list_registry_pickle_by_value()}
        for module in local:
            cloudpickle.register_pickle_by_value(module)
        try:
            return bytes(cloudpickle.dumps(packed))
        except Exception as error:  # each kind of object refuses in its own way
            raise InputError(f"the scenario cannot be sent to workers: {plain(error)}") from error
        finally:
            for module in local:
                cloudpickle.unregister_pickle_by_value(module)

    def _read(self, option: str, reader: Any, *arguments: Any) -> Any:
        if (option, *arguments) not in self.contents:
            self.contents[option, *arguments], note = reader(*arguments)
            self.replaced.add(option)
            if option != "protocol":
                log.info("%s", note)
        return self.contents[option, *arguments]


def fingerprint(value: Any) -> str:
    """A short name that depends on the value alone, whatever the process or machine."""
    digest = hashlib.sha256()
    for piece in _pieces(value, set()):
        digest.update(piece + b"\0")
    return "s" + digest.hexdigest()[:12]


def _pieces(value: Any, seen: set[int]) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield from (repr(value.shape).encode(), value.astype(complex).tobytes())
    elif isinstance(value, list | tuple):
        yield str(len(value)).encode()
        for entry in value:
            yield from _pieces(entry, seen)
    elif isinstance(value, Mapping | set | frozenset):
        entries = value.items() if isinstance(value, Mapping) else [(key, 0) for key in value]
        yield from _pieces(sorted(entries, key=lambda entry: repr(entry[0])), seen)
    elif sparse.issparse(value):
        table = value.tocoo()
        yield from _pieces([table.row, table.col, table.data], seen)
    elif hasattr(value, "adjacency"):  # a networkx graph
        yield from _pieces([list(value), list(value.edges(data="weight"))], seen)
    elif isinstance(value, ModuleType):
        yield value.__name__.encode()
    elif callable(value):
        yield getattr(value, "__name__", type(value).__name__).encode()
        if id(value) not in seen and not _installed(value):
            seen.add(id(value))
            yield from _pieces([_text(value), _references(value)], seen)
    elif hasattr(value, "to_numpy"):
        yield from _pieces(value.to_numpy(), seen)
    else:  # an object's default repr holds its address
        yield re.sub(r" at 0x\w+", "", repr(value)).encode()


def _text(function: Any) -> Any:
    code = getattr(function, "__code__", None)
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        return code and (code.co_code, [c for c in code.co_consts if not isinstance(c, CodeType)])


def _references(function: Any) -> list[Any]:
    """The values that a callable brings along."""
    if isinstance(function, functools.partial):
        return [function.func, *function.args, *function.keywords.values()]
    function = getattr(function, "py_func", function)
    if not inspect.isfunction(function):
        return (
            [] if isinstance(function, type) else list(getattr(function, "__dict__", {}).values())
        )
    scope = function.__globals__
    named = [scope[name] for name in sorted(global_names(function.__code__)) if name in scope]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [*named, *cells, *(function.__defaults__ or ())]


def _local_modules(value: Any, seen: set[int]) -> Iterator[ModuleType]:
    """The user's own modules that a function needs, which a worker could not import."""
    if id(value) in seen or not (callable(value) or isinstance(value, ModuleType)):
        return
    seen.add(id(value))
    if _installed(value):
        return
    if (module := _module(value)) is not None and module.__name__ in sys.modules:
        yield module
    for other in list(vars(value).values()) if value is module else _references(value):
        yield from _local_modules(other, seen)


def _module(value: Any) -> ModuleType | None:
    if isinstance(value, ModuleType):
        return value
    return sys.modules.get(getattr(value, "__module__", None) or "")


def _installed(value: Any) -> bool:
    """Whether it belongs to Python, to an installed package or to gathersim."""
    module = _module(value)
    if module is None or module.__name__ == "__main__" or isinstance(value, functools.partial):
        return False
    homes = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    ours = module.__name__.partition(".")[0] in ("robots", "engine", "scenarios")
    return ours or (getattr(module, "__file__", None) or homes[0]).startswith(homes)
