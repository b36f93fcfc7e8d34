"""gathersim sweep"""

import logging
from collections import Counter
from itertools import islice
from typing import Any

import click

from engine.common import values
from engine.common.errors import InputError, quoted
from engine.common.tables import facts, table
from engine.common.writing import FIGURES, writable
from scenarios.commands import console, options
from scenarios.scenario import Scenario

SHOWN = 24  # rows that are printed


@click.command()
@options.scenario_arguments
@click.option(
    "--vary", multiple=True, metavar="KEY=A,B,C",
    help="An option and its values, or a range: 1..9, 0..1:0.25, 8..512:x2. Repeatable.",
)  # fmt: skip
@click.option(
    "--replications", metavar="R", help="Runs of each combination, on their own seeds [1]"
)
@click.option("--workers", metavar="N", help="Local processes [one for each core]")
@click.option("--cluster", metavar="ADDRESS", help="A Dask scheduler to run on instead.")
@click.option("--out", metavar="FILE.csv", help="The table. An unfinished one is resumed.")
@options.plot_option
@options.json_option
def command(
    source: str | None, vary: tuple[str, ...], replications: str | None, workers: str | None,
    cluster: str | None, out: str | None, plot: str | None, json: bool, **given: Any,
) -> None:  # fmt: skip
    """Run every combination of some options, into a table with one row for each run.

    SCENARIO is a ready-made name or a TOML file, which may hold a [sweep] table. Flags override it.
    """
    from scenarios.studies.sweeps import carry_out
    from scenarios.studies.sweeps.plan import Plan, axes_of
    from scenarios.studies.sweeps.table import read_rows, read_table

    picture = plot and writable(plot, FIGURES)
    with console.working():
        asked = options.document(source, given)
        if not (target := out or asked.out):
            raise InputError("a sweep needs --out FILE.csv")
        path = writable(target, [".csv"])
        stored = {key: v for key, v in asked.sweep.items() if values.word(key) != "replications"}
        repeats = next((v for key, v in asked.sweep.items() if key not in stored), 1)
        axes = {k: v for k, v in axes_of(stored, asked.folder).items() if given[k] is None}
        axes |= axes_of(_pairs(vary))
        plan = Plan(Scenario(**asked.options), axes, replications or repeats)
        if len(plan) == 1 and not axes:
            raise InputError("there is nothing to sweep; add --vary KEY=A,B,C or --replications")
        with console.progress("runs", len(plan)) as update:
            resumed = carry_out(plan, path, workers, cluster, update)
        errors = Counter(row["error"] for row in read_rows(path) if isinstance(row["error"], str))
        for error, count in errors.most_common(3):
            logging.getLogger("gathersim").warning("%d of the runs failed: %s", count, error)
        if picture:
            from engine.display import figures

            figures.save(figures.sweep_figure(read_table(path)), picture)
    summary = {"out": str(path), "rows": len(plan), "resumed": resumed, "failed": errors.total()}
    shown = list(dict.fromkeys([*axes, "seed", "outcome", "time", "predicted_time"]))
    head = [[row[name] for name in shown] for row in islice(read_rows(path), SHOWN)]
    head += [["..."] * len(shown)] * (len(plan) > SHOWN)
    text = f"{table(shown, head)}\n\n{facts(summary.items())}"
    console.show(lambda: text, lambda: summary, json or asked.json)


def _pairs(vary: tuple[str, ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for entry in vary:
        key, equals, listed = entry.partition("=")
        if not equals or key in pairs:
            fault = "names an option twice" if equals else "must be KEY=A,B,C"
            raise InputError(f"--vary {quoted(entry)} {fault}")
        pairs[key] = listed
    return pairs
