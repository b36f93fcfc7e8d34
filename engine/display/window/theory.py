"""What theory says of a reel: ghosts and amplitudes for each still, and a look ahead."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.analytic.graph import DENSE
from engine.analytic.prediction import Prediction
from engine.analytic.ring import RingSpectrum, coefficients
from engine.display.window.reel import Reading, Reel, Still
from engine.errors import InputError
from engine.geometry import Floats, Integers, Points, radius
from engine.report import cell
from engine.simulation.driver import blaming_users_code

MODES = 6  # on show
GHOSTS = 120
PATHS = 16  # robots whose whole path is drawn
AHEAD, STEP = 5.0, 0.06  # seconds of playback: how far the forecast leads, and its spacing


class Forecast(NamedTuple):
    """The ODE at one round."""

    round: int
    sizes: Floats  # as in a reading
    points: Points  # of the robots whose path is drawn


def spread(n: int, most: int) -> Integers:
    """At most so many robots, evenly from all over the ring."""
    return np.arange(min(n, most)) * n // min(n, most)


class Theory:
    """Only `work` is slow. The other public members are what it has found so far."""

    def __init__(self, reel: Reel) -> None:
        self.reel, self.setup = reel, reel.setup
        self.modes: list[int] = []  # the j on show
        self.decays: list[float] = []
        self.forecast: list[Forecast] = []
        self.final: Points | None = None
        self.point: complex | None = None
        self.verdict = ""
        self.read = -1  # every still up to this round has its reading
        self._foreseen = 0.0  # seconds
        self._failed = False

    def behind(self, rounds: float) -> bool:
        unread = self.read < self.reel.around(rounds)[1].round
        return unread or not self.verdict or self._foreseen < self._horizon(rounds)

    def work(self, rounds: float) -> None:
        """Catch up with this round."""
        last = self.reel.around(rounds)[1].round
        for still in self.reel.stills:
            if self.read < still.round <= last:
                still.reading, self.read = self._reading(still), still.round
        while self._foreseen < self._horizon(rounds):
            ahead = min(round(self.reel.pace.rounds(self._foreseen)), self.setup.rounds)
            fresh = not self.forecast or ahead > self.forecast[-1].round
            if fresh and (z := self._ode(ahead)) is not None:
                self.forecast.append(Forecast(ahead, self._sizes(z), z[spread(len(z), PATHS)]))
            self._foreseen += STEP * (1 + self._foreseen / 20 + self.setup.n / 20_000)
        if not self.verdict:
            with self._guarded():
                self.verdict = self._judge()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """The solver may call a user's speed law where the robots never do."""
        try:
            with blaming_users_code(self.setup):
                yield
        except InputError as error:
            self.verdict, self._failed = f"No prediction: {error}.", True

    def _horizon(self, rounds: float) -> float:
        return self.reel.pace.seconds(min(rounds, self.reel.stills[-1].round)) + AHEAD

    @cached_property
    def _prediction(self) -> Prediction:
        """Also chooses the modes: the slowest three that the start holds, then ever faster ones."""
        prediction = Prediction(self.setup)
        spectrum = prediction.spectrum
        if spectrum and (sizes := spectrum.amplitudes(self.setup.start)) is not None:
            held = np.flatnonzero((sizes > 1e-9 * self.setup.size) | (len(sizes) <= MODES))
            if len(held) > MODES:
                held = held[[0, 1, *np.geomspace(3, len(held), MODES - 2).round().astype(int) - 1]]
            self.decays = spectrum.decays[held].tolist()
            self.modes = (held + 1).tolist()
        return prediction

    def _ode(self, rounds: int) -> Points | None:
        z = None
        with self._guarded():
            if not (self._failed or isinstance(path := self._prediction.ode, str)):
                z = path(rounds)
        return z if z is not None and (np.abs(z) < 1e150).all() else None

    def _sizes(self, z: Points) -> Floats:
        spectrum = self._prediction.spectrum
        amplitudes = spectrum.amplitudes(z) if spectrum and self.modes else None
        shown = [] if amplitudes is None else amplitudes[np.array(self.modes) - 1]
        return np.array([radius(z), *shown])

    def _reading(self, still: Still) -> Reading:
        z, pairs = still.points, np.empty((0, 2), complex)
        if isinstance(self._prediction.spectrum, RingSpectrum) and self.modes:
            j = np.array(self.modes)[:, None]
            pairs = coefficients(z)[j * [1, -1]] / (1 + (2 * j == len(z)))  # N/2 is its own twin
        blind = still.snapshot.sight.lost
        ghosts = None if blind else self._ode(still.round)
        return Reading(
            self._sizes(z), pairs, None if ghosts is None else ghosts[spread(len(z), GHOSTS)]
        )

    def _judge(self) -> str:
        prediction, setup = self._prediction, self.setup
        if isinstance(prediction.ode, str):
            return f"No prediction: {prediction.ode}."
        spectrum, self.final, self.point = prediction.spectrum, prediction.final, prediction.point
        assert spectrum is not None
        if setup.speed.linear and spectrum.gathering and not spectrum.stable_at(setup.dt):
            return f"The ODE gathers, but at dt = {setup.dt:g} {spectrum.verdict_at(setup.dt)[1]}."
        if self.point is not None:
            place, digits = self.point + setup.origin, 3 - int(np.floor(np.log10(setup.size)))
            where = cell([round(x, digits) + 0.0 for x in (place.real, place.imag)])
            time = prediction.time if setup.n <= DENSE else None  # a search, so not for many
            return f"Theory: the swarm gathers at {where}{f' by t = {time:.5g}' if time else ''}."
        if setup.fixed and self.final is not None:
            return "Theory: the robots come to rest on the crosses, held by the fixed ones."
        return f"Theory: {spectrum.reason}."
