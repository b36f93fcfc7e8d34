"""Numbers as people write them, converted with correct rounding."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from engine.common.geometry import Floats

_SIGNS = str.maketrans("−–dD", "--ee")  # typeset minus signs and Fortran's exponent
_DIGIT = re.compile(r"\d")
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
    if "_" in cell or cell.endswith(","):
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
    if not _DIGIT.search(cell):
        return False
    return not (math.isnan(number(cell)) and math.isnan(number(cell, ",")))


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the ways in which programs write "no value"."""
    return _MISSING.fullmatch(cell.strip()) is not None


def numbers(cells: Sequence[str], commas: bool = False) -> tuple[Floats, str]:
    """The values of cells, NaN where there is none, and their decimal mark.

    1,234 is settled by the other cells, or else by `commas`: a dialect that has decimal commas.
    """
    joined = "\n".join(cells)
    if "," not in joined:
        dotted = [k for k, cell in enumerate(cells) if "." in cell] if commas else []
        if 1 < len(dotted) < len(cells) and all(_EITHER.fullmatch(cells[k]) for k in dotted):
            raise UnclearMarkError(dotted[0])  # whole numbers beside 1.000 and 3.500
        with suppress(ValueError):
            if "_" not in joined:
                return np.fromiter(map(float, cells), float, len(cells)), "."
        return np.fromiter(map(number, cells), float, len(cells)), "."
    telling = (c for c in cells if ("," in c or "." in c) and not _EITHER.fullmatch(c))
    first = next(filter(is_number, telling), None)
    mark, other = (".", ",") if first and not math.isnan(number(first)) else (",", ".")
    doubted = other if first or commas else ","
    if doubted in joined:
        grouped = [k for k, c in enumerate(cells) if doubted in c and _is_grouped(c, doubted)]
        if grouped and all(_EITHER.fullmatch(cells[k]) for k in grouped):
            raise UnclearMarkError(grouped[0])
    values = np.fromiter((number(cell, mark) for cell in cells), float, len(cells))
    for k in np.flatnonzero(np.isnan(values)).tolist():
        values[k] = number(cells[k], other)
    return values, mark


def _is_grouped(cell: str, by: str) -> bool:
    return _GROUPED["," if by == "." else "."].fullmatch(cell) is not None
