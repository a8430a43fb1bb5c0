"""Price-quantity steps: the grid, renewables, boilers and demand curves."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from gridagora.market.bids.base import Award, Bid, Offer, same_price
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.bids.meter import Credit, Peak
from gridagora.market.window import Floats, Window


@dataclass(frozen=True)
class Step:
    """Up to `quantity_kw` at `price`, in each slot."""

    quantity_kw: Floats
    price: Floats
    all_or_nothing: bool = False
    """A block: taken whole in every slot of the window in which it has a quantity, or not at all."""


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Steps(Bid):
    """Steps to sell and steps to buy. A slot's award is on one side only."""

    sell: tuple[Step, ...] = ()
    buy: tuple[Step, ...] = ()
    is_grid: bool = False
    """The link to the outside grid."""
    weather_driven: bool = False
    peaks: tuple[Peak, ...] = ()
    """The demand charges on a grid link's imports."""
    credits: tuple[Credit, ...] = ()
    """The limits of its net metering."""

    @property
    def looks_ahead(self) -> bool:  # type: ignore[override]
        return bool(self.peaks)

    @property
    def external(self) -> bool:
        return self.is_grid

    @property
    def made_whole(self) -> bool:
        return any(step.all_or_nothing for step in self.sell + self.buy)

    def offers(self, slot: int) -> Iterable[Offer]:
        sides = (True, self.sell), (False, self.buy)
        return [Offer(sells, own.quantity_kw.item(slot), own.price.item(slot)) for sells, side in sides for own in side]

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        if any(step.all_or_nothing for step in self.sell + self.buy):
            return award.injection_kw[slot], award.injection_kw[slot]
        return -sum(step.quantity_kw[slot] for step in self.buy), sum(step.quantity_kw[slot] for step in self.sell)

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        injection = award.injection_kw[slot]
        left, total = abs(injection), 0.0
        for quantity, price in self._merit_order(slot, injection > 0):
            total += min(left, quantity) * price
            left = max(left - quantity, 0.0)
        return (total if injection > 0 else -total) * hours

    def tie(self, award: Award, slot: int, price: float) -> tuple[float, float] | None:
        for sells in (True, False):
            order = self._merit_order(slot, sells)
            tied = sum(quantity for quantity, own in order if same_price(own, price))
            better = sum(q for q, own in order if not same_price(own, price) and (own < price) == sells)
            low, high = (better, better + tied) if sells else (-better - tied, -better)
            if tied > 0 and low - 1e-6 <= award.injection_kw[slot] <= high + 1e-6:
                return low, high
        return None

    def _merit_order(self, slot: int, sells: bool) -> list[tuple[float, float]]:
        steps = [(step.quantity_kw[slot], step.price[slot]) for step in (self.sell if sells else self.buy)]
        return sorted(steps, key=lambda step: step[1], reverse=not sells)

    def forming_kw(self) -> Floats | None:
        if not self.grid_forming or not self.sell + self.buy:
            return None
        return reduce(np.add, [step.quantity_kw for step in self.sell + self.buy])
