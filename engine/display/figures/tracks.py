"""A run and its predictions, thinned to what a figure can show."""

from typing import Any, NamedTuple

import numpy as np

from engine.analytic.checks import frames_in_sight
from engine.analytic.comparison import Comparison
from engine.analytic.prediction import Path
from engine.common.geometry import Floats, Integers, Points, radius
from engine.display.figures.style import SERIES

PATHS = 80  # robots whose paths are drawn


class Track(NamedTuple):
    """The agents or one prediction, at T moments."""

    times: Floats  # (T,)
    points: Points  # (T, robots shown)
    amplitudes: Floats  # (T, modes shown)
    radii: Floats  # (T,)


class Tracks:
    """`ode` and `discrete` are None where they do not apply, and end where sight is lost."""

    def __init__(self, comparison: Comparison) -> None:
        run, prediction = comparison.run, comparison.prediction
        self.comparison, self.run, self.setup = comparison, run, run.setup
        self.floor = 1e-13 * max(self.setup.size, np.abs(self.setup.start).max())  # round-off
        self.robots = evenly(run.robots, PATHS)
        self.modes = self._telling_modes()
        frames = thinned(len(run.recorded), int(np.clip(10**6 // run.robots, 8, 128)))
        rounds: Any = run.recorded[frames]
        self.agents = self._track(rounds, (run.points[frame] for frame in frames))
        rounds = rounds[frames < max(frames_in_sight(run), 1)]
        self.discrete = self._predicted(prediction.discrete, rounds) if len(self.modes) else None
        if len(rounds) < 200 and run.robots <= PATHS:  # the ODE also curves between rounds
            rounds = np.interp(np.arange(8 * len(rounds) - 7) / 8, np.arange(len(rounds)), rounds)
        self.ode = self._predicted(prediction.ode, rounds)

    def _telling_modes(self) -> Integers:
        """Indices of a few modes that the start holds, spread from the slowest to the fastest."""
        spectrum = self.comparison.prediction.spectrum
        sizes = None if spectrum is None else spectrum.amplitudes(self.setup.start)
        if spectrum is None or sizes is None:
            return np.arange(0)
        order = spectrum.hierarchy - 1
        held = order[sizes[order] > 100 * self.floor]
        if len(held) > (most := len(SERIES)):
            ranks = np.geomspace(1, len(held), most).round().astype(int)
            held = held[np.maximum(ranks - 1, np.arange(most))]
        return np.sort(held)

    def _predicted(self, path: Path | str, rounds: Any) -> Track | None:
        if isinstance(path, str) or len(rounds) < 2:
            return None
        return self._track(rounds, map(path, rounds.tolist()))

    def _track(self, rounds: Any, swarms: Any) -> Track:
        spectrum, rows = self.comparison.prediction.spectrum, []
        for z in swarms:
            if z is None or not (np.abs(z) < 1e150).all():
                break
            sizes = spectrum.amplitudes(z) if spectrum and len(self.modes) else None
            rows.append((z[self.robots], () if sizes is None else sizes[self.modes], radius(z)))
        points, amplitudes, radii = (np.array([row[k] for row in rows]) for k in range(3))
        return Track(rounds[: len(rows)] * self.setup.dt, points, amplitudes, radii)


def evenly(count: int, most: int) -> Integers:
    """At most this many of the indices below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def thinned(count: int, stretch: int) -> Integers:
    """Indices whose stride doubles after each `stretch` of them: most happens at the beginning."""
    indices = np.cumsum(np.repeat(2 ** np.arange(count.bit_length()), stretch))
    return np.unique([0, *indices[indices < count], count - 1])
