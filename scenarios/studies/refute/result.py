"""What a search has come to."""

import shlex
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.common.errors import plain
from engine.common.geometry import to_xy
from engine.common.tables import Printed
from engine.swarm.run import Run
from engine.swarm.setup import Setup
from scenarios.options.saving import missing
from scenarios.scenario import Scenario
from scenarios.studies.refute.search import CounterExample

WIDTH, INDENT = 100, 10


@dataclass(frozen=True, repr=False)
class Refutation(Printed):
    """What `refute` has found. To have found nothing is no proof of the claim."""

    claim: str
    """Its name, or that of its function."""
    tries: int
    """The runs that the search made, without those that made its finding smaller."""
    setup: Setup  # of the scenario that was searched
    example: CounterExample | None = None
    out: Path | None = None
    """The file in which the counter-example was saved."""
    doubts: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def found(self) -> bool:
        """Whether there is a counter-example, confirmed on the Mesa agents."""
        return self.example is not None

    @property
    def seed(self) -> int:
        """Of the search. The counter-example has a seed of its own, which gives its frames."""
        return self.setup.seed

    @property
    def scenario(self) -> Scenario | None:
        """The counter-example, with its functions."""
        return self.example.scenario if self.example else None

    @property
    def run(self) -> Run | None:
        """Its run on the Mesa agents."""
        return self.example.run if self.example else None

    def to_dict(self) -> dict[str, Any]:
        """What `refute --json` prints."""
        return {
            "found": self.found,
            "claim": self.claim,
            "tries": self.tries,
            "seed": self.seed,
            "out": str(self.out) if self.out else None,
            "story": self.example.finding.story if self.example else None,
            "replay": self._replay,
            "notes": list(self._notes),
        }

    @property
    def _notes(self) -> tuple[str, ...]:
        return self.example.finding.caveats if self.example else self.doubts

    def __repr__(self) -> str:
        tries = "1 try" if self.tries == 1 else f"{self.tries:,} tries"
        verdict = f"refuted in {tries}" if self.found else f"none found in {tries}"
        if self.interrupted:
            verdict += ", and then interrupted"
        lines = [("claim", self.claim), ("swarm", f"{self.setup.title}, dt = {self.setup.dt:g}")]
        lines.append(("result", verdict if self.found else f"{verdict}; that is no proof"))
        if self.example:
            lines += _told(self.example)
        lines += [("note", note) for note in self._notes]
        told = [_wrapped(label, text) for label, text in lines]
        if self.example:
            replay = self._replay or "--out FILE.toml saves it as a scenario for run and view"
            told.append("replay".ljust(INDENT) + plain(replay))
        return "\n".join([*told, _wrapped("seed", str(self.seed))])

    @property
    def _replay(self) -> str | None:
        """A scenario file never runs code, so this names the functions again."""
        if self.out is None or self.scenario is None:
            return None
        needed = missing(self.scenario)
        if callable(self.scenario.speed):
            return f"Scenario.load({str(self.out)!r}, ...), with {' '.join(needed)}"
        return shlex.join(["gathersim", "view", str(self.out), *needed])


def _told(example: CounterExample) -> list[tuple[str, str]]:
    finding, setup = example.finding, example.run.setup
    rows = to_xy(setup.start + setup.origin).tolist()
    start = " ".join(f"({x:.9g},\xa0{y:.9g})" for x, y in rows)
    if any(float(f"{x:.9g}") != x for row in rows for x in row):
        start += ", rounded here"
    return [("start", start), ("schedule", finding.shown), ("then", finding.story)]


def _wrapped(label: str, text: str) -> str:
    """A no-break space keeps a point's coordinates on one line."""
    inert = "\xa0".join(map(plain, text.split("\xa0")))
    lines = textwrap.wrap(inert, WIDTH - INDENT, break_on_hyphens=False, max_lines=20)
    return label.ljust(INDENT) + ("\n" + " " * INDENT).join(lines).replace("\xa0", " ")
