"""What every linear protocol's spectrum offers, on a ring or on any graph."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.common.geometry import Floats, Integers, Points
from engine.common.tables import facts, long_table

if TYPE_CHECKING:
    import pandas as pd

TIE = 2e-14  # decays closer than this are equal to round-off
ERASED = -800  # stands for log 0, and has an exponential of exactly 0


class Spectrum(ABC):
    """The modes j = 1, 2, … of ż = (W − I)z that are not at rest by construction.

    A mode's `gap` is λ − 1. It is the primary quantity because a slow mode's λ rounds to 1.
    """

    n: int
    circulant = False  # whether its modes are a ring's polygons
    complete = True  # False where only the slowest modes could be found

    @property
    @abstractmethod
    def gaps(self) -> Points: ...

    @property
    @abstractmethod
    def dimensions(self) -> Integers:
        """Of each mode's real subspace: 4, or 2 for a mode that is its own conjugate."""

    @property
    @abstractmethod
    def verdict(self) -> tuple[bool, str]: ...

    @property
    @abstractmethod
    def clusters(self) -> int:
        """How many groups of robots never look outside themselves."""

    @abstractmethod
    def flow(self, z: Points, time: float) -> Points:
        """The solution of the ODE."""

    @abstractmethod
    def iterate(self, z: Points, dt: float, rounds: int) -> Points:
        """(I + dt(W − I))^rounds z"""

    @abstractmethod
    def limit(self, z: Points) -> Points:
        """Where each robot ends if every mode dies out."""

    @abstractmethod
    def amplitudes(self, z: Points) -> Floats | None:
        """The size of each mode in z, or None if the modes cannot be told apart."""

    @property
    def gathering(self) -> bool:
        return self.verdict[0]

    @property
    def reason(self) -> str:
        return self.verdict[1]

    @property
    def eigenvalues(self) -> Points:
        return self.gaps + 1

    @property
    def decays(self) -> Floats:
        """1 − Re λ: a mode shrinks like exp(−decay·t)."""
        return 0.0 - self.gaps.real

    @property
    def rates(self) -> Floats:
        """Re λ, the paper's convergence rate. Smaller is faster."""
        return self.gaps.real + 1

    @property
    def hierarchy(self) -> Integers:
        """The modes j from the slowest to the fastest."""
        return np.argsort(self.decays, kind="stable") + 1

    @property
    def strong_stable(self) -> int | None:
        """The j of a gathering protocol that is strictly faster than all others."""
        if not (self.gathering and self.complete and len(self.gaps)):
            return None
        fastest = np.flatnonzero(self.decays >= self.decays.max() - TIE)
        return int(fastest[0]) + 1 if len(fastest) == 1 else None

    @property
    def unit_speed_times(self) -> Floats:
        """When each mode's polygon of radius 1 gathers at unit speed; NaN if never."""
        return np.full(len(self.gaps), np.nan)

    def multipliers(self, dt: float) -> Points:
        """μ = 1 + dt(λ − 1): what one round does to each mode."""
        return 1 + dt * self.gaps

    @cached_property
    def largest_stable_step(self) -> float | None:
        """Every mode that decays in the ODE does so in rounds exactly when dt is below this."""
        if not self.complete or not len(gaps := self.gaps[self.decays > 0]):
            return None
        return float((-2 * gaps.real / (gaps.real**2 + gaps.imag**2)).min())

    @cached_property
    def fastest_step(self) -> float | None:
        """The dt that makes the largest |μ| least."""
        if self.largest_stable_step is None:
            return None
        gaps = self.gaps[self.decays > 0]
        decays, squares = -gaps.real, gaps.real**2 + gaps.imag**2
        low, high = 0.0, self.largest_stable_step
        for _ in range(60):  # max |μ|² is convex, so follow the slope of the mode that sets it
            dt = (low + high) / 2
            worst = (dt * squares - 2 * decays).argmax()
            low, high = (dt, high) if dt * squares[worst] < decays[worst] else (low, dt)
        return high

    def stable_at(self, dt: float) -> bool:
        return dt < (self.largest_stable_step or math.inf) * (1 - TIE)

    def verdict_at(self, dt: float) -> tuple[bool | None, str]:
        """Whether rounds of this length gather, and why. None where that is not known."""
        if not self.gathering:
            return False, self.reason
        if not self.complete:
            return None, "only the slowest modes are known"
        if self.stable_at(dt):
            return True, "every mode shrinks in each round"
        sizes = np.abs(self.multipliers(dt))
        j = int(sizes.argmax())
        fate = "grows" if sizes[j] > 1 + TIE else "never shrinks"
        return False, f"mode {j + 1} {fate}: its multiplier has size {sizes[j]:.6g}"

    def to_dict(self, dt: float | None = None) -> dict[str, Any]:
        """What `spectrum --json` prints."""
        columns = {name: jsonable(column) for name, column in self._columns(dt).items()}
        summary = {
            "robots": self.n,
            "gathering": self.gathering,
            "reason": self.reason,
            "clusters": self.clusters,
            "strong_stable": self.strong_stable,
            "complete": self.complete,
            "largest_stable_step": self.largest_stable_step,
            "fastest_step": self.fastest_step,
        }
        if dt is not None:
            gathering, reason = self.verdict_at(dt)
            summary |= {"dt": dt, "gathering_at_dt": gathering, "reason_at_dt": reason}
        return summary | {"modes": records(columns)}

    def to_pandas(self, dt: float | None = None) -> "pd.DataFrame":
        """One row for each mode."""
        import pandas as pd

        return pd.DataFrame(self._columns(dt))

    def report(self, dt: float | None = None) -> str:
        lines: list[tuple[str, object]] = [
            ("robots", f"{self.n:,}"),
            ("gathering", f"{'yes' if self.gathering else 'no'}: {self.reason}"),
        ]
        if len(self.gaps):
            slowest = int(self.decays.argmin())
            strong = self.strong_stable
            lines += [
                ("slowest mode", f"j = {slowest + 1}, decay {self.decays[slowest]:.6g}"),
                ("strong stable", f"j = {strong}" if strong else "none"),
            ]
        if self.fastest_step:
            lines += [
                ("stable steps", f"dt < {self.largest_stable_step:.6g}"),
                ("fastest step", f"dt = {self.fastest_step:.6g}"),
            ]
        if dt is not None:
            gathering, reason = self.verdict_at(dt)
            answer = {True: "gathers", False: "does not gather", None: "unknown"}[gathering]
            lines.append((f"at dt = {dt:g}", f"{answer}: {reason}"))
        if not self.complete:
            lines.append(("modes", "only the slowest are listed, as the graph is large"))
        columns = self._columns(dt)
        columns["rate"] = columns["rate"].round(14) + 0.0
        return facts(lines) + f"\n\n{long_table(columns)}" * bool(self.n > 1)

    def __repr__(self) -> str:
        return self.report()

    def _columns(self, dt: float | None) -> dict[str, Any]:
        columns = {
            "j": np.arange(1, len(self.gaps) + 1),
            "eigenvalue": self.eigenvalues,
            "rate": self.rates,
            "decay": self.decays,
            "dimension": self.dimensions,
            "unit_speed_time": self.unit_speed_times,
        }
        if dt is not None:
            columns |= {"multiplier": self.multipliers(dt), "modulus": abs(self.multipliers(dt))}
        return columns


def log_multipliers(gaps: Points, share: float | Floats) -> Points:
    """log(1 + share·gap), with every digit both where it is tiny and where 1 + share·gap is."""
    step = share * gaps
    with np.errstate(all="ignore"):
        near_one = 0.5 * np.log1p(step.real * (2 + step.real) + step.imag**2)
        size = np.where(np.abs(step) < 0.5, near_one, np.log(np.abs(1 + step)))
    return np.asarray(np.maximum(size, ERASED) + 1j * np.angle(1 + step))


def jsonable(column: Any) -> list[Any]:
    """An array as a list, with [re, im] for a complex number and None for NaN."""
    if np.iscomplexobj(column):
        column = np.stack([column.real, column.imag], axis=-1)
    entries = column.astype(object)
    entries[~np.isfinite(column)] = None
    return list(entries.tolist())


def records(columns: dict[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
