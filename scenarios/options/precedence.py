"""Which options give way when others are laid over them."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from engine.swarm.schedulers import SCHEDULERS
from scenarios.options import grammar

Given = Mapping[str, Any]  # the options that were chosen, by name

INTERACTIONS = ("protocol", "weights", "matrix", "graph")  # each says how robots move


def scheduler_name(options: Given) -> str:
    """A written schedule is its own scheduler, unless another one was asked for."""
    return str(options.get("scheduler", "written" if "schedule" in options else "fsync"))


def outdated(base: Given, new: Given) -> set[str]:
    """The options that served only the protocol, start or scheduler which the new ones replace."""
    return {*_after_interaction(new, base), *_after_start(new), *_after_scheduler(new)}


def _after_interaction(new: Given, base: Given) -> Iterator[str]:
    """A function and a graph go together; any other two ways to move do not."""
    if not new.keys() & INTERACTIONS:
        return
    function = grammar.is_function(new.get("protocol"))
    yield from ("weights", "matrix")
    if not ("graph" in new and grammar.is_function(base.get("protocol"))):
        yield "protocol"
    if not function or "partners" in new:
        yield "graph"
        if "graph" not in new:
            yield "directed"
    if "protocol" in new:
        yield "normalize"
    if not function or "graph" in new:
        yield "partners"
    if "matrix" in new or "graph" in new or isinstance(new.get("weights"), tuple):
        yield "robots"


def _after_start(new: Given) -> Iterator[str]:
    if "start" not in new:
        return
    if not isinstance(new["start"], str):
        yield from ("robots", "size")
    if not isinstance(new["start"], Path):
        yield from ("columns", "tour")


def _after_scheduler(new: Given) -> Iterator[str]:
    if new.keys() & {"scheduler", "schedule"}:
        yield "scheduler"
        kept = SCHEDULERS[scheduler_name(new)].options()
        yield from (
            name for kind in SCHEDULERS.values() for name in kind.options() if name not in kept
        )
