import logging
from pathlib import Path

import numpy as np
import pytest

from engine.common.geometry import polygon
from engine.common.symmetry import rotational_order
from gathersim import InputError, Scenario, load_run


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize("options", [{}, {"scheduler": "async"}, {"faulty": 0, "gains": "9,1,1"}])
def test_travel_is_exact_however_few_frames_are_kept(engine, options):
    scenario = Scenario(**options, robots=3, dt=0.05, until=9, seed=1, engine=engine)
    steps = np.diff(scenario.replace(every=1).simulate().positions, axis=0)
    longest = np.linalg.norm(steps, axis=2).sum(axis=0)[len(scenario.faulty) :].max()
    run = scenario.replace(every=10**6, measure="travel").simulate()
    assert (len(run.times), run.measures) == (2, {"travel": pytest.approx(longest, rel=1e-13)})


@pytest.mark.parametrize(
    ("points", "order"),
    [
        (polygon(7, 1), 7),
        (polygon(12, 3), 4),
        (np.append(polygon(6, 1), 0) + 1000, 6),
        (np.concatenate([polygon(6, 1), 0.3 * polygon(9, 1) * np.exp(0.1j)]), 3),
        (np.array([1, 1, -1, -1, 1j, -1j]), 2),
        (np.array([2 + 1j, 2 - 1j, -2 + 1j, -2 - 1j]), 2),
        (polygon(5, 1) + np.eye(5)[0] * 1e-4, 1),
        (polygon(5, 1) + np.eye(5)[0] * 1e-9, 5),
        (np.full(3, 0.1 + 0.2j), None),
    ],
)
def test_rotational_order(points, order):
    assert rotational_order(points) == order


def test_measures_are_printed_and_kept(cli):
    Path("m.py").write_text("def width(run):\n    return run.positions[-1, :, 0].max()\n")
    words = "run --start mode:2 --robots 6 --until 0 --measure symmetry,m.py:width --out r.npz"
    assert cli(f"{words} --json").json["measures"] == {"symmetry": 3, "width": 1}
    assert "symmetry  3\nwidth     1\n" in str(load_run("r.npz"))


@pytest.mark.parametrize(
    ("measure", "cause"), [(lambda run: 1 / 0, "ZeroDivisionError"), (lambda run: [1], "one real")]
)
def test_a_measure_that_fails_costs_no_run(measure, cause, caplog):
    with caplog.at_level(logging.WARNING, "gathersim"):
        run = Scenario(measure=[measure], until=0).simulate()
    assert run.measures == {"lambda": None} and cause in caplog.text


@pytest.mark.parametrize(
    "key", ['measure = ["m.py:f"]', 'roles = "0=m.py:f"', 'roles.0 = "m.py:f"']
)
def test_a_scenario_file_names_no_code(tmp_path, key):
    (tmp_path / "s.toml").write_text(key)
    with pytest.raises(InputError, match="never runs code"):
        Scenario.load(tmp_path / "s.toml")
