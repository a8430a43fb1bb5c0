"""Energy moved through time. A cell is one store in one of its slots, and arrays run over all cells."""

from collections.abc import Hashable, Sequence
from operator import attrgetter

import numpy as np

from gridagora.market.bids import Store
from gridagora.market.rows.book import Book, Role
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.rows.terminal import TerminalRows
from gridagora.market.solver.program import span
from gridagora.market.window import ZERO_KW, Floats, Indices

_EARLY_BONUS = 2e-7
"""Per kWh stored in the binding slot. Among equal plans it picks the one that stores now and spills later."""
_FACTS = attrgetter("charge_efficiency", "discharge_efficiency", "loss_per_hour", "min_kwh", "first_slot", "label")


class StoreRows(Family):
    """level[t] - min = kept (level[t-1] - min) + hours (eff_c charge - discharge / eff_d) + shortfall[t].

    A shortfall is priced, imaginary energy that meets a rise of the target. No more than the rise is allowed, so the
    real level never falls below the minimum.
    """

    name = "store"

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Store]) -> None:
        super().__init__(book, owners, bids)
        whole = [(o, b.label, b.bus, b.first_slot, len(b.charge_kw)) for o, b in zip(owners, bids, strict=True)]
        self.owners, self.labels, self.buses, first_slots, self._counts = np.array(whole).T
        facts = [(b.charge_efficiency, b.discharge_efficiency, b.loss_per_hour, b.min_kwh) for b in bids]
        self.charge_efficiency, self.discharge_efficiency, self.loss_per_hour, self.min_kwh = np.array(facts).T
        self.last_cells = self._counts.cumsum() - 1
        self._first_cells = self.last_cells + 1 - self._counts
        self.who = who = np.arange(len(bids)).repeat(self._counts)
        self.slots = slots = np.arange(len(who)) + (first_slots - self._first_cells)[who]
        self._items = items = (self.owners * 4099 + self.labels)[who]
        self._hours, self._live = book.hours[slots], book.live[self.buses[who], slots]
        hours, self._floor = book.window.hours[slots], self._floors(bids)
        self._gives = gives = self._discharging(bids)[who]
        self._add_levels(bids, hours)

        charge = book.columns((self.name, "charge"), items, slots)
        book.program.add(self.row_of_cell, charge, -self.charge_efficiency[who] * hours)
        book.inject(self.owners[who], self.buses[who], slots, charge, -1.0, Role.CHARGE)
        book.emit(charge, self.owners[who], slots, -1.0)
        self._charge, self.charge_columns = span(charge), charge
        self._discharge: slice | None = None
        self._bonus = _EARLY_BONUS * book.request.rolling * (slots == 0)
        self._known_prices: dict[int, tuple[list[Floats | float], Floats, Floats]] = {}
        if np.count_nonzero(gives):
            self._add_discharge(bids, charge, hours)
        self._shortfall: Indices | None = None
        self._dip: Indices | None = None
        if self._floor is not None:
            self._add_shortfalls(bids, self._floor)
        if any(bid.reserve_kwh is not None for bid in bids):
            self._add_dips(bids)
        ends = self.last_cells
        self.terminal = TerminalRows(book, self.name, self.owners, bids, self._levels[self._tracks[ends]], slots[ends])

    @classmethod
    def shape(cls, book: Book, bids: Sequence[Store]) -> Hashable:
        if any(bid.target_kwh is not None for bid in bids):
            return None
        return book.request.valuation, *[
            (*_FACTS(b), len(b.charge_kw), b.end_value is None, b.reserve_kwh is None) for b in bids
        ]

    def _discharging(self, bids: Sequence[Store]) -> np.ndarray:
        return np.ones(len(bids), dtype=bool)

    def _floors(self, bids: Sequence[Store]) -> Floats | None:
        if all(bid.target_kwh is None for bid in bids):
            return None
        targets = np.concatenate([b.max_kwh * 0 + b.min_kwh if b.target_kwh is None else b.target_kwh for b in bids])
        return np.minimum(np.maximum(targets, self.min_kwh[self.who]), np.concatenate([b.max_kwh for b in bids]))

    def _add_levels(self, bids: Sequence[Store], hours: Floats) -> None:
        """A level that can only rise needs a column, and a row, only where a bound changes."""
        book, who = self.book, self.who
        tracked = self._gives | np.array([b.loss_per_hour > 0 or b.reserve_kwh is not None for b in bids])[who]
        if np.count_nonzero(tracked) < len(who):
            highest = np.concatenate([bid.max_kwh for bid in bids])
            tracked[:-1] |= highest[:-1] < highest[1:]
            if self._floor is not None:
                tracked |= self._rise(self._floor) > 0
            tracked[self.last_cells] = True
        self._tracked, self._tracks = tracked.nonzero()[0], tracked.cumsum() - tracked
        own, where = who[self._tracked], (self._items[self._tracked], self.slots[self._tracked])
        lowest = self.min_kwh[own] if self._floor is None else self._floor[self._tracked]
        self._levels = level = book.columns((self.name, "level"), *where, lowest)
        kept = (1 - self.loss_per_hour[own]) ** hours[self._tracked]
        known = self.min_kwh[own] * (1 - kept)
        rows = book.rows((self.name, "energy"), *where, known, known)
        book.program.add(rows, level, 1.0)
        follows = (own[1:] == own[:-1]).nonzero()[0] + 1
        book.program.add(rows[follows], level[follows - 1], -kept[follows])
        first = self._tracks[self._first_cells]
        self._level_span, self.row_of_cell = span(level), rows[self._tracks]
        self._first_rows, self._first_known, self._first_kept = rows[first], known[first], kept[first]

    def _rise(self, floor: Floats) -> Floats:
        rise = floor.copy()
        rise[1:] -= floor[:-1]
        rise[self._first_cells] = floor[self._first_cells] - self.min_kwh
        return rise

    def _add_discharge(self, bids: Sequence[Store], charge: Indices, hours: Floats) -> None:
        book, gives = self.book, self._gives
        who, slots = self.who[gives], self.slots[gives]
        discharge = book.columns((self.name, "discharge"), self._items[gives], slots)
        book.program.add(self.row_of_cell[gives], discharge, hours[gives] / self.discharge_efficiency[who])
        book.inject(self.owners[who], self.buses[who], slots, discharge, 1.0, Role.DISCHARGE)
        book.emit(discharge, self.owners[who], slots)
        self._discharge, self._pairs = span(discharge), (charge[gives], discharge)
        lossy = self.charge_efficiency * self.discharge_efficiency < 1
        self._lossy = lossy[who] | (book.rules.exchange_share is not None)
        self._all_lossy = bool(self._lossy.all())
        if book.rules.reserve_share:
            self._add_capacity()

    def _add_capacity(self) -> None:
        """Count towards `reserve_share` what a store could give for an hour: r[t] <= eff_d (level[t-1] - min)."""
        book, cells = self.book, (self._gives & (self.buses[self.who] >= 0)).nonzero()[0]
        who, where = self.who[cells], (self._items[cells], self.slots[cells])
        self._backed, self._capacity = cells, book.columns((self.name, "capacity"), *where)
        self._backing = book.rows((self.name, "backing"), *where, -np.inf, 0.0)
        book.program.add(self._backing, self._capacity, 1.0)
        self._is_first = cells == self._first_cells[who]
        later = ~self._is_first
        before = self._levels[self._tracks[cells[later] - 1]]
        book.program.add(self._backing[later], before, -self.discharge_efficiency[who[later]])

    def _add_shortfalls(self, bids: Sequence[Store], floor: Floats) -> None:
        rise = self._rise(floor)
        self._due = due = (rise > 0).nonzero()[0]
        price = self._by_cell([bid.shortfall_price for bid in bids])[due] / self.book.window.hours[self.slots[due]]
        where = self._items[due], self.slots[due]
        self._shortfall = self.book.columns((self.name, "shortfall"), *where, 0.0, rise[due], price)
        self.book.program.add(self.row_of_cell[due], self._shortfall, -1.0)

    def _add_dips(self, bids: Sequence[Store]) -> None:
        """level[t] + dip[t] >= reserve[t]."""
        book = self.book
        self._reserved = cells = np.array([bid.reserve_kwh is not None for bid in bids])[self.who].nonzero()[0]
        where = self._items[cells], self.slots[cells]
        self._dip = book.columns((self.name, "dip"), *where, 0.0, np.inf)
        self._dip_rows = book.rows((self.name, "reserve"), *where, 0.0, np.inf)
        book.program.add(self._dip_rows, self._levels[self._tracks[cells]], 1.0)
        book.program.add(self._dip_rows, self._dip, 1.0)

    def _by_cell(self, values: Sequence[Floats | float]) -> Floats:
        if np.ndarray not in map(type, values):
            return np.array(values, dtype=float)[self.who]
        return np.concatenate([value + np.zeros(count) for value, count in zip(values, self._counts, strict=True)])

    def fill(self, bids: Sequence[Store]) -> None:
        book, program, self.bids = self.book, self.book.program, bids
        self.initial_kwh = np.array([bid.initial_kwh for bid in bids])
        self.max_kwh = _joined([bid.max_kwh for bid in bids])
        program.high[self._level_span] = self.max_kwh[self._tracked]
        known = self._first_known + self._first_kept * self.initial_kwh
        program.row_low[self._first_rows] = program.row_high[self._first_rows] = known
        self.charge_kw = program.high[self._charge] = self._where_live([bid.charge_kw for bid in bids])
        self.charge_price, program.cost[self._charge] = self._priced([bid.charge_price for bid in bids], -1)
        if self._discharge is None:
            self.discharge_kw = self.discharge_price = np.zeros(len(self.who))
        else:
            self._fill_discharge(bids, self._discharge)
        if self._shortfall is not None:
            self._note_shortfalls(self._shortfall)
        if self._dip is not None:
            own = [bid for bid in bids if bid.reserve_kwh is not None]
            program.row_low[self._dip_rows] = np.concatenate([bid.reserve_kwh for bid in own])
            program.cost[self._dip] = (self._by_cell([bid.reserve_price for bid in bids]) * self._hours)[self._reserved]
            book.notes.rules.append(self._dip)
            book.notes.stores_hold_reserve = True
        self.terminal.fill(bids)

    def _where_live(self, power_kw: list[Floats]) -> Floats:
        return _joined(power_kw) if self.book.partition.all_live else _joined(power_kw) * self._live

    def _priced(self, prices: list[Floats | float], side: int) -> tuple[Floats, Floats]:
        """Return the prices of charging (-1) or discharging (1) by cell, and their costs. Wear is rarely changed."""
        plain = np.ndarray not in map(type, prices)
        if not plain or (known := self._known_prices.get(side)) is None or known[0] != prices:
            by_cell = self._by_cell(prices)
            known = prices if plain else [], by_cell, (by_cell + side * self._bonus) * self._hours
            self._known_prices[side] = known
        return known[1:]

    def _note_shortfalls(self, columns: Indices) -> None:
        self.book.notes.last_resorts.append(columns)

    def _fill_discharge(self, bids: Sequence[Store], columns: slice) -> None:
        book, program, gives = self.book, self.book.program, self._gives
        self.discharge_kw = self._where_live([bid.discharge_kw for bid in bids])
        self.discharge_price, cost = self._priced([bid.discharge_price for bid in bids], 1)
        program.high[columns], program.cost[columns] = self.discharge_kw[gives], cost[gives]
        if self._all_lossy:
            self._excluded = self._lossy
            program.exclude(*self._pairs)
        else:
            self._excluded = own = self._lossy | (self.charge_price + self.discharge_price < 0)[gives]
            program.exclude(self._pairs[0][own], self._pairs[1][own])
        if book.rules.reserve_share:
            cells, who = self._backed, self.who[self._backed]
            program.high[self._capacity] = self.discharge_kw[cells]
            usable = self.initial_kwh[who] * self._is_first - self.min_kwh[who]
            program.row_high[self._backing] = self.discharge_efficiency[who] * usable
            book.notes.capacity.append((self.buses[who], self.slots[cells], self._capacity, 1.0))
            book.notes.stores_hold_reserve = True

    def add_one_way_rows(self, values: Floats) -> Indices:
        """Tighten the stores that `values` charges and discharges at once, and return the new rows.

        A store that does one or the other has level[t] + hours discharge / eff_d <= max, since that is its level before
        a discharge, and level[t] - hours eff_c charge >= min.
        """
        if self._discharge is None:
            return np.arange(0)
        (charge, discharge), cells = self._pairs, self._gives.nonzero()[0]
        clash = (np.minimum(values[charge], values[discharge]) > ZERO_KW) & self._excluded
        if not np.count_nonzero(clash):
            return np.arange(0)
        own = np.isin(self.who[cells], self.who[cells[clash]]) & self._excluded
        book, cells = self.book, cells[own]
        who, where, level = self.who[cells], (self._items[cells], self.slots[cells]), self._levels[self._tracks[cells]]
        hours, highest = book.window.hours[where[1]], np.maximum.reduceat(self.max_kwh, self._first_cells)
        rows = book.rows((self.name, "room"), *where, -np.inf, np.maximum(highest, self.initial_kwh)[who])
        if self._shortfall is not None:
            book.program.row_high[rows[np.isin(cells, self._due)]] = np.inf
        book.program.add(rows, level, 1.0)
        book.program.add(rows, discharge[own], hours / self.discharge_efficiency[who])
        rows = book.rows((self.name, "content"), *where, np.minimum(self.min_kwh, self.initial_kwh)[who], np.inf)
        book.program.add(rows, level, 1.0)
        book.program.add(rows, charge[own], -hours * self.charge_efficiency[who])
        return np.concatenate([rows - len(rows), rows])

    def level_columns(self, cells: Indices) -> Indices:
        """Return the columns of the levels at the ends of these cells."""
        return self._levels[self._tracks[cells]]

    def given_kw(self, values: Floats) -> Floats:
        """Return each cell's injection."""
        given = -values[self._charge]
        if self._discharge is not None:
            given[self._gives] += values[self._discharge]
        return given

    def levels_kwh(self, values: Floats) -> Floats:
        """Return the level at the end of each cell."""
        levels = values[self._level_span][self._tracks]
        if len(self._tracked) < len(self.who):
            gained = (
                values[self._charge] * self.charge_efficiency[self.who] * self.book.window.hours[self.slots]
            ).cumsum()
            levels -= gained[self._tracked][self._tracks] - gained
        return levels

    def read(self, outcome: Outcome) -> None:
        missed, values = outcome.shortage.missed_kwh, outcome.values
        if self._shortfall is not None and np.count_nonzero(values[self._shortfall] > ZERO_KW):
            self._shortfall_of(outcome)[:] += np.bincount(self.slots[self._due], values[self._shortfall], len(missed))
        if self._dip is not None:
            missed += np.bincount(self.slots[self._reserved], values[self._dip], len(missed))
        self.terminal.read(outcome)

    def _shortfall_of(self, outcome: Outcome) -> Floats:
        return outcome.shortage.missed_kwh


def _joined(arrays: list[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
