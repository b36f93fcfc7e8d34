"""Holding a run against each prediction, with the distance that right agents could show."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from engine.analytic.prediction import Path, Prediction, onward, unpredictable
from engine.analytic.ring import RingSpectrum
from engine.analytic.spectrum import log_multipliers
from engine.analytic.visibility import guaranteed, stays_in_hull
from engine.common.geometry import EPS, Floats, Points, radius, within
from engine.swarm.run import Run
from engine.swarm.topology import Graph, Ring, Visible

DISCRETE, ODE = "discrete prediction", "ODE"


class Check(NamedTuple):
    """One prediction against the agents. `agrees` is None where it does not apply."""

    name: str
    agrees: bool | None
    note: str
    errors: Floats | None = None  # for each recorded round; NaN where it says nothing
    allowed: Floats | None = None
    whole: bool = True  # whether it speaks of the run from start to end

    @property
    def error(self) -> float | None:
        return None if self.errors is None else float(np.nanmax(self.errors))

    @property
    def verdict(self) -> str:
        return {True: "agrees", False: "MISSES", None: "does not apply"}[self.agrees]

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, "agrees": self.agrees, "error": self.error, "note": self.note}


def frames_in_sight(run: Run) -> int:
    """How many of the first recorded rounds came about with every partner in view."""
    lost = run.sight_lost
    count = len(run.recorded) if lost is None else int((run.times <= lost.time).sum())
    return min(count, len(run.recorded) - (run.outcome == "diverged"))


def path_checks(run: Run, prediction: Prediction) -> tuple[Check, Check]:
    """The agents' distance from the discrete prediction and from the ODE."""
    setup = run.setup
    if setup.protocol.averages and prediction.spectrum is None:
        return _between_changes(run)
    count = frames_in_sight(run)
    ending = f"{run.sight_lost}" if run.sight_lost else "the run diverged"
    if prediction.obstacle or (count < 2 <= len(run.recorded)):
        why = prediction.obstacle or ending
        return Check(DISCRETE, None, why), Check(ODE, None, why)
    part = f", until {ending}" if count < len(run.recorded) else ""
    rounds, points = run.recorded[:count].tolist(), run.points[:count]
    discrete, ode = prediction.discrete, prediction.ode
    if isinstance(ode, str):
        return Check(DISCRETE, None, str(discrete)), Check(ODE, None, ode)
    noise = round_off(run, prediction, count)
    if isinstance(discrete, str):
        first = Check(DISCRETE, None, discrete)
        second = _against_reference(run, prediction, ode, noise, part)
    else:
        exact, smooth, gap = np.transpose(
            [_triangle(z, discrete(k), ode(k)) for k, z in zip(rounds, points, strict=True)]
        )
        first = _judge(DISCRETE, exact, noise, f"to round-off{part}")
        second = _judge(ODE, smooth, gap + noise, f"as closely as rounds of this dt can{part}")
    overshoots = first.agrees is None and setup.largest_share > 1
    if overshoots or (
        prediction.spectrum and not prediction.spectrum.stable_at(setup.largest_share)
    ):
        second = second._replace(agrees=None, note="the step is too long to follow it")
    seen = run.sight_lost is None
    return first._replace(whole=seen), second._replace(whole=seen and second.whole)


def visibility_check(run: Run, prediction: Prediction) -> Check:
    promised, why = guaranteed(prediction)
    if not promised:
        return Check("visibility", None, f"not guaranteed: {why}")
    lost = run.sight_lost
    return Check(
        "visibility", lost is None, f"guaranteed: {why}" + (f"; yet {lost}" if lost else "")
    )


