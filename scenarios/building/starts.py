"""Where the robots begin."""

import logging
import math
from pathlib import Path
from typing import Any

import numpy as np

from engine.common import limits, values
from engine.common.errors import InputError
from engine.common.geometry import Points, polygon, radius, to_points
from engine.files import read_start, start_of_frame
from engine.swarm.setup import stream
from scenarios.options.checked import Options

log = logging.getLogger("gathersim")


def given_start(options: Options) -> Points | None:
    """The positions from a file or an array; None for a generated start."""
    start = options.start
    if not isinstance(start, Path) and (options.columns or options.tour):
        raise InputError(f"--{'tour' if options.tour else 'columns'} needs a start file")
    if isinstance(start, str):
        return None
    if options.size is not None:
        raise InputError("--size scales a generated start, not given positions")
    if isinstance(start, Path):
        start, note = read_start(start, options.columns, options.tour)
        log.info("%s", note)
    elif hasattr(start, "columns"):
        start = values.named("--start", start_of_frame, start)
    return _checked(start)


def generated_start(options: Options, n: int) -> Points:
    """A shape of radius `size` around the origin."""
    size, robot = options.size or 1.0, np.arange(n)
    if options.start.startswith("mode:"):
        modes = values.table(options.start.removeprefix("mode:"), 1.0)
        z = sum((amount * polygon(n, j) for j, amount in modes.items()), np.zeros(n, complex))
        if list(modes.values()) == [1]:
            return np.asarray(size * z)
    elif options.start == "random":
        areas, turns = stream(options.seed, "start").random((2, n))
        z = np.sqrt(areas) * np.exp(2j * np.pi * turns)
    elif options.start == "line":
        z = robot + 0j
    else:  # a grid that winds to and fro, so that ring neighbours are grid neighbours
        row, column = np.divmod(robot, width := math.isqrt(n - 1) + 1)
        z = np.where(row % 2, width - 1 - column, column) + 1j * row
    return np.asarray((z - z.mean()) * (size / (radius(z) or 1)))


def _checked(positions: Any) -> Points:
    try:
        array = np.asarray(positions)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind == "c" and array.ndim == 1:
        array = np.stack([array.real, array.imag], axis=-1)
    if array.dtype.kind not in "iuf" or array.ndim != 2 or array.shape[1] != 2 or not len(array):
        raise InputError("--start: positions must be numbers in an array of shape (N, 2)")
    limits.require(len(array), limits.ROBOTS, "robots in --start")
    if not (usable := (np.abs(array.astype(float)) <= limits.LARGEST).all(axis=1)).all():
        raise InputError(f"--start: robot {usable.argmin()} is not finite or is beyond 1e100")
    z = to_points(array)
    if 0 < np.abs(z - z[0]).max() < 1 / limits.LARGEST:
        raise InputError("--start: the swarm is smaller than the limit of 1e-100")
    return z
