"""gathersim design"""

from typing import Any

import click

from scenarios.commands import console, options


@click.command()
@click.option("--robots", metavar="N", required=True, help="How many robots the ring has.")
@click.option("--partners", metavar="LIST", required=True, help="The offsets, such as 1,-1,3,-3.")
@options.json_option
def command(robots: Any, partners: str, json: bool) -> None:
    """Find the non-negative weights on given offsets whose slowest mode decays fastest."""
    from scenarios.studies.comparing import design

    found = design(robots, partners)
    console.show(found.__repr__, found.to_dict, json)
