"""gathersim compare"""

from typing import Any

import click

from engine.common.writing import FIGURES, writable
from scenarios.commands import console, options
from scenarios.commands.run import simulate
from scenarios.options import documents
from scenarios.scenario import Scenario


@click.command()
@options.scenario_arguments
@click.option("--convergence", is_flag=True, help="Also halve dt four times and fit the order.")
@click.option("--ensemble", metavar="RUNS", help="Under ssync, how many runs [400]")
@options.plot_option
@options.out_option
@options.json_option
def command(
    source: str | None, convergence: bool, ensemble: str | None, plot: str | None, out: str | None,
    json: bool, **given: Any,
) -> int:  # fmt: skip
    """Set the agents beside the predictions. Exits 1 if one applies and they miss it.

    SCENARIO is a ready-made name, a TOML file or a run file. Flags override a scenario.
    """
    from engine.swarm.run import load_run
    from scenarios.studies import comparing

    picture = plot and writable(plot, FIGURES)
    runs, engine = comparing.ensemble_size(ensemble), "auto"
    with console.working():
        if source and documents.is_run_file(source):
            options.refuse_for_run_file(given)
            run = load_run(source)
            if out:
                run.save(out)
        else:
            asked = options.document(source, given)
            scenario, json = Scenario(**asked.options), json or asked.json
            run, engine = simulate(scenario, out or asked.out), scenario.engine
            if run.outcome == "interrupted":
                raise KeyboardInterrupt
        comparison = comparing.compare(run, ensemble=runs)
        study = comparing.convergence_of(run.setup, engine) if convergence else None
        if picture:
            from engine.display import figures

            figures.save(figures.comparison_figure(comparison), picture)
    console.show(
        lambda: f"{comparison}\n\n{study}" if study else str(comparison),
        lambda: comparison.to_dict() | ({"convergence": study.to_dict()} if study else {}),
        json,
    )
    return 0 if comparison.agrees else 1
