"""JSON and YAML as plain lists, mappings and strings.

Numbers stay as they were written, so that one parser reads them for every format.
"""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from engine.common import limits
from engine.common.errors import InputError, plain, quoted

Lines = dict[int, int]  # the line on which a list or mapping begins, by its id()
REPEATS = 1_000_000  # values that YAML aliases may add
_SPACE = re.compile(r"\s*")


def from_json(text: str) -> Any:
    """A JSON document, or the list of several that follow one another."""
    decoder = json.JSONDecoder(
        object_pairs_hook=_mapping, parse_float=str, parse_int=str, parse_constant=str
    )
    found, end = [], 0
    try:
        while (space := _SPACE.match(text, end)) and space.end() < len(text):
            document, end = decoder.raw_decode(text, space.end())
            found.append(document)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise _too_deep() from None
    level = found
    for _ in range(limits.NESTING + 1):
        nests = [item for item in level if isinstance(item, (list, dict))]
        level = [x for nest in nests for x in (nest.values() if isinstance(nest, dict) else nest)]
    if nests:
        raise _too_deep()
    return found[0] if len(found) == 1 else found


def from_yaml(text: str) -> tuple[Any, Lines]:
    """A YAML document, built from the parser's events so that no tag constructs anything."""
    import yaml

    builder = _Builder(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)))
    try:
        documents = [
            builder.value(next(builder.events), 1)
            for event in builder.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = plain(getattr(error, "problem", None) or "it holds control characters")
        raise InputError(f"{f'line {mark.line + 1}: ' if mark else ''}not YAML ({cause})") from None
    documents = [document for document in documents if document]
    if len(documents) > 1:
        raise InputError("holds several YAML documents, as a log of several moments does; keep one")
    return documents[0] if documents else [], builder.lines


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.lines: Lines = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0  # values so far, with aliases written out
        self.repeats = 0

    def value(self, event: Any, depth: int) -> Any:
        """The value that begins with an event."""
        kind, line, before = type(event).__name__, event.start_mark.line + 1, self.size
        if kind == "AliasEvent":
            if event.anchor not in self.anchors:
                raise InputError(f"line {line}: the alias {quoted(event.anchor)} is not defined")
            value, size = self.anchors[event.anchor]
            self.size += size
            self.repeats += size
            limits.require(self.repeats, REPEATS, "values repeated by aliases")
            return value
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:([a-z]+|python/tuple)", event.tag):
            raise InputError(f"line {line}: the tag {quoted(event.tag)} is not plain data")
        self.size += 1
        if kind == "ScalarEvent":
            value = event.value
        elif depth > limits.NESTING:
            raise _too_deep()
        else:
            value = []
            while not type(inner := next(self.events)).__name__.endswith("EndEvent"):
                value.append(self.value(inner, depth + 1))
            if kind == "MappingStartEvent":
                value = _merged(value, line)
            self.lines[id(value)] = line
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value


def _merged(items: list[Any], line: int) -> dict[str, Any]:
    """The mapping of alternating keys and values, with the defaults that `<<` brings."""
    if not all(isinstance(key, str) for key in items[::2]):
        raise InputError(f"line {line}: a key is itself a list or mapping")
    mapping = _mapping(list(zip(items[::2], items[1::2], strict=True)))
    defaults = mapping.pop("<<", [])
    for default in defaults if isinstance(defaults, list) else [defaults]:
        if not isinstance(default, dict):
            raise InputError(f"line {line}: '<<' needs a mapping")
        mapping = default | mapping
    return mapping


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers keep only the last of two equal keys, which would lose a robot."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        keys = sorted(key for key, _ in pairs)
        twice = next(key for key, after in pairwise(keys) if key == after)
        raise InputError(f"the key {quoted(twice)} appears twice")
    return mapping


def _too_deep() -> InputError:
    return InputError(f"is nested too deeply: the limit is {limits.NESTING} levels")
