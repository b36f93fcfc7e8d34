"""The scenario: every option, defined once. Flags, TOML keys, sweep axes and keywords follow."""

import math
import os
import secrets
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from engine.common import limits, values
from engine.common.errors import InputError, unknown
from engine.common.values import between, choice, number, whole
from scenarios.options import grammar

if TYPE_CHECKING:
    from engine.analytic.modes import Decomposition
    from engine.analytic.spectrum import Spectrum
    from engine.simulation.model import GatheringModel
    from engine.swarm.run import Run


def option(
    read: values.Reader, metavar: str, description: str, default: Any = None, **more: Any
) -> Any:
    field = Field(title=metavar, description=description, **(more or {"default": default}))
    field.metadata.append(read)
    return field


class Scenario(BaseModel):
    """What to simulate. Each option takes a Python value, or the text that its flag takes."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    protocol: Any = option(
        grammar.protocol, "NAME", f"{', '.join(grammar.PROTOCOLS)}, or FILE.py:FUNCTION [n-bug]"
    )
    partners: Any = option(
        grammar.partners, "LIST", "Ring offsets for a function, such as 1,-1; or visible."
    )
    weights: Any = option(
        grammar.weights, "LIST", "Circulant weights: 1:0.5,-1:0.5 or the vector 0,1/2,0,0,1/2."
    )
    matrix: Any = option(grammar.matrix, "FILE", "Any weight matrix; row i is robot i's weights.")
    normalize: bool = option(values.switch, "", "Rescale each robot's weights to sum 1.", False)
    robots: int | None = option(
        between(whole, 1, limits.ROBOTS), "N", "How many [from the start, vector or matrix; or 7]"
    )
    start: Any = option(
        grammar.start, "START", "random, mode:J, mode:J:A,K:B, line, grid, or a file", "random"
    )
    columns: str | None = option(values.text, "X,Y", "Which columns of the start file to read.")
    tour: Path | None = option(values.path, "FILE", "A TSPLIB tour that gives the ring order.")
    size: float | None = option(values.positive, "R", "The radius of a generated start [1]")
    speed: Any = option(
        grammar.speed, "LAW", "linear, unit, saturated:TOP, smooth:WIDTH or power:P", "linear"
    )
    range: float | str = option(
        grammar.viewing_range, "C", "A distance, or fit to the start [unlimited]", math.inf
    )
    frames: str = option(
        choice("frames", ["disoriented", "chiral", "shared"]),
        "KIND", "disoriented, chiral or shared", "disoriented",
    )  # fmt: skip
    fixed: tuple[int, ...] = option(values.integers, "LIST", "Robots that never move: 0,9", ())
    scheduler: str = option(
        choice("scheduler", ["fsync", "ssync", "async"]), "NAME", "fsync, ssync or async", "fsync"
    )
    activation: float | None = option(
        values.probability, "P", "Under ssync, a robot's chance to act in a round [0.5]"
    )
    delay: int | None = option(
        between(whole, 1, 10_000), "ROUNDS", "Under async, the longest rest, wait or move [4]"
    )
    look_noise: float = option(
        between(number, 0), "SD", "Gaussian error in each coordinate seen, as a distance.", 0.0
    )
    move_noise: float = option(
        between(number, 0), "SD", "Gaussian error in each coordinate moved, per unit of step.", 0.0
    )
    dt: float | None = option(
        partial(values.positive, least=1e-201), "STEP", "The length of a round [from the spectrum]"
    )
    until: float | None = option(
        between(number, 0), "TIME", "The time limit [long enough to gather]"
    )
    tolerance: float | None = option(
        between(number, 0), "D", "Gathered is this near the centroid; 0 never stops [radius/1e6]"
    )
    engine: str = option(
        choice("engine", ["auto", "agents", "compiled"]), "NAME", "auto, agents or compiled", "auto"
    )
    every: int | None = option(
        between(whole, 1, limits.ROUNDS), "K", "Record every K-th round [chosen to bound memory]"
    )
    seed: int = option(
        between(whole, 0, 2**128),
        "N",
        "The same seed gives the same run [random]",
        default_factory=lambda: secrets.randbelow(10**6),
    )

    def __init__(self, **options: Any) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() - Scenario.model_fields.keys():
            raise unknown("option", name, Scenario.model_fields)
        try:
            super().__init__(**given)
        except ValidationError as error:
            first = error.errors()[0]
            raise InputError(str(first.get("ctx", {}).get("error", first["msg"]))) from None

    @field_validator("*", mode="plain")
    @classmethod
    def _read(cls, value: Any, info: Any) -> Any:
        read = cls.model_fields[info.field_name].metadata[0]
        return values.named(flag(info.field_name), read, value)

    @classmethod
    def load(cls, source: str | os.PathLike[str], **changes: Any) -> "Scenario":
        """A ready-made scenario by name, a TOML file, or the scenario that made a run file."""
        from scenarios.options.documents import load

        return cls(**merge(load(source).options, changes))

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with these options changed, and without those that they make pointless."""
        copy = Scenario(**merge(chosen(self), changes))
        if "seed" not in self.model_fields_set | changes.keys():
            vars(copy)["seed"] = self.seed  # the same seed, and still not one that was chosen
        return copy

    def simulate(self) -> "Run":
        from engine.simulation.recording import simulate
        from scenarios.building.build import build

        return simulate(build(self), self.engine, self.every)

    def model(self) -> "GatheringModel":
        """The Mesa model, for stepping by hand."""
        from engine.simulation.model import GatheringModel
        from scenarios.building.build import build

        return GatheringModel(build(self))

    def spectrum(self) -> "Spectrum":
        """The linear analysis of the protocol, whether or not it gathers."""
        from scenarios.building.build import analyse

        return analyse(self)

    def decomposition(self) -> "Decomposition":
        """The start, taken apart into the modes of a circulant protocol."""
        from scenarios.building.build import decompose

        return decompose(self)

    def __repr_args__(self) -> Any:
        return (chosen(self) | {"seed": self.seed}).items()


def chosen(scenario: Scenario) -> dict[str, Any]:
    """The options that were not left to their defaults."""
    return {name: value for name, value in scenario if name in scenario.model_fields_set}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def merge(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`changes` over `base`. A new protocol, start or scheduler drops what served only the old."""
    given = {name: value for name, value in changes.items() if value is not None}
    new = Scenario(**given)
    stale: set[str] = set()
    if given.keys() & {"protocol", "weights", "matrix"}:
        stale |= {"protocol", "weights", "matrix"}
        if new.protocol is not None:
            stale.add("normalize")
        if not (callable(new.protocol) or grammar.names_code(new.protocol)):
            stale.add("partners")
        if new.matrix is not None or isinstance(new.weights, tuple):
            stale.add("robots")
    if "start" in given:
        if not isinstance(new.start, str):
            stale |= {"robots", "size"}
        if not isinstance(new.start, Path):
            stale |= {"columns", "tour"}
    if "scheduler" in given:
        stale |= {"activation", "delay"} - {
            {"ssync": "activation", "async": "delay"}.get(new.scheduler)
        }
    return {name: value for name, value in base.items() if name not in stale} | changes
