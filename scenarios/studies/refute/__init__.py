"""The search for a start, frames and a schedule that break a claim."""

import os
from typing import TYPE_CHECKING

from robots.rule import Rule
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from scenarios.studies.refute.result import Refutation


def refute(
    scenario: Scenario,
    claim: str | Rule,
    *,
    tries: int | None = None,
    out: str | os.PathLike[str] | None = None,
) -> "Refutation":
    """Search for a run that breaks the claim. With `out`, save it as a scenario file.

    A claim is keeps-sight, stays-connected, gathers, meets, or a function from a run to a number
    that is negative if the run breaks it.
    """
    from scenarios.studies.refute.inquiry import inquire

    result = inquire(scenario, claim, tries, out)
    if result.interrupted:
        raise KeyboardInterrupt
    return result
