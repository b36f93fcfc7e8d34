"""A numerical solution of ż = n(|d|) d, with d = (W − I)z, for starts with no closed form.

Where n is unbounded the equation is discontinuous at d = 0, robots slide along that set, and an
explicit solver stalls. Holding n constant below a tiny distance makes it merely stiff.
"""

import warnings
from bisect import bisect_left
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import BDF, LSODA
from scipy.optimize import brentq

from engine.common.geometry import Floats, Points, radius, to_points, to_xy
from engine.common.progress import check_in
from robots.speed import SpeedLaw

LARGEST = 5000  # robots
FLOOR = 1e-7  # of the start's radius
SMALL = 100  # robots up to which a dense Jacobian and a finer solution are affordable


class Reference:
    """Solves as far as it is asked, within a fixed budget of work.

    With a `step`, it solves instead the equation that Euler's method with that step follows to
    second order. The distance between the two shows how far from the ODE right agents may be.
    """

    def __init__(
        self, generator: sparse.csr_array, law: SpeedLaw, start: Points, step: float = 0.0
    ) -> None:
        n, self.size = len(start), radius(start) or 1.0
        self.centre, self.step = start.mean(), step
        self.small = n <= SMALL
        self.generator = generator.toarray() if self.small else generator
        self.planar = sparse.kron(generator, np.eye(2), format="csr")
        self.law = law
        y = to_xy((start - self.centre) / self.size).ravel()
        method, accuracy = (LSODA, 1e-10) if self.small else (BDF, 1e-7)
        options = {"jac": self._jacobian, "rtol": accuracy, "atol": accuracy / 10}
        self.solver = method(self._slope, 0, y, np.inf, **options)
        self.budget = min(60_000, 2_000_000 // n)  # steps
        self.times, self.pieces = [0.0], [lambda _: y]
        self.resting = False

    def at(self, time: float) -> Points | None:
        """The swarm at that time, or None if the budget ends before it."""
        while self.times[-1] < time and not self.resting:
            if not self._advance():
                return None
        time = min(time, self.times[-1])
        return self._points(self.pieces[bisect_left(self.times, time)](time))

    def gathering_time(self, tolerance: float) -> float | None:
        def excess(time: float) -> float:
            return radius(self._points(self.pieces[k](time))) - tolerance

        k = 0
        while excess(self.times[k]) > 0:
            k += 1
            if k == len(self.times) and not self._advance():
                return None
        if not k or excess(self.times[k - 1]) <= 0:
            return self.times[max(k - 1, 0)]
        return float(brentq(excess, self.times[k - 1], self.times[k], xtol=1e-12 * self.times[k]))

    def velocity(self, z: Points) -> Points:
        return self.size * to_points(self._velocity(to_xy(z / self.size)))

    def _advance(self) -> bool:
        check_in()
        if self.resting or len(self.times) > self.budget or self.solver.status != "running":
            return False
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            self.solver.step()
        if self.solver.status == "failed" or not np.abs(self.solver.y).max() < 1e12:
            self.budget = 0
            return False
        self.times.append(self.solver.t)
        self.pieces.append(self.solver.dense_output())
        pulls = self.generator @ self.solver.y.reshape(-1, 2)
        self.resting = np.abs(pulls).max() < 1e-14 or self.solver.t > 1e200
        return True

    def _points(self, y: Floats) -> Points:
        return np.asarray(to_points(y.reshape(-1, 2)) * self.size + self.centre)

    def _factor(self, distances: Floats) -> Floats:
        """n, made bounded: as the agents' cap does it with a step, or else by the floor."""
        floor, ceiling = (1e-30, 0.5 / self.step) if self.step else (FLOOR, np.inf)
        return np.minimum(self.law.factors(self.size * np.maximum(distances, floor)), ceiling)

    def _velocity(self, xy: Floats) -> Floats:
        pulls = self.generator @ xy
        return np.asarray(self._factor(np.hypot(*pulls.T))[:, None] * pulls)

    def _slope(self, _: float, y: Floats) -> Floats:
        xy = y.reshape(-1, 2)
        if self.step:
            xy = xy - self.step / 2 * self._velocity(xy)
        return self._velocity(xy).ravel()

    def _jacobian(self, _: float, y: Floats) -> Any:
        """∂(n d)/∂d = n·I + |d| n′ u uᵀ for each robot's heading u, times W − I."""
        pulls = self.generator @ y.reshape(-1, 2)
        distance = np.hypot(*pulls.T)
        n = self._factor(distance)
        stretch = (self._factor(distance * (1 + 1e-7)) - n) / 1e-7
        u = pulls / np.maximum(distance, 1e-300)[:, None]
        blocks = n[:, None, None] * np.eye(2) + np.einsum("i,ia,ib->iab", stretch, u, u)
        if self.small:
            return np.einsum("iab,ij->iajb", blocks, self.generator).reshape(len(y), -1)
        robots = np.arange(len(blocks) + 1)
        return sparse.csc_array(sparse.bsr_array((blocks, robots[:-1], robots)) @ self.planar)
