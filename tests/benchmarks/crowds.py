"""Anonymous robots against a C loop, and how the cost of a round grows with the swarm."""

import math
from functools import partial

import numpy as np

from engine.common.tables import table
from gathersim import Scenario
from scenarios.building.build import build
from tests.benchmarks import peers
from tests.benchmarks.engines import best_times, peak_megabytes, player

N = 100_000
DT = 1e-4  # so that the robots keep their nine neighbours


def by_distance(view):
    """The mean, with each neighbour weighted by its distance. It needs no frame and no order."""
    total, pull = 0.0, 0j
    for neighbour in view:
        distance = math.sqrt(neighbour.real**2 + neighbour.imag**2)
        total, pull = total + distance, pull + distance * neighbour
    return pull / total if total else 0


def median(view):
    """The middle neighbour from left to right. It needs both."""
    return view[len(view) // 2] if view else 0


def crowd(protocol, n, dt=DT, neighbours=9):
    options = {"protocol": protocol, "partners": "visible", "robots": n, "seed": 1}
    return options | {"range": math.sqrt(neighbours / n), "dt": dt}


def contestants(options):
    setup = build(Scenario(**options, until=1e3))
    return player(setup), peers.c_crowd(setup)


def steady(options):
    """Nanoseconds per robot and round, ours and C's, in a run that is under way."""
    mine, c = contestants(options)
    assert np.allclose(mine(4), c(4), rtol=0, atol=1e-13)
    mine(60)
    return best_times(partial(mine, 32), partial(c, 32), repeats=9) / 32 / options["robots"] * 1e9


def first_rounds(options):
    """The same for the first two rounds, after which whole steps have crowded the robots."""
    mine, c = contestants(options)
    assert np.allclose(mine(1), c(1), rtol=0, atol=1e-13)
    turns = [[partial(play, 2) for play in contestants(options)] for _ in range(5)]
    times = np.min([best_times(*turn, repeats=1) for turn in turns], axis=0)
    return times / 2 / options["robots"] * 1e9


def main():
    cases = {
        "center-of-gravity": (steady, crowd("center-of-gravity", N)),
        "the same, connected, with 20 neighbours": (steady, crowd("center-of-gravity", N, DT, 20)),
        "go-to-the-center": (steady, crowd("go-to-the-center", N)),
        "the same at dt = 1, where robots land": (first_rounds, crowd("go-to-the-center", N, 1)),
        "own rule; C has frames and sorts": (steady, crowd(median, N)),
        "own rule; C needs neither": (steady, crowd(by_distance, N)),
    }
    rows = []
    for name, (race, options) in cases.items():
        mine, c = race(options)
        rows.append(
            [name, f"{mine:.0f}", f"{c:.0f}", f"{mine / c:.2f}", "met" if mine <= c else "MISSED"]
        )
    print(table([f"N = {N:,}", "compiled, ns", "C, ns", "ratio", "target 1"], rows))


def scaling():
    """Rounds whose cost should grow like N."""
    sizes = (10**4, 10**5, 10**6)
    cases = {
        "go-to-the-average": lambda n: {"protocol": "go-to-the-average"},
        "dense weights": lambda n: {"weights": 1 + np.arange(n), "normalize": True},
        "async ring with look noise": lambda n: {"scheduler": "async", "look_noise": 0.01},
        "center-of-gravity": partial(crowd, "center-of-gravity"),
        "go-to-the-center": partial(crowd, "go-to-the-center"),
        "own rule": partial(crowd, by_distance),
    }
    rows = []
    for name, options in cases.items():
        costs = []
        for n in sizes:
            play = player(build(Scenario(**{"robots": n, "dt": DT, "until": 1} | options(n))))
            rounds = 2_000_000 // n
            play(2 * rounds)
            costs.append(best_times(partial(play, rounds), repeats=3)[0] / rounds / n * 1e9)
        rows.append([name, *(f"{cost:.0f}" for cost in costs)])
    print(table(["ns per robot and round", *(f"{n:,}" for n in sizes)], rows))

    rows = []
    for name in ("center-of-gravity", "go-to-the-center"):
        peaks = [peak_megabytes(**crowd(name, n), until=2 * DT) for n in sizes]
        rows.append([name, *(f"{peak:.0f}" for peak in peaks)])
    print("", table(["peak MB", *(f"{n:,}" for n in sizes)], rows), sep="\n")
    peak = peak_megabytes(protocol="center-of-gravity", robots=10**4, range=1, dt=1, until=1)
    print(f"\n10,000 robots that each see about 6,000: {peak:.0f} MB")
