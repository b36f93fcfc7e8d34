"""Running a sweep's rows on local processes or on a Dask cluster."""

import logging
import os
import pickle
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from itertools import islice
from typing import Any

from engine.common import limits
from engine.common.errors import InputError, plain, quoted

log = logging.getLogger("gathersim")

Result = dict[str, Any]
Task = tuple[int, bytes]

CRASHED: Result = {"error": "the run ended its worker process"}


def run_row(parcel: bytes) -> Result:
    """On a worker: one run's cells, or its error."""
    from engine.analytic.comparison import Comparison
    from engine.analytic.prediction import Prediction
    from scenarios.scenario import Scenario

    if not log.handlers:  # a warning for every row would bury the progress bar
        log.addHandler(logging.NullHandler())
        log.propagate = False
    try:
        run = Scenario(**pickle.loads(parcel) | {"every": limits.ROUNDS}).simulate()
        x, y = run.centroid.tolist()
        return run.to_dict() | {
            "centroid_x": x,
            "centroid_y": y,
            "sight_lost": run.sight_lost and run.sight_lost.time,
            "predicted_time": Comparison(run, Prediction(run.setup)).predicted_time,
        }
    except (Exception, SystemExit) as error:
        return {"error": str(error) if isinstance(error, InputError) else repr(error)}


class Processes:
    """Workers are fresh interpreters on every system, and never import the caller's script."""

    def __init__(self, workers: Any, tasks: int) -> None:
        import loky

        self.count = min(workers or loky.cpu_count(), tasks)
        self.room = 2 * self.count
        threads = str(max(1, loky.cpu_count() // self.count))
        self.environment = {"NUMBA_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
        self.executor: Any = None

    def submit(self, parcel: bytes) -> "Future[Result]":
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
        for name in ("distributed", "distributed.client"):  # they would add tracebacks to our error
            logging.getLogger(name).setLevel(logging.CRITICAL)
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError("--cluster needs an address, such as tcp://127.0.0.1:8786")
        try:
            self.client = Client(address.strip(), timeout=4, set_as_default=False)
        except Exception as error:  # OSError, or any of several for a malformed address
            cause = "no answer" if isinstance(error, OSError) else plain(error)
            raise InputError(
                f"--cluster: no Dask scheduler at {quoted(address)}: {cause}"
            ) from error
        threads = sum(self.client.nthreads().values())
        if not threads:
            log.warning("the cluster has no workers yet; waiting for one")
        self.room = max(64, 2 * threads)
        self.executor = self.client.get_executor(pure=False)

    def submit(self, parcel: bytes) -> "Future[Result]":
        future: Future[Result] = self.executor.submit(run_row, parcel)
        return future

    def failed(self, error: BaseException) -> bool:
        """Whether the error says that a worker died."""
        return type(error).__name__ == "KilledWorker"

    def close(self) -> None:
        self.client.close()


def results(pool: Processes | Cluster, tasks: Iterable[Task]) -> Iterator[tuple[int, Result]]:
    """Rows as they finish, with only a few under way at a time.

    A dying worker can take innocent rows with it, so each of those is tried again on its own.
    """
    waiting = iter(tasks)
    running: dict[Future[Result], Task] = {}
    suspects: list[Task] = []
    while True:
        alone = bool(suspects) and not running
        batch = [suspects.pop()] if alone else [] if suspects else waiting
        for task in islice(batch, pool.room - len(running)):
            running[pool.submit(task[1])] = task
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            task = running.pop(future)
            error = (
                ConnectionError("the scheduler is gone")
                if future.cancelled()
                else future.exception()
            )
            if error is None:
                yield task[0], future.result()
            elif not pool.failed(error):
                cause = plain(repr(error))[:200]
                raise InputError(
                    f"the workers failed ({cause}); the same command resumes"
                ) from error
            elif alone:
                yield task[0], CRASHED
            else:
                suspects.append(task)
