"""The table in a JSON or YAML document, Crazyswarm's robot lists included."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from engine.common import limits
from engine.common.errors import InputError, quoted
from engine.files import layout, names
from engine.files.documents import Lines
from engine.files.names import Sought
from engine.files.numerals import is_number
from engine.files.table import CELLS, Table, grid

Place = Callable[[int], str]
_SWITCH = {"true": True, "yes": True, "on": True, "1": True}
_SWITCH |= {"false": False, "no": False, "off": False, "0": False}


def tabulate(data: Any, lines: Lines, sought: Sought) -> Table:
    """Go down to the robots or weights, then take them as rows, records or named columns."""
    keys: list[str] = []
    while isinstance(data, dict) and not _has_columns(data, sought):
        if isinstance(data.get("columns"), list) and isinstance(data.get("data"), list):
            return _split(data)
        nested = [key for key, value in data.items() if isinstance(value, (list, dict))]
        if not any(map(sought.matches, nested)) and _is_roster(data):
            break
        keys.append(sought.choose(nested, "key"))
        data = data[keys[-1]]
    if not isinstance(data, (list, dict)) or not data:
        raise InputError("holds no table of numbers")
    if isinstance(data, dict) and _has_columns(data, sought):
        table = _columns(data, sought)
    else:
        items = list(data.values()) if isinstance(data, dict) else data
        limits.require(len(items), limits.ROBOTS, "robots")
        if any(isinstance(item, dict) for item in items):
            table = _records(items, _place(data, lines))
        elif not any(isinstance(item, list) for item in items):  # one robot
            axes = list("xyz"[: len(items)]) if len(items) in (2, 3) else []
            table = Table(grid([list(map(_cell, items))], len(items)), axes)
        else:
            table = _rows(items, _place(data, lines), header=isinstance(data, list))
        table.keyed = isinstance(data, dict)
    table.notes += [f"under {quoted('.'.join(keys))}"] if keys else []
    return table


def _split(data: dict[str, Any]) -> Table:
    """The table that pandas writes with `orient="split"`."""
    header, rows, index = data["columns"], data["data"], data.get("index")
    table = _rows(rows or [[]], _place(rows, {}), header=False)
    if len(header) != table.cells.shape[1]:
        raise InputError("its 'columns' and its 'data' differ in width")
    table.names = list(map(_cell, header))
    if isinstance(index, list) and len(index) == len(table.cells):
        labels = grid([[_cell(label)] for label in index], 1)
        table.cells, table.names = np.hstack([labels, table.cells]), ["", *table.names]
    return table


def _has_columns(data: dict[str, Any], sought: Sought) -> bool:
    if len(data) > 100:
        return False
    return names.has_axes(list(data)) or (
        bool(sought.columns) and all(name in data and not name.isdigit() for name in sought.columns)
    )


def _is_roster(data: dict[str, Any]) -> bool:
    """Whether a mapping goes from robots' names to their records or coordinates."""

    def is_robot(value: Any) -> bool:
        if isinstance(value, dict):
            fields = dict(_flat(value))
            return names.has_axes(list(fields)[:100]) or all(map(str.isdigit, fields))
        return isinstance(value, list) and any(isinstance(v, str) and is_number(v) for v in value)

    first = next(iter(data.values()), None)
    if len(data) == 1 and isinstance(first, dict) and "enabled" not in first:
        return False  # a wrapper, or one robot, which reads the same when unwrapped
    return any(map(is_robot, data.values()))


def _place(data: list[Any] | dict[str, Any], lines: Lines) -> Place:
    def place(row: int) -> str:
        key = list(data)[row] if isinstance(data, dict) else None
        item = data[key or ""] if isinstance(data, dict) else data[row]
        line = f"line {lines[id(item)]}, " if id(item) in lines else ""
        return f"{line}entry {row + 1 if key is None else quoted(key)}"

    return place


def _cell(value: Any) -> str:
    if isinstance(value, (list, dict)):
        return "[…]"
    return "" if value is None else str(value)


def _rows(items: list[Any], place: Place, header: bool) -> Table:
    width = next((len(item) for item in items if isinstance(item, list)), 2)
    for k, item in enumerate(items):
        if not isinstance(item, list) or len(item) != width:
            raise InputError(f"{place(k)}: expected a list of {width} values, as the others are")
    limits.require(len(items) * width, CELLS, "cells")
    if set(map(type, chain.from_iterable(items))) - {str}:
        if all(isinstance(value, list) for value in items[0]):
            raise InputError("holds lists of tables, as a log of several moments does; keep one")
        items = [list(map(_cell, item)) for item in items]
    table = Table(grid(items, width), place=place)
    return table.without_first_row() if header and all(map(layout.is_word, items[0])) else table


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    """A record's fields under dotted names. A list of two or three values is x, y and z."""
    for key, value in record.items():
        if isinstance(value, list) and len(value) in (2, 3):
            value = dict(zip("xyz", map(_cell, value), strict=False))
        if isinstance(value, dict) and depth < limits.NESTING:
            yield from _flat(value, f"{prefix}{key[:100]}.", depth + 1)
        else:
            yield prefix + key, _cell(value)


def _records(items: list[Any], place: Place) -> Table:
    kept: list[int] = []
    records: list[dict[str, str]] = []
    for k, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"{place(k)}: expected named values, as the others have")
        switch = _cell(item.get("enabled", "true"))
        if switch.lower() not in _SWITCH:
            raise InputError(f"{place(k)}: 'enabled' is {quoted(switch)}, not true or false")
        if _SWITCH[switch.lower()]:
            kept.append(k)
            records.append(dict(_flat(item)))
    if not records:
        raise InputError("every robot in it is disabled")
    fields = [name for name in dict.fromkeys(chain.from_iterable(records)) if name != "enabled"]
    limits.require(len(records) * len(fields), CELLS, "cells")
    cells = grid([[record.get(name, "") for name in fields] for record in records], len(fields))
    off = len(items) - len(kept)
    notes = [f"{off:,} disabled robot{'s' * (off != 1)} left out"] if off else []
    return Table(cells, fields, lambda row: place(kept[row]), notes)


def _columns(data: dict[str, Any], sought: Sought) -> Table:
    """Columns by name: lists, mappings from an index as pandas writes them, or single values."""
    columns = {
        name: dict(enumerate(value, 1)) if isinstance(value, list) else value
        for name, value in data.items()
        if isinstance(value, (list, dict))
    }
    axes = [name for name in sought.columns if name in data] or [
        list(data)[k] for letter in "xy" for k in names.axis(list(data), letter)
    ]
    if not any(name in columns for name in axes):
        return _records([data], lambda row: "the only entry")
    index = list(dict.fromkeys(chain.from_iterable(columns.get(name, ()) for name in axes)))
    kept = [name for name in data if name in axes or len(columns.get(name, ())) == len(index)]
    records = [{name: columns.get(name, {}).get(key) for name in kept} for key in index]
    if not records:
        raise InputError("holds no robots")
    return _records(records, lambda row: f"entry {quoted(index[row])}")
