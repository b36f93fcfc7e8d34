"""A protocol is a function from what a robot sees to where it aims.

Both are complex numbers in the robot's own frame, with the robot at 0. It has no name, clock, map
or memory, so there is nothing else to pass.
"""

import math

from gathersim import Scenario, View, compare, plot


def mind_the_straggler(view: View) -> complex:
    """Like go-to-the-middle, but a neighbour counts for more the farther away it is."""
    total = sum(abs(neighbour) for neighbour in view)
    return sum(abs(neighbour) * neighbour for neighbour in view) / total if total else 0j


swarm = Scenario(robots=12, dt=0.05, engine="agents", seed=1)
runs = {
    "go-to-the-middle": swarm.replace(protocol="go-to-the-middle").simulate(),
    "mind-the-straggler": swarm.replace(protocol=mind_the_straggler, partners=[1, -1]).simulate(),
}

# Fixed circulant weights keep the centroid still. Weights that depend on the view need not.
shifts = {}
for name, run in runs.items():
    shifts[name] = math.dist(run.centroid, run.positions[0].mean(axis=0))
    print(f"{name}: {run.outcome} at t = {run.time:.1f}, {shifts[name]:.3f} off the centroid")

# The rule is not linear, so theory solves its ODE numerically.
result = compare(runs["mind-the-straggler"])
print(f"The agents stay within {result.error_ode:.3f} of the rule's ODE.")
plot(result, "own_protocol.png")
