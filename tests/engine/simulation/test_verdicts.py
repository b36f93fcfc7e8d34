"""`gathered` and `settled` last, and the defaults reach them."""

import itertools
import logging
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gathersim import Scenario, load_run
from scenarios.building.build import build
from tests.truth import distances, seeds, stochastic

ENGINES = pytest.mark.parametrize("engine", ["agents", "compiled"])


def mean(view):
    return sum(view) / (len(view) + 1)


def hesitant(view, rng):
    return mean(view) if rng.random() < 0.3 else 0


def continued(scenario, run, rounds):
    """The frames from the end of a run on, had it not been stopped."""
    dt = run.setup.dt
    longer = scenario.replace(dt=dt, until=(run.rounds + rounds) * dt, tolerance=0, every=1)
    frames = longer.replace(engine=run.engine).simulate().positions[run.rounds :]
    assert np.array_equal(frames[0], run.positions[-1])
    return frames


@st.composite
def converging(draw, speeds):
    n, seed = draw(st.integers(2, 6)), draw(seeds)
    protocols = [
        {"protocol": "n-bug"},
        {"protocol": "go-to-the-middle", "fixed": [0, n - 1]},
        {"protocol": "go-to-the-average"},
        {"protocol": "center-of-gravity", "range": 1.0},
        {"protocol": "go-to-the-center", "range": 1.0},
        {"weights": "2:1"},
        {"matrix": stochastic(n, seed)},
        {"fixed": 0},
        {"protocol": hesitant, "partners": "1,-1"},
        {"protocol": hesitant, "partners": "visible"},
    ]
    scheduler = draw(st.sampled_from(["fsync", "ssync", "async", "round-robin"]))
    options = draw(st.sampled_from(protocols)) | {"robots": n, "seed": seed}
    return Scenario(**options, scheduler=scheduler, speed=draw(st.sampled_from(speeds)))


@settings(max_examples=60)
@given(
    converging(["linear", "unit", "saturated:0.3"]), st.sampled_from([(1, 0), (0.5, 0), (0.2, 1)])
)
def test_a_run_continued_past_its_verdict_stays_there(scenario, step_and_lag):
    dt, lag = step_and_lag
    scenario = scenario.replace(dt=dt, lag=lag, until=400 * dt, tolerance=1e-3, engine="agents")
    run = scenario.simulate()
    if run.outcome == "gathered":
        assert distances(continued(scenario, run, 40)).max() <= 2e-3
    elif run.outcome == "settled":
        assert np.abs(continued(scenario, run, 40) - run.positions[-1]).max() <= 1e-6
    else:
        assert run.outcome == "time-limit"


@settings(max_examples=60)
@given(converging(["linear", "smooth", "power:1.5", "power:2", "power:5"]), st.floats(-3, 3))
def test_the_default_step_never_leaves_the_start_far_behind(scenario, decades):
    """These protocols shrink at a tenth of the step, and divergence begins at full size."""
    scenario = scenario.replace(size=10**decades, engine="agents", every=1)
    run = scenario.replace(until=60 * build(scenario).dt).simulate()
    assert np.abs(run.positions).max() <= 2 * 10**decades


@ENGINES
@pytest.mark.parametrize("seed", range(8))
def test_robots_that_pass_each_other_have_not_gathered(engine, seed):
    scenario = Scenario(robots=2, scheduler="async", dt=1, until=3000, seed=seed, engine=engine)
    run = scenario.simulate()
    assert run.outcome == "gathered"
    assert distances(continued(scenario, run, 30)).max() <= 2e-6


@ENGINES
def test_robots_that_meet_on_stale_views_have_not_gathered(engine):
    pair = Scenario(start=[(0, 0), (1, 0)], dt=0.25, lag=1, engine=engine, every=1)
    run = pair.simulate()
    assert run.positions[2, 0] == pytest.approx(run.positions[2, 1])
    assert (run.outcome, run.rounds > 20) == ("gathered", True)


def test_a_rule_that_mostly_stays_is_not_at_rest_and_keeps_its_random_numbers():
    def lazy(view, rng):
        return mean(view) if rng.random() < 0.05 else 0

    scenario = Scenario(protocol=lazy, partners="1,-1", robots=3, dt=1, seed=1, every=1)
    run = scenario.simulate()
    assert run.outcome == "gathered"
    unwatched = scenario.replace(tolerance=0, until=run.time).simulate()
    assert np.array_equal(unwatched.positions, run.positions)


def test_a_rule_that_tosses_no_coin_where_it_stands_can_settle():
    def alone_stays(view, rng):
        return view[0] * rng.random() if view else 0

    assert (
        Scenario(protocol=alone_stays, partners="visible", range=1e-3, until=9).simulate().outcome
        == "settled"
    )


def test_a_light_that_will_change_is_no_rest():
    def countdown(view, light):
        return (0, light - 1) if light else (view[0] / 2, 0)

    run = Scenario(protocol=countdown, partners=1, robots=2, lights=9, dt=1).simulate()
    assert (run.outcome, run.rounds) == ("gathered", 10)


