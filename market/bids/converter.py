"""Plant that ties power to heat in a fixed ratio: CHP and heat pumps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridagora.market.bids.base import HEAT, Award, Bid, Offer, same_price
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.window import Floats, Window


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Converter(Bid):
    """Generates or draws up to `max_kw` of power at `price`, and gives `heat_per_kw` of heat with each kW."""

    generates: bool
    max_kw: Floats
    price: Floats
    heat_per_kw: Floats
    vents: bool = False
    """Whether heat that nobody needs can be let go."""
    heat_bus: int = HEAT
    """The network that takes its heat."""

    made_whole = True
    sets_own_pay = False

    def offers(self, slot: int) -> Iterable[Offer]:
        return (Offer(self.generates, self.max_kw[slot], self.price[slot] if self.generates else np.nan),)

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        """The heat stays as it cleared, so only a plant that vents can move."""
        if not (self.generates and self.vents) or award.heat_kw is None:
            return award.injection_kw[slot], award.injection_kw[slot]
        return award.heat_kw[slot] / max(self.heat_per_kw[slot], 1e-12), self.max_kw[slot]

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        return abs(award.injection_kw[slot]) * self.price[slot] * hours

    def tie(self, award: Award, slot: int, price: float) -> tuple[float, float] | None:
        return (0.0, self.max_kw[slot]) if self.generates and same_price(self.price[slot], price) else None

    def forming_kw(self) -> Floats | None:
        return self.max_kw if self.grid_forming else None
