"""Every combination of some options, run on many workers into one table that can be resumed."""

import os
import tempfile
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from engine.common import values
from engine.common.errors import InputError
from engine.common.progress import task
from engine.common.writing import writable
from scenarios.scenario import Scenario
from scenarios.studies.sweeps.plan import Plan, axes_of
from scenarios.studies.sweeps.table import Table, read_table
from scenarios.studies.sweeps.workers import Cluster, Processes, results

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    scenario: Scenario,
    vary: Mapping[str, object],
    *,
    replications: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "pd.DataFrame":
    """One row for each combination of `vary` and each replication.

    `vary` maps options to lists, or to the text that `--vary` takes. With `out`, rows reach that
    CSV file as they finish, and the same call resumes an interrupted sweep.
    """
    plan = Plan(scenario, axes_of(vary), replications)
    with tempfile.TemporaryDirectory() as folder:
        path = writable(out or Path(folder, "sweep.csv"), [".csv"])
        carry_out(plan, path, workers, cluster)
        return read_table(path)


def carry_out(
    plan: Plan,
    path: Path,
    workers: object,
    cluster: str | None,
) -> int:
    """Add the rows that the file lacks, and put all in order. Returns how many it had before."""
    if workers is not None and cluster is not None:
        raise InputError("--workers is for local processes; a --cluster brings its own")
    count: int | None = None
    if workers is not None:
        count = values.named("--workers", values.between(values.whole, 1, 1024), workers)
    with Table(path, plan) as table:
        before = table.count
        missing = len(plan) - before
        if missing:
            pool = Processes(count, missing) if cluster is None else Cluster(cluster)
            tasks = ((row, plan.task(row)) for row in range(len(plan)) if row not in table)
            with closing(pool), task("runs", missing) as report:
                for row, result in results(pool, tasks):
                    table.append(row, result)
                    report(table.count - before)
        table.sort()
    return before
