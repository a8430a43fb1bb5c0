"""The `strategy` key of an asset."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict

from gridagora.plugins import class_file
from gridagora.spec import Name, Spec


def _name_class(value: Any) -> Any:
    return f"{value.__module__}:{value.__qualname__}" if isinstance(value, type) else value


class StrategySpec(Spec):
    """Which strategy bids. Every other key is one of its parameters."""

    model_config = ConfigDict(extra="allow")

    type: Annotated[Name, BeforeValidator(_name_class)]
    """A built-in strategy, or a class as `file.py:Class` or `module:Class`."""
    policy: Name | None = None
    """A file that `gridagora train` wrote."""
    frozen: bool | None = None
    """Stop learning and exploring. By default true with a `policy`."""

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def is_frozen(self) -> bool:
        return self.policy is not None if self.frozen is None else self.frozen

    @property
    def truthful(self) -> bool:
        return self.type == "truthful" and not self.parameters and self.policy is None

    def files(self, folder: Path) -> list[Path]:
        """Return the user's files that it names."""
        files = [class_file(self.type, folder), self.policy_file(folder)]
        return [path for path in files if path is not None]

    def policy_file(self, folder: Path) -> Path | None:
        return None if self.policy is None else folder / Path(self.policy).expanduser()


def _as_map(value: Any) -> Any:
    return {"type": value} if isinstance(value, str | type) else value


StrategyChoice = Annotated[StrategySpec, BeforeValidator(_as_map)]
"""A name alone stands for `{type: name}`."""
