"""Long work checks in now and then, so that it can be shown, or dropped once nobody wants it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Report = Callable[[int], object]  # takes how much is done
Meter = Callable[[str, int], AbstractContextManager[Report]]  # from a unit and a total


class Unwanted(BaseException):
    """Ends work that nobody waits for. It is no Exception, so no user's code takes the blame."""


def _unseen(unit: str, total: int) -> AbstractContextManager[Report]:
    return nullcontext(lambda done: None)


_meter: ContextVar[Meter] = ContextVar("meter", default=_unseen)
_wanted: ContextVar[Callable[[], bool]] = ContextVar("wanted", default=lambda: True)


def shown_by(meter: Meter) -> AbstractContextManager[None]:
    """Within this, the thread's tasks report to the meter."""
    return _setting(_meter, meter)


def wanted_while(condition: Callable[[], bool]) -> AbstractContextManager[None]:
    """Within this, the thread's work raises `Unwanted` if it checks in when this is false."""
    return _setting(_wanted, condition)


def check_in() -> None:
    if not _wanted.get()():
        raise Unwanted


@contextmanager
def task(unit: str, total: int) -> Iterator[Report]:
    """Work of about this many units. The tasks inside it show no progress of their own."""
    with _meter.get()(unit, total) as show, shown_by(_unseen):

        def report(done: int) -> None:
            check_in()
            show(done)

        yield report


@contextmanager
def _setting(variable: ContextVar[T], value: T) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