def outcome_checks(run: Run, prediction: Prediction) -> Iterator[Check]:
    """An ending that cannot be right, which the paths up to it need not show."""
    setup, spectrum = run.setup, prediction.spectrum
    if run.outcome == "gathered" and run.radius > setup.tolerance + 1e-14 * setup.size:
        yield Check("outcome", False, f"gathered, yet the radius is {run.radius:.3g}")
    if run.outcome == "diverged" and spectrum and not setup.noisy:
        exact = isinstance(spectrum, RingSpectrum) and not (prediction.obstacle or run.sight_lost)
        shrinks = exact and spectrum.gathering and spectrum.stable_at(setup.dt)
        if stays_in_hull(prediction) or (shrinks and setup.speed.linear):
            yield Check("outcome", False, "diverged, yet theory keeps the swarm bounded")


def turn_checks(run: Run, prediction: Prediction) -> Iterator[Check]:
    """Under ssync, each robot either stays or makes its whole step in a round."""
    setup, spectrum = run.setup, prediction.spectrum
    frames = np.flatnonzero(np.diff(run.recorded[: frames_in_sight(run)]) == 1)
    if (
        setup.scheduler.chance in (None, 1)
        or setup.lag
        or setup.gains
        or setup.roles
        or setup.noisy
        or not setup.speed.linear
    ):
        return
    if spectrum and len(frames):
        errors = np.full(frames[-1] + 2, np.nan)
        for k in frames:
            before, after = run.points[k : k + 2]
            stepped = spectrum.iterate(before, setup.dt, 1)
            errors[k + 1] = np.minimum(abs(after - before), abs(after - stepped)).max()
        sizes = np.abs(run.points[: len(errors)]).max(axis=1)
        note = f"each robot stayed or stepped, in the {len(frames)} that were recorded"
        yield _judge("single rounds", errors, 1e-12 * np.maximum.accumulate(sizes), note)


def round_off(run: Run, prediction: Prediction, count: int) -> Floats:
    """How far round-off can have carried a robot by each of the first recorded rounds.

    Each round may add a few ulps, and growing modes amplify what has been added.
    """
    setup, spectrum, rounds = run.setup, prediction.spectrum, run.recorded[:count]
    assert spectrum is not None
    with np.errstate(over="ignore"):
        if isinstance(spectrum, RingSpectrum):
            logs = log_multipliers(spectrum.gaps, _amplifying_shares(run, count)[:, None]).real
            growth = np.exp(np.cumsum(np.diff(rounds, prepend=0) * logs.max(axis=1, initial=0)))
        elif setup.speed.linear and not stays_in_hull(prediction):
            probe = np.exp(2j * np.pi * np.random.default_rng(0).random(setup.n))
            path = onward(probe, lambda z, k: spectrum.iterate(z, setup.dt, k))
            sizes = np.nan_to_num([np.abs(path(k)).max() for k in rounds.tolist()], nan=np.inf)
            growth = 10 * np.maximum.accumulate(sizes)
        else:
            growth = np.ones(count)
        return np.asarray(_added_error(run, count) * growth)


def _amplifying_shares(run: Run, count: int) -> Floats:
    """The share of an error that a round passes on, up to each recorded round or for all of them.

    Under the speed d^P with P > 1 it is P·dt·n(d), and rises if the swarm grows.
    """
    setup, shape = run.setup, run.setup.speed.shape
    if shape is None or shape.exponent <= 0:
        return np.array([setup.largest_share])
    sizes = np.maximum.accumulate([radius(z) for z in run.points[:count]])
    return np.asarray((1 + shape.exponent) * setup.dt * setup.speed.factors(2 * sizes))


def _added_error(run: Run, count: int) -> Floats:
    return np.asarray(np.abs(run.setup.start).max() * (1e-12 + 4 * EPS * run.recorded[:count]))


