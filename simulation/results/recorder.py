"""Collects what happened in each step as arrays, and adds up the totals day by day."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gridagora.agents.asset import Part, Record
from gridagora.market.bids import HEAT
from gridagora.market.network.delivery import Delivery
from gridagora.market.request import Clearing
from gridagora.market.settlement.ledger import Payments
from gridagora.market.settlement.pricing import Prices
from gridagora.market.window import Floats
from gridagora.simulation.scenario.scenario import Scenario

MARKET = (
    "mcp",
    "day_ahead_mcp",
    "losses_kw",
    "heat_price",
    "day_ahead_heat_price",
    "reserve_short_kw",
    "operator_surplus",
    "gap",
    "reserve_price",
    "day_ahead_reserve_price",
)
DISPATCH = (
    *Record._fields,
    "reactive_kvar",
    "revenue",
    "day_ahead_kw",
    "day_ahead_heat_kw",
    "reserve_kw",
    "reserve_revenue",
)
_FIRST_ROWS = {"by_asset": (*Record._fields[:10], *DISPATCH[-5:-2]), "market": MARKET[:8]}
"""The rows of the totals in a version 1 state, which does not name them."""
BUSES = (
    "price",
    "price_energy",
    "price_losses",
    "price_congestion",
    "day_ahead_price",
    "voltage_pu",
    "live_share",
    "injection_kw",
    "injection_kvar",
)
LINES = ("flow_kw", "losses_kw", "loading", "closed_share")

_SUMMED = [DISPATCH.index(name) for name in ("cost", "emissions_kg", "revenue", "reserve_revenue")]
_SURPLUS, _GAP = MARKET.index("operator_surplus"), MARKET.index("gap")
_STORED, _COST = DISPATCH.index("stored_kwh"), DISPATCH.index("cost")
_VOLTAGE, _LIVE = BUSES.index("voltage_pu"), BUSES.index("live_share")
_NO_LINES = np.zeros((len(LINES), 0))


class Step(NamedTuple):
    """One step. Each array has a row for each of the names above."""

    step: int
    market: Floats
    dispatch: Floats
    buses: Floats
    lines: Floats
    offers: Floats
    """Rows of asset index, whether it sells, quantity and price."""


class Day(NamedTuple):
    """One day's accounts: a row each for revenue, cost, uplift and profit."""

    step: int
    accounts: Floats


