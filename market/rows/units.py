"""Units whose commitment the clearing does not choose: it is held, undecided, or of no consequence."""

from collections.abc import Hashable, Sequence
from operator import attrgetter

import numpy as np

from gridagora.market.bids import Unit
from gridagora.market.rows.book import Book, Role
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.solver.program import span
from gridagora.market.window import INSTANT, ZERO_KW, Flags, Floats, Window

_FACTS = attrgetter("needs_commitment", "min_kw", "ramp_kw_per_hour", "startup_kw")


class CannotHoldError(Exception):
    """A held commitment contradicts what the unit can now do."""


def is_bound(unit: Unit) -> bool:
    """Say whether anything but its availability forces a unit on or off."""
    return unit.must_run or unit.hours_in_state + INSTANT < (unit.min_up_hours if unit.was_on else unit.min_down_hours)


def forced_states(unit: Unit, window: Window, available: Flags) -> tuple[Flags, Flags]:
    """Return where the unit must be on, and where it may be on. An outage overrules a minimum up time."""
    served = window.edges[:-1] - window.edges[0] + unit.hours_in_state + INSTANT
    may = available if unit.was_on else available & (served >= unit.min_down_hours)
    must = (served < unit.min_up_hours) & np.logical_and.accumulate(available) & unit.was_on
    if unit.must_run:
        must, on, free_from = may.copy(), unit.was_on, -np.inf
        for slot in range(len(window)) if not available.all() else ():
            if on and not available[slot]:
                free_from = window.edges[slot] + unit.min_down_hours - INSTANT
            on = must[slot] = may[slot] and window.edges[slot] >= free_from
    return must, may


def too_high_to_stop(unit: Unit) -> bool:
    """Say whether a unit's last output keeps it on for another slot."""
    return unit.was_on and (unit.previous_kw or 0.0) > unit.startup_kw + ZERO_KW


