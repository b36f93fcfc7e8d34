"""Work that may be slow, kept off the thread that draws."""

import ctypes
import threading
import time
from collections.abc import Callable

NOTICED = 0.3  # seconds


class Worker:
    """Does one job at a time. A quick job is over before `ask` returns, as if it were called."""

    def __init__(self) -> None:
        self._thread = threading.Thread()
        self._began = 0.0
        self._error: Exception | None = None

    @property
    def busy(self) -> bool:
        return self._thread.is_alive()

    @property
    def slow(self) -> bool:
        """Whether a person would notice the wait."""
        return self.busy and time.monotonic() - self._began > NOTICED

    def ask(self, job: Callable[[], object] | None, patience: float) -> None:
        """Start the job, if any, unless one is under way. Wait a little, and raise its error."""
        if job and not self.busy and not self._error:
            self._began = time.monotonic()
            # Not a daemon: one that returns from SciPy while Python exits aborts the process.
            self._thread = threading.Thread(target=self._do, args=(job,))
            self._thread.start()
        if self.busy:
            self._thread.join(patience)
        if error := self._error:
            self._error = None
            raise error

    def abandon(self) -> None:
        """End the job as Ctrl-C would, since a solver never asks whether to go on."""
        if self.busy:
            thread, silently = ctypes.c_ulong(self._thread.ident or 0), ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, silently)

    def _do(self, job: Callable[[], object]) -> None:
        try:
            job()
        except SystemExit:
            return
        except Exception as error:
            self._error = error
