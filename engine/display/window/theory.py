"""What theory says of a reel: ghosts and amplitudes at the playhead, and a look ahead."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.analytic.graph import DENSE
from engine.analytic.prediction import Prediction
from engine.analytic.ring import RingSpectrum, coefficients
from engine.common.errors import InputError
from engine.common.geometry import Floats, Integers, Points, radius
from engine.common.progress import check_in
from engine.common.tables import cell
from engine.display.window.reel import Reading, Reel, Still
from engine.swarm.blame import blaming_users_code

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


class Moment(NamedTuple):
    """The swarm at the playhead. Between two stills, robots and theory are blended alike."""

    round: float
    still: Still  # the one at or before it
    points: Points
    ghosts: Points | None
    reading: Reading | None


class Theory:
    """Only `work` is slow. The attributes are what it has found so far."""

    def __init__(self, reel: Reel) -> None:
        self.reel, self.setup = reel, reel.setup
        self.modes: list[int] = []  # the j on show
        self.decays: list[float] = []
        self.forecast: list[Forecast] = []
        self.final: Points | None = None
        self.point: complex | None = None
        self.level: float | None = None  # the spread at which noise keeps the swarm hovering
        self.verdict = ""
        self.latest: Moment | None = None  # the one that `work` was last asked for
        self._foreseen = 0.0  # seconds
        self._ready = self._failed = False

    def work(self, rounds: float) -> None:
        """Find the ghosts for this round, then look ahead of it."""
        self._ready = self._prediction is not None  # made here, since that can take long
        a, b = self.reel.around(rounds)
        for still in (a, b):
            wanted = still.ghosts is None and not still.snapshot.sight.lost
            if wanted and (z := self._ode(still.round)) is not None:
                still.ghosts = z[spread(len(z), GHOSTS)]
        self.latest = self.moment(rounds, a, b)
        while self._foreseen < self.reel.pace.seconds(rounds) + AHEAD:
            check_in()
            ahead = min(round(self.reel.pace.rounds(self._foreseen)), self.setup.rounds)
            fresh = not self.forecast or ahead > self.forecast[-1].round
            if fresh and (z := self._ode(ahead)) is not None:
                self.forecast.append(Forecast(ahead, self._sizes(z), z[spread(len(z), PATHS)]))
            self._foreseen += STEP * (1 + self._foreseen / 20 + self.setup.n / 20_000)
        if not self.verdict:
            with self._guarded():
                self.verdict = self._judge()

    def moment(self, rounds: float, a: Still, b: Still) -> Moment:
        """From the stills on either side, with whatever is known of them."""

        def blend(old: Any, new: Any) -> Any:
            if old is None or new is None or a is b:
                return None if new is None else old
            return old + (new - old) * ((rounds - a.round) / (b.round - a.round))

        old, new = self.reading(a), self.reading(b)
        reading = Reading(*map(blend, old, new)) if old and new else None
        return Moment(rounds, a, blend(a.points, b.points), blend(a.ghosts, b.ghosts), reading)

    def reading(self, still: Still) -> Reading | None:
        """None until the modes are chosen."""
        if self._ready and not still.reading:
            z, pairs = still.points, np.empty((0, 2), complex)
            if isinstance(self._prediction.spectrum, RingSpectrum) and self.modes:
                j = np.array(self.modes)[:, None]
                pairs = coefficients(z)[j * [1, -1]] / (1 + (2 * j == len(z)))  # N/2 is its twin
            still.reading = Reading(self._sizes(z), pairs)
        return still.reading

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """The solver may call a user's speed law where the robots never do."""
        try:
            with blaming_users_code(self.setup):
                yield
        except InputError as error:
            self.verdict, self._failed = f"No prediction: {error}.", True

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
            return f"Theory: the swarm gathers at {where}{f' at t ≈ {time:,.5g}' if time else ''}."
        if setup.fixed and self.final is not None:
            return "Theory: the robots come to rest on the crosses, held by the fixed ones."
        return f"Theory: {spectrum.reason}."
