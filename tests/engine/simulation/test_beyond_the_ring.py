"""Anonymous robots, the schedulers and noise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from gathersim import InputError, Scenario, compare
from robots.rule import Protocol
from tests.truth import distances, seeds


@settings(max_examples=20)
@given(st.integers(2, 16), st.sampled_from(["fsync", "ssync"]), seeds)
def test_go_to_the_center_never_breaks_a_link(n, scheduler, seed):
    options = {"robots": n, "scheduler": scheduler, "seed": seed, "every": 1}
    run = Scenario(protocol="go-to-the-center", range="fit", **options).simulate()
    reach = run.setup.range * (1 + 1e-11)
    linked = distances(run.positions) <= reach
    assert connected_components(linked[0])[0] == 1
    assert connected_components(distances(run.positions[0]) <= reach * 0.999)[0] > 1
    assert (linked[1:] >= linked[:-1]).all()
    assert (run.outcome, run.sight_lost) == ("gathered", None)


def test_go_to_the_center_takes_n_squared_rounds_on_a_stretched_ring():
    sizes = np.array([24, 48, 96])
    ring = Scenario(protocol="go-to-the-center", start="mode:1", range="fit", seed=1)
    rounds = [ring.replace(robots=n).simulate().rounds for n in sizes]
    assert np.polyfit(np.log(sizes), np.log(rounds), 1)[0] == pytest.approx(2, abs=0.15)


def test_center_of_gravity_follows_its_definition_through_a_split():
    run = Scenario.load("center-of-gravity", robots=60, every=1, dt=0.5).simulate()
    near = distances(run.positions) <= 0.35
    means = near @ run.positions / near.sum(axis=2, keepdims=True)
    assert np.abs((run.positions + means)[:-1] / 2 - run.positions[1:]).max() < 1e-14
    pieces = np.array([connected_components(graph)[0] for graph in near])
    assert run.outcome == "settled"
    assert run.to_dict()["clusters"] == pieces[-1] > 1
    assert run.to_dict()["disconnected"] == run.times[(pieces > 1).argmax()]
    broke = (near[:-1] & ~near[1:]).any(axis=(1, 2))
    assert run.sight_lost.time == run.times[broke.argmax() + 1]
    assert compare(run).error_discrete < 1e-13


def test_anonymous_robots_see_those_on_their_own_point_and_learn_nothing_from_the_order():
    def views(start):
        seen = []
        options = {"partners": "visible", "range": 2, "frames": "shared", "start": start}
        Scenario(protocol=lambda view: seen.append(view) or 0, **options).model().step()
        return seen[0]

    others = [(1, 0), (0, 0), (9, 9), (0, -1)]
    assert views([(0, 0), *others]) == views([(0, 0), *others[::-1]]) == (-1j, 0, 1)


@pytest.mark.parametrize("seed", range(5))
def test_center_of_gravity_converges_under_async(seed):
    run = Scenario.load("asynchronous", seed=seed).simulate()
    assert run.outcome == "gathered"
    assert np.array_equal(
        run.positions, Scenario.load("asynchronous", seed=seed).simulate().positions
    )


def test_async_views_go_stale_moves_take_time_and_everyone_gets_a_turn():
    looks = []
    scenario = Scenario(
        protocol=lambda view: 1, partners=1, frames="shared", scheduler="async", delay=5, dt=1,
        robots=2, tolerance=0, until=1000, seed=1,
    )  # fmt: skip
    model = scenario.model()
    model.robots[0].protocol = Protocol("spy", lambda view: looks.append(model.round) or 1)
    path = [model.positions[:, 0]]
    while model.running:
        model.step()
        path.append(model.positions[:, 0])
    x, other = np.transpose(path)
    steps, cycles = np.diff(x), np.diff(x[looks])
    waits = [int((steps[k:] > 0).argmax()) for k in looks[:-1]]
    assert set(waits) == {1, 2, 3, 4, 5}
    assert np.diff(looks).max() <= 14
    assert cycles.min() >= 0.5
    assert 0.35 < np.isclose(cycles, 1).mean() < 0.65
    assert any(other[k - 1] < other[k] < other[k + 1] for k in looks[1:-1])


def test_ssync_activates_each_robot_with_its_probability():
    options = {"robots": 50, "dt": 0.1, "until": 20, "every": 1, "seed": 1}
    run = Scenario(scheduler="ssync", activation=0.3, **options).simulate()
    moved = (np.diff(run.positions, axis=0) != 0).any(axis=2)
    assert moved.mean() == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / moved.size))
    always = Scenario(scheduler="ssync", activation=1, **options).simulate()
    assert np.array_equal(always.positions, Scenario(**options).simulate().positions)


def test_noise_has_the_stated_size_and_follows_the_seed():
    def errors(**noise):
        scenario = Scenario(robots=4000, start="mode:1000", dt=0.5, until=0.5, seed=1, **noise)
        before, after = scenario.simulate().positions
        return (after - (before + np.roll(before, -1, axis=0)) / 2).ravel()

    assert errors(look_noise=0.1).std() == pytest.approx(0.5 * 0.1, rel=0.03)
    assert errors(move_noise=0.1).std() == pytest.approx(0.5 * np.sqrt(2) * 0.1, rel=0.03)
    assert np.array_equal(errors(look_noise=0.1), errors(look_noise=0.1))


def test_a_crowd_past_the_limit_on_links_is_refused(monkeypatch):
    scenario = Scenario(protocol="center-of-gravity", robots=60, range=0.5, until=0, seed=1)
    links = int((distances(scenario.simulate().positions[0]) <= 0.5).sum()) - 60
    monkeypatch.setattr("engine.common.limits.LINKS", links)
    scenario.simulate()
    monkeypatch.setattr("engine.common.limits.LINKS", links - 1)
    with pytest.raises(InputError, match=f"{links} links"):
        scenario.simulate()
