"""Beside the stage: the chart of amplitudes, the modes' polygons, and a robot's own view."""

import math

import numpy as np
from pygame import FRect

from engine.common.geometry import Floats, Points, polygon
from engine.display.window import canvas as ink
from engine.display.window.canvas import CARD, INK, MUTED, RULE, Canvas, mix
from engine.display.window.eye import PHASES, Eye, caveats
from engine.display.window.player import Player
from engine.display.window.reel import grid
from engine.display.window.stage import aim, colours

SERIES = [INK, ink.SKY, ink.ORANGE, ink.GREEN, ink.PINK, ink.YELLOW, ink.BLUE]  # radius, modes
DECADES = 7  # the most that the chart shows below the start's radius
ACROSS = 3  # polygons in a row
CORNERS = 64  # a polygon with more is drawn as the ellipse that its corners lie on
_CIRCLE = polygon(40, 1)
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}" if exponent else "1"


def round_below(x: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most x."""
    unit = 10.0 ** math.floor(math.log10(x))
    return unit * (5 if x >= 5 * unit else 2 if x >= 2 * unit else 1)


def _heading(canvas: Canvas, box: FRect, title: str, note: str = "") -> FRect:
    """Draws the card and returns the room under its title."""
    canvas.card(box)
    used = canvas.text(title, complex(box.left + 12, box.top + 18), INK, 12, 0, box.w - 24, True)
    canvas.text(note, complex(box.right - 12, box.top + 18), MUTED, 10, 1, box.w - used - 32)
    return FRect(box.left + 12, box.top + 34, box.w - 24, box.h - 44)


def chart(canvas: Canvas, box: FRect, player: Player) -> None:
    """Sizes against time on a log scale: lines for the ODE and dots for the robots."""
    theory, reel, setup, now = player.theory, player.reel, player.setup, player.moment
    note = "● measured" + "  — predicted" * bool(theory.forecast)
    room = _heading(canvas, box, "Amplitudes" if theory.modes else "Radius", note)
    x, y = room.left, room.top + 4
    names = ["radius", *(f"j={j}" for j in theory.modes)] if theory.modes else []
    for name, colour in zip(names, SERIES, strict=False):
        if x + canvas.width(name, 10) > room.right:
            x, y = room.left, y + 14
        x += canvas.text(name, complex(x, y), colour, 10) + 9
    plot = FRect(room.left + 34, y + 14, room.w - 38, room.bottom - y - 30)
    top = math.log10(max(setup.size, now.still.radius)) + 0.3
    shrunk = math.log10(
        np.clip((now.reading.sizes[0] if now.reading else now.still.radius) / setup.size, 1e-9, 1)
    )
    depth = 2.5 + math.log10(setup.n) / 2 if theory.modes else 1.5  # a mode holds about 1/√N
    bottom = math.log10(setup.size) + max(shrunk - depth, -DECADES)
    span = max(1, min(reel.length, reel.pace.after(player.round, 4)))

    def spots(rounds: list[float], sizes: list[Floats]) -> Points:
        """(series, moments)"""
        down = (top - np.log10(np.maximum(sizes, 1e-300)).T) / (top - bottom)
        across = plot.left + plot.w * np.array(rounds) / span
        return np.asarray(across + 1j * (plot.top + plot.h * down.clip(-1, 3)))

    every = math.ceil((top - bottom) * 20 / plot.h)
    for exponent in range(math.floor(top), math.ceil(bottom) - 1, -every):
        y = plot.top + plot.h * (top - exponent) / (top - bottom)
        canvas.rule(complex(plot.left, y), complex(plot.right, y), mix(CARD, RULE, 0.5))
        canvas.text(power(exponent), complex(plot.left - 5, y), MUTED, 10, 1)
    for time in np.arange(0, span * setup.dt, round_below(span * setup.dt / 2)):
        x = plot.left + plot.w * time / (span * setup.dt)
        canvas.rule(complex(x, plot.top), complex(x, plot.bottom), mix(CARD, RULE, 0.5))
        if x < plot.right - 12:
            label = f"{time:.3g}" if time >= 1e5 else f"{time:g}"
            canvas.text(label if time else "t = 0", complex(x, plot.bottom + 13), MUTED, 10, 0.5)
    lost = now.still.snapshot.sight.lost
    ahead = [f for f in theory.forecast if not lost or f.round * setup.dt <= lost.time]
    stills = reel.sample(grid(0, span, int(plot.w / 7)))
    read = {s.round: r.sizes for s in stills if s.round <= now.round and (r := theory.reading(s))}
    with canvas.inside(plot.inflate(8, 4)):
        if ahead:
            lines = spots([f.round for f in ahead], [f.sizes for f in ahead])
            canvas.lines(lines, [mix(CARD, colour, 0.75) for colour in SERIES[: len(lines)]], 0.85)
        if read:
            for series, colour in zip(spots(list(read), list(read.values())), SERIES, strict=False):
                canvas.dots(series, colour, 1.9)
        if now.reading:
            heads = spots([player.round], [now.reading.sizes])[:, 0]
            canvas.dots(heads, SERIES[: len(heads)], 3.4, "glow")


def polygons(canvas: Canvas, box: FRect, player: Player) -> None:
    """Each mode's part of the swarm: bright to a common scale, and faint at full size."""
    theory, reading, n = player.theory, player.moment.reading, player.setup.n
    count = len(theory.modes)
    note = "the swarm is their sum" if count == n // 2 else f"{count} of {n // 2:,}"
    room = _heading(canvas, box, "Modes", note)
    rows = -(-count // ACROSS)
    columns = -(-count // rows)
    w, h = room.w / columns, room.h / rows
    size = min(w - 14, h - 38) / 2
    pairs = reading.pairs if reading else np.zeros((count, 2))
    largest = max(np.abs(pairs).sum(axis=1).max(), 1e-12 * player.setup.size)
    for k, (j, (a, b), colour) in enumerate(zip(theory.modes, pairs, SERIES[1:], strict=False)):
        centre = complex(
            room.left + (k % columns + 0.5) * w, room.top + (k // columns + 0.5) * h - 14
        )
        turns = polygon(n, j) if n <= CORNERS else _CIRCLE
        shape = np.conj(a * turns + b * turns.conj()) * size
        # A wide line would thin out at a star's sharp corners, so its sides go one by one.
        sides = np.stack([shape, np.roll(shape, -1)], 1) if n <= 16 else np.append(shape, shape[0])
        if (own := abs(a) + abs(b)) > 1e-13 * player.setup.size:
            canvas.lines(centre + sides / own, mix(CARD, colour, 0.36), 0)
        canvas.lines(centre + sides / largest, colour, 1.4 if n <= 16 else 0)
        canvas.dots(
            centre + shape[: n if n <= 16 else 1] / largest, colour, 2.3 if n <= 16 else 1.5
        )
        below = centre + 1j * (size + 11)
        canvas.text(f"j={j}", below, colour, 10, 0.5, w - 4)
        canvas.text(f"decay {theory.decays[k] + 0.0:.3g}", below + 13j, MUTED, 9.5, 0.5, w - 4)


def own_view(canvas: Canvas, box: FRect, player: Player, eye: Eye) -> None:
    """What the robot sees and where it aims, with its own x axis to the right."""
    setup, phase = player.setup, player.phase
    note = "mirrored frame" if eye.frame.mirrored else "own frame"
    room = _heading(canvas, box, f"Robot {eye.robot:,} sees", note)
    for k, name in enumerate(PHASES):
        tab = FRect(room.left + k * room.w / 3, room.top, room.w / 3 - 3, 18)
        canvas.card(tab, ink.SKY if k == phase else ink.RAISED, 5)
        canvas.text(name, complex(*tab.center), ink.BACKGROUND if k == phase else MUTED, 10.5, 0.5)
    lines = canvas.wrap(f"{_story(player, eye)} {caveats(setup, eye.robot)}", room.w, 10.5)
    for k, line in enumerate(lines, 1 - len(lines)):
        canvas.text(line, complex(room.left, room.bottom - 6 + 14 * k), MUTED, 10.5, 0, room.w)
    field = FRect(room.left, room.top + 22, room.w, room.h - 26 - 14 * max(2, len(lines)))
    centre, size = complex(*field.center), min(field.size) / 2 - 13
    farthest = max(np.abs(eye.view).max(initial=0), abs(eye.target or 0)) or setup.size
    scale = size / (setup.range if farthest <= setup.range < 4 * farthest else 1.1 * farthest)
    shown = np.flatnonzero(eye.seen)[:: 1 + len(eye.view) // 400]
    spots = centre + eye.view[shown].conj() * scale
    with canvas.inside(field):
        canvas.circle(centre, setup.range * scale, mix(CARD, ink.SKY, 0.6))
        for name, axis, label in (("x", size, size + 9), ("y", -1j * size, 9 - 1j * (size + 6))):
            canvas.arrow(centre - axis, centre + axis, mix(RULE, MUTED, 0.4), 1)
            canvas.text(name, centre + label, MUTED, 10, 0.5)
        if len(spots) <= 40:
            canvas.lines(np.stack([0 * spots + centre, spots], axis=1), mix(CARD, INK, 0.3))
        shades = MUTED if setup.anonymous else colours(eye.partners[shown], setup.n)
        canvas.dots(spots, shades, 5 if len(spots) <= 40 else 2)
        if eye.target is not None and phase != 0:
            aim(canvas, centre, centre + eye.target.conjugate() * scale, 9)
        own = colours(np.array([eye.robot]), setup.n)
        canvas.dots(centre, own, 6, "ring" if phase == 2 else "glow")
        if phase == 2:
            canvas.dots(centre + _step(player, eye).conjugate() * scale, own, 6, "glow")


def _step(player: Player, eye: Eye) -> complex:
    """The move that the run itself recorded, in the robot's frame."""
    before = (player.cycle or player.moment).points[eye.robot]
    return eye.frame.to_local(complex(player.moment.points[eye.robot] - before))


def _story(player: Player, eye: Eye) -> str:
    seen, cycle = int(eye.seen.sum()), player.cycle
    hidden = f"; {len(eye.view) - seen:,} out of range, read as 0" * (seen < len(eye.view))
    looked = f"It sees {seen:,} robot{'s' * (seen != 1)}{hidden}."
    if player.phase == 0:
        return looked
    if player.phase == 2 and cycle:
        rounds = player.moment.still.round - cycle.round
        if not rounds:
            return "The run is over." if player.finished else "It moves."
        moved = f"moved by {_pair(step)}" if (step := _step(player, eye)) else "did not move"
        return f"It {moved} in {'this round' if rounds == 1 else f'{rounds:,} rounds'}."
    if eye.target is None:
        gone = player.setup.protocol_of(eye.robot).rule is None
        return f"{looked} " + (
            "A run file does not hold its function."
            if gone
            else "Its function gives no target here."
        )
    return f"{looked} It aims at {_pair(eye.target)}."


def _pair(point: complex) -> str:
    return f"({point.real + 0.0:.3g}, {point.imag + 0.0:.3g})"
