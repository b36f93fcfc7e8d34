"""The whole picture, without the controls: a heading, the stage and the panels."""

from pygame import FRect

from engine.display.window import canvas as ink
from engine.display.window import panels
from engine.display.window.canvas import INK, MUTED, Canvas
from engine.display.window.player import Player
from engine.display.window.stage import Stage

GAP = 10


def draw(canvas: Canvas, area: FRect, player: Player) -> FRect:
    """Returns where the stage is."""
    canvas.surface.fill(ink.BACKGROUND)
    _heading(canvas, area, player)
    side = FRect(0, area.top + 50, min(max(0.34 * area.w, 280), 440), area.h - 50)
    side.right = area.right
    card = FRect(area.left, side.top, area.w - side.w - GAP, side.h)
    canvas.card(card)
    stage = Stage(canvas, FRect(card.left + 4, card.top + 4, card.w - 8, card.h - 32), player)
    stage.draw()
    eye, reading = player.eye, player.moment.reading
    ring = reading is not None and len(reading.pairs) > 0
    few = len(player.theory.modes) <= panels.ACROSS
    lower = side.h * 0.6 if eye else min(side.h * 0.5, side.w * (0.33 if few else 0.6) + 80) * ring
    panels.chart(canvas, FRect(side.topleft, (side.w, side.h - lower - GAP * bool(lower))), player)
    below = FRect(side.left, side.bottom - lower, side.w, lower)
    if eye:
        panels.own_view(canvas, below, player, eye)
    elif ring:
        panels.polygons(canvas, below, player)
    _legend(canvas, card, stage)
    return stage.box


def _heading(canvas: Canvas, area: FRect, player: Player) -> None:
    setup, left, right = player.setup, complex(*area.topleft), complex(*area.topright)
    clock = (
        f"t = {player.round * setup.dt:#,.4g}"
        if player.round * setup.dt < 1e3
        else f"t = {player.round * setup.dt:,.0f}"
    )
    used = max(110, canvas.text(clock, right + 12j - 2, INK, 16, 1, bold=True))
    canvas.text(setup.title, left + 12j + 2, INK, 16, 0, area.w - used - 20, True)
    snapshot = player.moment.still.snapshot
    outcome, sight = snapshot.outcome, snapshot.sight
    parts = [(outcome or "").replace("-", " "), f"round {int(player.round):,}"]
    if (sight.clusters or 1) > 1:
        parts.insert(1, f"{sight.clusters:,} clusters")
    colour = {None: MUTED, "gathered": ink.GREEN, "diverged": ink.VERMILION}.get(
        outcome, ink.ORANGE
    )
    used = canvas.text(" · ".join(filter(None, parts)), right + 34j - 2, colour, 12, 1)
    words, colour = player.theory.verdict or "Predicting…", MUTED
    if sight.lost and not setup.anonymous:
        words, colour = f"Sight is lost, so no prediction applies: {sight.lost}.", ink.VERMILION
    canvas.text(words, left + 34j + 2, colour, 12, 0, area.w - used - 20)


def _legend(canvas: Canvas, card: FRect, stage: Stage) -> None:
    """Along the stage's foot: what the signs mean, and a scale."""
    scale, y = stage.player.camera.scale(stage.box), card.bottom - 15
    length = panels.round_below(50 / scale)
    end = complex(card.right - 12, y)
    canvas.lines([[end - length * scale, end]], MUTED, 1.4)
    for tick in (end, end - length * scale):
        canvas.rule(tick - 3j, tick + 3j, MUTED)
    right = end.real - 62 - canvas.text(f"{length:g}", end - length * scale - 6, MUTED, 10.5, 1)
    x = card.left + 12
    for sign, meaning, colour in stage.legend:
        if x + canvas.width(f"{sign} {meaning}", 11) < right:
            x += canvas.text(sign, complex(x, y), colour, 11) + 3
            x += canvas.text(meaning, complex(x, y), MUTED, 10.5) + 11
