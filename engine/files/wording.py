"""Phrases that the readers' notes and errors share."""

from collections.abc import Iterable
from itertools import islice

from engine.common.errors import quoted


def counted(count: int, noun: str) -> str:
    """`1 robot` or `2,000 robots`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def skipped(count: int, noun: str) -> list[str]:
    """The note for lines that were passed over, if any were."""
    return [f"{counted(count, noun)} skipped"] if count else []


def few(items: Iterable[str], most: int) -> str:
    """The first items, and an ellipsis if there are more."""
    shown = list(islice(items, most + 1))
    if len(shown) > most:
        shown[most] = "…"
    return ", ".join(shown)


def listed(names: Iterable[str]) -> str:
    """A few names in quotes."""
    return few(map(quoted, names), 8)
