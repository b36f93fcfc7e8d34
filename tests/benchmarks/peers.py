"""The same swarms in other ways. Each peer returns play(rounds).

All but `c_crowd` take a start, and play unit-speed go-to-the-middle.
"""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path

import mesa
import numpy as np

DT, RANGE, TOLERANCE = 1e-9, 3.0, 1e-6
CROWD_RULES = ["center-of-gravity", "go-to-the-center", "by_distance()", "median()"]


class Bug(mesa.Agent):
    """No frame, no range, and Look and Compute in one."""

    def aim(self):
        self.pull = (self.left.z + self.right.z) * 0.5 - self.z

    def move(self):
        distance = abs(self.pull)
        self.z += self.pull * (DT / distance if distance > 2 * DT else 0.5)


class Bugs(mesa.Model):
    def __init__(self, start):
        super().__init__(rng=0)
        self.bugs = [Bug(self) for _ in start]
        for k, bug in enumerate(self.bugs):
            bug.z, bug.pull = complex(start[k]), 0j
            bug.left, bug.right = self.bugs[k - 1], self.bugs[(k + 1) % len(start)]

    def step(self):
        self.agents.do("aim")
        self.agents.do("move")
        self.running = abs(self.bugs[0].z - self.bugs[len(self.bugs) // 2].z) > 2 * TOLERANCE


def bare_mesa(start):
    """Stepped and scheduled by Mesa."""
    model = Bugs(start)

    def play(rounds):
        for _ in range(rounds):
            model.step()
        return np.array([bug.z for bug in model.bugs])

    return play


def bare_loop(start):
    """The same agents in plain loops, which leave out Mesa's scheduling."""
    bugs = Bugs(start).bugs

    def play(rounds):
        for _ in range(rounds):
            for bug in bugs:
                bug.aim()
            for bug in bugs:
                bug.move()
            if abs(bugs[0].z - bugs[len(bugs) // 2].z) <= 2 * TOLERANCE:
                break
        return np.array([bug.z for bug in bugs])

    return play


def numpy_roll(start):
    z = start.copy()

    def play(rounds):
        for _ in range(rounds):
            ahead = np.roll(z, -1)
            ahead -= z
            ahead[np.abs(ahead) > RANGE] = 0
            ahead -= np.roll(ahead, 1)  # twice the pull: the link behind is the neighbour's ahead
            ahead *= DT / np.maximum(np.abs(ahead), 4 * DT)
            np.add(z, ahead, out=z)
            if abs(z[0] - z[len(z) // 2]) <= 2 * TOLERANCE:
                break
        return z

    return play


@functools.cache
def _library():
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-fno-math-errno", "-shared", "-fPIC"]
        sources = [Path(__file__).with_name(name) for name in ("peer.c", "crowd.c")]
        target = f"{folder}/peer.so"
        subprocess.run(["cc", *flags, *sources, "-o", target, "-lm"], check=True)
        library = ctypes.CDLL(target)
    library.play.argtypes = [ctypes.c_long] * 2 + [ctypes.c_void_p] * 4 + [ctypes.c_double] * 3
    whole, real = ctypes.c_long, ctypes.c_double
    library.play_crowd.argtypes = [
        whole,
        whole,
        ctypes.c_void_p,
        ctypes.c_void_p,
        ctypes.c_int,
        real,
        real,
    ]
    return library


def c_loop(start):
    n, library = len(start), _library()
    row = (n + 2 + 511) // 512 * 512 + 128  # rows that do not share their place in a page
    memory = np.zeros(4 * row + 16)
    first = -memory.ctypes.data // 8 % 8 + 7  # so that robot 1 starts a cache line
    arrays = memory[first : first + 4 * row].reshape(4, row)
    arrays[0, 1 : n + 1], arrays[1, 1 : n + 1] = start.real, start.imag

    def play(rounds):
        assert rounds % 2 == 0
        library.play(n, rounds, *(array.ctypes.data for array in arrays), DT, RANGE, TOLERANCE)
        return arrays[0, 1 : n + 1] + 1j * arrays[1, 1 : n + 1]

    return play


def c_crowd(setup):
    z, rule = setup.start.copy(), CROWD_RULES.index(setup.protocol.name)
    headings, mirrored = setup.axes()
    frames = np.stack([headings.real, headings.imag, 1.0 - 2 * mirrored], axis=1)

    def play(rounds):
        arrays = (z.ctypes.data, frames.ctypes.data)
        _library().play_crowd(len(z), rounds, *arrays, rule, setup.dt, setup.reach)
        return z

    return play
