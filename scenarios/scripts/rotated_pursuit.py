"""Aim a little to the right of the robot ahead. This works only if all agree on what right is.

With a shared handedness, a regular polygon's radius grows like exp(growth·t), where
growth = 2 sin(π/N) sin(angle − π/N). At the angle π/N the robots circle for ever.
"""

import cmath
import math

from gathersim import Run, Scenario, View, plot

N, UNTIL = 7, 6


def pursue(angle: float, frames: str) -> Run:
    def to_the_right(view: View) -> complex:
        return view[0] * cmath.exp(-1j * angle)

    swarm = Scenario(protocol=to_the_right, partners=[1], robots=N, start="mode:1", frames=frames)
    return swarm.replace(dt=0.001, until=UNTIL, engine="agents", seed=1).simulate()


radii = []
print(f"The radius at t = {UNTIL}, from 1:")
print("angle     predicted  same handedness  each its own")
for share in (0.5, 1.0, 1.5):
    angle = share * math.pi / N
    predicted = math.exp(UNTIL * 2 * math.sin(math.pi / N) * math.sin(angle - math.pi / N))
    chiral, disoriented = pursue(angle, "chiral").radius, pursue(angle, "disoriented").radius
    radii.append((predicted, chiral, disoriented))
    print(f"{share} pi/N  {predicted:9.3f}  {chiral:15.3f}  {disoriented:12.3f}")

plot(pursue(math.pi / N, "chiral"), "rotated_pursuit.png")
