"""Kernels in machine code, kept on the disk from one process to the next."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import ParamSpec, TypeVar

from numba import njit
from numba.core.caching import FunctionCache

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@cache
def compiled(kernel: Callable[Arguments, Returned], stored: bool) -> Callable[Arguments, Returned]:
    """The kernel in machine code. One that calls a user's function cannot be stored on disk."""
    dispatcher = njit(kernel, nogil=True, error_model="numpy")
    if stored:
        with suppress(RuntimeError):  # neither the install nor the user's cache folder is writable
            dispatcher._cache = _HealingCache(kernel)  # where `cache=True` puts Numba's own
    return dispatcher  # type: ignore[no-any-return]


class _HealingCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time. So files that were cut short, or a full disk, cost only time."""

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            self._start_afresh()
            return None

    def save_overload(self, signature: object, machine_code: object) -> None:
        with suppress(OSError):
            super().save_overload(signature, machine_code)

    def _start_afresh(self) -> None:
        try:
            self.flush()
        except OSError:
            self.disable()
