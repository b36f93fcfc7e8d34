"""gathersim view"""

from pathlib import Path
from typing import Any

import click

from scenarios.commands import console, options
from scenarios.options import documents
from scenarios.scenario import Scenario


@click.command()
@options.scenario_arguments
@click.option(
    "--video", metavar="FILE", help="Save the whole run (.gif or .mp4) and open no window."
)
@click.option("--screenshot", metavar="FILE", help="Save a picture (.png) and open no window.")
@click.option("--window", metavar="WxH", help="The size of the window, video or picture [1280x720]")
@click.option("--at", metavar="TIME", help="The time of the picture or the paused window; or end.")
@click.option("--seconds", metavar="S", help="The length of the video [12]")
@click.option("--fps", metavar="RATE", help="The video's frames a second [25]")
def command(source: str | None, **given: Any) -> None:
    """Open the window, or save a video or a picture, which needs no screen.

    SCENARIO is a ready-made name, a TOML file, or a run file to replay. Flags override a scenario.
    """
    from engine.swarm.run import load_run
    from scenarios.studies.viewing import present

    own = {name: given.pop(name) for name in given.keys() - Scenario.model_fields.keys()}
    with console.working():
        if source and documents.is_run_file(source):
            options.refuse_for_run_file(given)
            present(load_run(source), console.progress, name=Path(source).name, **own)
        else:
            scenario = Scenario(**options.document(source, given).options)
            present(scenario, console.progress, name=Path(source or "").stem, **own)
            click.echo(f"seed {scenario.seed}", err=True)
