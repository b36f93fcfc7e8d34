"""The options that reach the engines just as they are given.

A field here is all that such an option needs. The scenario inherits it as a flag, a key, a sweep
axis and a keyword; the setup inherits it for the engines; and the run file stores it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from engine.common import limits, values
from engine.common.option import Given, option, options_in
from engine.common.values import between, choice, listed, number, whole
from robots.rule import COLOURS

Wholes = int | Iterable[int]


@dataclass(eq=False, kw_only=True)
class Conditions:
    frames: Given[str, str] = option(
        "disoriented",
        "Robots",
        choice("frames", ["disoriented", "chiral", "shared"]),
        "KIND",
        "disoriented, chiral or shared",
    )
    fixed: Given[tuple[int, ...], Wholes] = option(
        (), "Robots", values.integers, "LIST", "Robots that never move: 0,9"
    )
    faulty: Given[tuple[int, ...], Wholes] = option(
        (), "Robots", values.integers, "LIST", "Robots that the outcome leaves out: 0,9"
    )
    gains: Given[tuple[float, ...], ArrayLike] = option(
        (), "Robots", listed(values.positive), "LIST", "Factors on the speeds: 1,2,3, or one"
    )
    lights: Given[tuple[int, ...], Wholes] = option(
        (),
        "Robots",
        listed(between(whole, 0, COLOURS - 1)),
        "LIST",
        "The colours at the start: 0,1,0, or one for all [0]",
    )
    look_noise: Given[float, float] = option(
        0.0, "Robots", between(number, 0), "SD", "Error in each coordinate seen, as a distance."
    )
    move_noise: Given[float, float] = option(
        0.0, "Robots", between(number, 0), "SD", "Error in each coordinate moved, per unit moved."
    )
    lag: Given[int, int] = option(
        0,
        "Schedule",
        between(whole, 0, limits.LAG),
        "ROUNDS",
        "Robots act on the view of this many rounds ago [0]",
    )


def conditions_of(holder: Conditions) -> dict[str, Any]:
    """Those of a scenario or a setup, by name."""
    return {name: getattr(holder, name) for name in options_in(Conditions)}


def read_conditions(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Those among the entries of a file, checked as a user's would be."""
    options = options_in(Conditions).items()
    return {name: each.read(stored[name]) for name, each in options if name in stored}
