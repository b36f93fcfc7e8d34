"""gathersim scenarios"""

import shutil
import textwrap
from itertools import groupby

import click

from scenarios.commands import console, options
from scenarios.options import documents


@click.command()
@options.json_option
def command(json: bool) -> None:
    """List the ready-made scenarios."""
    rows = [entry._asdict() | {"file": str(entry.file)} for entry in documents.catalogue()]
    console.show(_listing, lambda: {"scenarios": rows}, json)


def _listing() -> str:
    """Each group under its heading, wrapped to the terminal."""
    entries = documents.catalogue()
    indent = max(len(entry.name) for entry in entries) + 4
    width = max(shutil.get_terminal_size((120, 24)).columns, indent + 30)
    lines = []
    for group, members in groupby(entries, lambda entry: entry.group):
        lines.append(group)
        for entry in members:
            line = f"  {entry.name}".ljust(indent) + entry.description
            lines += textwrap.wrap(line, width, subsequent_indent=" " * indent)
        lines.append("")
    return "\n".join([*lines, "`gathersim view NAME` shows one; `run` and `compare` take it too."])
