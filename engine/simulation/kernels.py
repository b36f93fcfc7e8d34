"""The compiled engine's two kernels: `rounds`, which does everything, and `tiles`, which is fast.

Both use the same small functions in the same order, without fused or reordered arithmetic. So
they agree to the last bit, and it cannot matter which of them played a round. All compiled code
is in this file because Numba's cache notices changes only to a kernel's own file.

`function` is a user's compiled protocol and `view` a tuple of the size that it takes. With weights
both are None, and Numba removes those branches: the frames cancel in a linear rule.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import njit, types, uint64
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload

TILE = 2048  # robots whose four coordinate arrays stay in a core's cache
GATHERED, DIVERGED = 1, 2


class Rules(NamedTuple):
    """The numbers that both kernels need. Lengths are squared."""

    dt: float
    cap: float
    reach2: float
    tolerance2: float  # negative never gathers
    horizon2: float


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
    return 0j if hidden else complex(x * cos + y * sin, (y * cos - x * sin) * hand)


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
def _fraction(x: float, y: float, rules: Rules, law: Any) -> float:
    """The share of the way to a target at (x, y) that one round covers."""
    share: float = _share(law, rules.dt, x * x + y * y)
    return rules.cap if share > rules.cap else share


def rounds(
    z: Any, pulls: Any, count: int, lookers: int, links: Any, active: Any, axes: Any,
    rules: Rules, function: Any, view: Any, law: Any,
) -> tuple[int, int, tuple[int, int, int]]:  # fmt: skip
    """Play `count` rounds in place. Returns those played, the ending, and the first loss of sight.

    Robots below `lookers` find their own `pulls`; the others' are given. A count of 0 only looks.
    `links` is a sparse matrix by offsets, with a single row if all robots share it.
    """
    n = len(z)
    starts, offsets, weights = links
    cos, sin, hand = axes
    lost = (-1, -1, -1)
    for played in range(max(count, 1)):
        turn = played if len(active) > 1 else 0
        for i in range(lookers):
            x = y = -0.0
            if active[turn, i]:
                row = i if len(starts) > 2 else 0
                for k in range(starts[row], starts[row + 1]):
                    j = i + offsets[k] - (n if i + offsets[k] >= n else 0)
                    dx, dy = z[j].real - z[i].real, z[j].imag - z[i].imag
                    hidden = _hidden(dx, dy, rules)
                    if hidden and lost[0] < 0:
                        lost = (played, i, j)
                    if function is not None:
                        partner = _to_local(dx, dy, hidden, cos[i], sin[i], hand[i])
                        view = tuple_setitem(view, k, partner)
                    else:
                        weight = _unless(hidden, weights[k])
                        x, y = x + weight * dx, y + weight * dy
                if function is not None:
                    x, y = _to_world(complex(function(view)), cos[i], sin[i], hand[i])
            pulls[i] = complex(x, y)
        if count == 0:
            break
        total, tame = 0j, True
        for i in range(n):
            if active[turn, i]:
                share = _fraction(pulls[i].real, pulls[i].imag, rules, law)
                z[i] += complex(share * pulls[i].real, share * pulls[i].imag)
            total += z[i]
            tame &= z[i].real * z[i].real + z[i].imag * z[i].imag <= rules.horizon2
        if not tame:
            return played + 1, DIVERGED, lost
        for i in range(n):
            dx, dy = z[i].real - total.real / n, z[i].imag - total.imag / n
            if dx * dx + dy * dy > rules.tolerance2:
                break
        else:
            return played + 1, GATHERED, lost
    return count, 0, lost


def tiles(
    z: Any, out: Any, first: int, step: int, offsets: Any, weights: Any, axes: Any,
    rules: Rules, function: Any, view: Any, law: Any, witnesses: Any, trace: Any,
) -> tuple[bool, bool]:  # fmt: skip
    """Advance every `step`-th tile of a ring by len(trace) rounds, from `z` into `out`.

    A tile is loaded with a halo of neighbours that shrinks each round, so it needs nothing from
    other tiles and never leaves the cache. A ring that fits one tile renews its halo from itself.
    `trace` gets the path of the two witnesses. Returns whether some partner was out of range, and
    whether some robot ended beyond the horizon.
    """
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
                cos[i], sin[i], hand[i] = axes[0][j], axes[1][j], axes[2][j]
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
                share = _fraction(pull_x, pull_y, rules, law)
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


@cache
def compiled(kernel: Callable[..., Any], stored: bool) -> Any:
    """The kernel in machine code. One that calls a user's function cannot be stored on disk."""
    try:
        return njit(kernel, cache=stored, nogil=True, error_model="numpy")
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return compiled(kernel, False)
