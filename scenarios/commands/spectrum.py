"""gathersim spectrum"""

from typing import Any

import click

from engine.common.writing import FIGURES, writable
from scenarios.commands import console, options
from scenarios.scenario import Scenario


@click.command()
@options.scenario_arguments
@options.plot_option
@options.json_option
def command(source: str | None, plot: str | None, json: bool, **given: Any) -> None:
    """Analyse a protocol without simulating. With --dt, also its rounds of that length.

    SCENARIO is a ready-made name, a TOML file or a run file. Flags override it.
    """
    picture = plot and writable(plot, FIGURES)
    with console.working():
        asked = options.document(source, given)
        scenario = Scenario(**asked.options)
        spectrum, dt = scenario.spectrum(), scenario.dt
        if scenario.speed != "linear" or scenario.scheduler != "fsync":
            left = "; --dt is left aside" if dt else ""
            click.echo(f"the steps below are those of fsync at linear speed{left}", err=True)
            dt = None
        if picture:
            from engine.display import figures

            figures.save(figures.spectrum_figure(spectrum, dt), picture)
    console.show(lambda: spectrum.report(dt), lambda: spectrum.to_dict(dt), json or asked.json)
