"""Through one robot's eyes: a real robot is put in its place, and looks and computes."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from engine.common.errors import InputError
from engine.common.geometry import Integers, Mask, Points
from engine.swarm.blame import blaming_users_code
from engine.swarm.setup import Setup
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


def look(setup: Setup, z: Points, index: int, lights: Integers | None = None) -> Eye:
    """The cycle of a robot that looks now, and without noise."""
    from robots.agent import Hardware, Image, Robot
    from robots.framework import mesa, release

    protocol, partners = setup.protocol_of(index), setup.topology.met(z, index, setup.reach)
    colours = setup.first_lights if lights is None else lights
    headings, mirrored = _axes(setup)
    frame = Frame(complex(headings[index]), bool(mirrored[index]))
    hardware = Hardware(setup.range, setup.reach, setup.anonymous, np.random.default_rng(0))
    model = mesa.Model(rng=0)
    robot = Robot(model, index, complex(z[index]), frame, protocol, lambda _: 0.0, hardware)
    release(model)
    robot.light = int(colours[index])
    images = map(Image, z[partners].tolist(), colours[partners].tolist())
    bodies: list[Any] = [SimpleNamespace(image=image) for image in images]
    robot.partners = bodies
    robot.look()
    target = None
    if protocol.rule and protocol.repeatable:  # or else the call would change the run
        with suppress(InputError), blaming_users_code(setup):  # the run reports its own failures
            robot.compute()
            target = robot.target if abs(robot.target) < 1e150 else None
    in_range = np.abs(z[partners] - z[index]) <= setup.reach
    return Eye(index, frame, partners, np.array(robot.view, complex), in_range, target)


def caveats(setup: Setup, index: int) -> str:
    """Where the robot in the run may differ from the one that looks now."""
    scheduler = setup.scheduler
    notes = {
        "It is fixed and never acts.": not setup.mobile[index],
        "It acts only in some rounds.": scheduler.atomic and not scheduler.synchronous,
        "This is a fresh look; it may be acting on an older one.": setup.lag
        or not scheduler.atomic,
        "Shown without the noise in its sight.": bool(setup.look_noise),
        "Noise bends its step.": bool(setup.move_noise),
    }
    return " ".join(note for note, applies in notes.items() if applies)
