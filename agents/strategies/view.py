"""What a participant knows when it bids, and when a day is over. Nothing here refers to the model or to a rival."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gridagora.market.rules import MarketRules
from gridagora.market.window import Floats


class Notice(NamedTuple):
    """What is public before a clearing. Prices are by bus, with heat last, and slot."""

    rules: MarketRules
    day_ahead: bool
    step: int
    hours: Floats
    hour_of_day: Floats
    demand_kw: Floats
    renewable_kw: Floats
    day_ahead_prices: Floats
    price_forecast: Floats


@dataclass
class History:
    """One asset's recent steps, oldest first."""

    prices: list[float] = field(default_factory=list)
    awards_kw: list[float] = field(default_factory=list)
    profits: list[float] = field(default_factory=list)
    total_profit: float = 0.0


class View:
    """What one asset's bidder knows. Arrays have a value for each slot of the window unless they are `past_`."""

    __slots__ = ("_bus", "_history", "_notice", "asset", "forecasts", "state", "type")

    def __init__(
        self,
        asset: str,
        kind: str,
        bus: int,
        state: Mapping[str, Any],
        forecasts: Mapping[str, Floats],
        notice: Notice,
        history: History,
    ) -> None:
        self.asset = asset
        """The asset's name."""
        self.type = kind
        """Its type, as in the scenario."""
        self.state = state
        """Its state, such as `stored_kwh` or `on`."""
        self.forecasts = forecasts
        """What is expected of its own keys that vary in time, such as `wind_speed`."""
        self._bus, self._notice, self._history = bus, notice, history

    @property
    def rules(self) -> MarketRules:
        """The scenario's `market` section."""
        return self._notice.rules

    @property
    def day_ahead(self) -> bool:
        """Whether this is the day-ahead market. In the real-time one, the first slot binds."""
        return self._notice.day_ahead

    @property
    def step(self) -> int:
        """The step of the first slot, from 0."""
        return self._notice.step

    @property
    def hours(self) -> Floats:
        """The length of each slot."""
        return self._notice.hours

    @property
    def hour_of_day(self) -> Floats:
        """The local clock at the start of each slot's step, from 0 to below 24."""
        return self._notice.hour_of_day

    @property
    def demand_kw(self) -> Floats:
        """The forecast of the whole system's demand for power, without what can shift in time."""
        return self._notice.demand_kw

    @property
    def renewable_kw(self) -> Floats:
        """The forecast of the whole system's wind and sun."""
        return self._notice.renewable_kw

    @property
    def day_ahead_prices(self) -> Floats:
        """The published day-ahead prices at the asset's bus, with NaN where there are none yet."""
        return self._notice.day_ahead_prices[self._bus]

    @property
    def price_forecast(self) -> Floats:
        """The day-ahead price, else the last real-time price at that time of day, else the grid's price, else 0."""
        return self._notice.price_forecast[self._bus]

    @property
    def past_prices(self) -> Floats:
        """The real-time price at the asset's bus in each step of today and the seven days before."""
        return np.array(self._history.prices)

    @property
    def past_awards_kw(self) -> Floats:
        """What the asset injected in those steps: power, or heat if it handles only heat."""
        return np.array(self._history.awards_kw)

    @property
    def past_profits(self) -> Floats:
        """Its revenue less true cost in those steps. Once a day is over, its uplift is spread over its steps."""
        return np.array(self._history.profits)

    @property
    def total_profit(self) -> float:
        """Its profit since the run began."""
        return self._history.total_profit


@dataclass(frozen=True)
class Day:
    """A finished day. Arrays have a value for each of its steps."""

    hour_of_day: Floats
    profits: Floats
    """Revenue less true cost of all the owner's assets, with the day's uplift spread evenly."""
    awards_kw: Mapping[str, Floats]
    """What each of the owner's assets injected."""
    prices: Mapping[str, Floats]
    """The real-time price at each one's bus."""

    @property
    def profit(self) -> float:
        """The owner's profit of the day."""
        return float(self.profits.sum())
