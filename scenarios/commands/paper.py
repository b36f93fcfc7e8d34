"""gathersim paper"""

import click

from scenarios.commands import console, options


@click.command()
@click.option("--out", metavar="DIR", help="Save the six figures here, as PNG and PDF.")
@options.json_option
def command(out: str | None, json: bool) -> int:
    """Check the paper's results with agents, and redraw its figures. Exits 1 if they miss one."""
    from scenarios.studies.paper import paper

    with console.working():
        checked = paper(out)
    console.show(checked.__repr__, checked.to_dict, json)
    return 0 if checked.agrees else 1
