"""The spectrum of a circulant protocol, from its weights alone and with no N×N matrix.

With z_k = Σ_j c_j ω^(kj), mode j is c_j and c_(N−j) together, and λ_j = Σ_s w_s ω^(sj).
"""

import math
from functools import cached_property

import numpy as np
from scipy import fft

from engine.analytic.spectrum import TIE, Spectrum, log_multipliers
from engine.common.geometry import EPS, Floats, Integers, Points, sin_pi
from engine.swarm.topology import CONSISTENT, Ring

SUMMED = 2 * 10**8  # terms that are worth adding one by one, for the digits that an FFT loses


class RingSpectrum(Spectrum):
    circulant = True

    def __init__(self, ring: Ring) -> None:
        assert ring.weights is not None
        self.ring, self.n, self.weights = ring, ring.n, ring.weights

    @cached_property
    def gaps(self) -> Points:
        excess = self.ring.total - 1
        return self._differences() + (excess if abs(excess) > CONSISTENT else 0)

    def _differences(self) -> Points:
        """λ_j − λ_0"""
        n, modes = self.n, np.arange(1, self.n // 2 + 1)
        if self.ring.uniform:
            return np.full(len(modes), -n * self.weights[0], dtype=complex)
        if len(self.weights) <= 16:
            return self._summed(modes)
        vector = np.bincount(self.ring.offsets, self.weights, minlength=n)
        gaps: Points = fft.rfft(vector)[1:].conj() - vector.sum()
        if np.array_equal(vector[1:], vector[:0:-1]):
            gaps.imag = 0
        slow = np.flatnonzero(np.abs(gaps.real) < 0.05)
        slow = slow[np.argsort(np.abs(gaps.real[slow]))[: SUMMED // len(self.weights)]]
        gaps[slow] = self._summed(modes[slow])
        return gaps

    def _summed(self, modes: Integers) -> Points:
        """λ_j − 1 = Σ_s w_s (−2 sin²(πsj/N) + i sin(2πsj/N)), where slow modes lose no digits."""
        n, signed = self.n, self.ring.signed_offsets
        hops, slot = np.unique(np.abs(signed), return_inverse=True)
        even = np.bincount(slot, self.weights)
        odd = np.bincount(slot, self.weights * np.sign(signed) * (2 * signed != n))
        gaps = np.zeros(len(modes), dtype=complex)
        block = max(1, 2**16 // max(1, len(modes)))
        for k in range(0, len(hops), block):
            turns = np.outer(hops[k : k + block], modes)
            gaps.real -= 2 * even[k : k + block] @ sin_pi(turns, n) ** 2
            if odd.any():
                gaps.imag += odd[k : k + block] @ sin_pi(2 * turns, n)
        return gaps

    @cached_property
    def all_gaps(self) -> Points:
        """λ_j − 1 for every Fourier coefficient, j = 0…N−1."""
        mirror = self.gaps[: (self.n - 1) // 2][::-1].conj()
        return np.concatenate([[0], self.gaps, mirror])

    @property
    def dimensions(self) -> Integers:
        return np.where(2 * np.arange(1, self.n // 2 + 1) == self.n, 2, 4)

    @cached_property
    def clusters(self) -> int:
        return math.gcd(self.n, int(np.gcd.reduce(self.ring.offsets, initial=0)))

    @cached_property
    def verdict(self) -> tuple[bool, str]:
        if abs(self.ring.total - 1) > CONSISTENT:
            return (
                False,
                f"the weights are not consistent: they sum to {self.ring.total:.12g}, not 1",
            )
        if (g := self.clusters) > 1:
            return False, (
                f"the graph is not connected: it falls into {g} clusters of {self.n // g} "
                f"(robots k, k + {g}, …), and each ends at its own centroid"
            )
        if (self.weights < 0).any():
            j = int(self.decays.argmin())
            if self.decays[j] <= TIE * 2 * math.sin(math.pi / self.n) ** 2:
                return False, f"negative weights keep mode {j + 1} from decaying"
            return True, "the weights are consistent and every mode decays"
        return True, "the weights are consistent and the graph is connected"

    @property
    def unit_speed_times(self) -> Floats:
        never = np.full(len(self.gaps), np.nan)
        return np.asarray(np.divide(abs(self.gaps), self.decays, never, where=self.decays > 0))

    def flow(self, z: Points, time: float) -> Points:
        return self._scaled(z, self.all_gaps * time)

    def iterate(self, z: Points, dt: float, rounds: int) -> Points:
        return self._scaled(z, log_multipliers(self.all_gaps, dt) * rounds)

    def _scaled(self, z: Points, logs: Points) -> Points:
        with np.errstate(over="ignore", invalid="ignore"):  # growing modes may overflow
            return np.asarray(fft.ifft(fft.fft(z) * np.exp(logs)))

    def limit(self, z: Points) -> Points:
        by_cluster = z.reshape(-1, self.clusters)
        return np.tile(by_cluster.mean(axis=0), len(by_cluster))

    def amplitudes(self, z: Points) -> Floats:
        sizes = np.abs(coefficients(z))
        forward, backward = sizes[1 : self.n // 2 + 1], sizes[::-1][: self.n // 2]
        return np.where(self.dimensions == 2, forward, np.hypot(forward, backward))


def coefficients(z: Points) -> Points:
    """c_0 … c_(N−1); c_0 is the centroid."""
    return np.asarray(fft.fft(z, norm="forward"))


def single_mode(z: Points) -> int | None:
    """The j for which z is a regular polygon c_0 + c_j ω^(kj) to round-off, if there is one."""
    sizes = np.abs(coefficients(z))
    noise = 16 * EPS * np.abs(z).max()
    present = np.flatnonzero(sizes[1:] > noise)
    return int(present[0]) + 1 if len(present) == 1 else None
