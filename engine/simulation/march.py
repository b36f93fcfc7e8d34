"""Large crowds in lockstep, played on their grid alone while the run plainly goes on.

The threads that look also move. No round passes through the robots in the order of their numbers,
which leads all over the memory.
"""

from engine.common.geometry import Points
from engine.simulation.crew import Crew
from engine.simulation.kernels.grid import Grid
from engine.simulation.kernels.moving import DIVERGED
from engine.simulation.kernels.state import Swarm
from engine.simulation.program import Program
from engine.simulation.referee import Referee
from engine.swarm.schedule import Turns
from engine.swarm.setup import Setup


def may_march(setup: Setup, program: Program) -> bool:
    """Lights, paths and landing go by the robots' numbers."""
    by_number = setup.luminous or setup.odometer or program.landing.address
    return setup.anonymous and setup.lockstep and not by_number


def march(crew: Crew, swarm: Swarm, rounds: int) -> bool:
    """Play up to so many rounds, while they are worth threads. False if it plays none.

    It stops before a round in which the swarm may gather or diverge.
    """
    referee, crowd = crew.referee, crew.neighbours.crowd
    assert crowd is not None
    grid, z, first = crowd.now, swarm.points, referee.round
    if not (crew.team.at_work and referee.far_from_gathered(z)):
        return False
    while crew.team.at_work and referee.round < first + rounds:
        report = crew.look(swarm, Turns.idle(1, 0), march=True)
        if report.ending == DIVERGED or not referee.apart(_witnesses(referee, grid)):
            break
        referee.round += 1
        crew.survey(crowd, referee.round)
    z.real, z.imag = grid.xs.take(grid.slots), grid.ys.take(grid.slots)
    return referee.round > first


def _witnesses(referee: Referee, grid: Grid) -> Points:
    """At their next places."""
    slots = grid.slots.take(referee.witnesses)
    return grid.next_xs[slots] + 1j * grid.next_ys[slots]
