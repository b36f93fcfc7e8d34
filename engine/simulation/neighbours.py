"""How the compiled engine's robots find their partners, and how the referee hears of it."""

from functools import cache

import numpy as np
from numba import typeof, types

from engine.common.geometry import Points
from engine.simulation.cache import compiled
from engine.simulation.census import Census
from engine.simulation.engine import World
from engine.simulation.jit import address_of
from engine.simulation.kernels import survey
from engine.simulation.kernels.grid import arrange
from engine.simulation.kernels.state import NEVER, Links, Swarm
from engine.simulation.program import Program, links_among
from engine.simulation.referee import Referee


class Neighbours:
    """Along links that never change. The other kinds are for anonymous robots."""

    crowd: survey.Crowd | None = None
    stepwise = False  # whether the kernel must come back after each round

    def __init__(self, links: Links | None) -> None:
        self.links = links

    def follow(self, z: Points) -> None:
        """After each call of the kernel."""

    def report(self) -> None:
        """Before anyone reads the referee's notes."""

    def count_clusters(self) -> None:
        """Before anyone reads their number there."""


class OnGrid(Neighbours):
    """The kernel finds them and keeps the notes."""

    crowd: survey.Crowd

    def __init__(self, referee: Referee, swarm: Swarm, reach2: float) -> None:
        super().__init__(None)
        self.referee, self.reach2 = referee, reach2
        setup = referee.setup
        crowd = survey.Crowd.of_size(setup.n, lags=setup.lag > 0)
        arranger, surveyor = _addresses()
        self.crowd = crowd._replace(arranger=arranger, surveyor=surveyor)
        notes = self.crowd.notes
        for grid in (self.crowd.now, self.crowd.seen) if setup.lag else (self.crowd.now,):
            compiled(arrange, True)(grid, swarm.points, reach2)
        self.count_clusters()
        if notes.clusters > 1:
            notes.disconnected = 0
            self.report()

    def report(self) -> None:
        referee, notes = self.referee, self.crowd.notes
        if notes.broken != NEVER:
            referee.lose(int(notes.broken), notes.robot, notes.partner)
        if notes.disconnected != NEVER:
            referee.part(int(notes.disconnected))

    def count_clusters(self) -> None:
        notes = self.crowd.notes
        if not notes.clusters:
            compiled(survey.recount, True)(self.crowd, self.reach2)
        self.referee.count(int(notes.changes), int(notes.clusters))


@cache
def _addresses() -> tuple[int, int]:
    """Of `arrange` and `survey`. The kernel of rounds calls them there, and compiles the sooner."""
    crowd, real, whole = survey.Crowd.of_size(1, lags=False), types.float64, types.int64
    arranging = types.boolean(typeof(crowd.now), types.complex128[::1], real)
    surveying = types.boolean(typeof(crowd), whole, real, whole)
    return (
        address_of(compiled(arrange, True), arranging),
        address_of(compiled(survey.survey, True), surveying),
    )


class Listed(Neighbours):
    """From the agents' own list, since look noise is drawn in the order of that."""

    def __init__(self, referee: Referee, world: World) -> None:
        self.census, self.world = Census(referee), world
        self.stepwise = referee.setup.range < np.inf
        super().__init__(links_among(self.census.pairs, referee.setup.n))

    def follow(self, z: Points) -> None:
        if self.stepwise:
            self.census.survey(z)
            self.links = links_among(self.census.seen(self.world), len(z))


def neighbours_of(referee: Referee, world: World, program: Program, swarm: Swarm) -> Neighbours:
    if not referee.setup.anonymous:
        return Neighbours(program.links)
    if referee.setup.look_noise:
        return Listed(referee, world)
    return OnGrid(referee, swarm, program.rules.reach2)
