"""A built-in protocol or scheduler is one definition and one row of a table."""

from dataclasses import dataclass

import numpy as np
import pytest

from engine.swarm.schedule import Scheduler, Turns
from engine.swarm.schedulers import SCHEDULERS
from gathersim import load_run
from robots.protocols import PROTOCOLS
from robots.rule import Protocol
from tests.truth import circulant


def farthest(view):
    return max(view, key=abs, default=0) / 2


@dataclass(frozen=True)
class EvenOdd(Scheduler):
    name = "even-odd"

    def turns(self, n, rng, compiler):
        while True:
            yield Turns.whole(np.arange(n) % 2 == [[0], [1]])

    def pace(self, n):
        return 0.5


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(PROTOCOLS, "leapfrog", Protocol("leapfrog", weights={2: 0.75, -1: 0.25}))
    monkeypatch.setitem(PROTOCOLS, "farthest", Protocol("farthest", farthest, "visible", step=1))
    monkeypatch.setitem(SCHEDULERS, EvenOdd.name, EvenOdd)


@pytest.mark.parametrize(
    "options", ["--protocol leapfrog", "--protocol farthest", "--scheduler even-odd"]
)
def test_it_goes_through_run_compare_and_a_run_file(cli, options):
    first = cli(f"run {options} --seed 1 --out run.npz --json").json
    assert first["outcome"] == "gathered"
    assert cli("run run.npz --json").json == first
    assert options.split()[1] in cli("compare run.npz").out
    assert cli("compare run.npz --json").json["agrees"]


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_both_engines_play_them_as_defined(cli, engine):
    cli(
        "run --protocol leapfrog --scheduler even-odd --dt 0.5 --until 3 --out r.npz --engine",
        engine,
    )
    z, *_, last = load_run("r.npz").points
    generator = circulant(7, {2: 0.75, -1: 0.25}) - np.eye(7)
    for k in range(6):
        z = z + 0.5 * (np.arange(7) % 2 == k % 2) * (generator @ z)
    assert last == pytest.approx(z, abs=1e-14)


def test_a_linear_one_gets_its_theory(cli):
    assert cli("compare --protocol leapfrog --json").json["error_discrete"] < 1e-13
