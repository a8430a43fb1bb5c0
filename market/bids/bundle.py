"""Several bids of one asset at one bus, such as a fleet's charging sessions."""

from collections.abc import Iterable
from dataclasses import dataclass

from gridagora.market.bids.base import Award, Bid, Offer
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.bids.store import Store
from gridagora.market.window import Window


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Bundle(Bid):
    """Stores that clear one by one and settle as one."""

    parts: tuple[Store, ...]

    sets_own_pay = False
    looks_ahead = True

    @property
    def pooled(self) -> bool:
        """Whether its one store stands for many sessions."""
        return len(self.parts) == 1 and self.parts[0].pool is not None

    def offers(self, slot: int) -> Iterable[Offer]:
        offers = [offer for part in self.parts for offer in part.offers(slot)]
        for sells in (True, False):
            if side := [offer for offer in offers if offer.sells == sells]:
                yield Offer(sells, sum(offer.quantity_kw for offer in side), side[0].price)

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        rooms = [part.room(own, slot, window) for part, own in zip(self.parts, award.parts, strict=True)]
        return sum(low for low, _ in rooms), sum(high for _, high in rooms)

    def shift(self, award: Award, slot: int, change_kw: float, window: Window) -> None:
        award.injection_kw[slot] += change_kw
        for part, own in zip(self.parts, award.parts, strict=True):
            low, high = part.room(own, slot, window)
            taken = min(max(change_kw, low - own.injection_kw[slot]), high - own.injection_kw[slot])
            own.injection_kw[slot] += taken
            change_kw -= taken
        # Beyond everybody's room, those that move energy the other way give way.
        for own in award.parts if abs(change_kw) > 1e-12 else ():
            taken = min(max(change_kw, min(-own.injection_kw[slot], 0)), max(-own.injection_kw[slot], 0))
            own.injection_kw[slot] += taken
            change_kw -= taken

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        return sum(part.cost(own, slot, hours, window) for part, own in zip(self.parts, award.parts, strict=True))
