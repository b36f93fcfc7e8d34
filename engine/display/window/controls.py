"""The controls. One table gives the buttons, the keys and the help."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from pygame import BLEND_RGB_MULT, FRect

from engine.display.window import canvas as ink
from engine.display.window.canvas import INK, MUTED, RAISED, Canvas, mix
from engine.display.window.player import Player

Target = tuple[FRect, Callable[[], object]]  # where a click does what


class Action(NamedTuple):
    keys: str  # pygame's names; the first is shown
    label: str  # of its button, if it has one; "off/on" where it changes
    help: str
    do: Callable[[Player], object]
    lit: Callable[[Player], bool] = lambda _: False

    def button(self, player: Player) -> "Button":
        lit = self.lit(player)
        return Button(
            key_name(self.keys), self.label.split("/")[-lit], lit, partial(self.do, player)
        )


def _faster(factor: float, player: Player) -> None:
    player.speed = min(max(player.speed * factor, 2**-6), 2**12)


def _follow(player: Player) -> None:
    player.following = not player.following
    if not player.following:
        player.camera = replace(player.home)


def _next_robot(player: Player) -> None:
    player.select(0 if player.selected is None else (player.selected + 1) % player.setup.n)


def _layer(name: str, help: str) -> Action:
    def toggle(player: Player) -> None:
        player.layers ^= {name}

    return Action(name[0], name.title(), help, toggle, lambda player: name in player.layers)


ACTIONS = [
    Action(
        "space",
        "Play/Pause",
        "Play or pause",
        Player.toggle,
        lambda p: p.playing and not p.finished,
    ),
    Action("left", "Back", "One round back", lambda p: p.step(-1)),
    Action("right", "Step", "One round on", lambda p: p.step(1)),
    Action(
        "tab",
        "Phase",
        "Look, Compute, Move in turn",
        Player.next_phase,
        lambda p: p.phase is not None,
    ),
    Action("r", "Restart", "Start again", Player.restart),
    Action("down", "Slower", "Half the speed", partial(_faster, 0.5)),
    Action("up", "Faster", "Twice the speed", partial(_faster, 2)),
    Action("f", "Follow", "Follow the swarm, or show its start", _follow, lambda p: p.following),
    Action("- [-]", "Out", "Zoom out", lambda p: p.zoom(1 / 1.5)),
    Action("+ = [+]", "In", "Zoom in", lambda p: p.zoom(1.5)),
    Action(
        "e", "Eyes", "See as the next robot does", _next_robot, lambda p: p.selected is not None
    ),
    _layer("trails", "Show the trails"),
    _layer("links", "Show who looks at whom"),
    _layer("ghosts", "Show the ODE's prediction"),
    Action("home", "", "Go to the start", lambda p: p.seek(0)),
    Action("end", "", "Go to the end", lambda p: p.seek(math.inf)),
]
OPTIONS = {
    "o": "scenario",
    "p": "protocol",
    "n": "robots",
    "s": "start",
    "v": "speed law",
    "c": "range",
    "d": "seed",
}
GESTURES = [
    ("Click", "See through a robot's eyes"),
    ("Drag", "Move a robot, or pan"),
    ("Wheel", "Zoom about the pointer"),
    ("Esc", "Close a menu, the help or the eyes"),
    ("H", "Show this help"),
    ("Q", "Quit"),
]


def key_name(keys: str) -> str:
    key = keys.split()[0]
    return {"left": "←", "right": "→", "up": "↑", "down": "↓", "-": "−"}.get(key, key.title())


class Button(NamedTuple):
    caption: str
    label: str
    lit: bool
    press: Callable[[], object]


def row(canvas: Canvas, box: FRect, buttons: Sequence[Button], pointer: complex) -> list[Target]:
    """Buttons side by side, which share the room by what they need."""
    needs = [
        16 + max(canvas.width(b.caption, 9.5), min(canvas.width(b.label), 150), 38) for b in buttons
    ]
    x, targets = box.left, []
    for button, need in zip(buttons, needs, strict=True):
        face = FRect(x, box.top, (box.w + 4) * need / sum(needs) - 4, box.h)
        colour = mix(RAISED, ink.SKY, 0.24) if button.lit else RAISED
        canvas.card(face, mix(colour, INK, 0.1 * face.collidepoint(pointer.real, pointer.imag)), 7)
        middle = complex(*face.center)
        canvas.text(
            button.caption, middle - 9j, ink.SKY if button.lit else MUTED, 9.5, 0.5, face.w - 4
        )
        canvas.text(button.label, middle + 7j, INK, 12, 0.5, face.w - 4)
        targets.append((face, button.press))
        x = face.right + 4
    return targets


def timeline(canvas: Canvas, box: FRect, player: Player) -> FRect:
    """Even in seconds of playback. Returns the track."""
    reel, y = player.reel, box.centery
    speed = f"{player.speed:g}×" if player.speed >= 1 else f"1/{1 / player.speed:g}×"
    canvas.text("max" if player.flat_out else speed, complex(box.right - 2, y), MUTED, 11, 1)
    track = FRect(box.left + 8, y - 2.5, box.w - 62, 5)

    def across(rounds: float) -> float:
        return track.w * min(1, reel.pace.seconds(rounds) / reel.span)

    last = reel.stills[-1]
    for rounds, colour in ((math.inf, RAISED), (last.round, ink.RULE), (player.round, ink.SKY)):
        canvas.card(FRect(track.topleft, (across(rounds), track.h)), colour, 2)
    if lost := last.snapshot.sight.lost:
        canvas.cross(
            complex(track.left + across(lost.time / player.setup.dt), y), 4 + 4j, ink.VERMILION, 2
        )
    canvas.dots(complex(track.left + across(player.goal), y), ink.SKY, 6, "ring")
    canvas.dots(complex(track.left + across(player.round), y), INK, 6)
    return track


@dataclass
class Menu:
    """An option's choices, and a line on which to type any other value."""

    option: str
    choices: Sequence[str]
    index: int = 0
    typed: str = ""

    @property
    def value(self) -> str:
        return self.typed or self.choices[self.index]

    def press(self, key: str, letter: str) -> None:
        if key in ("up", "down"):
            self.index = (self.index + (1 if key == "down" else -1)) % len(self.choices)
            self.typed = ""
        elif key == "backspace":
            self.typed = self.typed[:-1]
        elif letter.isprintable():
            self.typed = (self.typed + letter)[:200]

    def draw(self, canvas: Canvas, under: FRect, choose: Callable[[str], None]) -> list[Target]:
        pitch = min(23, (canvas.area.h - under.bottom - 24) / (len(self.choices) + 1))
        box = FRect(under.left, under.bottom + 4, 210, pitch * (len(self.choices) + 1) + 12)
        box.clamp_ip(canvas.area.inflate(-12, -12))
        plate(canvas, box)
        lines = [
            FRect(box.left + 6, box.top + 6 + k * pitch, box.w - 12, pitch)
            for k in range(len(self.choices) + 1)
        ]
        canvas.card(lines[-1 if self.typed else self.index], mix(RAISED, ink.SKY, 0.3), 5)
        prompt = f"{self.typed[-24:]}|" if self.typed else "or type a value, then Enter"
        for line, words in zip(lines, [*self.choices, prompt], strict=True):
            colour = MUTED if line is lines[-1] and not self.typed else INK
            canvas.text(words, complex(*line.midleft) + 8, colour, 12, 0, line.w - 16)
        return [(line, partial(choose, c)) for line, c in zip(lines, self.choices, strict=False)]


