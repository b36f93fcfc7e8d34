"""Looking into a user's function."""

from types import CodeType


def global_names(code: CodeType) -> set[str]:
    """The names that it looks up, in its comprehensions and inner functions too."""
    inner = (global_names(value) for value in code.co_consts if isinstance(value, CodeType))
    return set(code.co_names).union(*inner)
