"""The swarm in the plane. The more robots there are, the less is drawn of each."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from pygame import FRect

from engine.common.geometry import Integers, Points
from engine.display.window import canvas as ink
from engine.display.window.canvas import CARD, INK, MUTED, VERMILION, Canvas, Colour, mix
from engine.display.window.eye import Eye
from engine.display.window.player import Player
from engine.display.window.reel import grid
from engine.display.window.theory import GHOSTS, PATHS, spread
from engine.swarm.setup import Setup

LINKS, LINK_LENGTH = 1000, 24_000  # the most that are drawn, by number and by total length
TAILS, TAIL = 80, 2.4  # how many robots have one, and its seconds
NUMBERED, GLOWING, ROUND, SPECKS = 20, 200, 2000, 200_000  # robots up to which they are so drawn

# Robots take their colour from their place in the ring.
_STOPS = (ink.SKY, ink.GREEN, ink.YELLOW, ink.ORANGE, ink.PINK, (140, 140, 240), ink.SKY)
WHEEL = [mix(a, b, k / 8) for a, b in pairwise(_STOPS) for k in range(8)]


@lru_cache(64)
def _wheel(strength: float) -> list[Colour]:
    return [mix(CARD, colour, strength) for colour in WHEEL]


def colours(robots: Integers, n: int, strength: float = 1.0) -> list[Colour]:
    wheel = _wheel(round(strength, 2))
    return [wheel[k] for k in (robots * len(wheel) // n).tolist()]


def body(n: int) -> float:
    """A robot's radius on the stage."""
    return 8.5 if n <= NUMBERED else max(1.6, 26 / n**0.42)


def aim(canvas: Canvas, spot: complex, target: complex, size: float) -> None:
    """An arrow up to a ring around the target."""
    if (distance := abs(target - spot)) > size:
        canvas.arrow(spot, target - (target - spot) * size / distance, INK)
    canvas.dots(target, ink.YELLOW, size, "ring")


