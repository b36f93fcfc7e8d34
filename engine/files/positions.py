"""The one place that decides which cells of a table are x and y."""

import re
from dataclasses import replace

import numpy as np

from engine.common import limits
from engine.common.errors import InputError, quoted
from engine.common.geometry import Floats
from engine.files import moments, names
from engine.files.table import CELLS, Table, counts

_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|avg|centroid):?", re.I)


def pick(table: Table, wanted: list[str]) -> tuple[Floats, list[str]]:
    """The (N, 2) positions in a table, and notes on how they were found."""
    if not isinstance(table.cells, np.ndarray):
        limits.require(table.cells.shape[0] * table.cells.shape[1], CELLS, "cells")
        table = replace(table, cells=table.cells.toarray())
    if not table.cells.size:
        raise InputError("holds no robots")
    by_row = [re.fullmatch(r"row ?(\d+)", name, re.I) for name in wanted]
    if table.numbered:
        table = _unnumbered(table, wanted)
    turned = all(by_row) if wanted and not _names_rows(table) else _is_turned(table, wanted)
    if turned:
        table, wanted = _turn(table), [m[1] for m in by_row if m] if all(by_row) else wanted
    try:
        points, notes = _read(table, wanted)
    except InputError as error:
        raise InputError(_as_rows(str(error)) if turned else str(error)) from None
    return points, [_as_rows(note) if turned else note for note in notes] + table.notes


def _unnumbered(table: Table, wanted: list[str]) -> Table:
    """Settle whether a first row 0, 1, 2, … is the header that pandas writes."""
    height, width = table.cells.shape
    if "0" in wanted or (height == 3 and width > 3 and not wanted):
        return table.without_first_row()
    if wanted:
        return table
    raise InputError(
        f"{table.place(0)} may be a robot or the column numbers that pandas writes; "
        "give --columns 1,2 if it is a robot, or --columns 0,1 if it is a header"
    )


def _as_rows(text: str) -> str:
    return re.sub(r"(?<!--)\bcolumn\b(?! \d+:)", "row", text)


def _read(table: Table, wanted: list[str]) -> tuple[Floats, list[str]]:
    robots, width = table.cells.shape
    if not robots:
        raise InputError("holds no robots")
    limits.require(robots, limits.ROBOTS, "robots")
    limits.require(width, names.WIDEST, "values for each robot")
    zs = names.axis(table.names, "z")
    if wanted:
        x, y = (_locate(table, name, numbers="0" not in wanted) for name in wanted)
        if x == y:
            raise InputError(f"--columns names {table.title(x)} twice")
    elif names.has_axes(table.names):
        x, y = (_named(table, letter) for letter in "xy")
    else:
        x, y, *zs = _guess(table)
    points = table.numbers([x, y])
    others = [k for k in range(width) if k not in (x, y)]
    if any(_SUMMARY.fullmatch(str(table.cells[-1, k])) for k in others):
        raise InputError(f"{table.place(robots - 1)} is a summary, not a robot; delete it")
    notes = [f"x from {table.title(x)}, y from {table.title(y)}"]
    notes += [f"z in {table.title(z)} dropped" for z in zs if z in others]
    unused = [table.title(k) for k in others if k not in zs and any(table.cells[:1000, k] != "")]
    if unused:
        notes.append(f"{', '.join(unused[:4])}{', …' * (len(unused) > 4)} not used")
    return points, notes + moments.require_one(table, others, bool(wanted))


def parse_columns(columns: str | None) -> list[str]:
    """The two halves of --columns, or nothing."""
    if columns is None:
        return []
    wanted = [name.strip() for name in columns.split(",")]
    if len(wanted) != 2 or not all(wanted):
        raise InputError(
            f"--columns needs x and y, as in east,north or 2,3 or row1,row2, not {quoted(columns)}"
        )
    return wanted


def _locate(table: Table, name: str, numbers: bool) -> int:
    """The column that half of --columns means. None has the number 0, so `0,1` are names."""
    width = table.cells.shape[1]
    if numbers and re.fullmatch(r"[1-9][0-9]{0,8}", name):
        if int(name) > width:
            raise InputError(f"--columns asks for column {name}, but the last is {width}")
        return int(name) - 1
    for spell in (str, str.lower, names.words):
        found = [k for k, known in enumerate(table.names) if spell(known) == spell(name)]
        if len(found) == 1:
            return found[0]
    known = f"the names are {names.listed(table.names)}" if table.names else "there is no header"
    raise InputError(
        f"--columns: no single column is named {quoted(name)}; {known}, and numbers count from 1"
    )


