"""Sharing work among threads. Kernels let go of Python's lock, so they run side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from typing import TypeVar

import numba

T = TypeVar("T")


class Team:
    """One run's threads, which end with it."""

    @property
    def size(self) -> int:
        return int(numba.config.NUMBA_NUM_THREADS)

    def share(self, work: Callable[[int], T], parts: int) -> list[T]:
        """work(0), work(1) …, of which the calling thread takes the first."""
        others = [self._pool.submit(work, part) for part in range(1, parts)]
        try:
            first = work(0)
        finally:
            wait(others)
        return [first, *(other.result() for other in others)]

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        return ThreadPoolExecutor(self.size)
