import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from gathersim import InputError, Scenario
from scenarios.building.build import build
from scenarios.options import documents, saving

ROWS = np.random.default_rng(1).normal(size=(4, 2))
SHORT = {"until": 0.5, "dt": 0.1, "engine": "agents"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(scenario, path="s.toml", description=""):
    return saving.save(scenario, build(scenario), path, description)


def assert_same_run(one, other):
    one, other = one.simulate(), other.simulate()
    assert one.positions.tobytes() == other.positions.tobytes()
    assert one.to_dict() | {"names": None} == other.to_dict()


def follow(view):
    return view[0] / 3


@pytest.mark.parametrize(
    "options",
    [
        {},  # even a seed that nobody chose
        {"seed": 2**100, "scheduler": "async", "delay": 2, "look_noise": 1 / 3, "range": "none"},
        {"weights": {1: 0.1 + 1j / 3, -2: 1e-7 - 2e-9j}, "frames": "chiral"},
        {"weights": [0, 1 / 3, 2 / 3], "gains": [1, 1 / 7, 3], "speed": "power:1/3"},
        {"weights": [0, 1 / 3 + 0.1j, 0.5], "start": "mode:1:0.2,2:1", "size": 1e30},
        {"start": ROWS, "range": "fit", "fixed": [1], "faulty": 2, "measure": "travel"},
        {"start": ROWS[:, 0] + 1j * ROWS[:, 1] + 1e7},
        {"start": [[-0.0, 1e-90], [3, 1e22]]},
        {"start": pd.DataFrame(ROWS, columns=["y", "x"])},
        {"matrix": np.abs(ROWS @ ROWS.T), "normalize": True},
        {"matrix": sparse.csr_array(np.abs(ROWS @ ROWS.T)), "normalize": True},
        {"matrix": nx.wheel_graph(8), "dt": None},
        {"graph": nx.wheel_graph(5), "dt": None},
        {"graph": [[0, 1], [1, 2], [2, 3], [3, 0]], "directed": True},
        {"graph": [("a", "b"), ("b", "c")], "start": {"c": (0, 1), "a": (2, 0), "b": (1, 1)}},
        {"schedule": 'look 0  # "stale"\\\n1;\t2\r\nmove 0 1/3', "robots": 3, "lag": 1},
    ],
    ids=lambda options: "-".join(options),
)
def test_it_loads_back_to_the_same_run(options):
    scenario = Scenario(**SHORT | options)
    assert saved(scenario) == []
    assert_same_run(scenario, Scenario.load("s.toml"))


@pytest.mark.parametrize("name", documents.ready_made())
def test_ready_made_scenarios_keep_their_options(name):
    scenario = Scenario.load(name)
    saved(scenario)
    assert dict(Scenario.load("s.toml")) == dict(scenario)


def test_files_are_found_from_the_scenarios_folder(monkeypatch):
    Path("out").mkdir()
    Path("start.csv").write_text("x,y\n0,0\n3,0\n0,3\n")
    Path("out/turns").write_text("0; 1, 2")
    scenario = Scenario(start="start.csv", schedule=Path("out/turns"), **SHORT)
    saved(scenario, "out/s.toml")
    expected = scenario.simulate()
    assert 'start = "../start.csv"' in Path("out/s.toml").read_text()
    monkeypatch.chdir("out")
    assert (Scenario.load("s.toml").simulate().positions == expected.positions).all()


def test_functions_are_left_out_and_reported():
    Path("rules.py").write_text("def stay(view):\n    return 0\n")
    functions = {
        "protocol": follow,
        "roles": {0: "rules.py:stay"},
        "measure": ["travel", lambda run: run.time],
        "speed": lambda d: 2.0,
    }
    scenario = Scenario(partners=[2], **functions, **SHORT)
    needed = " ".join(saved(scenario))
    assert needed == (
        "--protocol FILE.py:follow --roles 0=rules.py:stay --measure travel,FILE.py:FUNCTION "
        "speed=FUNCTION"
    )
    assert Path("s.toml").read_text().startswith(f"# This run also needs {needed}\n")
    assert_same_run(scenario, Scenario.load("s.toml", **functions))
    with pytest.raises(InputError, match="give it again with --protocol"):
        Scenario.load("s.toml").simulate()


@pytest.mark.parametrize(
    "graph", [nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3, nx.DiGraph)]
)
def test_a_function_keeps_its_graph(graph):
    scenario = Scenario(protocol=follow, graph=graph, **SHORT)
    saved(scenario)
    assert_same_run(scenario, Scenario.load("s.toml", protocol=follow))


@given(st.text())
def test_any_text_survives(text):
    assert tomllib.loads(f"a = {saving._string(text)}".replace("\xa0", " ")) == {"a": text}


def test_a_refusal_keeps_the_old_file():
    Path("s.toml").write_text("0; 1")
    with pytest.raises(InputError, match="bytes in a scenario file"):
        saved(Scenario(matrix=sparse.eye_array(3000), **SHORT))
    with pytest.raises(InputError, match="the scenario reads that file"):
        saved(Scenario(schedule="s.toml", robots=2))
    with pytest.raises(InputError, match=r"must end in \.toml"):
        saved(Scenario(), "s.npz")
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [("s.toml", "0; 1")]


@pytest.mark.parametrize(
    "functions",
    [{"roles": {2: lambda view: 0}}, {"speed": lambda d: 2.0}, {"protocol": lambda view: view[0]}],
)
def test_a_file_does_not_run_as_something_else_without_its_functions(tmp_path, functions):
    scenario = Scenario(graph=np.ones((4, 4)) - np.eye(4), dt=0.1, until=1, **functions)
    run = scenario.simulate()
    saving.save(scenario, run.setup, path := tmp_path / "s.toml")
    with pytest.raises(InputError, match="scenario file never runs code; give it again"):
        Scenario.load(path).simulate()
    assert np.array_equal(Scenario.load(path, **functions).simulate().points, run.points)
