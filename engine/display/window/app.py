"""The window on a screen: events in, frames out."""

import os
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
import pygame
from pygame import FRect

from engine.display.window import canvas as ink
from engine.display.window import controls, picture
from engine.display.window.canvas import Canvas
from engine.display.window.controls import ACTIONS, OPTIONS, Button, Menu, Target
from engine.display.window.eye import PHASES
from engine.display.window.player import Player, Show
from engine.display.window.stage import body

_DESKTOP = pygame.KMOD_ALT | pygame.KMOD_CTRL | pygame.KMOD_GUI  # Alt-Tab is not meant for us


def has_screen() -> bool:
    asked = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER")))
    if sys.platform == "linux" and not asked:  # SDL's search for one would print errors
        return False
    in_use = pygame.display.get_init()  # by the user's own program
    try:
        pygame.display.init()
        return pygame.display.get_driver() not in ("dummy", "offscreen")
    except pygame.error:
        return False
    finally:
        if not in_use:  # while it is up, SDL turns SIGTERM into an event that nobody reads
            pygame.display.quit()


class App:
    """Clicks are matched against what the last frame drew."""

    def __init__(self, show: Show) -> None:
        self.player = Player(show)
        self.open, self.helping = True, False
        self.menu: Menu | None = None
        self.targets: list[Target] = []
        self.stage = self.track = FRect()
        self.pointer = self._pressed = -1 - 1j
        self._unit = 1.0  # the pointer's units for each of the layout's
        self._drag: Callable[[complex], None] | None = None
        self._held: tuple[bool, bool] | None = None  # playing and following, before a drag
        self._grabbed: int | None = None

    def run(self, size: tuple[int, int]) -> None:
        pygame.display.init()
        window = pygame.Window("gathersim", size, resizable=True, allow_high_dpi=True)
        window.minimum_size = min(size[0], 480), min(size[1], 320)
        pygame.key.set_repeat(350, 50)
        clock, interval = pygame.Clock(), sys.getswitchinterval()
        sys.setswitchinterval(2e-4)  # or a busy worker delays every NumPy call of a frame by 5 ms
        try:
            while self.open:
                self.player.tick(min(clock.tick(60) / 1000, 0.1))
                surface = window.get_surface()
                self.draw(surface, surface.width / window.size[0])
                window.flip()
                for event in pygame.event.get():
                    self.handle(event)
        finally:
            self.player.close()
            sys.setswitchinterval(interval)
            window.destroy()
            pygame.display.quit()

    def draw(self, surface: pygame.Surface, density: float = 1.0) -> Canvas:
        canvas, player = Canvas(surface, density), self.player
        self._unit = canvas.scale / density
        area = canvas.area.inflate(-2 * picture.GAP, -2 * picture.GAP)
        self.stage = picture.draw(
            canvas, FRect(area.left, area.top + 46, area.w, area.h - 112), player
        )
        self.track = controls.timeline(
            canvas, FRect(area.left, area.bottom - 62, area.w, 20), player
        )
        options = [
            Button(
                f"{name}  {key.upper()}",
                f"{self._value(name)} ▾",
                bool(self.menu and self.menu.option == name),
                partial(self._offer, name),
            )
            for key, name in OPTIONS.items()
        ]
        actions = [a.button(player) for a in ACTIONS if a.label]
        actions.append(Button("H", "Help", self.helping, partial(self._key, "h", "")))
        self.targets = controls.row(
            canvas, FRect(area.topleft, (area.w, 38)), options, self.pointer
        )
        self.targets += controls.row(
            canvas, FRect(area.left, area.bottom - 38, area.w, 38), actions, self.pointer
        )
        tabs = [(box, PHASES.index(text)) for text, box in canvas.labels if text in PHASES]
        self.targets += [(box.inflate(30, 6), partial(player.to_phase, k)) for box, k in tabs]
        if words := player.error or player.waiting:
            controls.notice(canvas, self.stage, words, ink.VERMILION if player.error else ink.RULE)
        if self.menu:
            under, _ = self.targets[list(OPTIONS.values()).index(self.menu.option)]
            self.targets = self.menu.draw(canvas, under, self._choose)
        if self.helping:
            controls.help_sheet(canvas)
            self.targets = []
        return canvas

    def handle(self, event: pygame.Event) -> None:
        before = self.pointer
        if hasattr(event, "pos"):
            self.pointer = complex(*event.pos) / self._unit
        if event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
            self.open = False
        elif event.type == pygame.KEYDOWN and (self.menu or not event.mod & _DESKTOP):
            self._key(pygame.key.name(event.key), event.unicode)
        elif event.type == pygame.MOUSEWHEEL and self._over(self.stage):
            self.player.zoom(1.2 ** min(max(event.y, -9), 9), self._world(self.pointer))
        elif event.type == pygame.MOUSEBUTTONDOWN and event.button == 1:
            self._press()
        elif event.type == pygame.MOUSEMOTION:
            self._move(before)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == 1:
            self._release()

    def _value(self, option: str) -> str:
        dragged = option == "start" and self.player.dragged
        return "dragged" if dragged else self.player.show.options[option].value

    def _offer(self, option: str) -> None:
        value, choices = self.player.show.options[option]
        self.menu = Menu(option, choices, choices.index(value) if value in choices else 0)

    def _choose(self, value: str) -> None:
        if self.menu:
            self.player.change(self.menu.option, value)
        self.menu = None

    def _key(self, key: str, letter: str) -> None:
        covered = self.menu or self.helping or self.player.error
        self.player.error = ""
        if key == "escape":
            self.menu, self.helping = None, False
            if not covered:
                self.player.select(None)
        elif self.menu and key in ("return", "enter"):
            self._choose(self.menu.value)
        elif self.menu:
            self.menu.press(key, letter)
        elif key in ("h", "f1") or letter == "?":
            self.helping = not self.helping
        elif key == "q":
            self.open = False
        elif key in OPTIONS:
            self.helping = False
            self._offer(OPTIONS[key])
        elif action := next((a for a in ACTIONS if {key, letter} & {*a.keys.split()}), None):
            action.do(self.player)

    def _over(self, box: FRect) -> bool:
        return box.collidepoint(self.pointer.real, self.pointer.imag)

    def _world(self, spot: complex) -> complex:
        return complex(self.player.camera.to_world(spot, self.stage))

    def _press(self) -> None:
        player = self.player
        player.error, self._pressed, self._grabbed = "", self.pointer, None
        if press := next((press for box, press in self.targets if self._over(box)), None):
            press()
        elif self.menu or self.helping:
            self.menu, self.helping = None, False
        elif self._over(self.track.inflate(16, 18)):
            self._drag = self._scrub
            self._hold()
            self._scrub(self.pointer)
        elif self._over(self.stage):
            gaps = np.abs(player.camera.to_stage(player.moment.points, self.stage) - self.pointer)
            self._grabbed = int(gaps.argmin()) if gaps.min() <= body(player.setup.n) + 5 else None
            self._drag = self._pan if self._grabbed is None else self._carry

    def _move(self, before: complex) -> None:
        if self._drag and (self._held or abs(self.pointer - self._pressed) > 4):
            self._hold()
            self._drag(before)
        for k, (box, _) in enumerate(self.targets):
            if self.menu and self._over(box):
                self.menu.index = k

    def _hold(self) -> None:
        """A drag stops the playback until the button is let go."""
        player = self.player
        self._held = self._held or (player.playing, player.following)
        player.playing = False

    def _release(self) -> None:
        player = self.player
        if self._held:
            player.playing = self._held[0]
            player.following = self._held[1] and self._drag != self._pan
        elif self._drag:
            player.select(self._grabbed)
        self._drag = self._held = None

    def _scrub(self, _: complex) -> None:
        reel, share = self.player.reel, (self.pointer.real - self.track.left) / self.track.w
        self.player.seek(reel.pace.rounds(share * reel.span) if share < 1 else np.inf)

    def _pan(self, before: complex) -> None:
        self.player.following = False
        self.player.camera.centre += self._world(before) - self._world(self.pointer)

    def _carry(self, _: complex) -> None:
        self.player.following = False
        if self._grabbed is not None and self._grabbed < self.player.setup.n:
            self.player.place(self._grabbed, self._world(self.pointer))
