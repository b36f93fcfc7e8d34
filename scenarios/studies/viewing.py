"""`view`: a scenario or a run in the window, in a video or in a picture."""

import math
import os
import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.common import limits, values
from engine.common.errors import InputError, quoted
from engine.common.geometry import to_xy
from engine.common.writing import writable
from engine.swarm.run import Run
from engine.swarm.setup import Setup
from robots.protocols import PROTOCOLS
from robots.speed import LAWS
from scenarios.options import documents, grammar
from scenarios.options.repeat import options_of
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from engine.display.window.player import Show

File = str | os.PathLike[str]
Meter = Callable[[str, int], AbstractContextManager[Callable[[int], object]]]  # (unit, total)

WINDOW, SECONDS, FPS = (1280, 720), 12, 25
NO_SCREEN = "there is no screen for the window; --video FILE and --screenshot FILE need none"


def view(
    subject: Scenario | Run,
    *,
    video: File | None = None,
    screenshot: File | None = None,
    window: tuple[int, int] | str | None = None,
    at: float | str | None = None,
    seconds: float | str | None = None,
    fps: float | str | None = None,
) -> None:
    """Open the window until it is closed, or else save a video (.gif, .mp4) or a picture (.png).

    `window` is the size, (1280, 720) by default. `at` is the time of the picture, or at which the
    window opens paused: a number or "end". A video shows the whole run in `seconds` (12) at `fps`
    frames a second (25).
    """
    present(
        subject, lambda *_: nullcontext(lambda _: None), video, screenshot, window, at, seconds, fps
    )


def present(
    subject: Scenario | Run, meter: Meter, video: File | None = None,
    screenshot: File | None = None, window: Any = None, at: Any = None, seconds: Any = None,
    fps: Any = None, name: str = "",
) -> None:  # fmt: skip
    """`view`, with a meter for the progress of an export and a name for the window's menu."""
    from engine.display.video import SUFFIXES
    from engine.display.window import app, export

    if not isinstance(subject, Scenario | Run):
        raise InputError(f"view takes a Scenario or a Run, not {quoted(subject)}")
    if video is None and (seconds is not None or fps is not None):
        raise InputError("--seconds and --fps need --video")
    if video is not None and screenshot is None and at is not None:
        raise InputError("--at is for a screenshot or the window; --until ends a video sooner")
    size = _read("--window", _size, window, WINDOW)
    time = _read("--at", _time, at, None)
    length = _read(
        "--seconds", values.between(values.positive, 0, limits.VIDEO_SECONDS), seconds, SECONDS
    )
    rate = _read("--fps", values.between(values.number, 1, limits.FPS), fps, FPS)
    film = None if video is None else writable(video, SUFFIXES)
    picture = None if screenshot is None else writable(screenshot, [".png"])
    if not (film or picture or app.has_screen()):
        raise InputError(NO_SCREEN)
    show = show_of(subject, name)
    likely = show.setup.likely_rounds
    if picture:
        with meter("rounds", round(min((time or 0) / show.setup.dt, likely))) as progress:
            export.save_screenshot(show, picture, size, time, progress)
    if film:
        with meter("rounds", likely) as progress:
            rounds = export.last_round(show, progress)
        with meter("frames", round(length * rate)) as progress:
            export.save_video(show, film, size, rounds, length, rate, progress)
    if not (film or picture):
        opened = app.App(show)
        if time is not None:
            opened.player.playing = False
            opened.player.seek(time / show.setup.dt)
        opened.run(size)


def _read(flag: str, read: values.Reader, value: Any, default: Any) -> Any:
    return default if value is None else values.named(flag, read, value)


def _size(value: Any) -> tuple[int, ...]:
    sides = values.items(re.sub("[xX×]", ",", value) if isinstance(value, str) else value)
    if len(sides) != 2:
        raise InputError(f"{quoted(value)} is not a width and a height, such as 1280x720")
    side = values.between(values.whole, limits.SMALLEST_WINDOW_SIDE, limits.WINDOW_SIDE)
    return tuple(map(side, sides))


def _time(value: Any) -> float:
    return math.inf if values.word(value) == "end" else values.between(values.number, 0)(value)


def show_of(subject: Scenario | Run, name: str = "") -> "Show":
    """What the window needs: the setup, its menus, and a way to the setups that they lead to."""
    from engine.display.window.player import Option, Show
    from scenarios.building.build import build

    run = subject if isinstance(subject, Run) else None
    scenario = subject if isinstance(subject, Scenario) else _repeat(subject)
    setup = run.setup if run else build(scenario)
    start = scenario.start.name if isinstance(scenario.start, Path) else scenario.start
    reach = scenario.range if isinstance(scenario.range, str) else f"{scenario.range:.4g}"
    stars = [f"mode:{j}" for j in sorted({1, 2, 3, max(1, (setup.n - 1) // 2)})]
    ranges = [f"{share * setup.size:.2g}" for share in (0.25, 0.5, 1, 1.5)]
    options = {
        "scenario": Option(name or "custom", list(documents.ready_made())),
        "protocol": Option(setup.protocol.name, list(PROTOCOLS)),
        "robots": Option(str(setup.n), [*map(str, (2, 3, 5, 7, 12, 20, 52, 200, 1000, 10000))]),
        "start": Option(start if isinstance(start, str) else "given", [*grammar.SHAPES, *stars]),
        "speed law": Option(setup.speed.name, list(LAWS)),
        "range": Option(reach.replace("inf", "unlimited"), ["unlimited", "fit", *ranges]),
        "seed": Option(str(setup.seed), [str(setup.seed + k) for k in range(1, 6)]),
    }
    return Show(setup, scenario.engine, options, partial(_changed, scenario, setup.n), run)


def _repeat(run: Run) -> Scenario:
    """The scenario behind a run. Its step and limit would not suit other options, so they go."""
    unsuited = ("dt", "until", "tolerance", "every", "engine")
    return Scenario(**{key: value for key, value in options_of(run).items() if key not in unsuited})


def _changed(scenario: Scenario, n: int, option: str, value: str, dragged: Setup | None) -> "Show":
    if option == "scenario":
        return show_of(Scenario.load(value), Path(value).stem)
    changes: dict[str, Any] = {option.removesuffix(" law"): value}
    if option == "robots":
        changes["start"] = scenario.start if isinstance(scenario.start, str) else "random"
    elif option == "start":
        changes["robots"] = n if isinstance(grammar.start(value), str) else None
    elif dragged and option != "seed":
        changes["start"] = to_xy(dragged.start + dragged.origin)
    elif option == "protocol":
        changes["robots"] = n  # which a matrix or a vector of weights may have given
    return show_of(scenario.replace(**changes))
