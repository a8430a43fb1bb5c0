"""The interface of a bidding strategy."""

import contextlib
import inspect
from collections.abc import Hashable, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, cast, get_origin, get_type_hints

import numpy as np
from pydantic import BeforeValidator, create_model

from gridagora.agents.strategies.view import Day, View
from gridagora.market.bids import Bid
from gridagora.spec import Spec

_GIVEN = ("rng", "frozen")


class Strategy:
    """Turns an asset's true bid into the bid that it submits. Override `bid`, and whichever other hooks you need.

    Parameters are annotated class attributes, or the arguments of your own `__init__`.
    """

    asset_types: ClassVar[tuple[str, ...] | None] = None
    """The types of asset that the strategy can bid; None for all."""

    rng: np.random.Generator
    """The strategy's own random stream, which follows the run's seed."""
    frozen: bool = False
    """Whether it is being evaluated: `learn` is not called, and it should not explore."""

    def __init__(self, **parameters: Any) -> None:
        own = type(self)
        if own.__init__ is Strategy.__init__:
            parameters = dict(parameters_of(own).model_validate(parameters))
        vars(self).update(parameters)

    def start(self) -> None:
        """Set up what the strategy remembers. It is called once, before a saved state is restored."""

    def plan(self, views: Mapping[str, View]) -> None:
        """Decide for the day that begins. It is called once a day, before the day-ahead bid."""

    def bid(self, true_bid: Bid, view: View) -> Bid:
        """Return the bid to submit for one asset."""
        return true_bid

    def bid_portfolio(self, true_bids: Mapping[str, Bid], views: Mapping[str, View]) -> Mapping[str, Bid]:
        """Return a bid for each of the assets that share this strategy, by name."""
        return {name: self.bid(true_bid, views[name]) for name, true_bid in true_bids.items()}

    def learn(self, day: Day) -> None:
        """Learn from a finished day."""

    def state(self) -> dict[str, Any]:
        """Return what checkpoints and policy files keep: every attribute that does not begin with an underscore."""
        return {key: value for key, value in vars(self).items() if key[0] != "_" and key not in _GIVEN}

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned."""
        vars(self).update(state)


def learns(kind: type[Strategy]) -> bool:
    """Say whether a strategy has anything to train."""
    return kind.learn is not Strategy.learn


def parameters_of(kind: type[Strategy]) -> type[Spec]:
    """Return the keys that a scenario may give a strategy, with their types and defaults."""
    return _parameters_of(cast(Hashable, kind))


@cache
def _parameters_of(kind: Any) -> type[Spec]:
    fields: dict[str, Any] = {}
    if kind.__init__ is not Strategy.__init__:
        hints = get_type_hints(kind.__init__, include_extras=True)
        for own in list(inspect.signature(kind.__init__).parameters.values())[1:]:
            if own.kind not in (own.VAR_KEYWORD, own.VAR_POSITIONAL):
                fields[own.name] = _field(hints.get(own.name), ... if own.default is own.empty else own.default)
    else:
        hints = get_type_hints(kind, include_extras=True)
        plain = [key for key in dir(kind) if isinstance(getattr(kind, key), int | float | str) and key.islower()]
        for key in dict.fromkeys([*hints, *plain]):
            if key[0] != "_" and key not in _GIVEN and ClassVar not in (hints.get(key), get_origin(hints.get(key))):
                fields[key] = _field(hints.get(key), getattr(kind, key, ...))
    return create_model(kind.__name__, __base__=Spec, **fields)


def _field(hint: Any, default: Any) -> tuple[Any, Any]:
    if hint is None:
        hint = type(default) if isinstance(default, bool | str) else Annotated[Any, BeforeValidator(_guess)]
    return hint, default


def _guess(value: Any) -> Any:
    """A scenario's scalars arrive as text, and this parameter has no type to say what they mean."""
    if isinstance(value, list):
        return [_guess(item) for item in value]
    for number in (int, float) if isinstance(value, str) else ():
        with contextlib.suppress(ValueError):
            return number(value)
    return value
