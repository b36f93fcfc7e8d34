"""Through one robot's eyes: a real robot is put in its place, and looks and computes."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from engine.common.errors import InputError
from engine.common.geometry import Integers, Mask, Points
from engine.simulation.driver import blaming_users_code
from engine.swarm.setup import Setup
from engine.swarm.topology import Visible
from robots.frame import Frame

PHASES = ("Look", "Compute", "Move")

_axes = lru_cache(1)(Setup.axes)


@dataclass(frozen=True)
class Eye:
    """Points are in the robot's own frame."""

    robot: int
    frame: Frame
    partners: Integers  # in the order of the view, unless the robots are anonymous
    view: Points
    seen: Mask
    target: complex | None  # None where the function is gone or fails


def look(setup: Setup, z: Points, index: int) -> Eye:
    """The cycle of a robot that looks now, and without noise."""
    import mesa

    from robots.agent import Robot, release

    topology, protocol = setup.topology, setup.rule_of(index)
    in_range = np.abs(z - z[index]) <= setup.reach
    if isinstance(topology, Visible):
        partners = np.flatnonzero(in_range & (np.arange(setup.n) != index))
    else:
        partners = topology.partners(index)
    headings, mirrored = _axes(setup)
    frame = Frame(complex(headings[index]), bool(mirrored[index]))
    model = mesa.Model(rng=0)
    robot = Robot(
        model, index, complex(z[index]), frame, protocol or (lambda _: 0j), lambda _: 0.0,
        setup.reach, anonymous=setup.anonymous,
    )  # fmt: skip
    release(model)
    bodies: list[Any] = [SimpleNamespace(position=point) for point in z[partners].tolist()]
    robot.partners = bodies
    robot.look()
    target = None
    with suppress(InputError), blaming_users_code(setup):  # the run reports its own failures
        robot.compute()
        target = robot.target if protocol and abs(robot.target) < 1e150 else None
    return Eye(index, frame, partners, np.array(robot.view, complex), in_range[partners], target)


def caveats(setup: Setup, index: int) -> str:
    """Where the robot in the run may differ from the one that looks now."""
    notes = {
        "It is fixed and never acts.": not setup.mobile[index],
        "It acts only in some rounds.": setup.scheduler == "ssync",
        "This is a fresh look; it may be acting on an older one.": setup.scheduler == "async",
        "Shown without the noise in its sight.": bool(setup.look_noise),
        "Noise bends its step.": bool(setup.move_noise),
    }
    return " ".join(note for note, applies in notes.items() if applies)
