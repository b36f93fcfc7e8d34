"""What commands print: results on standard output, and all else on standard error."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import click

from engine.common.errors import plain
from engine.common.progress import shown_by


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + plain(record.getMessage()), file=sys.stderr)


@contextmanager
def working() -> Iterator[None]:
    """Send notes, warnings, progress and whatever a user's function prints to standard error."""
    log, handler = logging.getLogger("gathersim"), _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with redirect_stdout(sys.stderr), shown_by(progress):
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def show(text: Callable[[], str], data: Callable[[], dict[str, Any]], as_json: bool) -> None:
    click.echo(json.dumps(data(), allow_nan=False) if as_json else text())


@contextmanager
def progress(unit: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar that appears once the work has taken a second. Off a terminal, a line now and then."""
    bar: Any = None
    due = time.monotonic() + (1 if sys.stderr.isatty() else 10)

    def update(done: int) -> None:
        nonlocal bar, due
        if time.monotonic() < due:
            return
        if not sys.stderr.isatty():
            due += 10
            print(f"{done:,} of about {max(total, done):,} {unit}", file=sys.stderr)
            return
        if bar is None:
            bar = _bar(unit)
        bar.update(bar.task_ids[0], completed=done, total=max(total, done + 1))

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()


def _bar(unit: str) -> Any:
    from rich import progress as rich
    from rich.console import Console

    counter = rich.TextColumn("{task.completed:,} of {task.total:,} " + unit)
    columns = (rich.BarColumn(), rich.TaskProgressColumn(), counter, rich.TimeRemainingColumn())
    bar = rich.Progress(*columns, console=Console(stderr=True), transient=True)
    bar.add_task(unit)
    bar.start()
    return bar
