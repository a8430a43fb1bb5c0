"""The bids of a one-bus microgrid as arrays, for methods that decide slot by slot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridagora.errors import InputError
from gridagora.market.bids import Bid, Bundle, Demand, Steps, Store, Unit
from gridagora.market.rules import MarketRules
from gridagora.market.window import Floats, Window

_MOST_CELLS = 5_000_000


class Row(NamedTuple):
    """An injection between `low` and `high`, by slot. It costs `up_price` above zero and earns `down_price` below."""

    owner: int
    low: Floats
    high: Floats
    up_price: Floats | float = 0.0
    down_price: Floats | float = 0.0


class Plant:
    """Arrays are by slot and row. Each kind of row is a slice, in the order in which its rows are raised."""

    def __init__(self, bids: Sequence[Bid], window: Window, rules: MarketRules) -> None:
        self.bids, self.window, self.rules = bids, window, rules
        self._none = np.zeros(len(window))
        units = [(index, bid) for index, bid in enumerate(bids) if isinstance(bid, Unit)]
        units.sort(key=lambda own: own[1].full_load_price.mean())
        batteries = [(index, bid) for index, bid in enumerate(bids) if isinstance(bid, Store)]
        tasks = [(index, part) for index, bid in enumerate(bids) if isinstance(bid, Bundle) for part in bid.parts]
        tasks.sort(key=lambda own: -own[1].slots.stop)
        if (len(bids) + len(tasks)) * len(window) > _MOST_CELLS:
            raise InputError("time: the period is too long for one schedule of this microgrid. Shorten it with --days.")
        self.unit_bids, self.store_bids = [unit for _, unit in units], [store for _, store in batteries + tasks]
        rows: list[Row] = []

        def add(own: list[Row]) -> slice:
            rows.extend(own)
            return slice(len(rows) - len(own), len(rows))

        self.sources = add(sorted(self._sources(), key=lambda row: np.mean(row.up_price)))
        self.units = add([Row(i, self._none, u.max_kw * u.available, u.step_prices.mean(axis=0)) for i, u in units])
        self.batteries, self.tasks = (add([self._store(*own) for own in kind]) for kind in (batteries, tasks))
        self.stores = slice(self.batteries.start, self.tasks.stop)
        self.optional, self.firm = add(self._demands(firm=False)), add(self._demands(firm=True))
        add([self._grid()])
        self._lay_out(rows)

    def _lay_out(self, rows: list[Row]) -> None:
        self.owners = [row.owner for row in rows]
        asked, high, self.up_price, self.down_price = (
            np.array([row[column] + self._none for row in rows]).T for column in range(1, 5)
        )
        forming = [kw for bid in self.bids if (kw := bid.forming_kw()) is not None]
        live = sum(forming, self._none)[:, None] > 0
        self.low, self.high = asked * live, high * live
        self.demand_kw = np.zeros(asked.shape)
        self.demand_kw[:, self.optional.start : -1] = -asked[:, self.optional.start : -1]
        self.up_kg = np.array([self.bids[owner].emission_kg_per_kwh if owner >= 0 else 0.0 for owner in self.owners])
        self.down_kg = np.zeros(len(rows))
        self.down_kg[self.stores] = self.up_kg[self.stores]
        self.max_kwh, self.target_kwh, self.floor_kwh = np.zeros((3, len(self.window), len(self.store_bids)))
        for rank, store in enumerate(self.store_bids):
            self.max_kwh[:, rank], self.max_kwh[store.slots, rank] = np.inf, store.max_kwh
            self.target_kwh[:, rank] = self.floor_kwh[:, rank] = store.min_kwh
            if wanted := [level for level in (store.target_kwh, store.reserve_kwh) if level is not None]:
                self.target_kwh[store.slots, rank] = np.clip(np.max(wanted, axis=0), store.min_kwh, store.max_kwh)
                self._trace_floor(rank, store)

    def _trace_floor(self, rank: int, store: Store) -> None:
        """Find, backwards, the lowest levels from which every later target can still be reached."""
        needed, hours = store.min_kwh, self.window.hours
        for slot in reversed(range(len(hours))[store.slots]):
            floor = min(max(needed, self.target_kwh[slot, rank]), self.max_kwh[slot, rank])
            self.floor_kwh[slot, rank] = floor
            gain = -self.low[slot, self.stores.start + rank] * store.charge_efficiency * hours[slot]
            needed = store.min_kwh + (floor - gain - store.min_kwh) / (1 - store.loss_per_hour) ** hours[slot]

    def _inside(self) -> list[tuple[int, Steps]]:
        return [(index, bid) for index, bid in enumerate(self.bids) if isinstance(bid, Steps) and not bid.external]

    def _sources(self) -> list[Row]:
        return [Row(i, self._none, step.quantity_kw, step.price) for i, bid in self._inside() for step in bid.sell]

    def _demands(self, firm: bool) -> list[Row]:
        wants = [(i, b.demand_kw, b.price) for i, b in enumerate(self.bids) if isinstance(b, Demand) and b.firm == firm]
        if not firm:
            wants += [(i, step.quantity_kw, step.price) for i, bid in self._inside() for step in bid.buy]
        rows = [Row(index, -kw, self._none, down_price=price) for index, kw, price in wants]
        return sorted(rows, key=lambda row: np.mean(row.down_price))

    def _store(self, owner: int, store: Store) -> Row:
        columns = np.zeros((4, len(self.window)))
        own = (-store.charge_kw, store.discharge_kw, store.discharge_price, -store.charge_price)
        for column, values in zip(columns, own, strict=True):
            column[store.slots] = values
        return Row(owner, *columns)

    def _grid(self) -> Row:
        for index, bid in enumerate(self.bids):
            if isinstance(bid, Steps) and bid.external:
                (imports,), (exports,) = bid.sell, bid.buy
                return Row(index, -exports.quantity_kw, imports.quantity_kw, imports.price, exports.price)
        return Row(-1, self._none, self._none)
