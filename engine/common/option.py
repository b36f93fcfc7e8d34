"""How an option is written down: `name: Given[kept, accepted] = option(default, ...)`."""

from dataclasses import field, fields
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeVar

from engine.common.values import Reader

Topic = Literal["Protocol", "Start", "Robots", "Schedule", "Run"]
Kept = TypeVar("Kept")
Accepted = TypeVar("Accepted")

if TYPE_CHECKING:

    class Given(Generic[Kept, Accepted]):
        """Tells editors that a keyword takes more than its attribute gives back."""

        def __get__(self, holder: object, owner: object) -> Kept: ...
        def __set__(self, holder: object, value: Kept | Accepted | str | None) -> None: ...

else:

    class Given:
        def __class_getitem__(cls, types):
            kept, _ = types
            return kept


class Option(NamedTuple):
    topic: Topic
    read: Reader  # from a flag's text or a Python value
    metavar: str  # empty for a switch
    help: str


def option(default: object, topic: Topic, read: Reader, metavar: str, help: str) -> Any:
    """A field of a dataclass."""
    return field(default=default, metadata={"option": Option(topic, read, metavar, help)})


def options_in(holder: type) -> dict[str, Option]:
    return {each.name: each.metadata["option"] for each in fields(holder)}
