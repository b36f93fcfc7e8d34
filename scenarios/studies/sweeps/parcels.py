"""Options made fit to travel: files become their contents, and functions go by value."""

import logging
from pathlib import Path
from typing import Any

from engine.common.code import by_value
from engine.common.errors import InputError, plain
from engine.files import read_matrix, read_start
from scenarios.building.functions import function_of
from scenarios.options import grammar

log = logging.getLogger("gathersim")

READ_FROM_FILES = ("start", "columns", "tour", "matrix", "protocol")
CODE = ("protocol", "speed", "roles", "measure")


class Packer:
    """Reads each file once."""

    def __init__(self) -> None:
        self.contents: dict[tuple[Any, ...], Any] = {}
        self.replaced: set[str] = set()  # the options that contents stand in for

    def pack(self, options: dict[str, Any]) -> dict[str, Any]:
        options = dict(options)
        if isinstance(start := options.get("start"), Path):
            asked = (start, options.pop("columns", None), options.pop("tour", None))
            options["start"] = self._read("start", read_start, *asked)
            self.replaced |= {"columns", "tour"}
        if isinstance(matrix := options.get("matrix"), Path):
            options["matrix"] = self._read("matrix", read_matrix, matrix)
        if grammar.names_code(protocol := options.get("protocol")):
            options["protocol"] = self._read("protocol", function_of, protocol, "--protocol")
        return options

    def parcel(self, options: dict[str, Any]) -> bytes:
        packed = self.pack(options)
        try:
            return by_value(packed, [packed.get(name) for name in CODE])
        except Exception as error:  # each kind of object refuses in its own way
            raise InputError(f"the scenario cannot be sent to workers: {plain(error)}") from error

    def _read(self, option: str, reader: Any, *arguments: Any) -> Any:
        if (option, *arguments) not in self.contents:
            self.contents[option, *arguments], note = reader(*arguments)
            self.replaced.add(option)
            if option != "protocol":
                log.info("%s", note)
        return self.contents[option, *arguments]
