"""Following the robots' own rule for a few rounds from a recorded one.

It checks single rounds. It also tells a prediction that has ceased to hold from agents that are
wrong: if the rule itself leads where they went, they are not to blame.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.analytic.check import Check, distance, frames_in_sight, judge
from engine.analytic.paths import BUDGET
from engine.analytic.prediction import Prediction
from engine.analytic.pulls import Asked, Pulls
from engine.analytic.rules import NoAnswer, quietly
from engine.common.errors import plain
from engine.common.geometry import EPS, Points
from engine.common.progress import check_in
from engine.swarm.run import Run
from engine.swarm.setup import Setup

SINGLE_ROUNDS = "single rounds"
TWINS = 4  # swarms that start a few ulps away


class Trace(NamedTuple):
    end: Points
    slack: float  # how far from it round-off may have taken right agents


def retrace(setup: Setup, pulls: Pulls, z: Points, rounds: int) -> Trace | None:
    """Synchronous rounds from z. None if the budget or the rule does not allow them.

    Twins are nudged in opposite pairs, so that a tie which round-off decides falls both ways.
    """
    if rounds * _cost(setup, pulls) > BUDGET:
        return None
    extent = float(max(np.abs(z).max(), np.abs(setup.start).max()))
    nudges = 64 * EPS * extent * np.exp(2j * np.pi * np.random.default_rng(0).random((2, setup.n)))
    try:
        end = _played(setup, pulls, z, rounds)
        twins = [_played(setup, pulls, z + nudge, rounds) for nudge in (*nudges, *-nudges)]
    except NoAnswer:
        return None
    parting = max(distance(end, twin) for twin in twins)
    return Trace(end, 30 * parting + extent * (1e-12 + 4 * EPS * rounds))


def _cost(setup: Setup, pulls: Pulls) -> float:
    return (1 + TWINS) * (pulls.cost + 40 + 0.03 * setup.n)


def _played(setup: Setup, pulls: Pulls, z: Points, rounds: int) -> Points:
    store, law = deque([z], setup.lag + 1), setup.speed
    with quietly():
        for _ in range(rounds):
            check_in()
            ways = pulls(store[0])
            going, shares = ways != 0, np.zeros(setup.n)
            shares[going] = setup.steps[going] * law.factors(np.abs(ways[going]))
            store.append(store[-1] + np.minimum(shares, law.cap) * ways)
    return store[-1]


def excuse(run: Run, prediction: Prediction, frame: int) -> str | None:
    """Why a prediction that holds only under a condition is missed in this frame.

    None if the agents are to blame.
    """
    setup, pulls = run.setup, prediction.pulls
    if prediction.tried and (prediction.linear or not prediction.corner):
        cause = f"{plain(setup.protocol.name)} left the range in which it is linear"
    elif prediction.corner and not prediction.linear:
        cause = "round-off or a jump in the rule bent the polygon"
    elif setup.has_own_code:
        cause = "the path became too sensitive to follow"
    else:
        return None
    first = 0 if setup.lag else frame - 1  # a recorded round does not hold the views in store
    rounds = int(run.recorded[frame] - run.recorded[first])
    trace = retrace(setup, pulls, run.points[first], rounds) if pulls else None
    if trace is None:
        return f"t = {run.times[frame]:.6g}, where a miss could not be retraced; perhaps {cause}"
    if distance(trace.end, run.points[frame]) > trace.slack:
        return None
    return f"{cause}, by t = {run.times[frame]:.6g}"


def leaves_linear_range(prediction: Prediction, swarms: Points) -> bool:
    """Whether a function that passed as linear is not so in one of these swarms."""
    setup, spectrum = prediction.setup, prediction.spectrum
    if not prediction.tried or spectrum is None:
        return False
    asked, rng = Asked(setup, all_seen=True), np.random.default_rng(0)
    for z in swarms[:: int(len(swarms) * asked.cost / BUDGET) + 1]:
        seen = z + setup.look_noise * (rng.normal(size=(setup.n, 2)) @ [1, 1j])
        weighted = spectrum.decode(spectrum.apply(spectrum.encode(seen))) * setup.dt / setup.steps
        try:
            if distance(asked(seen), weighted) > 1e-11 * np.abs(seen).max():
                return True
        except NoAnswer:
            return True
    return False


def single_rounds(run: Run, prediction: Prediction) -> Iterator[Check]:
    """Where no rounds are predicted from the start, each recorded one still follows from the last.

    Under ssync, a robot either stays or makes its whole step.
    """
    setup, chance = run.setup, run.setup.scheduler.chance
    changing = setup.anonymous and not prediction.weights
    if chance is None or setup.noisy or setup.lag or changing or prediction.discrete.known:
        return
    frames = np.flatnonzero(np.diff(run.recorded[: frames_in_sight(run)]) == 1)
    if not len(frames) or (pulls := prediction.pulls) is None:
        return
    frames = frames[: int(BUDGET / 20 / _cost(setup, pulls)) + 2]
    errors, allowed = np.full((2, frames[-1] + 2), np.nan)
    for k in frames:
        before, after = run.points[k : k + 2]
        if trace := retrace(setup, pulls, before, 1):
            off = np.abs(after - trace.end)
            errors[k + 1] = (off if chance == 1 else np.minimum(off, np.abs(after - before))).max()
            allowed[k + 1] = trace.slack
    if count := np.isfinite(errors).sum():
        done = "made its step" if chance == 1 else "stayed or made its step"
        yield judge(run, SINGLE_ROUNDS, errors, allowed, f"each robot {done}, in {count:,} of them")
