"""gathersim scenarios"""

import click

from engine.common.tables import table
from scenarios.commands import console, options
from scenarios.options import documents


@click.command()
@options.json_option
def command(json: bool) -> None:
    """List the ready-made scenarios."""
    found = [(name, documents.load(path), path) for name, path in documents.ready_made().items()]
    rows = [{"name": n, "description": d.description, "file": str(p)} for n, d, p in found]
    listing = table(["name", "shows"], [(name, stored.description) for name, stored, _ in found])
    console.show(lambda: listing, lambda: {"scenarios": rows}, json)