class Stage:
    def __init__(self, canvas: Canvas, box: FRect, player: Player) -> None:
        self.canvas, self.box, self.player = canvas, box, player
        self.n, self.size = player.setup.n, body(player.setup.n)
        self.spots = self.place(player.moment.points)
        self.merged = player.moment.still.radius * player.camera.scale(box) < 1  # into one dot
        self.sight = player.moment.still.snapshot.sight
        self.legend: list[tuple[str, str, Colour]] = []  # a sign and its meaning, for what is drawn

    def place(self, z: Any) -> Any:
        return self.player.camera.to_stage(z, self.box)

    def draw(self) -> None:
        layers = self.player.layers
        predicting = "ghosts" in layers and not self.sight.lost
        with self.canvas.inside(self.box):
            self._grid()
            if predicting:
                self._forecast()
            if "trails" in layers:
                self._trails()
            if "links" in layers:
                self._links()
            # Marks must neither cover a few robots' numbers nor drown in a crowd.
            if self.n > NUMBERED:
                self._robots()
            if predicting:
                self._ends()
            if eye := self.player.eye:
                self._selected(eye)
            if self.n <= NUMBERED:
                self._robots()
            if predicting:
                self._ghosts()

    def _grid(self) -> None:
        """Lines at powers of ten that fade in as they part, so that a zoom shows as one."""
        box, camera = self.box, self.player.camera
        scale = camera.scale(box)
        finest = math.ceil(math.log10(14 / scale))
        for step in (10.0**finest, 10.0 ** (finest + 1)):
            gap = step * scale
            colour = mix(CARD, ink.RULE, min(0.42, 0.14 * math.log(gap / 14)))
            node = self.place(
                complex(*(x - x % step for x in (camera.centre.real, camera.centre.imag)))
            )
            for x in np.arange(box.left + (node.real - box.left) % gap, box.right, gap):
                self.canvas.rule(complex(x, box.top), complex(x, box.bottom), colour)
            for y in np.arange(box.top + (node.imag - box.top) % gap, box.bottom, gap):
                self.canvas.rule(complex(box.left, y), complex(box.right, y), colour)

    def _forecast(self) -> None:
        """The ODE's paths from here on, as dots that the robots will run over."""
        player = self.player
        ahead = [f.points for f in player.theory.forecast if f.round > player.round][:90]
        if ahead and self.n <= PATHS:
            for k, path in enumerate(self.place(np.array(ahead)).T):
                self.canvas.dots(path, colours(np.array([k]), self.n, 0.6)[0], 1.0)

    def _history(self, robots: Integers, first: float, last: float, most: int) -> Points:
        """(robots, moments): where they were between these seconds, and where they are."""
        reel = self.player.reel
        stills = reel.sample(map(reel.pace.rounds, grid(max(first, 0), last, most)))
        past = self.place(
            np.array([still.points[robots] for still in stills]).reshape(-1, len(robots))
        )
        return np.vstack([past, self.spots[robots]]).T

    def _trails(self) -> None:
        player, n = self.player, self.n
        now, extent = player.reel.pace.seconds(player.round), player.camera.extent
        # Whole paths, for as long as the swarm is neither far beyond the stage nor a dot on it.
        stills = player.reel.sample(map(player.reel.pace.rounds, grid(0, now, 48)))
        fitting = [
            player.reel.pace.seconds(s.round) for s in stills if 0.004 < s.radius / extent < 8
        ]
        finale = player.finished and self.merged
        if fitting and (n <= GLOWING or finale):
            robots, last = (
                spread(n, TAILS if finale else 24),
                min(now, fitting[-1] + now / 20),
            )
            paths = self._history(
                robots,
                fitting[0] - now / 20,
                last,
                400 if n <= PATHS else 200,
            )
            strength = 0.8 if finale else 0.45 if n <= PATHS else 0.27
            self.canvas.lines(paths, colours(robots, n, strength), 1.3 if n <= PATHS else 0)
        robots = spread(n, TAILS if n <= GLOWING else 10)
        tails = self._history(
            robots, now - TAIL / (1 + (n > NUMBERED)), now, 48 if n <= NUMBERED else 24
        )
        pieces = 8 if n <= NUMBERED else 4
        cuts = np.linspace(0, tails.shape[1] - 1, pieces + 1).round().astype(int)
        for k, (a, b) in enumerate(pairwise(cuts), 1):
            share = k / pieces
            strength, width = (
                (0.45 + 0.5 * share, 1.2 + 1.8 * share) if n <= NUMBERED else (0.65 * share, 1)
            )
            self.canvas.lines(tails[:, a : b + 1], colours(robots, n, strength), width)

    def _links(self) -> None:
        setup, z, canvas = self.player.setup, self.player.moment.points, self.canvas
        links = _in_range(setup, z) if setup.anonymous else _fixed_links(setup)
        if lost := self.sight.lost:
            links = np.vstack([[lost.robot, lost.partner], links])
        broken = np.abs(z[links[:, 0]] - z[links[:, 1]]) > setup.reach
        whole = links[~broken]
        ends = self.spots[whole]
        lengths = np.abs(ends[:, 1] - ends[:, 0])
        budget = LINK_LENGTH if self.n <= GLOWING else LINK_LENGTH / 2 / canvas.scale**2
        count = int((lengths.clip(0, self.box.w).cumsum() <= budget)[:LINKS].sum())
        # The more ink, the paler.
        strength = float(np.interp(lengths[:count].sum(), [2000, LINK_LENGTH], [0.65, 0.28]))
        shades = colours(whole[:count, 0], self.n, strength)
        canvas.lines(ends[:count], shades, 1 if count < 200 else 0)
        if not setup.anonymous and count <= 120:
            roomy = np.flatnonzero(lengths[:count] > 2 * self.size + 14)
            along = (ends[roomy, 1] - ends[roomy, 0]) / lengths[roomy]
            tips = ends[roomy, 1] - along * (self.size + 6)
            canvas.heads(tips, along, colours(whole[roomy, 0], self.n, 0.8), 3 + self.size / 2.5)
        if count:
            some = count < len(whole) or len(links) >= LINKS
            meaning = "in range" if setup.anonymous else "looks at"
            self.legend.append(("—" if setup.anonymous else "→", meaning + " (some)" * some, MUTED))
        for a, b in self.spots[links[broken][:40]].tolist():
            canvas.dashes(a, b, VERMILION, 1.8)
            canvas.cross((a + b) / 2, 5 + 5j, VERMILION, 2.4)
        if broken.any():
            self.legend.append(("✕", "out of sight", VERMILION))

    def _selected(self, eye: Eye) -> None:
        """Its range, its axes, whom it sees and its target."""
        canvas, player, scale = self.canvas, self.player, self.player.camera.scale(self.box)
        spot = self.place((player.cycle or player.moment).points[eye.robot])

        def offset(point: complex) -> complex:
            return eye.frame.to_world(point).conjugate()

        canvas.circle(spot, player.setup.range * scale, mix(CARD, ink.SKY, 0.7), 1.3)
        canvas.dots(self.spots[eye.robot], ink.SKY, self.size + 8, "ring")
        for point in eye.view[eye.seen][:24].tolist() if player.phase == 0 else ():
            canvas.dashes(spot, spot + offset(point) * scale, INK)
        for name, axis in (("x", 1), ("y", 1j)):
            canvas.arrow(spot, spot + 44 * offset(axis), MUTED)
            label = spot + 54 * offset(axis)
            if self._shows(label) and np.abs(self.spots[:GLOWING] - label).min() > self.size + 10:
                canvas.text(name, label, INK, 11, 0.5)
        if eye.target is not None and player.phase != 0:
            aim(canvas, spot, spot + offset(eye.target) * scale, self.size + 6)
            self.legend.insert(0, ("○", "target", ink.YELLOW))

    def _shows(self, spot: complex) -> bool:
        return self.box.inflate(-20, -20).collidepoint(spot.real, spot.imag)

    def _robots(self) -> None:
        canvas, spots, n, setup = self.canvas, self.spots, self.n, self.player.setup
        if n > 1 and self.merged:
            canvas.dots(spots[0], INK, 7, "glow")
        elif n > ROUND:
            canvas.specks(spots[:: -(-n // SPECKS)], WHEEL, 1.8 if n < 30_000 else 1)
        else:
            canvas.dots(
                spots, colours(np.arange(n), n), self.size, "glow" if n <= GLOWING else "disc"
            )
        if setup.fixed:
            corners = (self.size + 4) * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j, 1 + 1j])
            sides = np.stack([corners[:-1], corners[1:]], axis=1)
            canvas.lines(
                (spots[list(setup.fixed[:100]), None, None] + sides).reshape(-1, 2), INK, 1.4
            )
            self.legend.append(("□", "fixed", INK))
        if n <= NUMBERED and not setup.anonymous:
            alone = (np.abs(spots - spots[:, None]) < 2.1 * self.size).sum(axis=1) == 1
            for robot in np.flatnonzero(alone):
                if self._shows(spots[robot]):
                    canvas.text(str(robot), spots[robot], ink.BACKGROUND, 10, 0.5, bold=True)

    def _ghosts(self) -> None:
        canvas, ghosts = self.canvas, self.player.moment.ghosts
        if ghosts is not None and not self.merged:
            shade = INK if self.n <= NUMBERED else mix(CARD, INK, 0.55)
            canvas.dots(self.place(ghosts), shade, self.size * 1.2 + 2, "ring")
            self.legend.append(
                ("○" + "⋯" * (self.n <= PATHS), "ODE" + " (some)" * (self.n > GHOSTS), INK)
            )

    def _ends(self) -> None:
        canvas, theory = self.canvas, self.player.theory
        if theory.point is not None:
            spot = self.place(theory.point)
            canvas.lines(spot + np.outer([1, 1j, -1, -1j], [3, 9]), INK, 1.5)
            self.legend.append(("✛", "gathering point", INK))
        elif theory.final is not None:
            ends = self.place(theory.final[spread(self.n, GHOSTS)])[:, None, None]
            canvas.lines((ends + np.array([[-4, 4], [-4j, 4j]])).reshape(-1, 2), INK, 1.3)
            self.legend.append(("+", "predicted end", INK))


@lru_cache(1)
def _fixed_links(setup: Setup) -> Integers:
    """(links, 2): who looks at whom. Any first few of them are a fair sample."""
    topology = setup.topology
    chosen = np.random.default_rng(0).choice(topology.links, min(topology.links, LINKS), False)
    lookers, partners = topology.ends(chosen)
    return np.stack([lookers, partners], axis=1)[setup.mobile[lookers]]


def _in_range(setup: Setup, z: Points) -> Integers:
    """The links of as many anonymous robots as can be afforded."""
    lookers = z[: 1 + 100_000 // len(z), None]
    near = np.triu(np.abs(z - lookers) <= setup.reach, 1)
    return np.argwhere(near)[:: 1 + int(near.sum()) // (2 * LINKS)]