class UnitRows(Family):
    """Output is a sum of pieces, the minimum and then each step, which fill in that order. So its limits are bounds.

    Between two slots on, -ramp h <= p[t] - p[t-1] <= ramp h. Where its state is undecided, a unit offers the convex
    hull of its cost: no piece is cheaper than its least mean cost.
    """

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Unit]) -> None:
        super().__init__(book, owners, bids)
        self._owners, self._buses = owners, np.array([bid.bus for bid in bids])
        self._committed = [rank for rank, bid in enumerate(bids) if bid.needs_commitment]
        pieces = [[bid.min_kw] * bid.needs_commitment + bid.step_kw.tolist() for bid in bids]
        self._unit = unit = np.repeat(np.arange(len(bids)), [len(own) for own in pieces])
        self._firsts = unit.searchsorted(np.arange(len(bids)))
        self._minima = self._firsts[self._committed]
        self._width = np.concatenate(pieces)[:, None]
        self._below = np.concatenate([np.cumsum([0.0, *own[:-1]]) for own in pieces])[:, None]
        self._min_kw, self._live = np.array([bid.min_kw for bid in bids])[:, None], book.live[self._buses]
        (who, slots), owner_of = book.cells(len(unit)), np.array(owners)[unit]
        self._owner_of, self._least_kw = owner_of, np.maximum(self._min_kw, 1e-12)
        self._limited = [rank for rank in self._committed if _has_limits(bids[rank])]
        self._known_prices: tuple[bytes, tuple[Floats, Floats, Floats]] | None = None
        items = owner_of * 4099 + np.arange(len(unit)) - self._firsts[unit]
        columns = book.columns("output", items[who], slots)
        book.inject(owner_of[who], self._buses[unit][who], slots, columns, 1.0, Role.GENERATION)
        book.emit(columns, owner_of[who], slots)
        self._span, self._ramped = span(columns), [rank for rank, bid in enumerate(bids) if _ramps(book, bid)]
        if self._ramped:
            place = np.full(len(bids), -1)
            place[self._ramped] = np.arange(len(self._ramped))
            own, at = book.cells(len(self._ramped))
            rows = book.rows("ramp", np.array(owners)[self._ramped][own[at > 0]], at[at > 0], -np.inf, np.inf)
            later = (place[unit[who]] >= 0) & (slots > 0)
            row_of = rows[place[unit[who[later]]] * (book.length - 1) + slots[later] - 1]
            book.program.add(row_of, columns[later], 1.0)
            book.program.add(row_of, columns[later] - 1, -1.0)
            self._ramp_rows = span(rows)
            self._ramp_kw = np.array([[bids[rank].ramp_kw_per_hour] for rank in self._ramped]) * book.window.hours[1:]

    @classmethod
    def shape(cls, book: Book, bids: Sequence[Unit]) -> Hashable:
        return tuple([(*_FACTS(bid), bid.step_kw.tobytes()) for bid in bids])

    def fill(self, bids: Sequence[Unit]) -> None:
        book, program = self.book, self.book.program
        limits = np.zeros((2, len(bids), book.length))
        low, high = limits[0], limits[1]
        high[:] = [bid.max_kw for bid in bids]
        if not book.partition.all_live:
            high *= self._live
        parts = [(bid.min_cost_per_hour[None], bid.step_prices)[not bid.needs_commitment :] for bid in bids]
        price, capacity = np.concatenate([part for own in parts for part in own], dtype=float), high
        if self._committed:
            states = self._states(bids, high)
            self._running, on = states != 0, states == 1
            high *= self._running
            np.multiply(self._min_kw, on, out=low)
            capacity = high.copy()
            for rank in () if book.request.outlook else self._limited:
                _narrow(bids[rank], book.window, low[rank], high[rank], states[rank], self._available[rank])
            if self._ramped:
                self._fill_ramps(on[self._ramped], capacity[self._ramped])
            price = self._price_states(price, on, np.isnan(states))
        pieces = np.minimum(np.maximum(limits.take(self._unit, axis=1) - self._below, 0.0), self._width).reshape(2, -1)
        program.low[self._span], program.high[self._span] = pieces[0], pieces[1]
        program.cost[self._span] = (price * book.hours).ravel()
        if book.rules.reserve_share:
            who, slots = book.cells(len(bids))
            book.notes.capacity.append((self._buses[who], slots, None, capacity.ravel()))

    def _states(self, bids: Sequence[Unit], most_kw: Floats) -> Floats:
        """Return 1 where a unit is on, 0 where it is off, and NaN where that is undecided."""
        window, held = self.book.window, self.book.request.held
        self._available = available = most_kw >= self._least_kw
        pairs = zip(self._owners, bids, strict=True)
        given = [held[owner] if bid.needs_commitment else window.ones for owner, bid in pairs]
        states = np.where(available, given, 0.0)
        for rank in self._committed:
            if is_bound(bids[rank]):
                must, may = forced_states(bids[rank], window, available[rank])
                if np.count_nonzero(((states[rank] == 1) & ~may) | (must & (states[rank] == 0))):
                    raise CannotHoldError
                states[rank, must], states[rank, ~may] = 1.0, 0.0
        return states

    def _fill_ramps(self, on: Flags, capacity_kw: Floats) -> None:
        program, ramp = self.book.program, np.where(on[:, 1:] & on[:, :-1], self._ramp_kw, np.inf)
        program.row_high[self._ramp_rows] = ramp.ravel()
        program.row_low[self._ramp_rows] = (np.minimum(capacity_kw[:, 1:] - capacity_kw[:, :-1], 0.0) - ramp).ravel()

    def _price_states(self, price: Floats, on: Flags, undecided: Flags) -> Floats:
        """The rows of `price` at the minima hold costs for an hour, which are constants where the unit is on."""
        book = self.book
        if self._known_prices is None or self._known_prices[0] != price.tobytes():
            self._known_prices = price.tobytes(), self._offers(price)
        standing, running, hull = self._known_prices[1]
        book.program.offset += np.vdot(standing, on).item()
        if book.request.premiums is not None:
            hull = hull + book.request.premiums.take(self._owner_of, axis=0)
        return np.where(undecided.take(self._unit, axis=0), hull, running)

    def _offers(self, price: Floats) -> tuple[Floats, Floats, Floats]:
        """Return what being on costs by unit, and the pieces' prices where a unit is on, and where it is undecided."""
        costs, standing, running = price * self._width, np.zeros(self._live.shape), price.copy()
        standing[self._committed] = price[self._minima] * self.book.hours
        costs[self._minima], running[self._minima] = price[self._minima], -np.inf
        total = costs.cumsum(axis=0)
        total -= (total - costs)[self._firsts][self._unit]
        output = self._below + self._width
        least = np.minimum.reduceat(np.where(output > 0, total / np.maximum(output, 1e-12), 1e12), self._firsts)
        hull, running[self._minima] = np.maximum(running, least[self._unit]), 0.0
        return standing, running, hull

    def read(self, outcome: Outcome) -> None:
        for rank in self._committed:
            outcome.awards[self._owners[rank]].on = self._running[rank]


def _has_limits(unit: Unit) -> bool:
    return min(unit.startup_kw, unit.ramp_kw_per_hour) < np.inf


def _ramps(book: Book, unit: Unit) -> bool:
    if book.request.outlook or book.length < 2 or unit.ramp_kw_per_hour == np.inf:
        return False
    return unit.ramp_kw_per_hour * book.window.hours.min() < unit.step_kw.sum()


def _narrow(unit: Unit, window: Window, low: Floats, high: Floats, states: Floats, available: Flags) -> None:
    """Apply the cap on the first and last slot on, and the ramp from the output before the window."""
    if unit.startup_kw < np.inf:
        if states[0] == 0 and available[0] and too_high_to_stop(unit):
            raise CannotHoldError
        edge = np.concatenate([[not unit.was_on], states[:-1] == 0])
        edge[:-1] |= (states[1:] == 0) & available[1:]
        np.minimum(high, unit.startup_kw, out=high, where=edge & (states == 1))
    if unit.ramp_kw_per_hour < np.inf and unit.was_on and unit.previous_kw is not None and states[0] == 1:
        ramp = unit.ramp_kw_per_hour * window.hours[0]
        low[0] = max(low[0], min(unit.previous_kw, unit.max_kw[0]) - ramp)
        high[0] = min(high[0], unit.previous_kw + ramp)
        if low[0] > high[0] + ZERO_KW:
            raise CannotHoldError
        low[0] = min(low[0], high[0])
