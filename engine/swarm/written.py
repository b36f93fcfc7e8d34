"""A schedule that a person wrote, such as `look 0; 1; 1; move 0`. At its end it starts again."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.common import limits, values
from engine.common.errors import InputError, quoted
from engine.common.geometry import Floats, Integers, Mask
from engine.swarm.schedule import Compiler, Scheduler, Turns, block_lengths

_ENTRY = re.compile(r"(?:(look|move)\s*)?([0-9]{1,9})(?:\s+(\S.*))?", re.IGNORECASE)
_FORMS = "write 2, look 2, move 2 or move 2 1/3"


class Entry(NamedTuple):
    """What one robot does in one round."""

    round: int
    robot: int
    looks: bool
    share: Fraction | None  # of its step; None for all that is left of it
    place: str  # for messages

    def refused(self, cause: str) -> InputError:
        return InputError(f"{self.place} {cause}")


class Table(NamedTuple):
    """The entries as columns, in the order of the rounds, and with their shares worked out."""

    rounds: Integers
    robots: Integers
    looks: Mask
    shares: Floats
    left: Floats


@dataclass(frozen=True)
class Written(Scheduler):
    name = "written"
    schedule: str

    @cached_property
    def entries(self) -> list[Entry]:
        return parse(self.schedule)

    @cached_property
    def table(self) -> Table:
        by_robot = defaultdict(list)
        for entry in self.entries:
            by_robot[entry.robot].append(entry)
        rows = sorted(row for entries in by_robot.values() for row in _worked_out(entries))
        kinds = (np.int64, np.int64, bool, float, float)
        return Table(*(np.array([row[k] for row in rows], kind) for k, kind in enumerate(kinds)))

    @property
    def title(self) -> str:
        return "a written schedule"

    @property
    def period(self) -> int:
        return self.entries[-1].round + 1

    def turns(self, n: int, rng: np.random.Generator, compiler: Compiler) -> Iterator[Turns]:
        table, number, left = self.table, 0, np.zeros(n)
        bounds = np.searchsorted(table.rounds, np.arange(self.period + 1))
        has_looked = np.zeros(n, dtype=bool)  # before that, a robot has no step to make
        for rounds in block_lengths(n):
            turns = Turns.idle(rounds, n)
            for k in range(rounds):
                now = slice(bounds[number], bounds[number + 1])
                robots = table.robots[now]
                has_looked[robots] |= table.looks[now]
                turns.looks[k, robots] = table.looks[now]
                turns.shares[k, robots] = table.shares[now] * has_looked[robots]
                left[robots] = table.left[now] * has_looked[robots]
                turns.left[k] = left
                number = (number + 1) % self.period
            yield turns

    def pace(self, n: int) -> float:
        steps = np.bincount(self.table.robots, self.table.shares, n)
        return float(steps.min(where=steps > 0, initial=self.period)) / self.period

    @property
    def atomic(self) -> bool:
        return not self.table.left.any()

    def acting(self, n: int) -> Mask:
        for entry in self.entries:
            if entry.robot >= n:
                raise entry.refused(f"names no robot; they count from 0 to {n - 1}")
        return np.bincount(self.table.robots, minlength=n) > 0


def parse(text: str) -> list[Entry]:
    """Rounds end at semicolons and line ends, entries at commas, and `#` begins a comment."""
    limits.require(sum(map(text.count, ",;\n")), limits.SCHEDULE_ENTRIES, "entries in a schedule")
    entries: list[Entry] = []
    number = 0
    for line_number, line in enumerate(text.splitlines(), 1):
        for part in line.partition("#")[0].split(";"):
            words = [word.strip() for word in part.split(",") if word.strip()]
            if words:
                where = f"line {line_number}, round {number}"
                entries += _merged([_entry(word, number, where) for word in words])
                number += 1
    if not entries:
        raise InputError(f"it has no entries; {_FORMS}")
    return entries


def _entry(word: str, number: int, where: str) -> Entry:
    place = f"{where}: {quoted(word)}"
    match = _ENTRY.fullmatch(word)
    verb = (match[1] or "").lower() if match else ""
    if not match or (match[3] and verb != "move"):
        raise InputError(f"{place} is no entry; {_FORMS}")
    share = Fraction(0) if verb == "look" else None
    if match[3]:
        share = Fraction(values.named(place, values.probability, match[3]))
    return Entry(number, int(match[2]), verb != "move", share, place)


def _merged(entries: list[Entry]) -> list[Entry]:
    """One round's entries, with one for each robot: `look 2, move 2 1/3` may stand together."""
    by_robot: dict[int, Entry] = {}
    for entry in entries:
        if earlier := by_robot.get(entry.robot):
            look, move = (earlier, entry) if earlier.looks else (entry, earlier)
            if not look.looks or look.share != 0 or move.looks:
                raise entry.refused("repeats a look or a move of that robot in the same round")
            entry = move._replace(looks=True)
        by_robot[entry.robot] = entry
    return list(by_robot.values())


def _worked_out(entries: list[Entry]) -> Iterator[tuple[int, int, bool, float, float]]:
    """One robot's rows of the table. Its last cycle goes on where the schedule starts again."""
    looks = [k for k, entry in enumerate(entries) if entry.looks]
    if not looks:  # it never has a step to make
        return
    twice = entries + entries
    for first, end in zip(looks, [*looks[1:], len(entries) + looks[0]], strict=True):
        cycle = twice[first:end]
        shares = _shares(cycle)
        left = sum(shares)
        for entry, share in zip(cycle, shares, strict=True):
            left -= share
            yield entry.round, entry.robot, entry.looks, float(share), float(left)


def _shares(cycle: list[Entry]) -> list[Fraction]:
    """The share of the step that each entry makes, from one Look up to the next."""
    shares, rest = [], Fraction(1)
    for entry in cycle:
        share = rest if entry.share is None else entry.share
        if share > rest + 1e-12:  # ten times 0.1 is a little over 1
            raise entry.refused(f"is more than the {float(rest):.6g} that is left of its step")
        shares.append(min(share, rest))
        rest -= shares[-1]
    return shares
