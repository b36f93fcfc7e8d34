"""A user's compiled function is held against its Python original before it is trusted.

Numba accepts some code and means something else by it: there, `2 ** -k` is 0 for whole k.
"""

import cmath
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.common.errors import plain
from engine.common.geometry import Points
from engine.simulation.cache import compiled
from engine.simulation.jit import Uncompilable
from engine.simulation.kernels.deciding import consult, consult_law
from engine.swarm.setup import Setup
from robots.rule import Protocol, Senses
from robots.speed import SpeedLaw

TRIALS = 12


class Answer(NamedTuple):
    number: complex
    colour: int = 0
    next_draw: float = 0.0  # which tells how many random numbers were drawn


def try_rule(protocol: Protocol, address: int, setup: Setup, robots: range) -> None:
    """On views that some of these robots start with, in various frames."""
    z, colours = setup.start, setup.first_lights
    for trial, place in enumerate(np.linspace(0, len(robots) - 1, TRIALS).astype(int)):
        robot = robots[place]
        partners = setup.topology.met(z, robot, setup.reach)
        view = (z[partners] - z[robot]) * np.exp(1j * trial)
        ours = Senses(
            seen=(True,) * len(view),
            light=int(colours[robot]),
            lights=tuple(colours[partners].tolist()),
            rng=np.random.default_rng(trial),
            viewing_range=float(setup.range),
        )
        theirs = ours._replace(rng=np.random.default_rng(trial))
        python = _tried(partial(_in_python, protocol, view, ours))
        machine = _tried(partial(_in_machine_code, address, view, theirs))
        _require_alike(protocol.name, python, machine, float(np.abs(view).max(initial=0)))


def try_law(speed: SpeedLaw, address: int, size: float) -> None:
    """At distances up to this size."""

    def answer(law: Callable[[float], float], distance: float) -> Answer | str:
        return _tried(lambda: Answer(complex(law(distance))))

    machine = partial(compiled(consult_law, True), address)
    for distance in (size * np.logspace(-6, 0, TRIALS + 1)).tolist():
        _require_alike(
            speed.name, answer(speed.factor, distance), answer(machine, distance), distance
        )


def _in_python(protocol: Protocol, view: Points, senses: Senses) -> Answer:
    target, colour = protocol.decide(tuple(view.tolist()), senses)
    return Answer(target, senses.light if colour is None else colour, senses.rng.random())


def _in_machine_code(address: int, view: Points, senses: Senses) -> Answer:
    lights = np.array(senses.lights, dtype=np.int64)
    order = np.arange(len(view), dtype=np.uint32)
    others = (senses.light, senses.rng, senses.viewing_range)
    target, colour = compiled(consult, True)(address, view, lights, order, *others)
    return Answer(target, colour, senses.rng.random())


def _tried(call: Callable[[], Answer]) -> Answer | str:
    """The answer, or the name of the error."""
    try:
        with np.errstate(all="ignore"):
            return call()
    except Exception as error:
        return type(error).__name__


def _require_alike(name: str, python: Answer | str, machine: Answer | str, scale: float) -> None:
    """Both give the same answer, or both fail."""
    if isinstance(python, str) and isinstance(machine, str):
        return
    if isinstance(python, str) or isinstance(machine, str) or not _close(python, machine, scale):
        ours, theirs = (a if isinstance(a, str) else a.number for a in (python, machine))
        raise Uncompilable(f"{plain(name)} gives {theirs} when compiled, where Python gives {ours}")
    if python.colour != machine.colour:
        raise Uncompilable(f"{plain(name)} chooses another colour when compiled")
    if python.next_draw != machine.next_draw:
        raise Uncompilable(f"{plain(name)} draws other random numbers when compiled")


def _close(one: Answer, other: Answer, scale: float) -> bool:
    a, b = one.number, other.number
    if not (cmath.isfinite(a) or cmath.isfinite(b)):
        return True
    return cmath.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9 * scale)
