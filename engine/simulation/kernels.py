"""The compiled engine's two kernels: `rounds`, which does everything, and `tiles`, which is fast.

Both use the same small functions in the same order, without fused or reordered arithmetic. So
they agree to the last bit, and it cannot matter which of them played a round.

`function` is a user's compiled protocol and `view` a tuple of the size that it takes. With weights
both are None, and Numba removes those branches: the frames cancel in a linear rule. Numba does so
only for plain arguments, which is why these stand outside the named tuples.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import njit, types, uint64
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload

from engine.common.geometry import Floats, Integers, Mask, Points
from engine.simulation.landing import land
from engine.swarm.schedule import Turns

TILE = 2048  # robots whose four coordinate arrays stay in a core's cache
PLAYED, CLOSE, DIVERGED = 0, 1, 2  # why `rounds` returned


class Rules(NamedTuple):
    """The numbers that both kernels need. Lengths are squared."""

    cap: float
    reach2: float
    tolerance2: float  # negative never gathers
    horizon2: float


class Links(NamedTuple):
    """A sparse matrix by offsets in 0…N−1, with a single row if all robots share it."""

    starts: Integers
    offsets: Integers
    weights: Floats
    twists: Floats  # the weights' imaginary parts, or empty


class Axes(NamedTuple):
    """Each robot's heading, and −1 for a mirrored frame or else 1. Empty where frames cancel."""

    cos: Floats
    sin: Floats
    hand: Floats


class Swarm(NamedTuple):
    """What `rounds` reads and writes of each robot."""

    points: Points
    aims: Points  # the way that it had to its target when it last looked
    past: Points  # as in `World`,
    travel: Floats  # and so is this
    steps: Floats  # its gain times dt
    mobile: Mask
    counted: Mask
    axes: Axes
    round: int
    lookers: int  # robots below this find their own aims; those of the others are given


class Tiling(NamedTuple):
    """A ring for `tiles`. Its stencil is tuples, whose length the compiler knows and unrolls."""

    points: Points
    out: Points
    offsets: tuple[int, ...]
    weights: tuple[float, ...]
    axes: Axes
    dt: float
    witnesses: tuple[int, int]
    trace: Points  # (rounds, 2): gets the witnesses' paths


def _inlined(function: Callable[..., Any]) -> Any:
    return njit(function, forceinline=True, error_model="numpy")


@_inlined
def _hidden(x: float, y: float, rules: Rules) -> bool:
    return x * x + y * y > rules.reach2


@_inlined
def _unless(hidden: bool, value: float) -> float:
    """A call, so that the value is fetched in either case and the choice needs no branch."""
    return 0.0 if hidden else value


@_inlined
def _to_local(x: float, y: float, hidden: bool, cos: float, sin: float, hand: float) -> complex:
    """Adding 0 takes the sign off a zero, which would betray the heading."""
    return 0j if hidden else complex(x * cos + y * sin + 0.0, (y * cos - x * sin) * hand + 0.0)


@_inlined
def _to_world(target: complex, cos: float, sin: float, hand: float) -> tuple[float, float]:
    x, y = target.real, target.imag * hand
    return x * cos - y * sin, x * sin + y * cos


def _share(law: Any, dt: float, square: float) -> Any:
    """dt·n(d) from d². It exists only in compiled code, in the form chosen below."""


def _share_by_kind(law: Any, dt: Any, square: Any) -> Any:
    """The law's type picks the formula. Given a branch instead, LLVM would vectorise all of its
    arms and make every law pay for `pow`."""
    if isinstance(law, types.NoneType):  # linear
        return lambda law, dt, square: dt
    if isinstance(law, types.UniTuple):  # exponent −1, as (gain, knee², softness²)
        return lambda law, dt, square: (
            dt * law[0] / math.sqrt((square if square > law[1] else law[1]) + law[2])
        )
    if isinstance(law, types.Float):  # any other exponent
        return lambda law, dt, square: dt * math.pow(square, law / 2)
    return lambda law, dt, square: dt * law(math.sqrt(square)) if square > 0 else 0.0


overload(_share, {"forceinline": True, "error_model": "numpy"}, strict=False)(_share_by_kind)


@_inlined
def _fraction(x: float, y: float, dt: float, rules: Rules, law: Any) -> float:
    """The share of the way to a target at (x, y) that a whole step covers."""
    share: float = _share(law, dt, x * x + y * y)
    return rules.cap if share > rules.cap else share


_land = njit(land)


