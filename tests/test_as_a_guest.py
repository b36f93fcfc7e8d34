"""Living in a user's program: copies, Mesa's own methods, and the process."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gathersim import InputError, Interrupted, Scenario

COPIES = pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]
)


@COPIES
@pytest.mark.parametrize(
    "options",
    [
        {"speed": "unit", "robots": 600, "scheduler": "ssync", "look_noise": 0.1},
        {"speed": "smooth", "robots": 300, "scheduler": "async", "move_noise": 0.1, "lag": 2},
        {"protocol": "go-to-the-center", "robots": 200, "range": 0.3, "speed": "saturated"},
        {"schedule": "look 0; 1; move 0 1/2; 2", "robots": 3, "speed": "power"},
    ],
)
def test_a_copy_of_a_model_goes_on_alike_and_on_its_own(duplicate, options):
    model = Scenario(**options, dt=0.1, seed=1).model()
    for _ in range(5):
        model.step()
    twins = [duplicate(model), duplicate(model.robots)[0].model]
    for each in (*twins, model):
        for _ in range(14):
            each.step()
    assert [each.round for each in (*twins, model)] == [19] * 3
    assert all(np.array_equal(twin.positions, model.positions) for twin in twins)


@COPIES
def test_runs_and_interruptions_are_copied(duplicate):
    scenario = Scenario(speed="saturated", robots=300, until=0.05, engine="agents")
    run = scenario.simulate()
    assert duplicate(scenario) == scenario
    assert duplicate(Interrupted(run)).run.to_dict() == run.to_dict()


def test_a_finished_model_stops_stepping():
    model = Scenario(dt=0.1, until=0.3).model()
    while model.running:
        model.step()
    end = model.positions
    model.step()
    assert (model.round, np.array_equal(model.positions, end)) == (3, True)
    model.remove_all_agents()
    assert len(model.agents) == 0


def test_a_robot_cannot_leave_a_running_swarm():
    model = Scenario().model()
    with pytest.raises(NotImplementedError, match="fixed and faulty"):
        model.robots[2].remove()
    assert len(model.agents) == 7


def test_every_way_to_change_a_scenario_checks_the_change():
    scenario = Scenario(robots=5)
    assert scenario.model_copy(update={"dt": "1/4"}).dt == 0.25
    assert scenario.__replace__(dt=1).seed == scenario.seed  # which is what copy.replace calls
    for change in (scenario.__replace__, lambda **update: scenario.model_copy(update=update)):
        with pytest.raises(InputError, match="--dt: must be positive"):
            change(dt=-1)
    with pytest.raises(ValueError, match="frozen"):
        scenario.dt = -1


def test_simulating_leaves_the_start_method_of_processes_alone():
    code = (
        "import multiprocessing; from gathersim import Scenario; Scenario(until=1).simulate();"
        "assert multiprocessing.get_start_method(allow_none=True) is None"
    )
    subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[1], check=True)
