"""Large crowds in lockstep, played on their grid alone while the run plainly goes on.

The threads that look also move, and seek broken links. No round passes through the robots in the
order of their numbers, which leads all over the memory.
"""

from collections.abc import Callable

import numpy as np

from engine.common.geometry import Points
from engine.simulation.cache import compiled
from engine.simulation.kernels.survey import Crowd, survey, suspect
from engine.simulation.referee import Referee
from engine.simulation.threads import Team


class March:
    def __init__(self, referee: Referee, crowd: Crowd, reach2: float, team: Team) -> None:
        self.referee, self.crowd, self.reach2, self.team = referee, crowd, reach2, team

    def play(self, z: Points, rounds: int, step: Callable[[], None]) -> bool:
        """Up to so many rounds, in each of which `step` finds the grid's next places.

        It stops before one in which the swarm may gather or diverge. False if that is the first.
        """
        referee, grid, first = self.referee, self.crowd.now, self.referee.round
        if not referee.far_from_gathered(z):
            return False
        for _ in range(rounds):
            step()
            if not self._goes_on():
                break
            referee.round += 1
            compiled(survey, True)(self.crowd, referee.round, self.reach2, self._suspect())
        z.real, z.imag = grid.xs.take(grid.slots), grid.ys.take(grid.slots)
        return referee.round > first

    def _goes_on(self) -> bool:
        referee, grid = self.referee, self.crowd.now
        xs, ys, witnesses = grid.next_xs, grid.next_ys, grid.slots[list(referee.witnesses)]
        extent = np.abs([xs.min(), xs.max(), ys.min(), ys.max()]).max()
        return extent < referee.horizon / 2 and referee.apart(xs[witnesses] + 1j * ys[witnesses])

    def _suspect(self) -> int:
        grid, taken = self.crowd.now, np.zeros(1, np.int64)
        if grid.shape.complete:  # whose links the survey does not visit
            return 0
        search = compiled(suspect, True)
        return int(min(self.team.share(lambda _: search(grid, taken, self.reach2))))
