"""Files never run code, so they only tell which functions a run needs."""

from dataclasses import dataclass
from typing import NoReturn

from engine.common.errors import InputError, plain


@dataclass(frozen=True)
class Missing:
    """Takes the place of a function that a file cannot bring back."""

    name: str
    remedy: str
    file: str = "run file"

    def __call__(self, *_: object) -> NoReturn:
        raise InputError(
            f"the run used {plain(self.name)}, and a {self.file} never runs code; give it again "
            f"with {self.remedy}"
        )


# What stands for each option that a scenario file lists under `needs`.
NEEDED = {
    "protocol": Missing("a function", "--protocol FILE.py:FUNCTION", "scenario file"),
    "roles": {0: Missing("roles", "--roles", "scenario file")},
    "speed": Missing("a speed law of its own", "speed=", "scenario file"),
}
