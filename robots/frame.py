"""A robot's own coordinate system."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Frame:
    """Axes at the robot, turned and possibly mirrored. Lengths are those of the world."""

    heading: complex = 1  # the robot's x axis, as a unit vector of the world
    mirrored: bool = False

    def to_local(self, offset: complex) -> complex:
        """A displacement in the world, as this robot sees it."""
        if self.mirrored:
            return offset.conjugate() * self.heading
        return offset * self.heading.conjugate()

    def to_world(self, point: complex) -> complex:
        """A point of this frame, as a displacement in the world."""
        return (point.conjugate() if self.mirrored else point) * self.heading
