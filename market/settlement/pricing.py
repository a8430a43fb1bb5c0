"""From a clearing to the prices that are published and paid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridagora.market.bids import Bundle, Store
from gridagora.market.request import Clearing
from gridagora.market.rules import MarketRules
from gridagora.market.window import ZERO_KW, Floats


class Prices(NamedTuple):
    """By slot and node, with heat in the last column. What is neither energy nor congestion is losses."""

    total: Floats
    energy: Floats
    congestion: Floats
    reserve: Floats | None = None
    """For a kW and an hour, where the market buys reserve."""
    uncapped: "Prices | None" = None
    """The prices before the cap and the floor, if those changed any."""


def publish(clearing: Clearing, marginal: Clearing, rules: MarketRules, reference: int, slots: int) -> Prices:
    """Price the first `slots` slots from the duals of `marginal`, which is the clearing itself or its relaxation.

    An island's energy price is the price at the feeder's reference bus, or at its own grid former where it is cut
    off from that bus. A dark bus is priced at the value of lost load. No price is further from zero than that value or
    the highest bid; beyond those a dual only reflects a penalty.
    """
    total, energy, congestion = _components(clearing, marginal, rules, reference, slots)
    if rules.pricing in ("uniform", "auction"):
        total, congestion = energy, np.zeros(total.shape)
    reserve = None if marginal.reserve is None else np.maximum(marginal.reserve.prices[:slots], 0.0)
    prices, listed = Prices(total, energy, congestion, reserve), total.ravel().tolist()
    lowest, highest = min(listed), max(listed)
    if max(-lowest, highest) > (bound := rules.value_of_lost_load):
        offers = (offer for bid in clearing.bids for slot in range(slots) for offer in bid.offers(slot))
        bound = np.nanmax([bound, *(abs(offer.price) for offer in offers if offer.quantity_kw > 0)])
        low, high = min(-bound, rules.price_floor or 0.0), max(bound, rules.price_cap or 0.0)
        prices = _clipped(prices, low, high)
    low = -np.inf if rules.price_floor is None else rules.price_floor
    high = np.inf if rules.price_cap is None else rules.price_cap
    if lowest < low or highest > high or (reserve is not None and reserve.max() > high):
        reserve = None if reserve is None else np.minimum(reserve, max(high, 0.0))
        return _clipped(prices, low, high)._replace(reserve=reserve, uncapped=prices)
    return prices


def _components(
    clearing: Clearing, marginal: Clearing, rules: MarketRules, reference: int, slots: int
) -> tuple[Floats, Floats, Floats]:
    partition, total = clearing.partition, marginal.prices[:slots] + 0.0
    whole = partition.all_live and marginal.partition.all_live
    if whole and len(partition.islands) == 1 and rules.pricing != "auction":
        energy, congestion, buses = total.copy(), np.zeros(total.shape), partition.buses
        if buses > 1:
            energy[:, :buses] = total[:, reference, None]
            congestion[:, :buses] = marginal.congestion[:slots, :buses] - marginal.congestion[:slots, reference, None]
        return total, energy, congestion
    total = np.where((partition.live & marginal.partition.live).T[:slots], total, rules.value_of_lost_load)
    energy, congestion = total.copy(), np.zeros(total.shape)
    for island in partition.islands:
        own = island.slots[island.slots < slots]
        cells = own[:, None], np.flatnonzero(island.members)
        anchor = reference if island.members[reference] else island.circuit.slack
        if rules.pricing == "auction":
            total[own, anchor] = [_auction(clearing, island.members, slot, total[slot, anchor]) for slot in own]
        energy[cells] = total[own, anchor, None]
        congestion[cells] = marginal.congestion[cells] - marginal.congestion[own, anchor, None]
    return total, energy, congestion


def _clipped(prices: Prices, low: float, high: float) -> Prices:
    """What a limit cuts off a price comes off its congestion, or off its losses where there is none."""
    total, energy, congestion = prices[:3]
    capped, capped_energy = total.clip(low, high) + 0.0, energy.clip(low, high) + 0.0
    losses = np.where(
        congestion == 0, capped - capped_energy, (total - energy - congestion) * (capped_energy == energy)
    )
    cut = (capped != total) | (capped_energy != energy)
    congestion = np.where(cut, capped - capped_energy - losses, congestion)
    return prices._replace(total=capped, energy=capped_energy, congestion=congestion)


def cross(offers: Iterable[tuple[float, float]], orders: Iterable[tuple[float, float]]) -> float | None:
    """Return the price at which rising offers meet falling orders, both as (price, quantity), or None without trade.

    It is the last offer that trades, or the first order that is left out if that is higher.
    """
    supply, demand = sorted(offers), sorted(orders, reverse=True)
    price, sold, bought = None, 0.0, 0.0
    while supply and demand and supply[0][0] <= demand[0][0]:
        price = supply[0][0]
        traded = min(supply[0][1] - sold, demand[0][1] - bought)
        sold, bought = sold + traded, bought + traded
        if sold >= supply[0][1] - ZERO_KW:
            supply, sold = supply[1:], 0.0
        if bought >= demand[0][1] - ZERO_KW:
            demand, bought = demand[1:], 0.0
    return max(price, demand[0][0]) if price is not None and demand and supply else price


def _auction(clearing: Clearing, members: np.ndarray, slot: int, otherwise: float) -> float:
    """Cross what was dispatched, at its bid prices. A buyer that names no price takes any.

    A store names only its wear. Its energy is offered at what the clearing found it to be worth, if that is more.
    """
    sides: tuple[list[tuple[float, float]], ...] = ([], [])
    for bid, award in zip(clearing.bids, clearing.awards, strict=True):
        injection = award.injection_kw[slot]
        if bid.bus < 0 or not members[bid.bus] or abs(injection) <= ZERO_KW:
            continue
        left, sells = abs(injection), bool(injection > 0)
        offers = [offer for offer in bid.offers(slot) if offer.sells == sells]
        if sells and isinstance(bid, Store | Bundle):
            offers = [offer._replace(price=max(offer.price, otherwise)) for offer in offers]
        for offer in offers if bid.needs_commitment else sorted(offers, key=lambda o: o.price, reverse=not sells):
            if (quantity := min(left, offer.quantity_kw)) > ZERO_KW:
                sides[not sells].append((np.inf if np.isnan(offer.price) else offer.price, quantity))
                left -= quantity
    price = cross(*sides)
    return otherwise if price is None or np.isinf(price) else price
