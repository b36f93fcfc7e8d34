"""Hatch's build hook, which installs the checkout under the one name `gathersim`.

`robots`, `engine` and `scenarios` are names that users give to their own files. So an install is
a copy in which the three lie inside `gathersim`, and their imports say so. A wheel holds that
copy. An editable install keeps it in `editable/`, and brings it up to date whenever it is imported.
"""

import os
import re
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

CHECKOUT = Path(__file__).parents[1]
EDITABLE = Path(__file__).parent / "editable" / "gathersim"
PACKAGES = ("robots", "engine", "scenarios")
IMPORT = re.compile(rf"^( *from )((?:{'|'.join(PACKAGES)})(?:\.\w+)* import )", re.MULTILINE)

# The editable copy's __init__.py. The real one lies beside it as a .pyi, where editors look first.
CATCH_UP = '''"""A copy of the checkout, which catches up with it now. Edits made here are lost."""

import runpy as _runpy
from pathlib import Path as _Path

_runpy.run_path(str(_Path(__file__).parents[2] / "layout.py"))["update_editable"]()
exec(_Path(__file__).with_suffix(".pyi").read_text("utf-8"))
'''


def sources() -> dict[str, Path]:
    """Each name inside the installed package, and the checkout's file behind it."""
    found = _files(CHECKOUT / "gathersim")
    for package in PACKAGES:
        found |= {f"{package}/{name}": file for name, file in _files(CHECKOUT / package).items()}
    return found


def _files(folder: Path) -> dict[str, Path]:
    found = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
        found += [Path(parent, name) for name in names if not name.startswith(".")]
    return {file.relative_to(folder).as_posix(): file for file in found}


def copy(source: Path, target: Path) -> None:
    """With the source's time, and whole or not at all: many workers may start at once."""
    changed = source.stat().st_mtime_ns
    if target.exists() and target.stat().st_mtime_ns == changed:
        return
    contents = source.read_bytes()
    if source.suffix == ".py":
        contents = IMPORT.sub(r"\1gathersim.\2", contents.decode()).encode()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    draft.write_bytes(contents)
    os.utime(draft, ns=(changed, changed))
    draft.replace(target)


def update_editable() -> None:
    wanted = sources()
    wanted["__init__.pyi"] = wanted.pop("__init__.py")
    for name, source in wanted.items():
        copy(source, EDITABLE / name)
    for name, file in _files(EDITABLE).items():
        if name not in wanted and name != "__init__.py":
            file.unlink(missing_ok=True)


def get_build_hook() -> type:
    """Hatch is there only while a build lasts, so it is imported only then."""
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Hook(BuildHookInterface):  # type: ignore[misc]
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            if version == "editable":
                shutil.rmtree(EDITABLE, ignore_errors=True)
                update_editable()
                (EDITABLE / "__init__.py").write_text(CATCH_UP, "utf-8")
            else:
                self.folder = TemporaryDirectory()  # lasts as long as the hook
                for name, source in sources().items():
                    copy(source, Path(self.folder.name, name))
                build_data["force_include"][self.folder.name] = "gathersim"

    return Hook
