"""The sizes past which input is refused, before anything is allocated for it."""

from engine.common.errors import InputError

ROBOTS = 20_000_000
AGENTS = 2_000_000  # robots on the Mesa engine, which needs about 1 kB for each
LINKS = 100_000_000  # links held one by one; a ring on the compiled engine holds only its offsets
ROUNDS = 10**15
FRAMES = 2_000_000
RECORDED = 250_000_000  # frames × robots, at 16 bytes each
ROWS = 10_000_000  # of a sweep
FILE_BYTES = 2 * 1024**3
SCENARIO_BYTES = 16 * 1024**2
NESTING = 32
LARGEST = 1e100  # squares of lengths between 1/LARGEST and LARGEST stay normal numbers


def require(amount: float, limit: float, what: str) -> None:
    """Refuse an amount that is past its limit."""
    if amount > limit:
        shown = f"{amount:,.0f}" if amount < 1e18 else "too many"
        raise InputError(f"{shown} {what}: the limit is {limit:,.0f}")
