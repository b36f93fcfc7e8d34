import cmath
import logging
import math
from fractions import Fraction

import numba
import numpy as np
import pytest

from engine.simulation import compiled, kernels
from gathersim import InputError, Scenario
from tests.truth import LOPSIDED, SIGHT_START, stochastic

GAIN = 0.5


def turned(point, angle=0.3):
    return point * cmath.exp(1j * angle)


def frame_bound(view):
    """Depends on the robot's heading and on its handedness."""
    ahead, behind = view
    return turned(GAIN * ahead) + 0.2 * behind.real + 0.01


def dense_weights(n):
    weights = np.random.default_rng(0).random(n)
    return weights / weights.sum()


@pytest.mark.parametrize(
    "options",
    [
        {"weights": LOPSIDED},
        {"protocol": "go-to-the-middle", "robots": 2},
        {"protocol": "go-to-the-middle", "speed": "unit", "range": 1.0},
        {"speed": "saturated:0.3"},
        {"speed": "smooth"},
        {"speed": "power:0.7"},
        {"speed": lambda d: math.tanh(d) / d},
        {"weights": "1:0.5,2:0.5", "start": SIGHT_START, "speed": "unit", "range": 12.22},
        {"protocol": frame_bound, "partners": "1,-2", "range": 1.2},
        {"protocol": frame_bound, "partners": "1,-2", "frames": "chiral"},
        {"protocol": "go-to-the-average", "robots": 80},
        {"protocol": "go-to-the-average", "robots": 80, "range": "fit", "speed": "unit"},
        {"protocol": "go-to-the-average", "robots": 80, "range": 1.8},
        {"weights": dense_weights(70), "scheduler": "ssync", "fixed": [3]},
        {"matrix": stochastic(12, 1), "range": 1.5},
        {"protocol": "go-to-the-middle", "fixed": "0,6"},
        {"scheduler": "ssync", "activation": 0.3, "range": "fit", "dt": 1, "until": 40},
        {"protocol": "center-of-gravity", "robots": 40, "range": 0.4, "dt": 0.5, "until": None},
        {"protocol": "center-of-gravity", "robots": 30, "range": 1.5, "scheduler": "ssync"},
        {"dt": 0.3, "until": None},
        {"scheduler": "async", "dt": 0.4, "until": None, "fixed": 2},
        {"scheduler": "async", "protocol": "center-of-gravity", "range": 0.9, "dt": 1, "until": 99},
        {
            "scheduler": "round-robin",
            "protocol": frame_bound,
            "partners": "1,-2",
            "dt": 1,
            "until": 9,
        },
        {"schedule": "look 0, 1; 2, move 0 1/3; 3, 4; move 0", "robots": 6, "speed": "unit"},
        {"lag": 3, "dt": 0.1, "until": None},
        {
            "lag": 2,
            "protocol": "center-of-gravity",
            "robots": 20,
            "range": 0.6,
            "dt": 0.2,
            "until": 9,
        },
        {"gains": "1,2,3,1,2,3,0.5", "speed": "smooth", "faulty": 1},
        {"weights": "1:0.9+0.4i,-1:0.2", "range": 1.4},
    ],
)
def test_the_engines_agree(options):
    scenario = Scenario(**{"dt": 0.02, "until": 1, "seed": 5, "every": 5} | options)
    agents, fast = (scenario.replace(engine=engine).simulate() for engine in ("agents", "compiled"))
    assert (agents.engine, fast.engine) == ("agents", "compiled")
    assert (fast.outcome, fast.rounds, fast.sight) == (agents.outcome, agents.rounds, agents.sight)
    assert np.abs(fast.positions - agents.positions).max() < 1e-10


