"""Which runs a sweep consists of, row by row."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.common import limits, values
from engine.common.code import fingerprint
from engine.common.errors import InputError, quoted
from scenarios.building.functions import function_name
from scenarios.building.measures import measure_names
from scenarios.options import documents
from scenarios.options.checked import chosen, merge
from scenarios.scenario import Scenario
from scenarios.studies.sweeps.parcels import HOW_READ, READ_FROM_FILES, Packer

_DECIMAL = r"-?\d{1,18}(?:\.\d{1,18})?(?:e-?\d{1,2})?"
_RANGE = re.compile(
    rf"([a-z]+:)?({_DECIMAL})\.\.({_DECIMAL})(?::([x*]?)({_DECIMAL}))?", re.ASCII | re.IGNORECASE
)


class Level(NamedTuple):
    """One value of a varied option, and what the table shows for it."""

    value: Any
    label: Any


Axes = dict[str, list[Level]]


def axes_of(vary: Mapping[str, Any], folder: Path | None = None) -> Axes:
    """Each option's levels, checked. `folder` is that of the file which they come from."""
    axes: Axes = {}
    for key, listed in vary.items():
        name = documents.option_name(key)
        if name in axes:
            raise InputError(f"{name} is varied twice")
        axes[name] = []
        for index, given in enumerate(values.named(f"--vary {name}", _entries, listed)):
            value = given if folder is None else documents.stored_value(name, given, folder)
            clean = getattr(Scenario(**{name: value}), name)
            axes[name].append(Level(value, _label(given, clean, index)))
    return axes


def _entries(listed: Any) -> list[Any]:
    """Text is split at semicolons if it has any, so that its entries may hold commas."""
    if isinstance(listed, str):
        parts = (part.strip() for part in listed.split(";" if ";" in listed else ","))
        entries = [entry for part in parts if part for entry in _expanded(part)]
    else:
        many = isinstance(listed, Iterable) and not isinstance(listed, Mapping)
        entries = list(listed) if many else [listed]
    if not entries:
        raise InputError("it has no values")
    return entries


def _expanded(text: str) -> list[str]:
    """`1..4`, `0.1..0.5:0.1` or `8..512:x2`, in decimal arithmetic and with both ends."""
    if not (match := _RANGE.fullmatch(text.replace(" ", ""))):
        return [text]
    prefix, first, last, times, stride = match.groups("")
    start, stop, step = Decimal(first), Decimal(last), Decimal(stride or 1)
    if not stride and (start != int(start) or stop != int(stop)):
        raise InputError(f"the range {quoted(text)} needs a step, as in 0.1..0.5:0.1")
    if stop < start or step <= (1 if times else 0) or (times and start <= 0):
        raise InputError(f"the range {quoted(text)} does not rise to its end")
    steps = (stop / start).ln() / step.ln() if times else (stop - start) / step
    limits.require(float(steps), limits.RANGE_VALUES, f"values in the range {quoted(text)}")
    counts = range(int(steps + Decimal("1e-20")) + 1)
    return [f"{prefix}{start * step**k if times else start + step * k}" for k in counts]


def _label(given: Any, clean: Any, index: int) -> Any:
    if isinstance(clean, int | float | str):
        return clean
    if callable(clean):
        return function_name(clean)
    if isinstance(given, str | Path):
        return str(given).strip()
    if isinstance(clean, dict):
        return ",".join(f"{key}:{_short(entry)}" for key, entry in clean.items())
    return ",".join(map(_short, clean)) if isinstance(clean, tuple) else f"value {index}"


def _short(entry: object) -> str:
    return function_name(entry) if callable(entry) else str(entry)


class Plan:
    """Rows count through the replications fastest, then through the last option, and so on."""

    def __init__(self, scenario: Scenario, axes: Axes, replications: object = 1) -> None:
        read = values.between(values.whole, 1, limits.ROWS)
        self.axes = axes
        self.replications = values.named("--replications", read, replications)
        self.shape = (*map(len, axes.values()), self.replications)
        limits.require(math.prod(self.shape), limits.ROWS, "rows in the sweep")
        # A random seed would make the same command a different sweep each time.
        self.base = {"seed": 0} | chosen(scenario)
        self.packer = Packer()
        filed = [name for name in axes if name in READ_FROM_FILES + HOW_READ]
        self.measures: list[str] = []  # their names, which become columns
        for levels in product(*(axes[name] for name in filed)):  # a bad file is refused now
            options = self._options(dict(zip(filed, levels, strict=True)))
            self.packer.prepare(options)
            self.measures += measure_names(Scenario(**options))

    def __len__(self) -> int:
        return math.prod(self.shape)

    @cached_property
    def name(self) -> str:
        """Changes with anything that could change a row, the contents of files included."""
        axes = [
            (name, [_identity(level) for level in levels]) for name, levels in self.axes.items()
        ]
        base = {key: value for key, value in self.base.items() if key not in self.packer.replaced}
        return fingerprint([base, axes, self.replications, self.packer.identity()])

    def task(self, row: int) -> bytes:
        """All that a worker with no disk in common needs for this row."""
        levels, _, seed = self._row(row)
        return self.packer.parcel(self._options(levels) | {"seed": seed})

    def cells(self, row: int) -> dict[str, Any]:
        """What the table says of this row before it has run."""
        levels, replication, seed = self._row(row)
        labels = {name: level.label for name, level in levels.items()}
        return labels | {"seed": seed, "replication": replication, "id": f"{self.name}-{row}"}

    def _row(self, row: int) -> tuple[dict[str, Level], int, int]:
        *indices, replication = map(int, np.unravel_index(row, self.shape))
        levels = {name: axis[k] for (name, axis), k in zip(self.axes.items(), indices, strict=True)}
        seed = levels["seed"].label if "seed" in levels else self.base["seed"]
        if replication:  # 48 bits, which a spreadsheet keeps whole
            seed = int(np.random.SeedSequence([seed, replication]).generate_state(1, "u8")[0]) >> 16
        return levels, replication, seed

    def _options(self, levels: dict[str, Level]) -> dict[str, Any]:
        options = merge(self.base, {name: level.value for name, level in levels.items()})
        return chosen(Scenario(**options))


def _identity(level: Level) -> Any:
    """A file counts by its contents and not by where it lies."""
    return level.label if isinstance(level.value, str | Path) else level
