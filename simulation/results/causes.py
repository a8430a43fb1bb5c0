"""Why load was lost."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gridagora.agents.asset import Part, Record
from gridagora.market.bids import Bundle, Converter, Demand, Steps, Unit
from gridagora.market.bids.tank import Tank
from gridagora.market.request import Clearing
from gridagora.market.rows.units import forced_states
from gridagora.market.window import ZERO_KW, Flags

CAUSES = ("no_supply", "dark_bus", "network_limit", "cheaper_than_start", "cheaper_than_supply", "forecast_error")
_UNRECORDED = "unrecorded"
_MEMORY_HOURS = 168.0
"""What a session misses is put down to the last scarcity at its bus, if there was one within a week."""


class LossCauses:
    """Adds up lost power and lost heat by the first of the causes that applies."""

    def __init__(self, scarce_price: float) -> None:
        self._scarce_price = scarce_price
        self._kwh = {"power": dict.fromkeys(CAUSES, 0.0), "heat": dict.fromkeys(CAUSES, 0.0)}
        self._recent: dict[str, list[Any]] = {}
        """By bus: when it was last scarce, and why."""

    def add(self, part: Part, records: Sequence[Record], clearing: Clearing, unforeseen: Callable[[], bool]) -> None:
        """Note part of a step. It is `unforeseen` if only the forecasts hid a loss from the day-ahead market."""
        bids, prices = clearing.bids, clearing.prices[part.slot].tolist()
        causes: dict[int, str] = {}

        def cause(bus: int) -> str:
            return causes.get(bus) or causes.setdefault(bus, _cause(clearing, part.slot, bus, unforeseen()))

        if max(prices) >= self._scarce_price or not clearing.partition.all_live:
            for bus in {bid.bus for bid in bids if isinstance(bid, Bundle)}:
                if prices[bus] >= self._scarce_price or not clearing.partition.live[bus, part.slot]:
                    self._recent[str(bus)] = [float(part.end), cause(bus)]
        for bid, record in zip(bids, records, strict=True):
            if record.unserved_heat_kw:
                self._kwh["heat"][cause(bid.bus)] += float(record.unserved_heat_kw * part.hours)
            if record.unserved_kw:
                when, why = self._recent.get(str(bid.bus), (-np.inf, ""))
                if not isinstance(bid, Bundle):
                    why = cause(bid.bus)
                elif part.end - when > _MEMORY_HOURS:
                    why = "no_supply"
                self._kwh["power"][why] += float(record.unserved_kw * part.hours)

    def totals(self, carrier: str, lost_kwh: float) -> dict[str, float]:
        """Return the kWh by cause. What a run lost under a release that kept no causes is `unrecorded`."""
        known = self._kwh[carrier]
        rest = lost_kwh - sum(known.values())
        return known | ({_UNRECORDED: float(rest)} if rest > ZERO_KW * (1 + lost_kwh) else {})

    def state(self) -> dict[str, Any]:
        """Return the totals as plain data."""
        return {"kwh": {carrier: dict(own) for carrier, own in self._kwh.items()}, "recent": dict(self._recent)}

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned."""
        self._kwh, self._recent = {carrier: dict(own) for carrier, own in state["kwh"].items()}, dict(state["recent"])


def _cause(clearing: Clearing, slot: int, bus: int, unforeseen: bool) -> str:
    partition = clearing.partition
    if bus < 0:
        for bid, award in zip(clearing.bids, clearing.awards, strict=True):
            own = isinstance(bid, Converter) and bid.heat_bus == bus
            if own and abs(award.injection_kw[slot]) < bid.max_kw[slot] - ZERO_KW:  # type: ignore[attr-defined]
                return _cause(clearing, slot, bid.bus, unforeseen)
        members = np.arange(len(partition.live)) == bus % len(partition.live)
    elif not partition.live[bus, slot]:
        if not partition.revivable[bus, slot] or not (idle := _free_to_start(clearing, slot, None)):
            return "dark_bus"
        return "no_supply" if all(_is_rationed(clearing, slot, unit) for unit in idle) else "cheaper_than_start"
    elif clearing.congestion[slot, bus] > 1e-3 * abs(clearing.prices[slot, bus]):
        return "network_limit"
    else:
        members = next(own.members for own in partition.islands if own.members[bus] and slot in own.slots)
    if not all(_is_rationed(clearing, slot, unit) for unit in _free_to_start(clearing, slot, members)):
        return "cheaper_than_start"
    if _has_room(clearing, slot, members):
        return "cheaper_than_supply"
    return "forecast_error" if unforeseen and _has_the_power(clearing, slot, members) else "no_supply"


def _free_to_start(clearing: Clearing, slot: int, members: Flags | None) -> list[Unit]:
    return [
        bid
        for bid, award in zip(clearing.bids, clearing.awards, strict=True)
        if isinstance(bid, Unit)
        and award.on is not None
        and not award.on[slot]
        and (members is None or members[bid.bus])
        and forced_states(bid, clearing.window, bid.available)[1][slot]
    ]


def _is_rationed(clearing: Clearing, slot: int, unit: Unit) -> bool:
    """Say whether fuel keeps a unit off: the plan leaves it none, or a slot's fuel is worth more later than a start."""
    if (burn := unit.burn) is None:
        return False
    tanks = zip(clearing.bids, clearing.awards, strict=True)
    tank = next(award for bid, award in tanks if isinstance(bid, Tank) and bid.number == burn.tank)
    if tank.litre_worth is None or tank.unused_litres is None:
        return False
    hours = clearing.window.hours[slot]
    least, most = ((burn.litres_per_hour + burn.litres_per_kwh * kw) * hours for kw in (unit.min_kw, unit.max_kw[slot]))
    dear = (tank.litre_worth[slot] - ZERO_KW) * most > unit.start_cost + unit.stop_cost
    return bool(dear or tank.unused_litres[slot] < max(least, ZERO_KW))


def _has_room(clearing: Clearing, slot: int, members: Flags) -> bool:
    """Say whether a source was left unused because it asked more than the load was worth."""
    for bid, award in zip(clearing.bids, clearing.awards, strict=True):
        if members[bid.bus] and isinstance(bid, Steps | Unit) and (award.on is None or award.on[slot]):
            offers = [offer for offer in bid.offers(slot) if offer.sells and offer.quantity_kw > ZERO_KW]
            if any(offer.price > clearing.prices[slot, bid.bus] * (1 + 1e-6) > 0 for offer in offers):
                return True
    return False


def _has_the_power(clearing: Clearing, slot: int, members: Flags) -> bool:
    """Say whether all sources and stores at full power could carry the firm demand: foresight might have helped."""
    spare_kw = 0.0
    for bid, award in zip(clearing.bids, clearing.awards, strict=True):
        if isinstance(bid, Converter) and award.heat_kw is not None and members[bid.heat_bus]:
            spare_kw += bid.max_kw[slot] * bid.heat_per_kw[slot]
        elif members[bid.bus] and isinstance(bid, Demand):
            spare_kw -= bid.demand_kw[slot] * bid.firm
        elif members[bid.bus]:
            spare_kw += sum(offer.quantity_kw for offer in bid.offers(slot) if offer.sells)
    return spare_kw >= 0
