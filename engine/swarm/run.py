"""What came out: the recorded rounds and how the run ended."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from engine.common.geometry import Floats, Integers, Points, radius, to_xy
from engine.common.tables import cell, facts
from engine.swarm.setup import Setup

if TYPE_CHECKING:
    import pandas as pd

Outcome = Literal["gathered", "settled", "time-limit", "diverged", "interrupted"]


class SightLoss(NamedTuple):
    """The first moment at which a robot looked for a partner and did not see it."""

    time: float
    robot: int
    partner: int

    def __str__(self) -> str:
        return f"robot {self.robot} lost robot {self.partner} at t = {self.time:.6g}"


class Sight(NamedTuple):
    """What has become of the links so far. All but `lost` are for anonymous robots."""

    lost: SightLoss | None = None
    disconnected: float | None = None  # when the swarm was first in pieces
    clusters: int | None = None  # how many pieces it is in now
    changes: int = 0  # rounds that changed the graph


class Snapshot(NamedTuple):
    """The swarm after some round. Only a run's last snapshot has an outcome."""

    round: int
    points: Points
    sight: Sight = Sight()
    outcome: Outcome | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A finished simulation: F recorded rounds of N robots."""

    setup: Setup
    recorded: Integers  # (F,) the numbers of those rounds
    points: Points  # (F, N), measured from setup.origin
    changes: Integers  # (F,) Sight.changes at each
    sight: Sight
    outcome: Outcome
    engine: str
    every: int | None = None  # the stride that was asked for

    @property
    def times(self) -> Floats:
        """(F,)"""
        return np.asarray(self.recorded * self.setup.dt, dtype=float)

    @cached_property
    def positions(self) -> Floats:
        """(F, N, 2)"""
        return to_xy(self.points + self.setup.origin if self.setup.origin else self.points)

    @property
    def robots(self) -> int:
        return self.setup.n

    @property
    def rounds(self) -> int:
        return int(self.recorded[-1])

    @property
    def time(self) -> float:
        return self.rounds * self.setup.dt

    @property
    def radius(self) -> float:
        """The largest distance of a robot from the centroid, at the end."""
        return radius(self.points[-1])

    @property
    def centroid(self) -> Floats:
        """(2,), at the end."""
        return to_xy(self.points[-1].mean() + self.setup.origin)

    @property
    def sight_lost(self) -> SightLoss | None:
        return self.sight.lost

    @property
    def seed(self) -> int:
        return self.setup.seed

    def to_dict(self) -> dict[str, Any]:
        """What `run --json` prints."""
        return {
            "outcome": self.outcome,
            "robots": self.robots,
            "rounds": self.rounds,
            "time": self.time,
            "radius": self.radius,
            "centroid": self.centroid.tolist(),
            "sight_lost": self.sight_lost and self.sight_lost._asdict(),
            "clusters": self.sight.clusters,
            "disconnected": self.sight.disconnected,
            "dt": self.setup.dt,
            "tolerance": self.setup.tolerance,
            "seed": self.seed,
            "engine": self.engine,
        }

    def to_pandas(self) -> "pd.DataFrame":
        """A long table with the columns time, robot, x and y."""
        import pandas as pd

        x, y = self.positions.reshape(-1, 2).T
        robot = np.tile(np.arange(self.robots), len(self.recorded))
        return pd.DataFrame(
            {"time": self.times.repeat(self.robots), "robot": robot, "x": x, "y": y}
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a run file (.npz) or the long table (.csv), whole or not at all."""
        from engine.swarm.runfile import save_run

        save_run(self, path)

    def __str__(self) -> str:
        setup, sight = self.setup, self.sight
        lines: list[tuple[str, object]] = [
            ("swarm", setup.title),
            ("outcome", f"{self.outcome} at t = {self.time:.6g}"),
            ("rounds", f"{self.rounds:,} of dt = {setup.dt:g}"),
            ("radius", f"{self.radius:.6g} (tolerance {setup.tolerance:.3g})"),
            ("centroid", self.place(self.points[-1].mean())),
            ("sight", sight.lost or "never lost"),
        ]
        if sight.clusters:
            split = sight.disconnected
            since = "never disconnected" if split is None else f"disconnected at t = {split:.6g}"
            lines.append(("clusters", f"{sight.clusters} ({since})"))
        return facts([*lines, ("engine", self.engine), ("seed", self.seed)])

    def place(self, point: complex) -> str:
        """A point in the user's coordinates, without the digits that are only round-off."""
        digits = 10 - int(np.floor(np.log10(self.setup.size)))
        return cell([round(x, digits) + 0.0 for x in to_xy(point + self.setup.origin).tolist()])

    def __repr__(self) -> str:
        return (
            f"<Run of {self.robots} robots: {self.outcome} at t = {self.time:.6g}, "
            f"after {self.rounds} rounds on {self.engine}, seed {self.seed}>"
        )
