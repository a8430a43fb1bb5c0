"""Bids are frozen dataclasses, and a large run makes millions. Such a class sets each field by a call of its own."""

from dataclasses import MISSING, fields
from functools import wraps
from typing import Any, TypeVar

KindT = TypeVar("KindT", bound=type)


def filled_at_once(kind: KindT) -> KindT:
    """Let a dataclass with plain defaults and no `__post_init__` take all its keywords in one update."""
    one_by_one: Any = kind.__init__  # type: ignore[misc]
    defaults = {own.name: own.default for own in fields(kind)}
    required = {name for name, value in defaults.items() if value is MISSING}

    @wraps(one_by_one)
    def __init__(self: Any, **given: Any) -> None:
        values = defaults | given
        if len(values) > len(defaults) or not given.keys() >= required:
            one_by_one(self, **given)  # It raises the usual error.
        object.__setattr__(self, "__dict__", values)

    kind.__init__ = __init__  # type: ignore[misc]
    return kind
