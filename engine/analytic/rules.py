"""Asking a rule where it would aim, outside any run.

It may be asked about views that no robot ever has. Whatever it then prints, raises or returns is
not the user's concern: theory merely goes without.
"""

import cmath
import io
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

import numpy as np

from engine.common.errors import plain
from robots.rule import Protocol, Senses


class NoAnswer(Exception):
    """A rule gave no target. The message says which, and why."""


def unaskable(protocol: Protocol) -> str | None:
    """Why its target is not simply a function of the view."""
    name = plain(protocol.name)
    if protocol.own and protocol.rule is None:
        return f"a run file does not hold {name}"
    if not protocol.repeatable:
        return f"{name} has randomness or state of its own"
    if not protocol.deterministic:
        return f"{name} draws random numbers"
    if protocol.luminous:
        return f"{name} depends on lights"
    return None


def ask(
    protocol: Protocol, view: Sequence[complex], reach: float, seen: Sequence[bool] | None = None
) -> complex:
    """The target, for this viewing range. Call it within `quietly`."""
    senses = None
    if protocol.asks:
        senses = Senses(tuple(seen or [True] * len(view)), 0, (), _UNUSED, reach)
    try:
        target, _ = protocol.decide(tuple(view), senses)
    except (Exception, SystemExit) as error:
        raise NoAnswer(f"{plain(protocol.name)} failed with {type(error).__name__}") from error
    if not cmath.isfinite(target):
        raise NoAnswer(f"{plain(protocol.name)} gave a target that is no number")
    return target


def in_order(view: Sequence[complex]) -> list[complex]:
    """As an anonymous robot gets its view."""
    return sorted(view, key=lambda point: (point.real, point.imag))


_UNUSED = np.random.default_rng(0)  # a rule that asks for it is never asked


class _Sink:
    """Drops what quiet threads write, and is otherwise the stream."""

    def __init__(self, stream: TextIO | None) -> None:
        self.stream = stream or io.StringIO()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() in _quiet_threads else self.stream.write(text)

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)


_quiet_threads: list[int] = []
_silence, _door = ExitStack(), threading.Lock()


@contextmanager
def quietly() -> Iterator[None]:
    """Within this, the thread prints nothing and NumPy does not warn.

    The streams belong to the process, so the first thread to come swaps them, and the last to go
    puts them back.
    """
    if threading.get_ident() in _quiet_threads:
        yield
        return
    with _door:
        if not _quiet_threads:
            _silence.enter_context(redirect_stdout(cast(TextIO, _Sink(sys.stdout))))
            _silence.enter_context(redirect_stderr(cast(TextIO, _Sink(sys.stderr))))
            _silence.enter_context(warnings.catch_warnings(action="ignore"))
        _quiet_threads.append(threading.get_ident())
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _door:
            _quiet_threads.remove(threading.get_ident())
            if not _quiet_threads:
                _silence.close()