class Recorder:
    """Holds steps and days until they are drained."""

    def __init__(self, scenario: Scenario) -> None:
        self._feeder, self._step_hours = scenario.feeder, scenario.axis.step_hours
        self._steps: list[Step] = []
        self._days: list[Day] = []
        self._parts: list[tuple[float, Step]] = []
        self.keeps_offers = True
        self.by_asset = np.zeros((len(DISPATCH), len(scenario.assets)))
        """Each row of DISPATCH added up over the steps so far."""
        self.market = np.zeros(len(MARKET))
        self.totals = {"steps": 0.0, "uplift": 0.0, "unfunded_uplift": 0.0, "min_voltage_pu": np.inf}
        self.totals |= {"max_voltage_pu": 0.0, "max_loading": 0.0}
        self._day_cost = np.zeros(len(scenario.assets))
        self._day_start = 0

    def add(
        self,
        part: Part,
        records: Sequence[Record],
        clearing: Clearing,
        delivery: Delivery,
        prices: Prices,
        paid: Payments,
    ) -> None:
        """Note part of a step."""
        slot, reference, real, ahead = part.slot, self._feeder.reference, paid.real, paid.ahead
        total, energy, congestion = prices.total[slot], prices.energy[slot], prices.congestion[slot]
        count, voltage, power = len(delivery.voltage_pu), delivery.voltage_pu, delivery.injection_kva
        market = [total.item(reference), ahead.prices.item(reference), delivery.losses_kw, total.item(HEAT)]
        market += [ahead.prices.item(HEAT), clearing.shortage.reserve_kw.item(slot), paid.surplus, clearing.gap, 0, 0]
        dispatch = np.zeros(self.by_asset.shape)
        if real.reserve_prices is not None and ahead.reserve_prices is not None:
            market[-2:] = real.reserve_prices[reference], ahead.reserve_prices[reference]
            dispatch[-2:] = real.reserve_kw, paid.reserve_pay
        dispatch[:-6] = np.fromiter(chain.from_iterable(records), float).reshape(-1, len(Record._fields)).T
        dispatch[-6], dispatch[-5] = delivery.reactive_kvar, paid.pay
        dispatch[-4], dispatch[-3] = ahead.power_kw, ahead.heat_kw
        split = [own[:count] for own in (total, energy, total - energy - congestion, congestion, ahead.prices)]
        buses = np.concatenate([*split, voltage, np.sign(voltage), power.real, power.imag]).reshape(-1, count)
        offers = []
        if self.keeps_offers and not self._parts:
            offers = [(index, *offer) for index, bid in enumerate(clearing.bids) for offer in bid.offers(slot)]
        listed = np.fromiter(chain.from_iterable(offers), float).reshape(-1, 4)
        lines = _lines(delivery, part.window.open_lines[slot])
        self._parts.append((part.hours / self._step_hours, Step(0, np.array(market), dispatch, buses, lines, listed)))

    def close_step(self, number: int) -> None:
        """Finish a step."""
        parts, self._parts, totals = self._parts, [], self.totals
        step = Step(number, *(parts[0][1] if len(parts) == 1 else _merge(parts))[1:])
        for _, own in parts:
            live = list(filter(None, own.buses[_VOLTAGE].tolist()))
            totals["min_voltage_pu"] = min([totals["min_voltage_pu"], *live])
            totals["max_voltage_pu"] = max([totals["max_voltage_pu"], *live])
            totals["max_loading"] = max([totals["max_loading"], *own.lines[2].tolist()])
        totals["steps"] += 1
        self.by_asset += step.dispatch
        self.market += step.market
        self._day_cost += step.dispatch[_COST]
        self._steps.append(step)

    def close_day(self, revenue: Floats, uplift: Floats, unfunded: float) -> Floats:
        """Finish a day, and return each asset's profit."""
        profit = revenue - self._day_cost + uplift
        self._days.append(Day(self._day_start, np.array([revenue, self._day_cost, uplift, profit])))
        self.totals["uplift"] += float(uplift[uplift > 0].sum())
        self.totals["unfunded_uplift"] += unfunded
        self._day_cost, self._day_start = np.zeros(len(profit)), self._steps[-1].step + 1
        return profit

    def drain(self) -> tuple[list[Step], list[Day]]:
        """Hand over, and forget, the finished steps and days."""
        drained, self._steps, self._days = (self._steps, self._days), [], []
        return drained

    def state(self) -> dict[str, Any]:
        """Return the totals as plain data."""
        arrays = {"by_asset": self.by_asset, "market": self.market, "day_cost": self._day_cost}
        return {name: array.tolist() for name, array in arrays.items()} | {
            "totals": dict(self.totals),
            "day_start": self._day_start,
            "rows": {"by_asset": DISPATCH, "market": MARKET},
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned, with nothing left to drain."""
        for key, totals, names in (("by_asset", self.by_asset, DISPATCH), ("market", self.market, MARKET)):
            totals[:] = 0.0
            totals[[names.index(name) for name in state.get("rows", _FIRST_ROWS)[key]]] = state[key]
        self._day_cost[:] = state["day_cost"]
        self.totals, self._day_start = self.totals | state["totals"], state["day_start"]
        self._steps, self._days, self._parts = [], [], []


def _lines(delivery: Delivery, open_lines: frozenset[int]) -> Floats:
    if not len(delivery.loading):
        return _NO_LINES
    lines = np.array([delivery.flow_kw, delivery.line_losses_kw, delivery.loading, np.ones(len(delivery.loading))])
    lines[-1, list(open_lines)] = 0
    return lines


def _merge(parts: list[tuple[float, Step]]) -> Step:
    """Average the parts of a step by their length. Money and emissions add up, and voltage counts while live."""
    shares, steps = zip(*parts, strict=True)
    market, dispatch, buses, lines = (np.array([step[rank] for step in steps]) for rank in range(1, 5))
    merged = Step(0, *(np.tensordot(shares, own, 1) for own in (market, dispatch, buses, lines)), steps[0].offers)  # type: ignore[call-arg]
    merged.market[[_SURPLUS, _GAP]] = market[:, _SURPLUS].sum(), market[:, _GAP].max()
    merged.dispatch[_SUMMED], merged.dispatch[_STORED] = dispatch[:, _SUMMED].sum(axis=0), dispatch[-1, _STORED]
    merged.buses[_VOLTAGE] /= np.maximum(merged.buses[_LIVE], 1e-12)
    return merged
