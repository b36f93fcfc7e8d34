"""Plain-text tables, for results that print well."""

import math
from collections.abc import Iterable, Mapping, Sequence

from engine.common.errors import plain


def cell(value: object) -> str:
    """Six digits of a number, a dash for none, and text made inert."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, complex):
        real, imag = round(value.real, 14) + 0.0, round(value.imag, 14)
        return f"{real:.6g}{imag:+.6g}i" if imag else f"{real:.6g}"
    if isinstance(value, list):
        return f"({', '.join(f'{x:.12g}' for x in value)})"
    return f"{value:.6g}" if isinstance(value, float) else plain(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Columns under a rule. Those that hold no text are aligned on the right."""
    body = list(rows)
    columns = []
    for k, title in enumerate(header):
        cells = [title, *(cell(row[k]) for row in body)]
        width = max(map(len, cells))
        text = any(isinstance(row[k], str) and row[k] not in ("", "...") for row in body)
        cells.insert(1, "-" * width)
        columns.append([c.ljust(width) if text else c.rjust(width) for c in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def facts(pairs: Iterable[tuple[str, object]]) -> str:
    """Labelled lines."""
    lines = list(pairs)
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:{width}}  {cell(value)}" for label, value in lines)


def long_table(columns: Mapping[str, Sequence[object]], most: int = 32) -> str:
    """A table of these named columns that leaves out its middle when it has too many rows."""
    count = len(next(iter(columns.values())))
    shown = range(count) if count <= most else [*range(most - 12), None, *range(count - 4, count)]
    rows = ([("..." if k is None else c[k]) for c in columns.values()] for k in shown)
    return table([name.replace("_", " ") for name in columns], rows)
