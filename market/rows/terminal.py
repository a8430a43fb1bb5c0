"""The terminal value: what the energy that stores hold at a window's end is worth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridagora.market.bids import Store
from gridagora.market.rows.book import Book
from gridagora.market.rows.family import Outcome
from gridagora.market.solver.program import span
from gridagora.market.valuation import Curves, store_keys
from gridagora.market.window import ZERO_KW, Floats, Indices


class _Segments(NamedTuple):
    """The columns of the stores that one table of curves values."""

    curves: Curves
    stores: Indices
    places: Indices
    """The stores' places in the table."""
    columns: slice
    high: Floats
    """By moment and column. The last segment reaches beyond its width."""
    cost: Floats
    offset: list[float]
    scarce_kwh: Floats | None
    """What lies below the plan and is priced above any trade, if anything ever is."""


class TerminalRows:
    """A store's last level is valued in one of three ways.

    By the bid's own `end_value`. By the outlook's curve, as level = floor + the segments, each with its price. Or,
    where no outlook sees further, by level + behind >= `paced_kwh`, with `behind` at a price that yields to load.
    """

    def __init__(
        self, book: Book, name: str, owners: Indices, bids: Sequence[Store], levels: Indices, slots: Indices
    ) -> None:
        self._book, self._levels = book, levels
        is_open = np.array([bid.end_value is None for bid in bids])
        self._own, left = (~is_open).nonzero()[0].tolist(), is_open.nonzero()[0]
        self._segments: list[_Segments] = []
        self._paced: list[int] = []
        if not len(left):
            return
        labels, buses = np.array([(bid.label, bid.bus) for bid in bids]).T
        items, self._yielding = owners * 4099 + labels, book.yielding_prices(buses)
        self._yielding *= [bid.discharge_efficiency for bid in bids]
        valuation = book.request.valuation
        for curves in () if valuation is None else valuation.curves:
            found, places = curves.find(store_keys(owners[left], labels[left]))
            if len(places):
                self._add_curves(name, curves, left[found], places, items, slots, bids)
                left = left[~found]
        if len(left):
            self._paced, where = left.tolist(), (items[left], slots[left])
            self._behind = book.columns((name, "behind"), *where, 0.0, np.inf)
            self._pace_rows = book.rows((name, "pace"), *where, 0.0, np.inf)
            book.program.add(self._pace_rows, levels[left], 1.0)
            book.program.add(self._pace_rows, self._behind, 1.0)

    def _add_curves(
        self,
        name: str,
        curves: Curves,
        stores: Indices,
        places: Indices,
        items: Indices,
        slots: Indices,
        bids: Sequence[Store],
    ) -> None:
        """The outer segments reach beyond the curve, in case the bid's own bounds have widened since the plan."""
        book, count = self._book, curves.used.shape[1]
        who, ranks = curves.used[places].nonzero()
        own = stores[who]
        reach = np.array([bids[store].max_kwh[-1] - bids[store].min_kwh for store in stores.tolist()])[who]
        columns = book.columns((name, "segment"), items[own] * 67 + ranks, slots[own], -reach * (ranks == 0))
        rows = book.rows(
            (name, "end"), items[stores], slots[stores], curves.floor_kwh[places], curves.floor_kwh[places]
        )
        book.program.add(rows, self._levels[stores], 1.0)
        book.program.add(rows[who], columns, -1.0)
        width, price = (table[:, places[who], ranks] for table in (curves.width_kwh, curves.price))
        scarce = price > 1.01 * self._yielding[own]
        scarce_kwh = curves.below_plan_kwh[:, places[who], ranks] * scarce if np.count_nonzero(scarce) else None
        offset = (book.weight * curves.planned_value[:, places].sum(axis=1)).tolist()
        high, cost = width + reach * (ranks == count - 1), price * -book.weight
        self._segments.append(_Segments(curves, stores, places, span(columns), high, cost, offset, scarce_kwh))

    def fill(self, bids: Sequence[Store]) -> None:
        """The objective counts the change in value: from the initial level, or from the planned one."""
        book, program, self._bids = self._book, self._book.program, bids
        for store in self._own:
            if worth := book.weight * (bids[store].end_value or 0.0):
                program.cost[self._levels[store]] = -worth
                program.offset += worth * bids[store].initial_kwh
            else:
                program.cost[self._levels[store]] = 0.0
        if self._segments and (valuation := book.request.valuation) is not None:
            self._moment = moment = valuation.place_of(book.window.edges.item(-1)) or 0
            for own in self._segments:
                program.high[own.columns], program.cost[own.columns] = own.high[moment], own.cost[moment]
                program.offset += own.offset[moment]
        if self._paced:
            aims, prices = self._paces()
            program.row_low[self._pace_rows], program.cost[self._behind] = aims, prices * book.weight

    def _paces(self) -> tuple[Floats, Floats]:
        paced = [self._bids[store] for store in self._paced]
        aims = np.array([bid.initial_kwh if bid.due_kwh is None else bid.paced_kwh for bid in paced])
        prices = np.array([np.nan if bid.pace_price is None else bid.pace_price for bid in paced])
        return aims, np.where(np.isnan(prices), self._yielding[self._paced], prices)

    def levels_worth(self, prices: Floats, lowest: Floats, highest: Floats) -> Floats:
        """Return, by store and price, the highest last level whose last kWh is worth that price or more."""
        levels = np.where(prices <= 0, highest[:, None], lowest[:, None])
        for store in self._own:
            levels[store] = np.where(prices[store] <= self._bids[store].end_value, highest[store], lowest[store])
        for curves, own, places, *_ in self._segments:
            width, price = curves.width_kwh[self._moment], curves.price[self._moment]
            worth = price[places, None, :] >= prices[own, :, None]
            levels[own] = curves.floor_kwh[places, None] + (worth * width[places, None, :]).sum(axis=2)
        if self._paced:
            aims, limits = (own[:, None] for own in self._paces())
            levels[self._paced] = np.maximum(
                levels[self._paced], np.where(prices[self._paced] <= limits, aims, -np.inf)
            )
        return levels

    def landmarks(self, shares: Floats) -> Floats:
        """Return, by store, what its curve is worth at these shares of the way up."""
        found = np.zeros((len(self._levels), len(shares) if self._segments else 0))
        for curves, stores, places, *_ in self._segments:
            tops = curves.width_kwh[self._moment, places].cumsum(axis=1)
            levels = np.clip(shares, 1e-6, 1 - 1e-6) * tops[:, -1:]
            ranks = (tops[:, None, :] < levels[..., None]).sum(axis=2)
            found[stores] = np.take_along_axis(curves.price[self._moment, places], ranks, axis=1)
        return found

    def read(self, outcome: Outcome) -> None:
        """Note the energy that later load will lack: what is unfilled below the plan, and priced above any trade."""
        for own in self._segments:
            if own.scarce_kwh is not None:
                wanted = own.scarce_kwh[self._moment]
                unfilled = np.maximum(wanted - outcome.values[own.columns], 0.0) @ (wanted > 0)
                outcome.shortage.lost_kwh[-1] += unfilled * (unfilled > ZERO_KW)
