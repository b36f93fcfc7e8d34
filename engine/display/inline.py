"""Pictures and videos in the cell of a notebook. They lie in its output, and need no script."""

import base64
import html
import importlib
from pathlib import Path

EMBEDDED = 20_000_000  # bytes of a file up to which it is copied into the notebook
_FITTED = "max-width: 100%; height: auto"


def show_file(path: Path) -> None:
    """A .png, .gif or .mp4."""
    size, suffix = path.stat().st_size, path.suffix.lower()
    if size > EMBEDDED:
        _display({"text/plain": f"Saved {path}. At {size / 1e6:,.0f} MB it is not shown here."})
    elif suffix == ".png":
        _display({"image/png": _encoded(path), "text/plain": str(path)})
    elif suffix == ".gif":
        source = f"data:image/gif;base64,{_encoded(path)}"
        image = f'<img src="{source}" alt="{html.escape(path.name)}" style="{_FITTED}">'
        _display({"text/html": image, "text/plain": str(path)})
    else:
        _display({"text/html": _player(path, path.name), "text/plain": str(path)})


def show_player(film: Path, still: Path, title: str, paused_at: float) -> None:
    """The browser's own player. Where HTML cannot show, as in a PDF, the still takes its place."""
    player = _player(film, title, paused_at)
    _display({"text/html": player, "image/png": _encoded(still), "text/plain": title})


def _player(film: Path, title: str, paused_at: float = 0.0) -> str:
    source = f"data:video/mp4;base64,{_encoded(film)}#t={paused_at:.3f}"
    label = html.escape(title)
    return (
        f'<video controls muted playsinline preload="auto" aria-label="{label}" '
        f'style="{_FITTED}" src="{source}"></video>'
    )


def _encoded(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def _display(output: dict[str, str]) -> None:
    """IPython is no dependency, but a notebook has it."""
    importlib.import_module("IPython.display").display(output, raw=True)
