"""Numbers as people write them, converted with correct rounding."""

import math
import re
import unicodedata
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
_WORD = re.compile(r"(?!=\w)([\W_]*[^\W\d_]|.*[^\W\d_]{3})")  # =SUM(…) is a lost value
_WHOLE = re.compile(r"'?0*([0-9]+)(?:[.,]00?)?")
_PAIR = re.compile(r"(?:POINT ?|array\()?[(\[]([^()\[\]]*)[)\]]\)?")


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
        fraction = _FRACTION.fullmatch(cell)
        if fraction:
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


def is_word(cell: str) -> bool:
    """Whether a cell is a name or label, as opposed to a number, a gap or a damaged number."""
    return not (is_missing(cell) or is_number(cell)) and _WORD.match(cell[:200]) is not None


def label(cell: object) -> str:
    """A robot's name, in which 7, 7.0 and 007 are one, and so are two encodings of é."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    digits = _WHOLE.fullmatch(str(cell))
    return digits[1] if digits else unicodedata.normalize("NFC", str(cell))


def pair(cell: str) -> tuple[str, str] | None:
    """The x and y of a cell such as `(1.5, 2)` or `[1.5 2 0]`."""
    if not cell.endswith((")", "]")):
        return None
    inside = _PAIR.fullmatch(re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell[:500]))
    parts = re.split(r"\s*;\s*|,?\s+", inside[1].strip()) if inside else []
    if len(parts) == 1:
        parts = parts[0].split(",")
    if len(parts) not in (2, 3) or not all(map(is_number, parts)):
        return None
    return parts[0], parts[1]


def numbers(cells: Sequence[str], commas: bool = False) -> tuple[Floats, str]:
    """The values of cells, NaN where there is none, and their decimal mark.

    1,234 is settled by the other cells, or else by `commas`: a dialect that has decimal commas.
    """
    joined = "\n".join(cells)
    if "," in joined:
        return _with_commas(cells, commas)
    dotted = [k for k, cell in enumerate(cells) if "." in cell] if commas else []
    if 1 < len(dotted) < len(cells) and all(_EITHER.fullmatch(cells[k]) for k in dotted):
        raise UnclearMarkError(dotted[0])  # whole numbers beside 1.000 and 3.500
    if "_" not in joined:  # which `float` would pass over
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells)), "."
    return np.fromiter(map(number, cells), float, len(cells)), "."


def _with_commas(cells: Sequence[str], commas: bool) -> tuple[Floats, str]:
    """The first cell that leaves no doubt gives the decimal mark."""
    telling = (c for c in cells if ("," in c or "." in c) and not _EITHER.fullmatch(c))
    first = next(filter(is_number, telling), None)
    mark, other = (".", ",") if first and not math.isnan(number(first)) else (",", ".")
    doubted = other if first or commas else ","
    grouped = [k for k, cell in enumerate(cells) if doubted in cell and _is_grouped(cell, doubted)]
    if grouped and all(_EITHER.fullmatch(cells[k]) for k in grouped):
        raise UnclearMarkError(grouped[0])
    values = np.fromiter((number(cell, mark) for cell in cells), float, len(cells))
    for k in np.flatnonzero(np.isnan(values)).tolist():
        values[k] = number(cells[k], other)
    return values, mark


def _is_grouped(cell: str, by: str) -> bool:
    return _GROUPED["," if by == "." else "."].fullmatch(cell) is not None
