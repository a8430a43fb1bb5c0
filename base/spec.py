"""What every section of a scenario has in common."""

import re
from collections.abc import Iterable
from datetime import datetime
from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Name = Annotated[str, Field(min_length=1)]
NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]


def _read_moment(value: Any) -> datetime:
    text = str(value).strip()
    try:
        if re.match(r"\d{4}-\d\d-\d\d", text):
            return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text))
    except ValueError:
        pass
    raise ValueError(f"{text!r} is not a date and time. Write it as in 2021-01-04 18:30.")


Moment = Annotated[datetime, BeforeValidator(_read_moment)]
"""A reading of the scenario's local clock, unless it has an offset."""

KeyPath = tuple[str | int, ...]
Finding = tuple[KeyPath, str]
"""A problem, and the keys that lead to it from the section that found it."""


class Spec(BaseModel):
    """Frozen parameters that refuse unknown keys, NaN and infinity.

    The scenario reader hands every YAML scalar over as text and the field's type decides what it means, so a bus
    named `01` or `no` keeps its name.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    def findings(self) -> Iterable[Finding]:
        """Yield every contradiction between this section's keys, such as a minimum above a maximum."""
        return ()


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the closest choice, or lists the choices."""
    known = list(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {close[0]}?"
    if not known:
        return "None is defined."
    return f"Choose from {', '.join(known[:20])}{', ...' if len(known) > 20 else '.'}"