def _named(table: Table, letter: str) -> int:
    found = names.axis(table.names, letter)
    if len(found) > 1:
        rivals = names.listed(table.names[k] for k in found)
        raise InputError(f"{letter} could be any of {rivals}; choose with --columns")
    return found[0]


def _names_rows(table: Table) -> bool:
    """Whether the first column labels a few rows, x and y among them."""
    labels = table.cells[:, 0]
    few = labels.dtype == object and len(labels) < 20 and not names.has_axes(table.names)
    return bool(few and names.has_axes(labels) and table.is_text(0))


def _is_turned(table: Table, wanted: list[str]) -> bool:
    """Whether each robot has a column, not a row."""
    if _names_rows(table):
        return not all(map(str.isdigit, wanted)) or not wanted
    height, width = table.cells.shape
    if height != 2 or not all(name.isdigit() or not name for name in table.names):
        return False
    indexed = bool(table.names) and not table.names[0]
    if width - indexed < 3 - table.keyed or any(map(table.is_text, range(indexed, min(width, 5)))):
        return False
    if width - indexed <= 3 or (width == 4 and counts(table.glance(0))):
        raise InputError(
            f"2 rows of {width - indexed} numbers may be two robots, or x and y; give "
            "--columns with two column numbers, such as 1,2, or --columns row1,row2"
        )
    return True


def _turn(table: Table) -> Table:
    """The transposed table, in which a column of labels becomes the header."""
    labelled = table.is_text(0) or (bool(table.names) and not table.names[0])
    header = [str(cell) for cell in table.cells[:, 0]] if table.is_text(0) else []
    cells = table.cells[:, int(labelled) :].T
    return replace(table, cells=cells, names=header, place=lambda k: f"column {k + 1 + labelled}")


def _guess(table: Table) -> list[int]:
    """The columns of x, y and perhaps z, where no names tell and only one reading is likely."""
    height, width = table.cells.shape
    roles = [names.role(name) for name in table.names] or [None] * width
    found = [k for k in range(width) if roles[k] is None and not table.is_text(k)]
    if len(found) > 2 and height > 1 and counts(table.glance(found[0])):
        # With a constant last column, 0, 1, 2, … may as well be x along a line.
        found = found[1:] if len(found) > 3 or _varies(table.glance(found[2])) else []
    if len(found) == 3 and _may_be_labels(*map(table.glance, found)):
        found = []
    # Text between two coordinates may be a third whose values were all lost.
    between = range(found[0], found[1]) if found[1:] else []
    gaps = any(table.is_text(k) and any(table.cells[:, k]) for k in between)
    partial = any(names.axis(table.names, letter) for letter in "xyz") and not all(
        re.fullmatch(r"\D*\d+", table.names[k]) for k in found
    )
    if len(found) in (2, 3) and "angle" not in roles and not partial and not gaps:
        return found
    if width < 2:
        raise InputError("has one column, but a start needs x and y")
    if "angle" in roles:
        raise InputError("holds angles, not x and y in a plane; convert them, or give --columns")
    among = names.listed(table.names) if table.names else f"{width} unnamed columns"
    rows = ", or --columns row1,row2 if each robot has a column" * (height < width)
    raise InputError(
        f"cannot tell x and y among {among}; give --columns with two names or two numbers "
        f"counted from 1, such as {width - 1},{width}{rows}"
    )


def _varies(values: Floats) -> bool:
    return bool((values != values[0]).any())


def _may_be_labels(first: Floats, second: Floats, third: Floats) -> bool:
    """Whether three columns may be an id or a time, x and y, as well as x, y and z."""
    whole, *others = (bool((v == np.round(v)).all()) for v in (first, second, third))
    if not first[0] >= 0:
        return False
    if len(first) == 1:
        return counts(first) and bool(third[0])
    if not _varies(third):
        return whole and bool((first[1:] == first[:-1] + 1).all())
    ordered = bool((first[1:] >= first[:-1]).all())
    return ordered or (whole and (not all(others) or moments.cycles(first)))
