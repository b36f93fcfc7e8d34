"""The window: a swarm with its theory beside it, on a screen or in a file.

`player` holds what is shown, `picture` draws it, and `app` and `export` are the two ways out.
"""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
os.environ.setdefault("SDL_WINDOWS_DPI_SCALING", "1")  # or Windows stretches a coarse bitmap
