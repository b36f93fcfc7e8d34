"""The window: a swarm with its theory beside it, on a screen or in a file.

`player` holds what is shown, `picture` draws it, and `app` and `export` are the two ways out.
"""

import os

from engine.common.errors import InputError

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("SDL_WINDOWS_DPI_SCALING", "1")  # or Windows stretches a coarse bitmap

try:
    from pygame import IS_CE  # noqa: F401
except ImportError as error:  # both install into one folder, and the later one wins
    raise InputError(
        "drawing needs pygame-ce, which is missing, or which the original pygame has overwritten; "
        "run `pip uninstall pygame pygame-ce`, then `pip install pygame-ce`"
    ) from error
