"""Oblivious mobile robots, simulated as agents and predicted from their spectrum.

What this package exports is all that is public. It loads on first use, so that `--help` is quick.
"""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from gathersim._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            public = _importlib.import_module("gathersim._public")
            if name in ("__all__", *public.__all__):
                return getattr(public, name)
        raise AttributeError(f"module 'gathersim' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
