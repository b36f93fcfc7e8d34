"""Semi-synchronous rounds: the exact mean and mean square of each mode, against many runs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from engine.analytic.checks import Check
from engine.analytic.prediction import Prediction
from engine.analytic.ring import RingSpectrum, coefficients
from engine.analytic.spectrum import jsonable, records
from engine.common.geometry import Floats, Integers, Points
from engine.common.tables import table
from engine.swarm.topology import Ring

NAME = "ensemble moments"
SIGMAS = 5.5  # chance stays below this in all of a few hundred comparisons
MODES = 16  # the slowest on either side of j = 0 are compared


def obstacle(prediction: Prediction) -> str | None:
    """Why the moments of this semi-synchronous setup are not known."""
    setup = prediction.setup
    if not isinstance(prediction.spectrum, RingSpectrum):
        return "they are known for circulant weights with no fixed robots"
    if not setup.speed.linear or setup.noisy:
        return "they are known for linear speed without noise"
    return None


def moments(prediction: Prediction) -> Iterator[tuple[Points, Floats]]:
    """E c_j and its variance E|c_j − E c_j|², after 0, 1, 2, … rounds.

    Who is active is independent of the swarm, so each round adds to every mode the same variance:
    that of the moves which may or may not be made.
    """
    setup, spectrum = prediction.setup, prediction.spectrum
    assert isinstance(spectrum, RingSpectrum)
    p, steps = (setup.scheduler.chance or 1.0), setup.dt * spectrum.all_gaps
    mean, variance = coefficients(setup.start), np.zeros(setup.n)
    while True:
        yield mean, variance
        kicks = p * (1 - p) / setup.n * (np.abs(steps) ** 2 @ (np.abs(mean) ** 2 + variance))
        mean, variance = (1 + p * steps) * mean, np.abs(1 + p * steps) ** 2 * variance + kicks


def telling_rounds(prediction: Prediction, most: int) -> Integers:
    """Up to eight rounds, while the swarm keeps a fair share of its size.

    Later, the mean square hangs on rare runs that no ensemble of this size holds.
    """
    spreads = []
    for mean, variance in islice(moments(prediction), most + 1):
        spreads.append((np.abs(mean) ** 2 + variance)[1:].sum())
        if len(spreads) > 1 and not spreads[0] / 10 <= spreads[-1] <= spreads[0] * 10:
            break
    return np.unique(np.linspace(0, len(spreads) - 1, 9).round().astype(np.int64))


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Arrays are (times, modes). The errors are standard errors of the measured values."""

    runs: int
    times: Floats
    modes: Integers
    predicted_mean: Points
    measured_mean: Points
    mean_error: Floats
    predicted_square: Floats
    measured_square: Floats
    square_error: Floats

    @classmethod
    def of(cls, prediction: Prediction, rounds: Integers, runs: Iterable[Points]) -> "Ensemble":
        """From runs of shape (len(rounds), N). Mode 0 is the centroid's shift from its start."""
        setup = prediction.setup
        signed = Ring(setup.n, np.arange(setup.n)).signed_offsets
        modes = signed[np.argsort(np.abs(signed), kind="stable")][: 2 * MODES + 1]
        shift = np.where(modes == 0, setup.start.mean(), 0)
        c = np.array([coefficients(run)[:, modes] for run in runs]) - shift
        exact = enumerate(islice(moments(prediction), rounds[-1] + 1))
        kept = [(m[modes] - shift, v[modes]) for k, (m, v) in exact if k in rounds]
        mean, variance = (np.array(column) for column in zip(*kept, strict=True))
        squares, count, p = np.abs(c) ** 2, len(c), (setup.scheduler.chance or 1.0)
        # A sample that lacks its rare events understates its own spread, so theory sets a floor.
        rarity = 1 + 1 / (setup.n * p * (1 - p)) if p < 1 else 1
        spread = np.maximum(squares.var(axis=0), variance * (rarity * variance + np.abs(mean) ** 2))
        noise = 1e-12 * np.abs(setup.start).max()
        return cls(
            count, rounds.astype(float) * setup.dt, modes,
            mean, c.mean(axis=0), np.sqrt(np.maximum(variance, c.var(axis=0)) / count) + noise,
            np.abs(mean) ** 2 + variance, squares.mean(axis=0),
            np.sqrt(spread / count) + noise * (noise + 2 * np.abs(mean)),
        )  # fmt: skip

    def check(self) -> Check:
        tiny = np.finfo(float).tiny
        worst = max(
            (np.abs(self.measured_mean - self.predicted_mean) / (self.mean_error + tiny)).max(),
            (
                np.abs(self.measured_square - self.predicted_square) / (self.square_error + tiny)
            ).max(),
        )
        note = f"{self.runs} runs; at worst {worst:.1f} standard errors off, of {SIGMAS} allowed"
        return Check(NAME, bool(worst <= SIGMAS), note)

    def to_dict(self) -> dict[str, Any]:
        """The last time's values, mode by mode."""
        names = [name for name in vars(self) if name not in ("runs", "times", "modes")]
        columns = {"j": self.modes.tolist()} | {n: jsonable(getattr(self, n)[-1]) for n in names}
        return {"runs": self.runs, "time": float(self.times[-1]), "modes": records(columns)}

    def __str__(self) -> str:
        header = ["j", "|mean|", "measured", "+-", "mean square", "measured", "+-"]
        columns = [
            abs(self.predicted_mean), abs(self.measured_mean), self.mean_error,
            self.predicted_square, self.measured_square, self.square_error,
        ]  # fmt: skip
        rows = zip(self.modes, *(column[-1] for column in columns), strict=True)
        title = f"{self.runs} runs at t = {self.times[-1]:.6g}; j = 0 is the centroid's shift"
        return f"{title}\n{table(header, rows)}"
