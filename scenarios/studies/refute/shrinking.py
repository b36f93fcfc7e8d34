"""Making a counter-example small: few rounds, few entries, short coordinates, a wide margin."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from random import Random

import numpy as np

from engine.common.geometry import radius, to_xy
from engine.common.progress import Report
from scenarios.studies.refute.claim import Finding, Verdict
from scenarios.studies.refute.plans import spelt
from scenarios.studies.refute.search import HOPELESS, Climb, Search
from scenarios.studies.refute.stage import Trial
from scenarios.studies.refute.starts import Starts, distances

USUAL_ROUNDS = 8  # a longer try counts for several
PILED = 0.02  # of the radius: robots this near look like one
CONFIRMED = 12  # of the smallest findings, which are checked until one stands


def cost(finding: Finding) -> float:
    """About the letters that it takes to tell it."""
    trial = finding.trial
    coordinates = to_xy(trial.start).ravel().tolist()
    letters = sum(len(repr(abs(x)).removesuffix(".0")) for x in coordinates)
    letters += len("; ".join(spelt(trial.plan[: trial.rounds])))
    return letters + 3 * math.log2(trial.rounds) + flaws(finding)


def flaws(finding: Finding) -> float:
    """Its own, and robots that hide each other at the start."""
    start = finding.trial.start
    piled = (distances(start) <= PILED * radius(start)).sum() - len(start)
    return finding.flaws + 5 * int(piled)


class Shrinking:
    """It spends about `budget` tries. Each finding in `found` costs less than the one before."""

    def __init__(self, search: Search, budget: int, report: Report) -> None:
        assert search.best is not None
        self.search, self.space = search, search.space
        self.budget, self.spent, self.report = budget, 0, report
        self.allowed = 0.4 * budget  # so far, so that each stage gets its part
        self.found = [search.best.finding]

    @property
    def trial(self) -> Trial:
        return self.found[-1].trial

    def run(self) -> None:
        """The search's best becomes the smallest that is confirmed."""
        brief = self._brief(self.trial)
        if self.space.free and (self.found[-1].flaws or self.trial.rounds > 4 * brief.rounds):
            self._climb(brief, self.space.changed)
        self._simplify(self._with_simpler_plan)
        if self.space.starts:
            self.allowed = 0.8 * self.budget
            self._shorten_coordinates(self.space.starts)
        self.allowed = self.spent + 0.15 * self.budget
        self._simplify(self._with_a_digit_less)
        self._simplify(self._with_simpler_plan)
        for finding in reversed(self.found[1:][-CONFIRMED:]):
            if self.search.confirm(finding):
                return

    def _attempt(self, trial: Trial) -> Verdict:
        if self.spent >= self.allowed or not self.space.admits(trial):
            return HOPELESS
        self.spent += max(1, trial.rounds // USUAL_ROUNDS)
        self.report(min(self.spent, self.budget))
        verdict = self.search.judged(trial)
        if verdict.finding and cost(verdict.finding) < cost(self.found[-1]):
            self.found.append(verdict.finding)
        return verdict

    def _simplify(self, simpler: Callable[[Trial], Iterator[Trial]]) -> None:
        """Take each simpler trial that still breaks the claim, until there is none."""
        count = 0
        while len(self.found) > count:
            count = len(self.found)
            for trial in simpler(self.trial):
                self._attempt(trial)
                if len(self.found) > count:
                    break

    def _with_simpler_plan(self, trial: Trial) -> Iterator[Trial]:
        if trial.rounds > 1:
            yield trial._replace(rounds=trial.rounds // 2)
        for plan in dict.fromkeys(self.space.plans.simpler(trial.plan)):
            yield trial._replace(plan=plan)

    def _with_a_digit_less(self, trial: Trial) -> Iterator[Trial]:
        if self.space.starts:
            for start in self.space.starts.with_a_digit_less(trial.start):
                yield trial._replace(start=start)

    def _shorten_coordinates(self, starts: Starts) -> None:
        """Round them, and climb on that grid to make up for the loss. Coarse grids come first."""
        original = self._brief(self.trial)
        for decimals in starts.grids():
            count = len(self.found)
            rounded = [original._replace(start=z) for z in starts.on_grid(original.start, decimals)]
            scores = []
            for trial in rounded:
                scores.append(self._attempt(trial).score)
                if self._gained(count):
                    return
            change = partial(self._changed_on_grid, starts, decimals)
            self._climb(rounded[int(np.argmax(scores))], change)
            start = self.trial.start
            if self._gained(count) or np.array_equal(start, start.round(decimals - 1)):
                return  # a flaw is worth one more digit at most

    def _brief(self, trial: Trial) -> Trial:
        """With as many rounds as its claim gives to such trials."""
        return trial._replace(rounds=self.search.judged(trial).rounds)

    def _gained(self, count: int) -> bool:
        """Whether there are more findings than so many, and the last has no flaws."""
        return len(self.found) > count and not flaws(self.found[-1])

    def _changed_on_grid(self, starts: Starts, decimals: int, trial: Trial, rng: Random) -> Trial:
        return trial._replace(start=starts.nudged(trial.start, decimals, rng))

    def _climb(self, trial: Trial, change: Callable[[Trial, Random], Trial]) -> None:
        """For a smaller finding, with a part of the budget. Only the top gets a longer run."""
        climb, count = Climb(trial, change, self.search.rng), len(self.found)
        for _ in range(self.budget // 10):
            climb.note(trial, self._attempt(trial))
            if self._gained(count) or climb.score == HOPELESS.score:
                return
            trial = climb.changed()
        onward = climb.onward
        while onward and np.array_equal(onward.start, climb.top.start):
            onward = self._attempt(onward).onward
