"""The market agent: it clears the day-ahead and real-time markets, and keeps the books."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mesa
import numpy as np

from gridagora.market.bids import Award, Bid, Store
from gridagora.market.clearing import FREE_DUMP_PRICE, NOTICEABLE_KWH, clear
from gridagora.market.cycling import cycling_premiums
from gridagora.market.formulation import WarmStart
from gridagora.market.islands import Topology
from gridagora.market.lazy import lazy
from gridagora.market.precedence import precedence
from gridagora.market.request import Clearing, Futures, Request, Shortage
from gridagora.market.rows.book import Detail
from gridagora.market.rows.fuel import sheds_beside_fuel
from gridagora.market.rows.units import CannotHoldError
from gridagora.market.rules import MarketRules
from gridagora.market.settlement.ledger import Ledger
from gridagora.market.settlement.opportunity import lost_opportunity
from gridagora.market.settlement.positions import Position
from gridagora.market.settlement.pricing import Prices, publish
from gridagora.market.valuation import Valuation
from gridagora.market.window import INSTANT, Floats, Window

Planner = Callable[[Sequence[Bid], Window], list[Award]]
"""Something other than the MILP that turns bids into awards."""


@dataclass(frozen=True)
class Timetable:
    """Rows of values by slot, looked up by time."""

    edges: Floats
    values: Floats

    def at(self, hours: Floats) -> Floats:
        """Return the columns that hold at these moments, and NaN beyond the end."""
        return self._with_beyond.take(self.edges[1:].searchsorted(hours + INSTANT), axis=1)

    @lazy
    def _with_beyond(self) -> Floats:
        return np.column_stack([self.values[:, : len(self.edges) - 1], np.full(len(self.values), np.nan)])

    def nearest(self, hours: Floats) -> Floats:
        """Return the columns that hold at these moments, and the last beyond the end."""
        return self.values.take(self.edges[1:].searchsorted(hours + INSTANT), axis=1, mode="clip")

    def column(self, hour: float) -> Floats:
        """Return the one that holds at a moment within the table."""
        return self.values[:, self.edges.searchsorted(hour + INSTANT) - 1]


_NOTHING = Timetable(np.zeros(1), np.zeros((0, 1)))


class Operator(mesa.Agent):
    """Sees bids and the feeder, and nothing else."""

    def __init__(
        self,
        model: mesa.Model,
        topology: Topology,
        rules: MarketRules,
        buses: Sequence[int],
        yielding: tuple[float, float],
        seed: int = 0,
        reserve_kw: Floats | None = None,
    ) -> None:
        """`buses` are the participants', in the order of their bids. For `yielding`, see `Request.yielding_prices`.

        The `seed` picks among equal commitments, and `reserve_kw` is the spinning reserve to buy in each step.
        """
        super().__init__(model)
        self.topology, self.feeder, self.rules, self._yielding = topology, topology.feeder, rules, yielding
        reactive = [] if topology.capability is None else topology.capability.owners.tolist()
        self.ledger = Ledger(len(buses), rules, reactive)
        self.lost_opportunity: Floats | None = None
        """By bid. Set it to zeros to have each day's added, which takes one more clearing a day."""
        self._seed, self._reserve_kw, self._reserved = seed, reserve_kw, _NOTHING
        self._order: list[int] | None = None
        self.max_gap: float | None = 0.0
        """None once a planner has taken the MILP's place, because nothing is then proven."""
        self.reopenings = 0
        self.rounds_commitments = False
        """See `Request.rounded`. It serves studies that ask about lost load, and not about cost."""
        self._bids, self._warm = len(buses), WarmStart()
        self._ahead = self._committed = self._dumping = self._foreseen = _NOTHING
        """Positions and prices; commitments; where units run below their minimum; the shortage expected, in kW."""
        self._valuations: list[Valuation] = []
        """The day-ahead market's, and then the outlook's."""
        self._premiums = _NOTHING
        self._day_ends, self._first_loss = 0.0, np.inf

    def open_day(self) -> None:
        """Warm starts begin afresh, so that a run which resumes here takes the same path as one that never stopped."""
        self._warm, self._valuations, self._order = self._warm.afresh(), [], None

    @property
    def has_outlook(self) -> bool:
        """Whether anything has been valued today."""
        return bool(self._valuations)

    def close_day(self, idle_costs: Floats | None = None) -> tuple[Floats, Floats, float]:
        """Forget the day's plans, and close its accounts."""
        self.drop_outlook()
        return self.ledger.close_day(idle_costs)

    def drop_outlook(self) -> None:
        """Forget plans that an event has overturned."""
        self._valuations, self._premiums = [], _NOTHING

    def look_ahead(self, bids: Sequence[Bid], window: Window, between: tuple[float, float]) -> None:
        """Clear the outlook, and keep what it says of windows that end between these hours."""
        request = self._request([(1.0, bids)], window)._replace(relaxed=True, outlook=True, values_between=between)
        request = request._replace(reserve_kw=None)
        undecided = {index: window.ones * np.nan for index, bid in enumerate(bids) if bid.needs_commitment}
        premiums = cycling_premiums(bids, window)
        valuation = clear(request._replace(held=undecided, premiums=premiums), self._warm).valuation
        needed = window.edges.searchsorted(between[1] + INSTANT)
        self._premiums = Timetable(window.edges[:needed], premiums[:, : needed - 1]) if undecided else _NOTHING
        self._valuations, self._warm.detail = [] if valuation is None else [valuation], Detail()

    def clear_day_ahead(self, futures: Futures, window: Window, day_ends: float) -> Clearing:
        """Clear the market for the day that starts now, and take its commitments, positions and plan for stores."""
        self._day_ends, request = day_ends, self._request(futures, window)
        if any(bid.looks_ahead for bid in futures[0][1]):
            request = request._replace(values_between=(window.edges[0] + self.rules.lookahead_hours, window.edges[-1]))
        clearing, prices = self._priced(request)
        self._commit(clearing)
        plan = self._take_positions(clearing, prices, day_ends)
        if self.lost_opportunity is not None:
            self.lost_opportunity += lost_opportunity(clearing, plan, request, day_ends)
        self._first_loss = float(
            window.edges[:-1].min(initial=np.inf, where=clearing.shortage.lost_kwh > NOTICEABLE_KWH)
        )
        self._valuations[:0] = [] if clearing.valuation is None else [clearing.valuation]
        return clearing

    def clear_real_time(self, bids: Sequence[Bid], window: Window, outage_began: bool) -> tuple[Clearing, Prices]:
        """Clear a window whose first slot binds. Daily commitments hold unless an outage or a shortage reopens them."""
        reopenings = self.reopenings
        clearing, prices = self._clear_binding(self._request([(1.0, bids)], window, binding=1), outage_began)
        self.ledger.note_real_time(clearing, prices, self.rules.commitment == "hourly" or self.reopenings > reopenings)
        return clearing, prices

    def _clear_binding(self, request: Request, outage_began: bool) -> tuple[Clearing, Prices]:
        units = [index for index, bid in enumerate(request.futures[0][1]) if bid.needs_commitment]
        if self.rules.commitment == "hourly" or not units:
            return self._priced(request)
        holds = not outage_began and self._committed.edges[-1] >= self._day_ends - INSTANT
        if holds and (clearing := self._clear_held(request, units)) is not None:
            return clearing, self._publish(clearing, request)
        self.reopenings += 1
        clearing, prices = self._priced(request)
        self._commit(clearing)
        return clearing, prices

    def _clear_held(self, request: Request, units: list[int]) -> Clearing | None:
        """Return None if the commitments cannot be kept, or if an idle unit might relieve a new shortage."""
        starts = request.window.edges[:-1]
        states = self._committed.at(starts).take(units, axis=0)
        if math.isnan(sum(states[:, 0].tolist())):
            return None
        dump_prices = {}
        if self._dumping is not _NOTHING:
            prices = self._dumping.at(starts)
            dump_prices = {unit: prices[unit] for unit in units if not np.isnan(prices[unit]).all()}
        try:
            held = {unit: states[rank] for rank, unit in enumerate(units)}
            premiums = None if self._premiums is _NOTHING else self._premiums.nearest(starts)
            request = request._replace(held=held, dump_prices=dump_prices, premiums=premiums)
            clearing = self._clear(request, may_refuse=True)
        except CannotHoldError:
            return None
        short = clearing.shortage.lost_kwh + clearing.shortage.missed_kwh
        if not np.count_nonzero(short) or short.sum() <= NOTICEABLE_KWH:
            return clearing
        foreseen = np.nansum(self._foreseen.at(starts).sum(axis=0) * request.window.hours)
        idle = (states == 0) & [clearing.bids[unit].available for unit in units]  # type: ignore[attr-defined]
        if idle[:, 0].any() and clearing.shortage.lost_kwh[0] > NOTICEABLE_KWH and sheds_beside_fuel(clearing):
            return None
        in_time = idle[:, : len(short) - (short[::-1] > 0).argmax()]
        return None if short.sum() > foreseen * (1 + self.rules.gap) + NOTICEABLE_KWH and in_time.any() else clearing

    def clear_whole(
        self,
        bids: Sequence[Bid],
        window: Window,
        emission_cap_kg: float | None = None,
        planner: Planner | None = None,
        futures: Futures | None = None,
    ) -> tuple[Clearing, Prices]:
        """Clear one schedule whose every slot binds; with `futures`, under the commitments that are best for them."""
        request = self._request([(1.0, bids)], window)._replace(binding=len(window), emission_cap_kg=emission_cap_kg)
        if planner is not None:
            clearing, self.max_gap = self._adopt(planner(bids, window), request), None
            rules = self.rules.model_copy(update={"pricing": "auction"})
            prices = publish(clearing, clearing, rules, self.feeder.reference, len(window))
        elif futures is not None:
            held = self._clear(request._replace(futures=futures, binding=0)).commitments()
            clearing = self._clear(request._replace(held=held))
            prices = self._publish(clearing, request)
        else:
            clearing, prices = self._priced(request)
        self._take_positions(clearing, prices, None)
        return clearing, prices

    def day_ahead(self, hour: float) -> Position:
        """Return the day-ahead quantities and prices that hold at a moment."""
        values, count = self._ahead.column(hour), self._bids
        power, heat, prices = values[:count], values[count : 2 * count], values[2 * count :]
        if self._reserved is _NOTHING:
            return Position(power, heat, prices)
        reserve = self._reserved.column(hour)
        return Position(power, heat, prices, reserve[:count], reserve[count:])

    def day_ahead_prices(self, hours: Floats) -> Floats:
        """Return the published day-ahead prices by bus and moment, with NaN where there are none yet."""
        if not self._ahead.values.size:
            return np.full((self.topology.nodes, len(hours)), np.nan)
        return self._ahead.at(hours)[2 * self._bids :]

    def foresaw_loss(self, hour: float) -> bool:
        """Say whether the day-ahead market expected to lose load at a moment, or before it on that day."""
        return self._first_loss <= hour + INSTANT

    def state(self) -> dict[str, Any]:
        """Return what must be kept to go on from here, as plain data."""
        timetables = self._ahead, self._committed, self._dumping, self._foreseen, self._reserved, self._premiums
        return {
            "max_gap": self.max_gap,
            "reopenings": self.reopenings,
            "tables": [[table.edges.tolist(), table.values.tolist()] for table in timetables],
            "day_ends": self._day_ends,
            "first_loss": self._first_loss,
            "valuations": [valuation.state() for valuation in self._valuations],
            "ledger": self.ledger.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned. Version 1 has two tables and no outlook."""
        self.max_gap, self.reopenings, self._day_ends = state["max_gap"], state["reopenings"], state["day_ends"]
        tables = [Timetable(np.array(e, float), np.array(v, float)) if v else _NOTHING for e, v in state["tables"]]
        self._ahead, self._committed, self._dumping, self._foreseen, self._reserved = [*tables, *[_NOTHING] * 3][:5]
        self._premiums = tables[5] if len(tables) > 5 else _NOTHING
        self._order = None
        self._valuations = [Valuation.restored(own) for own in state.get("valuations", [])]
        self._first_loss, self._warm = state.get("first_loss", np.inf), WarmStart()
        self.ledger.restore(state["ledger"])

    def _request(self, futures: Futures, window: Window, binding: int = 0) -> Request:
        end = window.edges.item(-1)
        valuation = next((own for own in self._valuations if own.place_of(end) is not None), None)
        if self._order is None:
            self._order = precedence(futures[0][1], self._seed, int(window.steps[0]))
        return Request(
            futures,
            window,
            self.topology,
            self.rules,
            self._yielding,
            valuation,
            binding,
            reserve_kw=None if self._reserve_kw is None else self._reserve_kw[window.steps],
            order=self._order,
            hedged=bool(binding) and self.ledger.forecasts_err,
            rounded=self.rounds_commitments,
            reference=(lambda: self._day_ahead_reference(window.edges[0])) if binding else None,
        )

    def _day_ahead_reference(self, hour: float) -> Floats:
        ahead = self.day_ahead(hour)
        return ahead.prices if ahead.reserve_prices is None else np.concatenate([ahead.prices, ahead.reserve_prices])

    def _clear(self, request: Request, may_refuse: bool = False) -> Clearing:
        clearing = clear(request, self._warm, may_refuse)
        lost = 0.0 if clearing.reserve is None else clearing.shortage.lost_kwh.sum()
        if lost > NOTICEABLE_KWH and any(
            isinstance(own, Store) and np.any(own.max_reserve_kw) for own in clearing.bids
        ):
            # A stored kWh can be reserve for many hours, so no price for each hour is sure to yield to load.
            spent = request._replace(stores_hold_reserve=False, valuation=self._outlook_at(request.window))
            other = clear(spent, self._warm, may_refuse)
            clearing = other if other.shortage.lost_kwh.sum() < lost - NOTICEABLE_KWH else clearing
        self.max_gap = max(self.max_gap or 0.0, float(clearing.gap))
        return clearing

    def _outlook_at(self, window: Window) -> Valuation | None:
        """The outlook's valuation is the last, and knows nothing of spinning reserve."""
        return next((own for own in self._valuations[-1:] if own.place_of(window.edges[-1]) is not None), None)

    def _priced(self, request: Request) -> tuple[Clearing, Prices]:
        clearing = self._clear(request)
        return clearing, self._publish(clearing, request)

    def _publish(self, clearing: Clearing, request: Request) -> Prices:
        marginal = clearing
        if self.rules.pricing == "convex_hull":
            marginal = clear(request._replace(relaxed=True), WarmStart())
        return publish(clearing, marginal, self.rules, self.feeder.reference, request.binding or len(request.window))

    def _adopt(self, awards: list[Award], request: Request) -> Clearing:
        """Wrap a planner's awards as a clearing without duals."""
        bids, window = request.futures[0][1], request.window
        partition = self.topology.partition(bids, window, {})
        nothing, shortage = np.zeros(partition.live.T.shape), Shortage(*np.zeros((3, len(window))))
        injection = np.array([award.injection_kw for award in awards])
        awards = [replace(award, injection_kw=row) for award, row in zip(awards, injection, strict=True)]
        return Clearing(window, bids, awards, injection, partition, nothing, nothing, shortage)

    def _commit(self, clearing: Clearing) -> None:
        states = np.full((self._bids, len(clearing.window)), np.nan)
        for index, on in clearing.commitments().items():
            states[index] = on
        window, (lost, missed, _) = clearing.window, clearing.shortage
        self._committed, self._dumping = Timetable(window.edges, states), _NOTHING
        self._foreseen = Timetable(window.edges, (lost + missed)[None] / window.hours)
        if any(award.dumped_kw is not None for award in clearing.awards):
            dumped = np.array([lost * 0 if award.dumped_kw is None else award.dumped_kw for award in clearing.awards])
            self._dumping = Timetable(window.edges, np.where(dumped > 0, FREE_DUMP_PRICE, np.nan))

    def _take_positions(self, clearing: Clearing, prices: Prices, day_ends: float | None) -> Position:
        plan, edges = self.ledger.open_day(clearing, prices, day_ends), clearing.window.edges
        self._ahead, self._reserved = Timetable(edges, np.vstack(plan[:3])), _NOTHING
        if plan.reserve_kw is not None and plan.reserve_prices is not None:
            self._reserved = Timetable(edges, np.vstack([plan.reserve_kw, plan.reserve_prices]))
        return plan
