"""Comparisons that need more runs than the one at hand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.analytic import ensemble as moments
from engine.analytic.checks import Check
from engine.analytic.comparison import Comparison
from engine.analytic.convergence import Convergence
from engine.analytic.design import Design, fastest_weights
from engine.analytic.prediction import Prediction
from engine.common import limits, values
from engine.common.errors import InputError
from engine.common.geometry import Integers, Points
from engine.simulation.driver import Simulation
from engine.simulation.recording import simulate
from engine.swarm.conditions import Wholes
from engine.swarm.run import Run
from engine.swarm.setup import Setup, stream
from scenarios.building.build import build
from scenarios.options.fields import flag
from scenarios.scenario import Scenario

ENSEMBLE = 400


class _SightLost(Exception):
    pass


def compare(run: Run, *, ensemble: int = ENSEMBLE) -> Comparison:
    """The agents beside the predictions.

    A semi-synchronous run is random, so `ensemble` further runs from its start are made on its
    engine and set against the exact moments.
    """
    if not isinstance(run, Run):
        raise InputError("compare takes a run, from Scenario.simulate() or load_run()")
    runs = ensemble_size(ensemble)
    prediction = Prediction(run.setup)
    if run.setup.scheduler.chance in (None, 1):
        return Comparison(run, prediction)
    why = moments.obstacle(prediction)
    if why is None:
        work = 3 * 10**6 if run.engine == "agents" else 10**8  # robot-rounds in a few seconds
        most = max(1, min(run.rounds, 1000, work // (runs * run.robots)))
        rounds = moments.telling_rounds(prediction, most)
        try:
            copies = _copies(run.setup, rounds, runs, run.engine)
            found = moments.Ensemble.of(prediction, rounds, copies)
            return Comparison(run, prediction, found, (found.check(),))
        except _SightLost:
            why = "robots lose sight of partners"
    return Comparison(run, prediction, None, (Check(moments.NAME, None, why),))


def ensemble_size(value: object) -> int:
    read = values.between(values.whole, 30, 10**6)
    return ENSEMBLE if value is None else int(values.named("--ensemble", read, value))


def _copies(setup: Setup, rounds: Integers, count: int, engine: str) -> Iterator[Points]:
    """Runs that differ in their seed, each at the given rounds."""
    setup = replace(setup, rounds=int(rounds[-1]), tolerance=0.0, expected_rounds=0)
    following = dict(zip(rounds.tolist(), rounds[1:].tolist(), strict=False))
    for seed in stream(setup.seed, "ensemble").integers(2**62, size=count).tolist():
        simulation = Simulation(replace(setup, seed=seed), engine)
        snapshots = list(simulation.snapshots(following.__getitem__, patience=np.inf))
        if snapshots[-1].sight.lost:
            raise _SightLost
        yield np.array([snapshot.points for snapshot in snapshots])


def convergence(scenario: Scenario) -> Convergence:
    """The observed order in dt, from the scenario's first 200 rounds at dt, dt/2 … dt/16."""
    return convergence_of(build(scenario), scenario.engine)


def convergence_of(setup: Setup, engine: str) -> Convergence:
    every = max(1, min(setup.rounds, 200) // 10)
    rounds = max(1, min(setup.rounds, 200) // every) * every
    setup = replace(setup, tolerance=0.0, expected_rounds=0)
    finer = [(replace(setup, dt=setup.dt / k, rounds=rounds * k), k) for k in (1, 2, 4, 8, 16)]
    return Convergence.of([simulate(each, engine, every * k) for each, k in finer])


def design(robots: int, partners: str | Wholes) -> Design:
    """The non-negative weights on these ring offsets whose slowest mode decays fastest."""
    asked = Scenario(robots=robots, partners=partners)
    if asked.robots is None or not isinstance(asked.partners, tuple):
        missing = "robots" if asked.robots is None else "partners"
        raise InputError(f"a design needs {flag(missing)}, as in --robots 12 --partners 1,-1,3,-3")
    limits.require(len(asked.partners), limits.DESIGN_OFFSETS, "offsets in --partners")
    return fastest_weights(asked.robots, asked.partners)
