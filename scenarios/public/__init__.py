"""Oblivious mobile robots, simulated as agents and predicted from their spectrum.

This folder is installed as the package `gathersim`. What it exports is all that is public.
"""

# ruff: noqa: E402
import importlib.util as _util
from pathlib import Path as _Path

for _name in ("robots", "engine", "scenarios"):  # short names, which a user's file can hide
    _origin = getattr(_util.find_spec(_name), "origin", None)
    if _origin and not _Path(_origin).with_name("py.typed").exists():
        raise ImportError(f"{_origin} hides gathersim's own package '{_name}'; rename it")

from engine.analytic.modes import basis, generating_configuration
from engine.errors import InputError
from engine.run import Run
from engine.runfile import load_run
from engine.simulation.recording import Interrupted
from robots.protocols import View
from scenarios.paper import paper
from scenarios.plotting import plot
from scenarios.scenario import Scenario
from scenarios.studies import compare, convergence, design
from scenarios.sweeps import sweep
from scenarios.viewing import view

__all__ = [
    "InputError",
    "Interrupted",
    "Run",
    "Scenario",
    "View",
    "basis",
    "compare",
    "convergence",
    "design",
    "generating_configuration",
    "load_run",
    "paper",
    "plot",
    "sweep",
    "view",
]
