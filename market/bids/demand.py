"""Demand that is served unless the price exceeds its value."""

from collections.abc import Iterable
from dataclasses import dataclass

from gridagora.market.bids.base import Award, Bid, Offer
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.window import Floats, Window


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Demand(Bid):
    """`demand_kw` in each slot, given up at `price`."""

    demand_kw: Floats
    price: Floats | float
    firm: bool = True
    """Firm demand that goes unserved is lost load; other demand has agreed to be interrupted."""
    reactive_share: float = 0.0
    """kvar drawn with each kW."""
    meter: int = -1
    """The number of the member's meter that it stands behind, if any."""

    sets_own_pay = False

    @property
    def kvar_per_kw(self) -> float:
        return self.reactive_share

    def offers(self, slot: int) -> Iterable[Offer]:
        return (Offer(False, self.demand_kw.item(slot), self._price_in(slot)),)

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        return -self.demand_kw[slot], 0.0

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        return (self.demand_kw[slot] + award.injection_kw[slot]) * self._price_in(slot) * hours

    def _price_in(self, slot: int) -> float:
        return self.price if isinstance(self.price, float | int) else self.price[slot]
