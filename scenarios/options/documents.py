"""Scenarios that are stored: ready-made, in a TOML file, or behind a run file."""

import os
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.common import limits, values
from engine.common.errors import InputError, plain, unknown
from scenarios.options import grammar
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from engine.swarm.run import Run

LIBRARY = Path(__file__).parents[1] / "library"
_EXTRAS = ("description", "out", "json", "sweep")


@dataclass
class Document:
    """A scenario's options, and what else its file asks of a command."""

    options: dict[str, Any] = field(default_factory=dict)
    description: str = ""
    out: Path | None = None
    json: bool = False
    sweep: dict[str, Any] = field(default_factory=dict)
    folder: Path = Path()  # which relative paths start from


def ready_made() -> dict[str, Path]:
    return {path.stem: path for path in sorted(LIBRARY.glob("*.toml"))}


def is_run_file(source: str | os.PathLike[str]) -> bool:
    return str(source).strip().lower().endswith(".npz")


def load(source: str | os.PathLike[str]) -> Document:
    path = values.path(source)
    if is_run_file(path):
        from engine.swarm.runfile import load_run

        return Document(options_of(load_run(path)))
    if not re.search(r"[./\\]", str(source)) and not os.path.isfile(path):  # noqa: PTH113
        if values.word(source) not in ready_made():
            raise unknown("scenario", source, ready_made())
        path = ready_made()[values.word(source)]
    from engine.files.text import read_text

    text = read_text(path, limits.SCENARIO_BYTES)
    try:
        return _document(_toml(text), path.parent)
    except InputError as error:
        cause = str(error).removeprefix("--")
        if path.suffix.lower() != ".toml" and "valid TOML" in cause:
            cause = "it is no scenario (.toml) or run file (.npz); positions go after --start"
        raise InputError(f"{plain(path)}: {cause}") from None


def option_name(key: str, others: tuple[str, ...] = ()) -> str:
    """The scenario's field, or one of the other names, that a key spells."""
    known = [name.replace("_", "-") for name in (*Scenario.model_fields, *others)]
    return str(values.choice("key", known)(key).replace("-", "_"))


def stored_value(name: str, value: Any, folder: Path) -> Any:
    """A value from a file: its paths start from that file, and it never names code."""
    if name == "protocol" and grammar.names_code(value):
        raise InputError(
            "protocol: a scenario file never runs code; remove the key and use --protocol"
        )
    if name in ("start", "matrix", "tour") and isinstance(value, str):
        file = folder / values.path(value.replace("\\", "/"))
        generated = name == "start" and grammar.names_shape(value)
        if not generated and grammar.means_file(value, file):
            return file
    return value


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\xa0", " "))
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except ValueError as error:
        hint = '; text and fractions need quotes, as in "1/3"' * bool(
            re.match("Invalid value|Expected newline", str(error))
        )
        raise InputError(f"it is not valid TOML: {plain(error)}{hint}") from None


def _document(table: dict[str, Any], folder: Path) -> Document:
    if not table:
        raise InputError("it holds no options")
    entries: dict[str, Any] = {}
    for key, value in table.items():
        name = option_name(key, _EXTRAS)
        if name in entries:
            raise InputError(f"the key {name} is given twice")
        entries[name] = stored_value(name, value, folder)
    description, out, json, sweep = (entries.pop(name, None) for name in _EXTRAS)
    if not isinstance(sweep or {}, dict):
        raise InputError("sweep must be a table: [sweep]")
    Scenario(**entries)  # so that a bad value is blamed on this file
    out = None if out is None else folder / values.path(out)
    json = values.switch(json or False)
    return Document(entries, str(description or ""), out, json, sweep or {}, folder)


def options_of(run: "Run") -> dict[str, Any]:
    """The options that repeat a run. A user's function is left for the user to supply."""
    from scipy import sparse

    from engine.swarm.topology import Graph, Ring
    from scenarios.building.interactions import Missing

    setup, topology = run.setup, run.setup.topology
    same = ("dt", "tolerance", "frames", "scheduler", "fixed", "look_noise", "move_noise", "seed")
    options = {name: getattr(setup, name) for name in same} | {
        "start": run.positions[0].copy(),
        "until": setup.rounds * setup.dt,
        "range": setup.range or "fit",
        "speed": setup.speed.name if setup.speed.shape else Missing(setup.speed.name, "speed="),
        "activation": setup.activation if setup.scheduler == "ssync" else None,
        "delay": setup.delay if setup.scheduler == "async" else None,
        "engine": run.engine,
        "every": run.every,
    }
    if setup.protocol in grammar.PROTOCOLS:
        return options | {"protocol": setup.protocol}
    if isinstance(topology, Graph):
        own = sparse.diags_array(topology.totals - topology.matrix.sum(axis=1))
        return options | {"matrix": topology.matrix + own}
    if isinstance(topology, Ring) and topology.weights is not None:
        weights = dict(zip(topology.offsets.tolist(), topology.weights.tolist(), strict=True))
        return options | {"weights": weights | {0: 1 - sum(weights.values())}}
    partners = topology.offsets.tolist() if isinstance(topology, Ring) else "visible"
    missing = Missing(setup.protocol, "--protocol FILE.py:FUNCTION")
    return options | {"protocol": missing, "partners": partners}