def _against_reference(
    run: Run, prediction: Prediction, ode: Path, noise: Floats, part: str
) -> Check:
    """With no discrete prediction, the step's modified equation says what the step may cost."""
    setup, modified = run.setup, prediction.solve(run.setup.dt)
    assert modified is not None
    rows = []
    for k, z in zip(run.recorded[: len(noise)].tolist(), run.points, strict=False):
        if (smooth := ode(k)) is None or (stepped := modified.at(k * setup.dt)) is None:
            part = f", until the solver's budget ended at t = {k * setup.dt:.4g}"
            break
        rows.append(_triangle(z, stepped, smooth))
    if len(rows) < min(2, len(noise)):
        return Check(ODE, None, "the reference solver did not reach a recorded round")
    _, errors, gaps = np.transpose(rows)
    step = setup.dt * np.abs(modified.velocity(setup.start)).max()
    allowed = 3 * np.maximum.accumulate(gaps) + 3 * step + 1e-6 * setup.size
    check = _judge(ODE, errors, allowed, f"SciPy reference, to first order in dt{part}")
    return check._replace(whole=len(rows) == len(noise))


def _between_changes(run: Run) -> tuple[Check, Check]:
    """Center-of-gravity is linear for as long as the same robots see each other."""
    setup, rounds = run.setup, run.recorded.tolist()
    nonlinear = None if setup.speed.linear else "the graph changes and the speed law is nonlinear"
    if why := unpredictable(setup) or nonlinear:
        return Check(DISCRETE, None, why), Check(ODE, None, why)
    rows = np.full((len(rounds), 3), np.nan)
    first, stretches = 0, 0
    for frame in range(1, len(rounds) - (run.outcome == "diverged")):
        # A change of the graph shows in the round that makes it, and acts from the next.
        steady = run.changes[frame] == run.changes[first]
        one_round = rounds[frame] == rounds[frame - 1] + 1
        if steady or one_round:
            if frame == first + 1:
                start = run.points[first]
                stretch = Prediction(replace(setup, start=start, topology=_seen(run, start)))
                stretches += 1
            discrete, ode, k = stretch.discrete, stretch.ode, rounds[frame] - rounds[first]
            assert not isinstance(discrete, str) and not isinstance(ode, str)
            rows[frame] = _triangle(run.points[frame], discrete(k), ode(k))
        if not steady:
            first = frame
    if not stretches:
        why = "the graph changed between all recorded rounds; lower --every"
        return Check(DISCRETE, None, why), Check(ODE, None, why)
    exact, smooth, gap = rows.T
    noise = _added_error(run, len(rounds))
    if setup.dt > 1:  # overshooting amplifies round-off by up to 2dt − 1 in each round
        noise *= np.exp(np.minimum(run.recorded * np.log(2 * setup.dt - 1), 100))
    where = f"in {stretches} stretch{'es' * (stretches > 1)} between changes of the graph"
    return (
        _judge(DISCRETE, exact, noise, f"to round-off, {where}"),
        _judge(ODE, smooth, gap + noise, f"as closely as rounds of this dt can, {where}"),
    )


def _seen(run: Run, z: Points) -> Ring | Graph:
    """The weights that center-of-gravity amounts to at these positions."""
    swarm, reach = Visible(len(z)), run.setup.reach
    if within(z, reach):
        return Ring.average(len(z))
    adjacency = swarm.adjacency(swarm.pairs(z, reach))
    shares = sparse.diags_array(1 / (1 + adjacency.sum(axis=1)))
    return Graph(sparse.csr_array(shares @ adjacency), np.ones(len(z)))


def _triangle(z: Points, discrete: Points | None, ode: Points | None) -> list[float]:
    """The distances agents–discrete, agents–ODE and discrete–ODE."""
    assert discrete is not None and ode is not None
    with np.errstate(over="ignore", invalid="ignore"):
        sides = [np.abs(a - b).max() for a, b in ((z, discrete), (z, ode), (discrete, ode))]
    return list(np.nan_to_num(sides, nan=1e300, posinf=1e300))


def _judge(name: str, errors: Floats, allowed: Floats, note: str) -> Check:
    missed = errors > allowed
    if missed.any():
        frame = int(missed.argmax())
        note = f"off by {errors[frame]:.3g} in frame {frame}, where {allowed[frame]:.3g} is allowed"
    return Check(name, not missed.any(), note, errors, allowed)
