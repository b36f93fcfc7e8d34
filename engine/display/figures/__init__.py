"""Matplotlib figures of results. None of them goes through pyplot or needs a screen."""

from engine.display.figures.comparison import comparison_figure
from engine.display.figures.convergence import convergence_figure
from engine.display.figures.spectrum import spectrum_figure
from engine.display.figures.style import save
from engine.display.figures.sweep import fitted_exponents, sweep_figure

__all__ = [
    "comparison_figure",
    "convergence_figure",
    "fitted_exponents",
    "save",
    "spectrum_figure",
    "sweep_figure",
]
