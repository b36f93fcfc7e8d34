"""What the search asks of a claim."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from itertools import cycle
from random import Random
from typing import NamedTuple

from engine.common.errors import InputError
from engine.swarm.run import Run
from scenarios.scenario import Scenario
from scenarios.studies.refute.space import Space
from scenarios.studies.refute.stage import Trial


class Finding(NamedTuple):
    """A trial that seems to break the claim, cut to the rounds that matter."""

    trial: Trial
    schedule: str  # for the file
    shown: str  # the same for a reader, without what only makes it fair
    story: str
    options: Mapping[str, float]  # that the replay needs
    flaws: float = 0.0  # how much less convincing it is than it might be, in letters of its text
    loop: range = range(0)  # the rounds that repeat for ever
    caveats: tuple[str, ...] = ()


class Verdict(NamedTuple):
    score: float  # higher where a counter-example seems nearer
    rounds: int  # that trials like this one should get
    finding: Finding | None = None
    onward: Trial | None = None  # what would be worth trying next


class Claim(ABC):
    """Making one refuses a scenario for which it makes no sense, or cannot be decided."""

    name: str
    tries: int  # by default, for a few robots
    patience: int  # tries without progress, after which the search starts afresh

    def __init__(self, space: Space) -> None:
        self.space, self.setup = space, space.setup
        self.doubts: list[str] = []  # what a reader of "none found" should know

    @abstractmethod
    def judge(self, trial: Trial) -> Verdict:
        """Play the trial, as fast as can be."""

    @abstractmethod
    def stands(self, finding: Finding) -> bool:
        """Whether it is clear of round-off, and the Mesa model does as the search has seen."""

    @abstractmethod
    def shows(self, run: Run) -> bool:
        """Whether what `run` reports of the replay agrees."""

    def changed(self, trial: Trial, rng: Random) -> Trial:
        return self.space.changed(trial, rng)

    def replay(self, finding: Finding) -> Scenario:
        scenario = self.space.as_scenario(finding.trial, self.space.scenario)
        return scenario.replace(schedule=finding.schedule, engine="agents", **finding.options)

    def doubt(self, remark: str) -> None:
        if remark not in self.doubts:
            self.doubts.append(remark)

    def refusal(self, cause: str) -> InputError:
        return InputError(f"--claim: {self.name} {cause}")


def shifts(size: float) -> Iterator[complex]:
    """Places to put a swarm, without end. No robot can tell, but each has its own round-off."""
    rng = Random(0)
    for distance in cycle([1, 100, 10, 300, 3, 30]):
        yield cmath.rect(size * distance * rng.uniform(1, 2), rng.uniform(0, math.tau))


def until(rounds: int, dt: float) -> float:
    """The time limit that gives so many rounds, without the digits that are only round-off."""
    return float(f"{rounds * dt:.12g}")