def rounds(
    swarm: Swarm,
    links: Links,
    turns: Turns,
    rules: Rules,
    function: Any,
    view: Any,
    law: Any,
    lands: Any,
) -> tuple[int, int, tuple[int, int, int]]:
    """Play the turns in place, or with no rounds in them only look. `lands` is None or True.

    Returns the rounds played, why it stopped, and the first loss of sight: (round, robot, partner).
    """
    z, aims, past, travel, steps, mobile, counted, (cos, sin, hand), first, lookers = swarm
    starts, offsets, weights, twists = links
    _, looks, shares, _ = turns
    n = len(z)
    before = np.empty(n if lands is not None or len(travel) else 0, dtype=np.complex128)
    lost = (-1, -1, -1)
    for played in range(max(turns.rounds, 1)):
        turn = played if len(looks) > 1 else 0
        # Look and Compute. The oldest row of the past is the one that this round replaces.
        seen = past[(first + played + 1) % len(past)] if len(past) else z
        for i in range(lookers):
            if not (looks[turn, i] and mobile[i]):
                continue
            x = y = -0.0
            row = i if len(starts) > 2 else 0
            for k in range(starts[row], starts[row + 1]):
                j = i + offsets[k] - (n if i + offsets[k] >= n else 0)
                dx, dy = seen[j].real - seen[i].real, seen[j].imag - seen[i].imag
                hidden = _hidden(dx, dy, rules)
                if hidden and lost[0] < 0:
                    lost = (played, i, j)
                if function is not None:
                    partner = _to_local(dx, dy, hidden, cos[i], sin[i], hand[i])
                    view = tuple_setitem(view, k, partner)
                elif not hidden:
                    x, y = x + weights[k] * dx, y + weights[k] * dy
                    if len(twists):
                        x, y = x - hand[i] * twists[k] * dy, y + hand[i] * twists[k] * dx
            if function is not None:
                x, y = _to_world(complex(function(view)), cos[i], sin[i], hand[i])
            aims[i] = complex(x, y)
        if turns.rounds == 0:
            break

        # Move.
        for i in range(len(before)):
            before[i] = z[i]
        for i in range(n):
            if shares[turn, i] and mobile[i]:
                x, y = aims[i].real, aims[i].imag
                share = shares[turn, i] * _fraction(x, y, steps[i], rules, law)
                z[i] += complex(share * x, share * y)
        if lands is not None:
            _land(z, before, counted)
        for i in range(len(travel)):
            travel[i] += abs(z[i] - before[i])
        if len(past):
            for i in range(n):
                seen[i] = z[i]

        ending = _ending(z, counted, rules)
        if ending != PLAYED:
            return played + 1, ending, lost
    return turns.rounds, PLAYED, lost


@_inlined
def _ending(z: Points, counted: Mask, rules: Rules) -> int:
    total, honest, tame = 0j, 0, True
    for i in range(len(z)):
        if counted[i]:
            total, honest = total + z[i], honest + 1
            tame &= z[i].real * z[i].real + z[i].imag * z[i].imag <= rules.horizon2
    if not tame:
        return DIVERGED
    for i in range(len(z)):
        dx, dy = z[i].real - total.real / honest, z[i].imag - total.imag / honest
        if counted[i] and dx * dx + dy * dy > rules.tolerance2:
            return PLAYED
    return CLOSE


def tiles(
    ring: Tiling, first: int, step: int, rules: Rules, function: Any, view: Any, law: Any
) -> tuple[bool, bool]:
    """Advance every `step`-th tile of a ring by as many rounds as its trace has, into `out`.

    A tile is loaded with a halo of neighbours that shrinks each round, so it needs nothing from
    other tiles and never leaves the cache. A ring that fits one tile renews its halo from itself.
    Returns whether some partner was out of range, and whether some robot ended beyond the horizon.
    """
    z, out, offsets, weights, axes, dt, witnesses, trace = ring
    n, depth = len(z), len(trace)
    left, right = max(0, -min(offsets)), max(0, max(offsets))
    whole = n <= TILE
    span = 1 if whole else depth
    room = min(n, TILE) + (left + right) * span
    x, y, new_x, new_y = np.empty(room), np.empty(room), np.empty(room), np.empty(room)
    cos, sin, hand = np.empty(room), np.empty(room), np.empty(room)
    blind = wild = False
    for start in range(first * TILE, n, step * TILE):
        own, halo = min(TILE, n - start), left * span
        width = own + (left + right) * span
        j = (start - halo) % n
        for i in range(width):
            x[i], y[i] = z[j].real, z[j].imag
            if function is not None:
                cos[i], sin[i], hand[i] = axes.cos[j], axes.sin[j], axes.hand[j]
            j = j + 1 if j + 1 < n else 0
        for played in range(depth):
            spent = 1 if whole else played + 1
            # Unsigned indices spare the test for negative ones, which would stop vectorisation.
            for count in range(width - (left + right) * spent):
                me = uint64(count + left * spent)
                pull_x = pull_y = -0.0  # unlike 0.0, adding this costs nothing
                seen = view
                for k in range(len(offsets)):
                    other = me + uint64(offsets[k])
                    dx, dy = x[other] - x[me], y[other] - y[me]
                    hidden = _hidden(dx, dy, rules)
                    blind |= hidden
                    if function is not None:
                        partner = _to_local(dx, dy, hidden, cos[me], sin[me], hand[me])
                        seen = tuple_setitem(seen, k, partner)
                    else:
                        weight = _unless(hidden, weights[k])
                        pull_x, pull_y = pull_x + weight * dx, pull_y + weight * dy
                if function is not None:
                    pull_x, pull_y = _to_world(complex(function(seen)), cos[me], sin[me], hand[me])
                share = _fraction(pull_x, pull_y, dt, rules, law)
                new_x[me], new_y[me] = x[me] + share * pull_x, y[me] + share * pull_y
            x, y, new_x, new_y = new_x, new_y, x, y
            if whole:
                for i in range(left):
                    x[i], y[i] = x[i + n], y[i + n]
                for i in range(left, left + right):
                    x[i + n], y[i + n] = x[i], y[i]
            for k in range(2):
                if start <= witnesses[k] < start + own:
                    place = halo + witnesses[k] - start
                    trace[played, k] = complex(x[place], y[place])
        for i in range(halo, halo + own):
            out[start + i - halo] = complex(x[i], y[i])
            wild |= not x[i] * x[i] + y[i] * y[i] <= rules.horizon2
    return blind, wild
