"""The claims that no finite run can refute: gathers and meets.

A cycle can. It is a stretch of the schedule in which every robot looks and moves, and that brings
back the same state. If the state comes back turned, mirrored or scaled, then the rule, the frames,
the range and the speed law must not be able to tell, now or at any later turn.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from random import Random

import numpy as np

from engine.common.geometry import Floats, Integers, Mask
from engine.swarm.run import Run
from scenarios.studies.refute.claim import Claim, Finding, Verdict, shifts, until
from scenarios.studies.refute.likeness import SAME, Cycle, Likeness, alike, likeness
from scenarios.studies.refute.links import Gauge
from scenarios.studies.refute.plans import Plan, cuts_short, lasso, spelt, unrolled
from scenarios.studies.refute.space import Space
from scenarios.studies.refute.stage import Stage, Trace, Trial

APART = 1e-6  # of the start's radius: nearer than that, round-off has too much of a say
MOVES = 1e-4  # of the radius: a cycle that moves less could hide a slow drift
MOMENTS = 64  # of a trace, that are held against each other
CANDIDATES = 3  # cycles of one trace that are looked into
DECADES = 30  # of growth or shrinking, over which later turns are tried
QUICK, THOROUGH = 6, 200  # later turns that are tried, in the search and in the end
SHOWN = 3  # turns of the cycle in the replay


class CycleClaim(Claim):
    tries = 3_000
    may_shrink: bool

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        setup = self.setup
        together = 2 * max(APART * setup.size, 0 if self.may_shrink else setup.tolerance)
        self.stage = Stage(setup, space.plans, together, at_once=self.may_shrink)
        self._require_decidable()
        space.note_default_step()
        self.gauge = Gauge(setup) if setup.range < math.inf else None
        self.patience = 100 if self.gauge else 50 if space.plans.free else 8

    def _require_decidable(self) -> None:
        setup, space = self.setup, self.space
        if not self.stage.plain:
            cause = "--lag" if setup.lag else "noise" if setup.noisy else "a rule that tosses coins"
            raise self.refusal(
                f"cannot be decided with {cause}, where the same positions and lights need not "
                "lead to the same run; a function as the claim can judge runs of a given length"
            )
        if setup.counted.sum() < 2:
            raise self.refusal("makes no sense with only one robot that counts")
        if not space.starts and setup.radius(setup.start) <= self.stage.together:
            raise self.refusal("makes no sense for a start that is gathered already")
        held = [robot for robot in set(setup.fixed) if setup.counted[robot]]
        if len(held) > 1 and (space.starts or np.ptp(setup.start[held])):
            raise self.refusal("makes no sense with fixed robots apart; make them --faulty too")
        if not space.plans.free:
            acts = [act for acts in space.plans.completed(()) for act in acts]
            idle = set(range(setup.n)) - set(setup.fixed) - {a.robot for a in acts if a.share}
            if idle:
                raise self.refusal(
                    f"needs a fair schedule, and {setup.label(min(idle))} never moves"
                )

    def changed(self, trial: Trial, rng: Random) -> Trial:
        """Small edits seldom make a plan repeat itself. They do lead to a loss of sight."""
        space = self.space
        if not space.plans.free or rng.random() < (0.9 if self.gauge else 0.4):
            return space.changed(trial, rng)
        plan = space.plans.looping(rng)
        return trial._replace(plan=plan, rounds=min(len(plan), space.longest))

    def judge(self, trial: Trial) -> Verdict:
        trace = self.stage.play(trial)
        for cycle in islice(self._cycles(trace, trial.plan), CANDIDATES):
            if self._goes_on(cycle, trace, trial, QUICK):
                rounds = min(2 * cycle.rounds.stop + len(trial.plan), self.space.longest)
                return Verdict(10, rounds, self._finding(cycle, trace, trial))
        return self._lead(trace, trial)

    def _lead(self, trace: Trace, trial: Trial) -> Verdict:
        """A swarm that loses sight may come to a standstill, and a long run to a lasting shape."""
        space = self.space
        rounds = min(max(3 * space.shortest(trial.plan), 16), max(MOMENTS, 2 * len(trial.plan)))
        rounds = min(rounds, space.longest)
        score, onward = self._endurance(trace, trial, min(rounds, trial.rounds)), None
        if space.starts and trace.rounds > MOMENTS:
            onward = trial._replace(start=space.starts.fitted(trace.points[-1], stretch=True))
        if self.gauge:
            strain = self.gauge.strain(trace.points)
            score = score / 100 + float(strain.scores(rounds).max())
            if strain.longest[-1] > 1 and trace.rounds == trial.rounds < space.longest:
                onward = trial._replace(rounds=min(8 * trial.rounds, space.longest))
        return Verdict(score, rounds, None, onward)

    def _endurance(self, trace: Trace, trial: Trial, rounds: int) -> float:
        """Below −1 if the robots come together within so many rounds, and the higher the more turns
        they have had by then. Otherwise up to 0, the higher the less each turn shrinks them."""
        played = min(rounds, trace.rounds)
        acts = (act for acts in unrolled(trial.plan, range(played)) for act in acts)
        looks = Counter(act.robot for act in acts if act.looks)
        turns = min(looks[robot] for robot in self.space.plans.movers)
        if played < rounds:
            return -1 - 1 / (1 + turns)
        ratio = self.setup.radius(trace.points[played]) / self.setup.radius(trace.points[0])
        return min(float(ratio ** (1 / max(turns, 1))), 1.0) - 1

    def _cycles(self, trace: Trace, plan: Plan) -> Iterator[Cycle]:
        """Where the adversary writes the schedule, any early stretch may repeat. Else, whole
        periods of the plan, at the trace's beginning or at its end."""
        rounds = np.arange(trace.rounds + 1)
        periods = rounds[:: len(plan)]
        early = (rounds if self.space.plans.free else periods)[:MOMENTS]
        yield from self._cycles_among(early, trace, plan)
        if periods[-1] > early[-1]:
            yield from self._cycles_among(periods[-MOMENTS:], trace, plan)

    def _cycles_among(self, moments: Integers, trace: Trace, plan: Plan) -> Iterator[Cycle]:
        honest = trace.points[moments][:, self.setup.counted]
        radii = np.abs(honest - honest.mean(axis=1, keepdims=True)).max(axis=1)
        size = dict(zip(moments.tolist(), radii.tolist(), strict=True))
        for first, end in alike(trace, moments[radii > self.stage.together]):
            if not self.may_shrink and size[end] < size[first] * (1 - SAME):
                continue
            cycle = self._cycle(trace, range(first, end)) if self._fair(plan, first, end) else None
            if cycle and not self._too_fine(cycle, plan):
                yield cycle

    def _too_fine(self, cycle: Cycle, plan: Plan) -> bool:
        """In the classical model a move shorter than some δ is not cut short. An adversary who
        could cut ever shorter ones would keep any two robots apart, whatever their rule."""
        shrinks = cycle.likeness.ratio < 1
        return self.space.plans.free and shrinks and cuts_short(unrolled(plan, cycle.rounds))

    def _fair(self, plan: Plan, first: int, end: int) -> bool:
        """Every robot looks. A plan lets none look again before it has moved."""
        if end - first >= len(plan):
            return True
        lookers = {
            act.robot for acts in unrolled(plan, range(first, end)) for act in acts if act.looks
        }
        return lookers.issuperset(self.space.plans.movers)

    def _cycle(self, trace: Trace, rounds: range) -> Cycle | None:
        size = self.setup.radius(trace.points[rounds.stop])
        found = likeness(trace.state(rounds.start), trace.state(rounds.stop), size)
        if found is None or (found.ratio < 1 and not self.may_shrink):
            return None
        travel = _travel(trace, rounds).max() / size
        if travel <= SAME:
            return Cycle(rounds, Likeness(1), still=True)
        return Cycle(rounds, found, still=False) if travel >= MOVES else None

    def _goes_on(self, cycle: Cycle, trace: Trace, trial: Trial, count: int) -> bool:
        """Whether so many later turns of the cycle go as the first did, and nobody creeps."""
        size, pulls = self.setup.radius(trace.points[cycle.rounds.start]), []
        for turn, shift in zip(_turns(cycle.likeness, count), shifts(size), strict=False):
            later = cycle.likeness.repeated(turn)
            pull = self._turn(cycle.rounds, trace, trial, later, shift)
            if pull is None:
                if later.ratio != 1:
                    self.doubt(
                        "some runs came back to their shape at another size, but went otherwise "
                        "at a later one, so they prove nothing"
                    )
                return False
            pulls.append(pull)
        resting = _travel(trace, cycle.rounds) <= SAME * size
        return not (resting & _steady(np.array(pulls))).any()

    def _turn(
        self, rounds: range, trace: Trace, trial: Trial, later: Likeness, shift: complex
    ) -> Floats | None:
        """Play a likeness of these rounds. If it goes as they did, the robots' pulls at their size.

        It is played near the origin, where no digits are lost however small the swarm has become,
        but shifted, so that a tie which round-off breaks shows up.
        """
        state, moments = trace.state(rounds.start), slice(rounds.start, rounds.stop + 1)
        points = later(trace.points[moments] - state.points.mean()) + later.ratio * shift
        aims = later(trace.aims[moments])
        loop = trial._replace(plan=unrolled(trial.plan, rounds), rounds=len(rounds))
        try:
            again = self.stage.play_from(state._replace(points=points[0], aims=aims[0]), loop)
        except ArithmeticError:  # a rule need not work at sizes that no run has reached
            return None
        if again.rounds < len(rounds) or (again.lights != trace.lights[moments]).any():
            return None
        error = max(np.abs(again.points - points).max(), np.abs(again.aims - aims).max())
        slack = 10 * SAME * later.ratio * self.setup.radius(state.points)
        return again.pulls / later.ratio if error <= slack else None

    def _finding(self, cycle: Cycle, trace: Trace, trial: Trial) -> Finding:
        plans, rounds = self.space.plans, cycle.rounds
        opening, loop = lasso(trial.plan, rounds) if plans.free else ((), trial.plan)
        turns = SHOWN if 0.01 < cycle.likeness.ratio < 100 else 1  # while the digits last
        length = rounds.start + turns * len(rounds)
        words = spelt(opening + loop)
        first, again = "; ".join(words[: len(opening)]), "; ".join(words[len(opening) :])
        plan, schedule, shown = loop, plans.text(loop), f"{again}, for ever"
        if opening:  # a written schedule starts again at its top, so the loop is written out
            repeats = math.ceil((length - len(opening)) / len(loop))
            plan = plans.completed(opening + loop * repeats)
            schedule = "\n".join(
                [first, f"{again}  # and so on for ever", *[again] * (repeats - 1)]
            )
            shown = f"{first}; and then for ever: {again}"
        options = {"until": until(length, self.setup.dt)}
        if self.may_shrink:
            options["tolerance"] = 0.0
        if cycle.still:
            pulls = self._turn(rounds, trace, trial, Likeness(1), 0j)
            cycle = cycle._replace(exact=pulls is not None and not pulls.any())
        return Finding(
            trial=trial._replace(plan=plan, rounds=length),
            schedule=schedule,
            shown=shown,
            story=cycle.story(self.setup, self.setup.radius(trace.points[rounds.start])),
            options=options,
            loop=rounds,
            caveats=tuple(self._caveats(cycle, loop)),
        )

    def _caveats(self, cycle: Cycle, loop: Plan) -> Iterator[str]:
        if self.setup.has_own_code and not cycle.likeness.identical:
            yield "that your function cannot tell was tried on later turns, and is not proved"
        if cycle.still and not cycle.exact:
            yield "a pull as weak as round-off, which might gather them in the end, would go unseen"
        if cycle.likeness.ratio < 1 and cuts_short(loop):
            yield "your schedule cuts ever shorter moves short, which the classical model forbids"

    def stands(self, finding: Finding) -> bool:
        trial, rounds = finding.trial, finding.loop
        trace = self.stage.play_on_model(trial)
        cycle = self._cycle(trace, rounds) if trace.rounds >= rounds.stop else None
        if cycle is None or not self._goes_on(cycle, trace, trial, THOROUGH):
            return False
        size = self.setup.radius(trial.start)
        for shift in islice(shifts(size), QUICK):  # nor may the way into the cycle be by luck
            moved = self.stage.play(trial._replace(start=trial.start + shift, rounds=rounds.stop))
            if moved.rounds < rounds.stop:
                return False
            if np.abs(moved.points[-1] - shift - trace.points[rounds.stop]).max() > APART * size:
                return False
        return True

    def shows(self, run: Run) -> bool:
        return run.outcome != "gathered" and run.radius > 0


class Gathers(CycleClaim):
    name = "gathers"
    may_shrink = False


class Meets(CycleClaim):
    name = "meets"
    may_shrink = True


def _travel(trace: Trace, rounds: range) -> Floats:
    """(N,) the length of each robot's path."""
    path = trace.points[rounds.start : rounds.stop + 1]
    return np.asarray(np.abs(np.diff(path, axis=0)).sum(axis=0))


def _steady(pulls: Floats) -> Mask:
    """Which robots set out on the same small step each time. Round-off would vary with the place,
    so these are creeping, however little of it their coordinates can hold."""
    return np.asarray(pulls.min(axis=0) > 0.8 * pulls.max(axis=0))


def _turns(change: Likeness, count: int) -> list[int]:
    """Which later turns to try: the next ones, and others spread out to a far size."""
    if change.identical:
        return list(range(min(count, 24)))
    decades = abs(math.log10(change.ratio))
    last = math.ceil(DECADES / decades) if decades else 10 * count
    spread = np.linspace(last, 0, count // 2, endpoint=False).astype(int).tolist()
    return [turn % (last + 1) for pair in enumerate(spread, 1) for turn in pair]
