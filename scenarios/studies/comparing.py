"""Comparisons that need more runs than the one at hand."""

import logging
from dataclasses import replace

from engine.analytic.comparison import Comparison
from engine.analytic.convergence import Convergence
from engine.analytic.design import Design, fastest_weights
from engine.analytic.prediction import Prediction
from engine.analytic.retracing import leaves_linear_range
from engine.common import limits, values
from engine.common.errors import InputError, plain
from engine.simulation.recording import simulate
from engine.swarm.blame import blaming_users_code
from engine.swarm.conditions import Wholes
from engine.swarm.run import Run
from engine.swarm.setup import Setup
from robots.rule import Rule
from scenarios.building.build import build
from scenarios.building.functions import own_protocol
from scenarios.building.habits import with_habits_known
from scenarios.options import grammar
from scenarios.options.fields import flag
from scenarios.scenario import Scenario
from scenarios.studies.ensembles import with_ensemble

log = logging.getLogger("gathersim")

ENSEMBLE = 400


def compare(
    run: Run, *, ensemble: int = ENSEMBLE, protocol: str | Rule | None = None
) -> Comparison:
    """The agents beside the predictions.

    Under noise or ssync a run is random, so `ensemble` further runs from its start are set against
    the exact moments. `protocol` gives a run from a file its function again.
    """
    if not isinstance(run, Run):
        raise InputError("compare takes a run, from Scenario.simulate() or load_run()")
    runs = ensemble_size(ensemble)
    if protocol is not None:
        run = _with_function(run, protocol)
    prediction = Prediction(run.setup)
    if run.setup.scheduler.chance in (None, 1) and not run.setup.noisy:
        return Comparison(run, prediction)
    return with_ensemble(run, prediction, runs)


def ensemble_size(value: object) -> int:
    read = values.between(values.whole, 30, 10**6)
    return ENSEMBLE if value is None else int(values.named("--ensemble", read, value))


def _with_function(run: Run, function: str | Rule) -> Run:
    old = run.setup.protocol
    if not (old.own and grammar.is_function(function)):
        raise InputError(
            "--protocol cannot change a finished run, only give it the function that it was made "
            f"with; this one used {plain(old.name)}"
        )
    new = own_protocol(function, "--protocol")
    same_text = old.source in new.source or new.source in old.source  # a file, or just its part
    if new.name != old.name:
        log.warning("the run was made with %s, not with %s", plain(old.name), plain(new.name))
    elif not same_text:
        log.warning("the text of %s is not what it was when the run was made", plain(old.name))
    return replace(run, setup=with_habits_known(replace(run.setup, protocol=new)))


def convergence(scenario: Scenario) -> Convergence:
    """The observed order in dt, from the scenario's first 200 rounds at dt, dt/2 … dt/16."""
    return convergence_of(build(scenario), scenario.engine)


def convergence_of(setup: Setup, engine: str) -> Convergence:
    """A lag keeps its length in time, so that all runs approach one delay equation."""
    every = max(1, min(setup.rounds, 200) // 10)
    rounds = max(1, min(setup.rounds, 200) // every) * every
    setup = replace(setup, tolerance=0.0, expected_rounds=0)
    finer = {
        k: replace(setup, dt=setup.dt / k, rounds=rounds * k, lag=setup.lag * k)
        for k in (1, 2, 4, 8, 16)
    }
    prediction = Prediction(finer[16])
    if not prediction.ode.known:
        raise InputError(f"a convergence study needs an ODE, but {prediction.ode.why_not}")
    runs = [simulate(each, engine, every * k) for k, each in finer.items()]
    if leaves_linear_range(prediction, runs[-1].points):
        name = plain(setup.protocol.name)
        raise InputError(f"no convergence study: {name} left the range in which it is linear")
    with blaming_users_code(setup):
        return Convergence.of(runs, prediction)


def design(robots: int, partners: str | Wholes) -> Design:
    """The non-negative weights on these ring offsets whose slowest mode decays fastest."""
    asked = Scenario(robots=robots, partners=partners)
    if asked.robots is None or not isinstance(asked.partners, tuple):
        missing = "robots" if asked.robots is None else "partners"
        raise InputError(f"a design needs {flag(missing)}, as in --robots 12 --partners 1,-1,3,-3")
    limits.require(len(asked.partners), limits.DESIGN_OFFSETS, "offsets in --partners")
    return fastest_weights(asked.robots, asked.partners)
