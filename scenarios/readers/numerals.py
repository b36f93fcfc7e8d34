"""Numbers as people write them, converted with correct rounding."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SIGNS = str.maketrans("−–dD", "--ee")  # typeset minus signs and Fortran's exponent
_FRACTION = re.compile(r"([-+]?\d{1,400}) ?/ ?(\d{1,400})")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}'’\s]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234: a decimal mark or a thousands mark
_MISSING = re.compile(r"|[-?.]+|n/?a|<na>|[-+]?(nan|inf|infinity)|null|none|#[\w/]+[!?]?", re.I)


class UnclearMarkError(ValueError):
    """The cell at `args[0]` may hold a decimal mark or a thousands mark."""


def number(cell: str, mark: str = ".") -> float:
    """The value of a cell with the given decimal mark, or NaN."""
    if "_" in cell or (mark == "," and "." in cell and not _GROUPED[mark].fullmatch(cell)):
        return math.nan
    if mark == "." or "." not in cell:
        try:
            return float(cell.replace(mark, "."))
        except ValueError:
            pass
    cell = cell.strip().lstrip("'").translate(_SIGNS)  # spreadsheets mark text with an apostrophe
    with suppress(ValueError, ArithmeticError):
        if fraction := _FRACTION.fullmatch(cell):
            return int(fraction[1]) / int(fraction[2])
        if _GROUPED[mark].fullmatch(cell):
            cell = re.sub(rf"[^-\d{mark}]", "", cell)
        return float(cell.replace(mark, "."))
    return math.nan


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return not (math.isnan(number(cell)) and math.isnan(number(cell, ",")))


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the ways in which programs write "no value"."""
    return _MISSING.fullmatch(cell.strip()) is not None


def numbers(cells: Sequence[str], commas: bool = False) -> tuple[Floats, str]:
    """The values of cells that share a decimal mark, NaN where there is none, and that mark.

    `commas` says that the file's dialect goes with decimal commas, which settles 1,234.
    """
    joined = "\n".join(cells)
    if "," not in joined:
        with suppress(ValueError):
            if "_" not in joined:
                return np.fromiter(map(float, cells), float, len(cells)), "."
        return np.fromiter(map(number, cells), float, len(cells)), "."
    marked = (c for c in cells if ("," in c or "." in c) and not _EITHER.fullmatch(c))
    telling = next(filter(is_number, marked), None)
    mark = "," if telling is None or math.isnan(number(telling)) else "."
    group = "." if mark == "," else ","
    if telling is None and not commas:
        group = ","
    if group in joined:
        grouped = [k for k, cell in enumerate(cells) if group in cell and is_number(cell)]
        if grouped and all(_EITHER.fullmatch(cells[k]) for k in grouped):
            raise UnclearMarkError(grouped[0])
    return np.fromiter((number(cell, mark) for cell in cells), float, len(cells)), mark
