"""Telling a log of several moments from one swarm."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.common.errors import InputError, quoted
from engine.files import names
from engine.files.table import Table, counts

ADVICE = "a start is one moment, so keep the rows of one"
_CLOCK = re.compile(r"\d:\d\d")


def require_one(table: Table, columns: list[int], insisted: bool) -> list[str]:
    """Refuse a table whose other `columns` show several moments. Returns notes.

    `insisted` says that --columns was given, which settles a doubt but never admits a plain log.
    """
    roles = {k: _role(table, k) for k in columns}
    changes = [
        (k, int(differs.argmax()))
        for k in columns
        if roles[k] == "time" and (differs := _changes(table, k)).any()
    ]
    repeats = [(k, _repeat(table.cells[:, k])) for k in columns if roles[k] == "id"]
    repeated = [(k, row) for k, row in repeats if row]
    if changes and (repeated or not repeats):
        k, row = changes[0]
        raise InputError(
            f"{table.place(row)}: the time in {table.title(k)} changes, "
            f"so this is a log of several moments; {ADVICE}"
        )
    if repeated and len(repeated) == len(repeats):
        k, row = repeated[0]
        name = quoted(str(table.cells[row, k]).removesuffix(".0"))
        raise InputError(
            f"{table.place(row)}: robot {name} appears again, "
            f"as in a log of several moments; {ADVICE}"
        )
    if changes and not insisted and all(_numbers_rows(table, k) for k, _ in repeats):
        raise InputError(
            "the times differ and the ids may only count the rows of a log of several moments; "
            "give --columns if each row is another robot"
        )
    if not repeats:
        _refuse_unnamed_log(table, [k for k in columns if roles[k] in (None, "index")])
    return ["the times differ, but each robot appears once"] if changes else []


def cycles(values: NDArray[Any]) -> bool:
    """Whether values go through the same labels again and again, as 0, 1, 2, 0, 1, 2 do."""
    again = np.flatnonzero(values == values[0])
    period = int(again[1]) if len(again) > 1 else 0
    return 1 < period <= len(values) / 2 and bool((values[period:] == values[:-period]).all())


def _role(table: Table, column: int) -> str | None:
    if table.names and (role := names.role(table.names[column])):
        return role
    if table.names or not table.is_text(column):
        return None
    if _CLOCK.search(table.cells[0, column]):
        return "time"
    return "id" if column < table.cells.shape[1] - 2 else None  # labels before x and y


def _numbers_rows(table: Table, column: int) -> bool:
    vague = bool(table.names) and table.names[column].lower() in ("id", "no", "nr", "number")
    return vague and counts(table.glance(column))


def _changes(table: Table, column: int) -> NDArray[np.bool_]:
    """Where a column differs from its first cell, taking 0 and 0.0 as equal."""
    values = table.glance(column)
    if np.isnan(values).any():
        values = table.cells[:, column].astype(str)
    return np.asarray(values != values[0])


def _repeat(labels: NDArray[Any]) -> int:
    """The first row whose label stood in an earlier row, or 0."""
    seen: set[object] = set()
    for row, label in enumerate(labels.tolist()):
        if label in seen and label != "":
            return row
        seen.add(label)
    return 0


def _refuse_unnamed_log(table: Table, columns: list[int]) -> None:
    """In a log, one of time and robot goes round while the other only rises."""
    cycling = next((k for k in columns if cycles(table.cells[:, k])), None)
    if cycling is None:
        return
    if _role(table, cycling) == "index":
        raise InputError(f"the index starts again, as in a log of several moments; {ADVICE}")
    for k in columns:
        values = table.glance(k)
        if values[-1] > values[0] and (values[1:] >= values[:-1]).all():
            raise InputError(
                f"{table.title(k)} rises while {table.title(cycling)} repeats, "
                f"as in a log of several moments; {ADVICE}"
            )
