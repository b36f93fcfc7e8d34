"""The one error that bad input raises, and the wording that its messages share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """An option or file cannot be used. The message names it and the cause."""


def plain(text: object) -> str:
    """Text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def quoted(value: object) -> str:
    """A user's value as a message shows it: in quotes, inert and short."""
    text = str(value)
    return f"'{plain(text if len(text) <= 60 else text[:57] + '...')}'"


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest that is."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name)[:60].lower(), names, n=1, cutoff=0.55)
    hint = f"did you mean {quoted(nearest[0])}?" if nearest else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {quoted(name)}; {hint}")