def own_habits():
    generator, stream, calls, turn = np.random.default_rng(1), itertools.count(), [], 0

    def with_nonlocal(view):
        nonlocal turn
        turn += 1
        return 0

    return [
        (lambda view: view[0] * (generator.random() < 1e-9), "random numbers"),
        (lambda view: view[0] * (random.random() < 1e-9), "random numbers"),
        (lambda view: view[0] * (np.random.default_rng().random() < 1e-9), "random numbers"),
        (lambda view: view[0] * (next(stream) > 999), "keeps state"),
        (lambda view: calls.append(1) or 0, "keeps state"),
        (with_nonlocal, "keeps state"),
    ]


@pytest.mark.parametrize(("rule", "habit"), own_habits())
def test_a_rule_with_habits_of_its_own_is_named_and_never_settles(rule, habit, caplog):
    with caplog.at_level(logging.WARNING, "gathersim"):
        run = Scenario(protocol=rule, partners=1, robots=3, dt=1, until=9).simulate()
    assert run.outcome == "time-limit"
    (warning,) = caplog.messages
    assert habit in warning and "`rng`" in warning


def test_such_a_rule_is_called_for_its_looks_alone():
    calls = []
    Scenario(protocol=lambda view: calls.append(1) or 0, partners=1, dt=1, until=9).simulate()
    assert len(calls) == 7 * 9


def test_a_rule_with_constants_and_rng_gets_no_warning(caplog):
    shares = [0.25, 0.5]

    def tidy(view, rng):
        points = []
        points.append(np.dot(shares, view) * rng.random())
        return points[0]

    with caplog.at_level(logging.WARNING, "gathersim"):
        build(Scenario(protocol=tidy, partners="1,2"))
    assert not caplog.messages


@pytest.mark.parametrize(
    "law", [lambda d: 1.0 if d > 0.3 else 0.0, lambda d: max(0.0, d - 0.3) / d]
)
def test_a_law_that_stops_short_settles(law):
    run = Scenario(speed=law, seed=1).simulate()
    links = np.linalg.norm(run.positions[-1] - np.roll(run.positions[-1], 1, axis=0), axis=1)
    assert (run.outcome, run.engine) == ("settled", "agents")
    assert 0.1 < links.max() <= 0.3 + 1e-6


def leaning_chain(n, back=0.1):
    matrix = back * np.eye(n, k=-1) + (1 - back) * np.eye(n, k=1)
    matrix[0] = np.eye(n)[0]
    matrix[-1, -1] = 1 - back
    return matrix


@pytest.mark.parametrize("n", [12, 40])
def test_a_chain_that_leans_away_from_its_leader_does_not_settle(n, caplog):
    chain = Scenario(matrix=leaning_chain(n), start="line", dt=0.5, engine="compiled")
    assert chain.replace(until=5000).simulate().outcome == "time-limit"
    with caplog.at_level(logging.WARNING, "gathersim"):
        assert build(chain).rounds < 1e8
    assert "--until" in caplog.text


def test_a_short_such_chain_gathers_and_one_out_of_sight_settles():
    chain = Scenario(
        matrix=leaning_chain(5), start=[(x, 0) for x in (-3, 0, 0.1, 0.2, 0.3)], dt=0.5
    )
    assert chain.simulate().centroid == pytest.approx([-3, 0], abs=1e-4)
    assert chain.replace(range=1).simulate().outcome == "settled"


@pytest.mark.parametrize(
    "options",
    [{"speed": "power:1.5"}, {"protocol": "center-of-gravity", "range": 3, "engine": "agents"}],
)
def test_the_defaults_gather_on_a_fixed_robot(options):
    assert Scenario(**options, fixed=0, seed=1).simulate().outcome == "gathered"


def test_the_time_limit_says_whether_the_swarm_was_still_shrinking(tmp_path):
    run = Scenario(start="mode:1", dt=0.01, until=10, every=10**6).simulate()
    multiplier = abs(1 + 0.01 * (np.exp(2j * np.pi / 7) - 1))
    assert run.trend.factor == pytest.approx(multiplier ** (1000 - run.trend.since / 0.01))
    run.save(tmp_path / "run.npz")
    assert "still shrinking" in str(load_run(tmp_path / "run.npz")) and "--until" in str(run)
    circling = Scenario(start="mode:1", dt=1, until=99).simulate()
    assert (run.to_dict()["shrinking"], circling.to_dict()["shrinking"]) == (True, False)


def test_hegselmann_krause_and_degroot_follow_their_definitions():
    run = Scenario.load("hegselmann-krause").simulate()
    opinions = run.positions[0, :, 0]
    for _ in range(run.rounds):
        near = np.abs(opinions - opinions[:, None]) <= 0.33
        opinions = near @ opinions / near.sum(axis=1)
    assert run.positions[-1, :, 0] == pytest.approx(opinions, abs=1e-13)
    assert run.to_dict()["clusters"] == len(set(opinions.round(9))) > 1
    scenario = Scenario.load("degroot")
    run = scenario.simulate()
    exact = np.linalg.matrix_power(np.array(scenario.matrix), run.rounds) @ scenario.start
    assert run.positions[-1] == pytest.approx(exact, abs=1e-13)


def test_a_function_with_tiny_pulls_is_not_at_rest():
    timid = Scenario(protocol=lambda view: 1e-9 * view[0], partners=1, seed=1, engine="agents")
    assert timid.replace(dt=1, until=200).simulate().outcome == "time-limit"
    assert timid.simulate().outcome == "gathered"
