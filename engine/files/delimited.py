"""Delimited text: its comments, its separator and its cells."""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from engine.common import limits
from engine.common.errors import InputError
from engine.files import layout
from engine.files.layout import HEAD, Row
from engine.files.numerals import is_number
from engine.files.table import CELLS, Table, skipped

LINES = 2 * limits.ROBOTS
_SEPARATORS = "\t;|, "  # on a tie the earlier wins, as the later also occur inside cells
_DATA = frozenset("0123456789")
_NEGATIVE = frozenset(f"-{digit}" for digit in _DATA)
_EMPTY = re.compile(r"[\s,;|\"\[\]]*|[\s|+:]*[-=]{3}[-=\s|+:]*")  # or a ruled line
_COMMENT = re.compile(r"\"?(?!#(N/A|NV|[A-Z/0]+[!?]|#*[,;\t]))(#|%|//)")  # #N/A is a lost value
_REMARK = re.compile(r"(?<=[\d;xyz\])])\s+(#|%|//)(\s[^\"]*|[a-zA-Z ]{3,})$")
_ROW = re.compile(r"\W+(\w*[,;|\s]+)?-?[\d.]+[,;|\s]+-?[\d.]")  # a comment that begins like a robot
_BLOCK = re.compile(r"\W*(name:|(t|time|step|frame|round|iteration)\s*[=:]?\s*\d)", re.I)
_MISCUT = re.compile(r"[-+\d.,eE]*[\d,]([\s;|]+[-+\d.,eE]+)+|[-+\d.eE]*,")


def parse(text: str, bare: bool = False) -> Table:
    """The table in delimited text. `bare` text has only blanks between cells, and no header."""
    text = _unfolded(text)
    limits.require(text.count("\n"), LINES, "lines")
    lines, numbers, comments, notes = _sift(text)
    if not bare and lines[1:] and lines[0].strip() == str(len(lines) - 1):
        lines, numbers = lines[1:], numbers[1:]  # a count of the robots
    separator = " " if bare else _separator([*lines[:HEAD:4], *lines[1:8], *lines[-8:]])
    widest = max((line.count(separator) for line in lines), default=0)
    limits.require(widest, LINES, "cells in a line")
    head = list(islice(_rows(lines, numbers, separator), HEAD))
    sample = [row for _, row in head]
    found = layout.bare(sample) if bare else layout.find(sample, comments)
    first = head[found.start][0] if found.start < len(head) else len(lines)
    lines, numbers = lines[first:], numbers[first:]
    limits.require(len(lines) * found.width, CELLS, "cells")

    def place(row: int) -> str:
        return f"line {numbers[row]}"

    cells: Any = None
    with suppress(ValueError):  # plain numbers, as most large files are, take a fifth of the time
        if lines and separator != ";":  # between semicolons, a point may mark thousands
            cells = np.loadtxt(
                lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2
            )
    if cells is None or cells.shape[1] != found.width:
        rows, numbers = _rows(lines, numbers, separator), array("L", numbers)

        def numbered() -> Iterator[Row]:  # a quoted cell may span lines, which moves later rows
            for row, (line, cells) in enumerate(rows):
                numbers[row] = numbers[line]
                yield cells

        cells = found.cells(numbered(), place)
    notes = found.notes + notes
    return Table(cells, found.names, place, notes, separator == ";", found.numbered)


def _unfolded(text: str) -> str:
    """A MATLAB or Python literal with a line for each row. Other text stays as it is."""
    if literal := re.fullmatch(r"(\s*)(?:\w+ *= *)?\[([^][]*+)\];?\s*", text):
        return literal[1] + re.sub(r"; *(?=\S)|(?<=\)), *(?=\()", "\n", literal[2])
    return re.sub(r"(?<=\]), *(?=\[)", "\n", text) if text.startswith("[[") else text


def _sift(text: str) -> tuple[list[str], Sequence[int], list[str], list[str]]:
    """The lines with content, their numbers, the comments above the data, and notes."""
    lines: list[str] = []
    numbers = array("L")
    comments: list[tuple[int, str]] = []
    empty, rowlike = 0, []
    remarks = any(mark in text for mark in ("#", "%", "//"))
    for number, line in enumerate(text.split("\n"), 1):
        if line[:1] not in _DATA and line[:2] not in _NEGATIVE:
            bare = line.strip()
            if _EMPTY.fullmatch(bare) or (number == 1 and re.fullmatch('"?sep=.?"?', bare)):
                empty += bool(re.search("[,;]", bare)) and number > 1
                continue
            if _COMMENT.match(bare):
                comments.append((len(lines), bare))
                rowlike += [str(number)] if _ROW.match(bare[:200]) else []
                continue
            if bare[0] in "[(" and bare.rstrip(",;")[-1] in "])" and not bare[1:2].isalpha():
                line = bare.lstrip("[( ").rstrip(",;").rstrip("]) ")
        if remarks and (remark := _REMARK.search(line[-300:])):
            line = line[: -len(remark[0])]
        lines.append(line)
        numbers.append(number)
    if len({row for row, comment in comments if _BLOCK.match(comment)} - {len(lines)}) > 1:
        raise InputError("its comments mark several moments or variables; keep one")
    above = [comment for row, comment in comments[:HEAD] if row == 0]
    notes = skipped(len(comments), "comment") + skipped(empty, "empty row")
    if rowlike:
        listed = ", ".join(rowlike[:5]) + ", …" * (len(rowlike) > 5)
        notes.append(f"a comment may be a robot, on line {listed}")
    return lines, numbers, above, notes


def _separator(lines: Sequence[str]) -> str:
    """The separator that cuts the most lines into the same count of cells, some of them numbers."""

    def score(separator: str) -> tuple[int, int, int]:
        rows = [_cut(line[:2000], separator) for line in lines]
        numeric = [row for row in rows if sum(map(is_number, row)) > 1]
        clean = Counter(
            len(row)
            for row in numeric
            if all(is_number(cell) or not _MISCUT.fullmatch(cell[:100]) for cell in row)
        )
        return max(clean.values(), default=0), len(numeric), sum(len(row) > 1 for row in rows)

    return max(_SEPARATORS, key=score)


def _cut(line: str, separator: str) -> Row:
    return [cell.strip() for cell in next(_reader([line], separator), [])]


def _reader(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = (" ".join(line.split()).replace(" [", "[").replace(" (", "(") for line in lines)
    if separator != ";":
        lines = (line.removesuffix(";") for line in lines)  # MATLAB ends its rows so
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _rows(lines: list[str], numbers: Sequence[int], separator: str) -> Iterator[tuple[int, Row]]:
    """Each row's first line, as an index into `lines`, and its cells."""
    swallowed = re.compile(rf"\n[^\n]*?\d[{separator}]\s*[-+.]?\d")
    reader = _reader(lines, separator)
    line = 0
    try:
        for row in reader:
            end: int = reader.line_num  # type: ignore[attr-defined]
            if end > line + 1 and any(map(swallowed.search, row)):
                raise InputError(f"line {numbers[line]}: a quotation mark is not closed")
            yield line, list(map(str.strip, row))
            line = end
    except csv.Error:
        raise InputError(f"line {numbers[line]}: a cell is too long, or a quote is open") from None
