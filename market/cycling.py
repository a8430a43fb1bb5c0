"""What a unit's energy will cost beyond its fuel at full load, once it has to be started and stopped.

A relaxed unit follows any small load at its best efficiency and never starts, so an outlook on that alone would keep
stores empty. A real unit of capacity P that faces a demand D < P either follows it at part load, or runs at full load
and passes P - D through the batteries. The cheaper of the two, with a start for each run, is the price of its energy.
"""

from collections.abc import Sequence

import numpy as np

from gridagora.market.bids import Bid, Converter, Demand, Steps, Store, Unit
from gridagora.market.window import Floats, Window

_LONGEST_RUN_HOURS = 24.0
"""Commitments are made for a day, so a start is spread over a day at most."""


def cycling_premiums(bids: Sequence[Bid], window: Window) -> Floats:
    """Return the premium for each kWh, by bid and slot."""
    premiums = np.zeros((len(bids), len(window)))
    units = [(index, bid) for index, bid in enumerate(bids) if isinstance(bid, Unit) and bid.needs_commitment]
    if not units:
        return premiums
    batteries = _together([bid for bid in bids if isinstance(bid, Store) and bid.bus >= 0])
    demand = sum((bid.demand_kw for bid in bids if isinstance(bid, Demand) and bid.bus >= 0), np.zeros(len(window)))
    offers = np.array([offer for bid in bids if bid.bus >= 0 for offer in _offers(bid)])
    for index, unit in units:
        cheaper = offers[:, 1] < unit.full_load_price
        left_kw = demand + (offers[:, 2] * ~cheaper - offers[:, 0] * cheaper).sum(axis=0)
        premiums[index] = _premium(unit, left_kw, batteries)
    return premiums


def _offers(bid: Bid) -> list[tuple[Floats, Floats, Floats]]:
    """List what a bid sells, its price, and what it buys."""
    if isinstance(bid, Steps):
        sold = [(step.quantity_kw, step.price, step.price * 0) for step in bid.sell]
        return sold + [(step.price * 0, step.price, step.quantity_kw) for step in bid.buy]
    if isinstance(bid, Unit):
        return [(bid.max_kw, bid.full_load_price, bid.max_kw * 0)]
    return [(bid.max_kw, bid.price, bid.max_kw * 0)] if isinstance(bid, Converter) and bid.generates else []


def _together(batteries: list[Store]) -> list[float]:
    """Return the kWh of any batteries, and by those their mean round trip, and wear on the way out and in."""
    if not batteries:
        return []
    kwh = np.array([store.max_kwh[-1] - store.min_kwh for store in batteries]) + 1e-9
    facts = [
        (own.charge_efficiency * own.discharge_efficiency, np.mean(own.discharge_price), np.mean(own.charge_price))
        for own in batteries
    ]
    return [kwh.sum(), *(kwh @ facts / kwh.sum())]


def _premium(unit: Unit, left_kw: Floats, batteries: list[float]) -> Floats:
    size, full = max(unit.min_kw + unit.step_kw.sum(), 1e-9), unit.full_load_price
    start = max(unit.start_cost + unit.stop_cost, 0.0)
    if not batteries:
        return full * 0 + start / (_LONGEST_RUN_HOURS * size)
    direct = np.clip(left_kw, 0.0, size)
    kwh, round_trip, wear_out, wear_in = batteries
    spare = size - direct
    hours = np.clip(kwh / np.maximum(spare, 1e-9), max(unit.min_up_hours, 1.0), _LONGEST_RUN_HOURS)
    cycled = (full * size + start / hours + spare * (wear_in + round_trip * wear_out)) / (direct + round_trip * spare)
    share = (direct - unit.min_kw) / max(size - unit.min_kw, 1e-9)
    hourly = unit.min_cost_per_hour + share * (full * size - unit.min_cost_per_hour) + start / _LONGEST_RUN_HOURS
    followed = np.where(direct > unit.min_kw, hourly / np.maximum(direct, 1e-9), np.inf)
    return np.maximum(np.minimum(cycled, followed) - full, 0.0)
