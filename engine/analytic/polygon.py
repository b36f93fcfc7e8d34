"""Motion inside one mode under any speed law.

All robots of a regular polygon are equally far from their targets, so the swarm reduces to its
one coefficient c, with ċ = n(|g c|) g c for the gap g = λ − 1.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.integrate import quad, solve_ivp

from engine.common.progress import check_in
from robots.speed import SpeedLaw

NOTHING = 1e-14  # of the first radius


class Polygon:
    """The factor c(t)/c(0) by which a polygon of this radius has shrunk and turned."""

    def __init__(self, gap: complex, law: SpeedLaw, radius: float) -> None:
        assert gap.real < 0
        self.gap, self.law, self.radius = gap, law, radius
        self.pull = abs(gap) * radius  # a robot's distance from its target at the start

    def flow(self, time: float) -> complex:
        """The radius obeys a real equation, and the angle is a function of the radius."""
        solution = self._solution
        left = solution.sol(min(time / self._unit, solution.t[-1]))[0]
        return complex(left ** (self.gap / self.gap.real)) if left > 2 * NOTHING else 0j

    def iterate(self, factor: complex, dt: float, rounds: int) -> complex:
        """The scalar recursion that rounds of length dt amount to."""
        gap, pull, n, cap = self.gap, self.pull, self.law.factor, self.law.cap
        for _ in range(rounds):
            check_in()
            if not 1e-100 < abs(factor) < 1e100:
                break
            factor += min(dt * n(pull * abs(factor)), cap) * gap * factor
        return factor

    def time_to(self, radius: float) -> float | None:
        """When the polygon is this small; None if never. At unit speed, 0 takes r|g|/decay."""

        def slowness(log_size: float) -> float:  # dt / d(log r)
            return 1 / (-self.gap.real * self.law.factor(self.pull * math.exp(log_size)))

        if radius >= self.radius:
            return 0.0
        try:
            lowest = math.log(radius / self.radius) if radius else -400.0
            if not radius and slowness(lowest) > 1e-12 * slowness(0):
                return None
            marks = np.arange(-1, max(lowest, -40), -1)
            options = {"limit": 500, "epsabs": 0, "epsrel": 1e-13, "full_output": True}
            return float(quad(slowness, lowest, 0, points=marks, **options)[0])
        except ArithmeticError:  # the law stops the robots on the way
            return None

    @cached_property
    def _unit(self) -> float:
        """The time in which the first speed would cover the radius."""
        return 1 / (-self.gap.real * (self.law.factor(self.pull) or 1))

    @cached_property
    def _solution(self) -> Any:
        def shrinking(_: float, left: Any) -> list[float]:
            size = max(float(left[0]), NOTHING)
            return [self._unit * self.gap.real * self.law.factor(self.pull * size) * size]

        def gone(_: float, left: Any) -> float:
            return float(left[0] - NOTHING)

        gone.terminal = True  # type: ignore[attr-defined]
        options = {"events": gone, "dense_output": True, "rtol": 1e-12, "atol": NOTHING / 10}
        return solve_ivp(shrinking, (0, 1e18), [1.0], "DOP853", **options)
