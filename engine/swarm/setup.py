"""What is simulated, with every default settled."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from engine.common.geometry import EPS, Mask, Points, radius, within
from engine.swarm.topology import Graph, Topology, Visible
from robots.protocols import Protocol, center_of_gravity, go_to_the_center, weighted
from robots.speed import SpeedLaw

Stream = Literal["start", "frames", "scheduler", "noise", "ensemble"]
_STREAMS: tuple[Stream, ...] = ("start", "frames", "scheduler", "noise", "ensemble")

CENTER_OF_GRAVITY = "center-of-gravity"
GO_TO_THE_CENTER = "go-to-the-center"


def stream(seed: int, name: Stream) -> np.random.Generator:
    """One of the independent random streams that a seed is split into."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAMS.index(name),)))


@dataclass(frozen=True, eq=False)
class Setup:
    """A swarm and the rules of its run. Points are measured from `origin`."""

    start: Points
    topology: Topology
    dt: float
    rounds: int  # the limit
    tolerance: float = 0.0
    origin: complex = 0j
    protocol: str = "weights"  # a name for people, or that of a built-in for anonymous robots
    function: Protocol | None = None  # a user's own, which a run file cannot bring back
    source: str = ""  # its text, kept for the record and never executed
    speed: SpeedLaw = SpeedLaw.named("linear")  # noqa: RUF009 (it is frozen)
    range: float = np.inf
    frames: str = "disoriented"
    scheduler: str = "fsync"
    activation: float = 1.0
    delay: int = 4
    fixed: tuple[int, ...] = ()
    look_noise: float = 0.0
    move_noise: float = 0.0
    seed: int = 0
    expected_rounds: int = 0  # a guess for progress bars and the choice of engine; 0 for none

    @property
    def n(self) -> int:
        return len(self.start)

    @property
    def title(self) -> str:
        """One line that names the swarm. It may hold a user's text."""
        parts = [f"{self.n:,} robot{'s' * (self.n > 1)}", self.protocol, f"{self.speed.name} speed"]
        if self.range < np.inf:
            parts.append(f"range {self.range:.4g}")
        if self.scheduler != "fsync":
            parts.append(self.scheduler)
        return ", ".join(parts)

    @property
    def noisy(self) -> bool:
        return bool(self.look_noise or self.move_noise)

    @property
    def anonymous(self) -> bool:
        return isinstance(self.topology, Visible)

    @property
    def likely_rounds(self) -> int:
        return min(self.expected_rounds or self.rounds, self.rounds)

    @cached_property
    def size(self) -> float:
        """The start's radius, or 1 if it has none."""
        return radius(self.start) or 1.0

    @cached_property
    def reach(self) -> float:
        """The range, with the slack that keeps round-off from hiding a partner at its edge."""
        return self.range * (1 + 1e-12) + 8 * EPS * float(np.abs(self.start).max())

    @cached_property
    def largest_share(self) -> float:
        """The most of the way to its target that a robot covers in a round, until gathered."""
        nearest = min(self.tolerance or 1e-12 * self.size, self.size)
        factors = self.speed.factors(np.geomspace(nearest, 2 * self.size))
        return min(self.dt * float(factors.max()), self.speed.cap)

    @cached_property
    def mobile(self) -> Mask:
        mobile = np.ones(self.n, dtype=bool)
        mobile[list(self.fixed)] = False
        return mobile

    @cached_property
    def starts_blind(self) -> bool:
        """Whether some robot has a partner out of range from the start."""
        if self.anonymous or within(self.start, self.reach):
            return False
        return self.topology.longest(self.start, self.mobile) > self.reach

    @property
    def rule(self) -> Protocol | None:
        """The function that robots compute, where it does not come from weights."""
        if self.protocol == CENTER_OF_GRAVITY:
            return center_of_gravity
        if self.protocol == GO_TO_THE_CENTER:
            return go_to_the_center(self.range)
        return self.function

    def rule_of(self, robot: int) -> Protocol | None:
        """The function that this robot computes."""
        topology = self.topology
        if topology.weights is None:
            return self.rule
        row = topology.row(robot) if isinstance(topology, Graph) else slice(None)
        return weighted(topology.weights[row].tolist())

    @property
    def runnable(self) -> bool:
        """False for a setup from a run file that was made with a user's own function."""
        return self.speed.known and (self.topology.weights is not None or self.rule is not None)

    def axes(self) -> tuple[Points, Mask]:
        """Each robot's heading, and whether its frame is mirrored."""
        turns, hands = stream(self.seed, "frames").random((2, self.n))
        headings = np.exp(2j * np.pi * turns * (self.frames != "shared"))
        return headings, (hands < 0.5) & (self.frames == "disoriented")
