"""The picture in a file. No screen is needed."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import pygame

from engine.common.errors import InputError
from engine.common.writing import atomic
from engine.display import video
from engine.display.window import picture
from engine.display.window.canvas import Canvas
from engine.display.window.player import Player, Show
from engine.simulation.driver import Simulation

Size = tuple[int, int]
Progress = Callable[[int], object]

PORTRAIT = 4.0  # seconds into the playback at which a screenshot is taken by default


def reach(player: Player, progress: Progress = lambda _: None) -> None:
    """Wait until the playhead is at its goal, with all the theory for it."""
    player.playing = False
    try:
        while not player.settled:
            player.tick(0, patience=0.25)
            progress(player.reel.stills[-1].round)
            if player.error:
                raise InputError(player.error)
    except BaseException:  # Ctrl-C too
        player.close()
        raise


def paint(player: Player, surface: pygame.Surface) -> Canvas:
    canvas = Canvas(surface)
    picture.draw(canvas, canvas.area.inflate(-2 * picture.GAP, -2 * picture.GAP), player)
    return canvas


def save_screenshot(
    show: Show, path: Path, size: Size, at: float | None, progress: Progress
) -> None:
    player, surface = Player(show), pygame.Surface(size, depth=32)
    pace = player.reel.pace
    early = pace.rounds(min(PORTRAIT, pace.seconds(player.reel.length) / 2))
    player.seek(early if at is None else at / show.setup.dt)
    reach(player, progress)
    player.aim(1)
    paint(player, surface)
    with atomic(path) as draft, draft.open("wb") as file:
        pygame.image.save(surface, file, "png")


def last_round(show: Show, progress: Progress) -> int:
    """Where the run ends, which only running it tells."""
    if show.run:
        return show.run.rounds
    for snapshot in Simulation(show.setup, show.engine).snapshots(lambda _: show.setup.rounds):
        progress(snapshot.round)
    return snapshot.round


def save_video(
    show: Show, path: Path, size: Size, rounds: int, seconds: float, fps: float, progress: Progress
) -> None:
    """So many rounds, with the same simulated time between any two frames."""
    player, surface = Player(show), pygame.Surface(size, depth=32)
    fps = video.even_rate(path, fps)
    count = max(2, round(seconds * fps))

    def frames() -> Iterator[bytes]:
        for k in range(count):
            player.goal = rounds * k / (count - 1)
            reach(player)
            if not player.finished:  # drawing back in the last frame would be a jolt
                player.aim(1 - math.exp(-max(8 / fps, 40 / count)))
            paint(player, surface)
            progress(k + 1)
            yield pygame.image.tobytes(surface, "RGB")

    video.write(frames(), path, size, fps)
