"""Running a sweep's rows on local processes or on a Dask cluster."""

import logging
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack
from itertools import islice
from pkgutil import resolve_name

from engine.common.code import PREFIX
from engine.common.errors import InputError, plain, quoted
from scenarios.studies.sweeps.row import Result, run_row

log = logging.getLogger("gathersim")

Task = tuple[int, bytes]  # a row's number and its parcel

CRASHED: Result = {"error": "the run ended its worker process"}


class Processes:
    """Workers are fresh interpreters on every system, and never import the caller's script."""

    def __init__(self, workers: int | None, tasks: int) -> None:
        import loky

        self.count = min(workers or loky.cpu_count(), tasks)
        self.room = 2 * self.count
        threads = str(max(1, loky.cpu_count() // self.count))
        self.environment = {"NUMBA_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
        self.executor: loky.ProcessPoolExecutor | None = None

    def submit(self, parcel: bytes) -> Future[Result]:
        import loky

        self.executor = self.executor or loky.ProcessPoolExecutor(
            self.count, initializer=_serve, initargs=(os.getpid(),), env=self.environment
        )
        try:
            future: Future[Result] = self.executor.submit(run_row, parcel)
        except BrokenExecutor:
            self.close()
            return self.submit(parcel)
        return future

    def failed(self, error: BaseException) -> bool:
        """Whether the error says that a worker died."""
        return isinstance(error, BrokenExecutor)

    def close(self) -> None:
        if self.executor:
            self.executor.shutdown(kill_workers=True)
        self.executor = None


def _serve(parent: int) -> None:
    """Leave Ctrl-C and standard output to the sweep, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    if os.name == "posix":  # elsewhere a process's parent never changes
        threading.Thread(target=watch, daemon=True).start()


class Cluster:
    """Dask itself reruns the rows of a worker that is lost."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--cluster needs the extra of that name: pip install ".[cluster]"'
            ) from None
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--cluster needs an address, such as tcp://127.0.0.1:8786")
        with ExitStack() as stack:
            for name in ("distributed", "distributed.client"):  # they would add tracebacks to ours
                logger = logging.getLogger(name)
                stack.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL)
            try:
                client = Client(address.strip(), timeout=4, set_as_default=False)
            except Exception as error:  # OSError, or any of several for a malformed address
                cause = "no answer" if isinstance(error, OSError) else plain(error)
                raise InputError(
                    f"--cluster: no Dask scheduler at {quoted(address)}: {cause}"
                ) from error
            stack.callback(client.close)
            threads = sum(client.nthreads().values())
            if not threads:
                log.warning("the cluster has no workers yet; waiting for one")
            self.room = max(64, 2 * threads)
            self.executor: Executor = client.get_executor(pure=False)
            self._undo = stack.pop_all()

    def submit(self, parcel: bytes) -> Future[Result]:
        """A function travels by its name, and only the front door's are the same everywhere."""
        return self.executor.submit(resolve_name("gathersim._worker:run_row"), parcel, PREFIX)

    def failed(self, error: BaseException) -> bool:
        """Whether the error says that a worker died."""
        return type(error).__name__ == "KilledWorker"

    def close(self) -> None:
        self._undo.close()


def results(pool: Processes | Cluster, tasks: Iterable[Task]) -> Iterator[tuple[int, Result]]:
    """Rows as they finish, with only a few under way at a time.

    A dying worker can take innocent rows with it, so each of those is tried again on its own.
    """
    waiting = iter(tasks)
    running: dict[Future[Result], Task] = {}
    suspects: list[Task] = []
    while True:
        if not suspects:
            for row, parcel in islice(waiting, pool.room - len(running)):
                running[pool.submit(parcel)] = row, parcel
        if running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                row, parcel = running.pop(future)
                if _lost_its_worker(pool, future):
                    suspects.append((row, parcel))
                else:
                    yield row, future.result()
        elif suspects:
            row, parcel = suspects.pop()
            alone = pool.submit(parcel)
            wait([alone])
            yield row, CRASHED if _lost_its_worker(pool, alone) else alone.result()
        else:
            return


def _lost_its_worker(pool: Processes | Cluster, done: Future[Result]) -> bool:
    """Any other failure is not the row's, and ends the sweep."""
    error = ConnectionError("the scheduler is gone") if done.cancelled() else done.exception()
    if error is None:
        return False
    if pool.failed(error):
        return True
    cause = plain(repr(error))[:200]
    raise InputError(f"the workers failed ({cause}); the same command resumes") from error
