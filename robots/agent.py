"""The robot as a Mesa agent."""

from collections.abc import Callable, Sequence
from typing import Any

import mesa

from robots.frame import Frame
from robots.protocols import Protocol, View
from robots.speed import Factor

Noise = Callable[[], complex]


class Robot(mesa.Agent):  # type: ignore[misc]
    """An oblivious robot. Each Look and Compute overwrite all that it holds of the last cycle.

    `position` is the body's place in the world. The protocol never gets to see it.
    """

    def __init__(
        self,
        model: Any,
        index: int,
        position: complex,
        frame: Frame,
        protocol: Protocol,
        fraction: Factor,
        reach: float,
        *,
        anonymous: bool = False,
        look_noise: Noise | None = None,
        move_noise: Noise | None = None,
    ) -> None:
        super().__init__(model)
        self.index = index
        self.position = position
        self.frame = frame
        self.protocol = protocol
        self.fraction = fraction
        self.reach = reach
        self.anonymous = anonymous
        self.look_noise = look_noise
        self.move_noise = move_noise
        self.partners: Sequence[Robot] = ()
        self.view: View = ()
        self.target = 0j

    def sense(self) -> tuple[View, "Robot | None"]:
        """The view from here, and the first partner that is out of range."""
        here, frame, unseen = self.position, self.frame, None
        view = []
        for partner in self.partners:
            offset = partner.position - here
            if abs(offset) > self.reach:
                unseen = unseen or partner
                offset = 0j
            elif self.look_noise:
                offset += self.look_noise()
            view.append(frame.to_local(offset))
        if self.anonymous:  # an order that follows from the view itself adds nothing to it
            view.sort(key=lambda point: (point.real, point.imag))
        return tuple(view), unseen

    def look(self) -> "Robot | None":
        """Take a view. The observer is told of the first partner that is out of range."""
        self.view, unseen = self.sense()
        return unseen

    def compute(self) -> None:
        """Choose a target from the view alone."""
        self.target = complex(self.protocol(self.view))

    def move(self, share: float = 1.0) -> None:
        """Make this cycle's step towards the target, or a share of it."""
        step = self.frame.to_world(self.target) * (share * self.fraction(abs(self.target)))
        if self.move_noise:
            step += abs(step) * self.move_noise()
        self.position += step


def release(model: Any) -> None:
    """Let a model be freed. Mesa 3.3 counts its agents in a dict that would keep it for ever."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)
