"""What the name of a column, variable or sheet says about its contents."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from engine.common.errors import InputError, quoted

WIDEST = 1000  # columns among which x and y are sought
UNIT = r"[mckµμun]?m|met(?:er|re)s?|px|pixels?|ft|in|[mun]?s|secs?|deg|rad"
_PLACE = r"pos|position|pose|coord|coordinates?|koordinate|loc|location|start|init|initial|p|0"
_FILLER = re.compile(rf"{_PLACE}|{UNIT}|field|translation|transform|world|axis|value|cent(er|re)")
_GLUED = re.compile(rf"({_PLACE})?([xyz])({_PLACE}|cor)?")
_COMPASS = {"east": "x", "easting": "x", "north": "y", "northing": "y"}
_MOTION = re.compile(
    r"[vadq]|vel\w*|acc\w*|speed|twist|linear|angular|orientation|rot\w*|quat\w*|gyro|force"
    r"|goal|target|end|final|err\w*|std|sigma|size"
)
_ROBOT = r"robot|agent|drone|uav|bot|node|vehicle|turtle|cf|particle|track|tag|marker|body|unique"
_ROLES = {
    "time": re.compile(
        r"(sim|ros|unix|gps|elapsed)?"
        r"(t|ts|(date)?times?|(time)?stamp|(time)?step|frame|round|tick|iter|iteration|epoch"
        rf"|date|zeit|seconds|elapsed|secs?)(index|number|no|utc|nanosec|nsecs|{UNIT})?"
    ),
    "id": re.compile(rf"({_ROBOT})?(id|name|number|no|nr|index)?(?<=.)(?<!^index)|who"),
    "index": re.compile(r"|index|idx|i|k|n|unnamed0"),
    "motion": re.compile(r"([vad]|vel\w*|acc\w*)[xyz]|[xyz](vel\w*|dot)|speed|heading|yaw"),
    "angle": re.compile(r"(lat|latitude|lon|long|lng|longitude|theta|θ|phi|φ|angle)(deg|rad)?"),
}
_CONTENTS = {
    "positions": re.compile(
        r"(initial|start)?(positions?|pos|points|coords|coordinates|xy)|start|robots|crazyflies"
        r"|agents|drones|nodes|data"
    ),
    "weights": re.compile(r"weights?|(weight)?matrix|w|data"),
}


def words(name: str) -> list[str]:
    """`posX [m]` as `pos`, `x`: in lower case and without a unit in brackets."""
    name = re.sub(r"(?<=\w)\s*[\[(][^\])]*[\])]", " ", name[:200])
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def role(name: str) -> str | None:
    """`time`, `id`, `index`, `motion` or `angle`, where the name says so."""
    parts = words(name)
    if not {"t", "time", "timestamp", "stamp"}.isdisjoint(parts):
        return "time"
    compact = "".join(parts)
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(compact)), None)


def axis(names: Sequence[str], letter: str) -> list[int]:
    """The columns whose names are the plainest spellings of the coordinate `letter`."""
    ranks = [_rank(name, letter) for name in names]
    best = max(ranks, default=0)
    return [k for k, rank in enumerate(ranks) if rank == best > 0]


def has_axes(names: Sequence[str]) -> bool:
    """Whether x and y are both among the names."""
    xs = axis(names, "x") if len(names) <= WIDEST else []
    return bool(xs) and axis(names, "y") not in ([], xs)


def _rank(name: str, letter: str) -> int:
    """3 for `x`, 2 for `pos_x`, 1 for `gps_x`, and 0 for `vel_x` or any other name."""
    parts: list[str] = []
    for word in words(name):
        glued = _GLUED.fullmatch(word)
        parts += filter(None, glued.groups()) if glued else [_COMPASS.get(word, word)]
    if letter not in parts:
        return 0
    parts.remove(letter)
    if any(map(_MOTION.fullmatch, parts)):
        return 0
    return 3 if not parts else 2 if all(map(_FILLER.fullmatch, parts)) else 1


def listed(names: Iterable[str]) -> str:
    """A few names, for a message."""
    names = list(names)
    return ", ".join(map(quoted, names[:8])) + ", …" * (len(names) > 8)


@dataclass(frozen=True)
class Sought:
    """What a file is opened for, which decides among its variables, keys or sheets."""

    contents: Literal["positions", "weights"]
    columns: Sequence[str] = ()  # the two halves of --columns, which may name variables

    def matches(self, name: str) -> bool:
        """Whether people keep such contents under this name."""
        return _CONTENTS[self.contents].fullmatch("".join(words(name))) is not None

    def choose(self, names: Sequence[str], kind: str) -> str:
        """The only name, or the only one that matches."""
        known = list(filter(self.matches, names))
        if len(names) == 1 or len(known) == 1:
            return (known or names)[0]
        if not names:
            raise InputError("holds no table of numbers")
        raise InputError(
            f"several {kind}s could be meant ({listed(known or names)}); "
            f"keep one, or name just one '{self.contents}'"
        )
