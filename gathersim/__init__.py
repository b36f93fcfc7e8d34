"""Oblivious mobile robots, simulated as agents and predicted from their spectrum.

What this package exports is all that is public.
"""

# ruff: noqa: E402
import importlib.util as _util
from pathlib import Path as _Path

for _name in ("robots", "engine", "scenarios"):  # short names, which a user's file can hide
    _origin = getattr(_util.find_spec(_name), "origin", None)
    if _origin and not _Path(_origin).with_name("py.typed").exists():
        raise ImportError(f"{_origin} hides gathersim's own package '{_name}'; rename it")

from engine.analytic.modes import basis, generating_configuration
from engine.common.errors import InputError
from engine.simulation.recording import Interrupted
from engine.swarm.run import Run
from engine.swarm.runfile import load_run
from robots.protocols import View
from scenarios.scenario import Scenario
from scenarios.studies.comparing import compare, convergence, design
from scenarios.studies.paper import paper
from scenarios.studies.plotting import plot
from scenarios.studies.sweeps import sweep
from scenarios.studies.viewing import view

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