def plate(canvas: Canvas, box: FRect, edge: ink.Colour = ink.RULE) -> None:
    """A card that lies over the picture."""
    canvas.card(box.inflate(2, 2), edge, 10)
    canvas.card(box, RAISED)


def notice(canvas: Canvas, stage: FRect, words: str, edge: ink.Colour) -> None:
    lines = canvas.wrap(words, stage.w - 60)
    width = min(stage.w - 60, max(map(canvas.width, lines)))
    box = FRect(stage.centerx - width / 2 - 12, stage.top + 10, width + 24, 17 * len(lines) + 14)
    plate(canvas, box, edge)
    for k, line in enumerate(lines):
        canvas.text(line, complex(box.centerx, box.top + 15.5 + 17 * k), INK, 12, 0.5, width + 1)


def help_sheet(canvas: Canvas) -> None:
    entries = [(key_name(action.keys), action.help) for action in ACTIONS]
    entries += [(key.upper(), f"Choose the {name}") for key, name in OPTIONS.items()] + GESTURES
    rows = -(-len(entries) // 2)
    box = FRect(0, 0, 660, 24 * rows + 72)
    box.center = canvas.area.center
    canvas.surface.fill((110, 110, 110), special_flags=BLEND_RGB_MULT)
    plate(canvas, box)
    canvas.text("Keys and mouse", complex(box.left + 24, box.top + 28), INK, 16, bold=True)
    for k, (key, words) in enumerate(entries):
        spot = complex(box.left + 24 + 316 * (k // rows), box.top + 66 + 24 * (k % rows))
        canvas.card(FRect(spot.real, spot.imag - 10, 54, 20), ink.CARD, 5)
        canvas.text(key, spot + 27, ink.SKY, 11, 0.5)
        canvas.text(words, spot + 64, INK, 12, 0, 244)