@pytest.mark.parametrize(
    ("options", "outcome", "lost"),
    [
        ({"robots": 2, "dt": 0.001}, "gathered", False),
        ({"robots": 9, "dt": 0.01}, "gathered", False),
        ({"robots": 5001, "speed": "unit", "range": 1.5, "until": 3}, "time-limit", True),
        ({"robots": 6000, "start": "mode:3000", "dt": 0.02}, "gathered", False),
        ({"robots": 4100, "dt": 1.01, "until": 3000}, "diverged", False),
        ({"robots": 4100, "dt": 1.01, "until": 600, "range": 100}, "time-limit", True),
        ({"robots": 4097, "weights": "-3:0.7,-1:0.3", "until": 3}, "time-limit", False),
        (
            {"robots": 4500, "protocol": frame_bound, "partners": "1,-2", "until": 3},
            "time-limit",
            False,
        ),
    ],
)
def test_tiles_change_no_bit(monkeypatch, options, outcome, lost):
    scenario = Scenario(
        protocol="go-to-the-middle", dt=0.01, seed=2, engine="compiled", every=10**6
    )
    scenario = scenario.replace(**options)
    sprints, sprint = [], compiled.CompiledEngine._sprint
    monkeypatch.setattr(
        compiled.CompiledEngine, "_sprint", lambda *a: sprints.append(sprint(*a)) or sprints[-1]
    )
    monkeypatch.setattr(compiled, "WARM_UP", math.inf)
    walked = scenario.simulate()
    monkeypatch.setattr(compiled, "WARM_UP", 0)
    tiled = scenario.simulate()
    assert any(sprints)
    assert (walked.outcome, bool(walked.sight_lost)) == (outcome, lost)
    assert (tiled.outcome, tiled.rounds, tiled.sight) == (outcome, walked.rounds, walked.sight)
    assert np.array_equal(tiled.positions, walked.positions)


def test_the_number_of_threads_changes_no_bit(monkeypatch):
    scenario = Scenario(protocol="go-to-the-middle", robots=40 * kernels.TILE + 5, speed="unit")
    ends = set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        run = scenario.replace(dt=0.01, until=2, engine="compiled", every=200).simulate()
        ends.add(run.positions.tobytes())
    assert len(ends) == 1


def test_a_changed_global_is_compiled_anew(monkeypatch):
    scenario = Scenario(protocol=frame_bound, partners="1,-2", dt=0.1, until=1, seed=1)
    scenario.replace(engine="compiled").simulate()
    monkeypatch.setitem(frame_bound.__globals__, "GAIN", 0.9)
    agents, fast = (scenario.replace(engine=engine).simulate() for engine in ("agents", "compiled"))
    assert np.abs(fast.positions - agents.positions).max() < 1e-10


def exact_half(view):
    return view[0] * float(Fraction(1, 2))


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({"protocol": exact_half, "partners": 1}, r"Numba cannot compile exact_half\(\).*Fraction"),
        ({"protocol": lambda view: view[0] * 2 ** -len(view), "partners": 1}, "where Python gives"),
        ({"protocol": lambda view: view[0] * np.random.rand(), "partners": 1}, "is random"),  # noqa: NPY002
        ({"look_noise": 0.1}, "noise runs on agents only"),
        ({"protocol": "go-to-the-center"}, "runs on agents only"),
    ],
)
def test_what_cannot_be_compiled_falls_back_or_is_refused(options, why, caplog, monkeypatch):
    scenario = Scenario(**options, dt=0.1, until=1)
    with pytest.raises(InputError, match=why):
        scenario.replace(engine="compiled").simulate()
    monkeypatch.setattr("engine.simulation.driver._faster_engine", lambda setup: "compiled")
    with caplog.at_level(logging.INFO, "gathersim"):
        assert scenario.simulate().engine == "agents"
    assert sum(m.startswith("using agents") for m in caplog.messages) == 1


def test_a_compiled_function_cannot_read_past_its_view():
    def greedy(view):
        return view[int(abs(view[0])) + 5]

    with pytest.raises(InputError, match="IndexError"):
        Scenario(protocol=greedy, partners=1, engine="compiled").simulate()


def test_go_to_the_average_needs_no_links():
    run = Scenario(protocol="go-to-the-average", robots=200_000, dt=0.5, range="fit").simulate()
    assert (run.outcome, run.rounds, run.sight_lost) == ("gathered", 20, None)


def test_a_function_that_fails_only_after_the_end_does_no_harm(monkeypatch):
    def creep(view):
        middle = (view[0] + view[1]) / 2
        return middle / abs(middle) * min(abs(middle), 0.01)

    monkeypatch.setattr(compiled, "WARM_UP", 0)
    scenario = Scenario(protocol=creep, partners="1,-1", robots=8, start="mode:4", frames="shared")
    run = scenario.replace(dt=0.5, every=10**6, engine="compiled").simulate()
    assert (run.outcome, run.rounds) == ("gathered", 200)


def test_a_dense_ring_whose_range_binds_is_refused_past_the_limit():
    with pytest.raises(InputError, match="links to hold against the range"):
        Scenario(protocol="go-to-the-average", robots=20_000, range=1).simulate()
