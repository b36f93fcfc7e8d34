"""The options whose values have a grammar of their own."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.common import values
from engine.common.errors import InputError, quoted, unknown

RING_PROTOCOLS = ("n-bug", "go-to-the-middle", "go-to-the-average")
ANONYMOUS_PROTOCOLS = ("center-of-gravity", "go-to-the-center")
PROTOCOLS = RING_PROTOCOLS + ANONYMOUS_PROTOCOLS
SHAPES = ("random", "line", "grid")
_NAMED_SHAPES = {name: name for name in SHAPES} | {"circle": "mode:1"}
SPEEDS = ("linear", "unit", "saturated", "smooth", "power")


def names_code(value: Any) -> bool:
    """Whether a protocol is written FILE.py:FUNCTION, or tries to be."""
    return isinstance(value, str) and bool(re.search(r"\.py\s*(:|$)", value, re.IGNORECASE))


def protocol(value: Any) -> Any:
    if callable(value) or names_code(value):
        return value
    return values.choice("protocol", PROTOCOLS)(value)


def partners(value: Any) -> str | tuple[int, ...]:
    if isinstance(value, str) and value.strip().isalpha():
        return str(values.choice("value", ["visible"])(value))
    if not (offsets := values.integers(value)):
        raise InputError("the list is empty")
    return offsets


def weights(value: Any) -> dict[int, float] | tuple[float, ...]:
    """By offset, or the whole vector."""
    entries = value if isinstance(value, Mapping) else values.items(value)
    if isinstance(value, Mapping) or not entries or any(":" in str(e) for e in entries):
        return values.table(entries)
    return tuple(map(values.number, entries))


def matrix(value: Any) -> Any:
    """A file, or anything that holds a matrix or a graph."""
    return values.path(value) if isinstance(value, str | Path) else value


def names_shape(text: str) -> bool:
    """Whether a start is meant to be generated, be it well formed or not."""
    mode = values.word(text.partition(":")[0]) in ("mode", "modes")
    return mode or values.word(text) in _NAMED_SHAPES


def start(value: Any) -> Any:
    """A shape's name, a file, or positions."""
    if not isinstance(value, str):
        return value
    _, colon, modes = value.partition(":")
    if not names_shape(value):
        file = values.path(value)
        if not means_file(value, file):
            raise unknown("start", value, [*_NAMED_SHAPES, f"mode:{modes or 1}"])
        return file
    if named := _NAMED_SHAPES.get(values.word(value)):
        return named
    if not colon:
        raise InputError("mode needs its number, such as mode:1")
    values.table(modes, 1.0)
    return f"mode:{','.join(values.items(modes))}"


def means_file(text: str, file: Path) -> bool:
    """A bare word is a misspelt name, unless a file has it."""
    return bool(re.search(r"[./\\]", text)) or os.path.exists(file)  # noqa: PTH110


def speed(value: Any) -> Any:
    if callable(value):
        return value
    name, colon, parameter = str(value).partition(":")
    name = values.choice("speed law", SPEEDS)(name)
    if not colon:
        return name
    if name in ("linear", "unit"):
        raise InputError(f"{name} takes no parameter, so {quoted(value)} is not a speed law")
    read = values.between(values.number, 0, 10) if name == "power" else values.positive
    return f"{name}:{read(parameter)!r}".removesuffix(".0")


def viewing_range(value: Any) -> float | str:
    name = values.word(value)
    if name in ("unlimited", "inf", "infinity", "none"):
        return math.inf
    if name.isalpha():
        return str(values.choice("range", ["fit", "unlimited"])(value))
    return values.positive(value)
