"""The scenario's fields as flags."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import click

from engine.common.errors import InputError
from scenarios.options import documents
from scenarios.options.checked import merge
from scenarios.options.documents import Document
from scenarios.options.fields import OPTIONS, flag, meaning

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", is_flag=True, help="Print one JSON object and nothing else.")
out_option = click.option("--out", metavar="FILE", help="Save the run (.npz) or its table (.csv).")
plot_option = click.option("--plot", metavar="FILE", help="Draw it (.png, .svg or .pdf).")


def scenario_arguments(command: Command) -> Command:
    """Add the argument SCENARIO and all the options."""
    for name, option in reversed(OPTIONS.items()):
        kind: dict[str, Any] = {"metavar": option.metavar} if option.metavar else {"is_flag": True}
        command = click.option(flag(name), default=None, help=meaning(name), **kind)(command)
    return click.argument("source", metavar="[SCENARIO]", required=False)(command)


def document(source: str | None, given: dict[str, Any]) -> Document:
    """The scenario that was named, with the flags laid over it."""
    stored = Document() if source is None else documents.load(source)
    return replace(stored, options=merge(stored.options, _set(given)))


def refuse_for_run_file(given: dict[str, Any]) -> None:
    for name in _set(given):
        raise InputError(f"{flag(name)} cannot change a finished run; `gathersim run` repeats one")


def _set(given: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value is not None}
