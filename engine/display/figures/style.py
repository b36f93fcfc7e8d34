"""The look that all figures share, and the way they reach a file or a notebook."""

import io
import os
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from engine.errors import plain
from engine.files import FIGURES, atomic, writable
from engine.geometry import Floats

# Okabe and Ito's colours. Vermilion is kept for what needs the eye: a goal, a loss, a growth.
BLUE, ORANGE, GREEN, PINK, SKY, RED = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00",
)  # fmt: skip
INK, GREY, FAINT = "#222222", "#6E6E6E", "#C4C4C4"
SERIES = tuple(zip((BLUE, ORANGE, GREEN, PINK, SKY, INK), "os^Dvp", strict=True))
DASHED = (0, (4, 2.5))
FONT = "DejaVu Sans"  # it comes with Matplotlib, so a figure looks the same everywhere

STYLE: Any = {
    "font.family": FONT,
    "font.size": 9,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-4, 5),
    "axes.formatter.use_mathtext": True,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
}
styled = rc_context(STYLE)  # as a decorator it leaves the caller's settings as they were


class Sheet(Figure):
    """A figure that keeps its style when it is saved, and shows in a notebook without pyplot."""

    @styled
    def savefig(self, *args: Any, **options: Any) -> None:
        super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=110)
        return picture.getvalue()


def save(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a PNG, SVG or PDF, whole or not at all."""
    with atomic(writable(path, FIGURES)) as draft:
        figure.savefig(draft)


def sheet(width: float, height: float, title: str, notes: Iterable[str] = ()) -> Figure:
    """An empty figure with this many inches for panels, between a title and some sentences."""
    heading = textwrap.wrap(inert(title, 200), int(width * 9.5))
    footing = [line for note in notes for line in textwrap.wrap(inert(note, 400), int(width * 15))]
    top, bottom = 0.12 + 0.22 * len(heading), 0.1 * bool(footing) + 0.165 * len(footing)
    total = top + height + bottom
    figure = Sheet((width, total), dpi=200)
    panels = (0, bottom / total, 1, height / total)
    figure.set_layout_engine("constrained", rect=panels, w_pad=0.12, h_pad=0.06)
    left, margin = 0.12 / width, 0.1 / total
    figure.text(left, 1 - margin, "\n".join(heading), va="top", size=11.5, weight="bold")
    figure.text(left, margin, "\n".join(footing), va="bottom", size=8.5, c=GREY, linespacing=1.35)
    return figure


def inert(text: object, longest: int = 40) -> str:
    """A user's text as a label: short, never mathtext, and with letters the font lacks escaped."""
    known = font_manager.get_font(font_manager.findfont(FONT)).get_char_index
    shown = "".join(c if known(ord(c)) else ascii(c)[1:-1] for c in plain(text))
    if len(shown) > longest:
        shown = f"{shown[: longest // 2 - 1]}…{shown[-longest // 2 :]}"
    return shown.replace("$", r"\$")


def key(axes: Axes, label: str, **look: Any) -> None:
    """An entry for the legend that stands for a kind of line or marker, whatever its colour."""
    axes.plot([], [], label=label, **{"color": GREY} | look)


def legend(axes: Axes, columns: int = 2) -> None:
    """Below the panel, where it can hide nothing."""
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=columns)


def remark(axes: Axes, sentence: str) -> None:
    """A sentence in place of data."""
    text = textwrap.fill(sentence, 36)
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xscale="linear", yscale="linear", xticks=[], yticks=[])


def positive(values: Any, floor: float = 0.0) -> Floats:
    """The values that a log scale can show, with gaps for the others."""
    values = np.asarray(values, dtype=float)
    return np.where((values > floor) & (values < 1e200), values, np.nan)
