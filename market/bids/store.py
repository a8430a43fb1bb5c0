"""Energy moved through time: batteries, heat tanks, charging sessions and shiftable load."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridagora.market.bids.base import Award, Bid, Offer
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.window import Floats, Indices, Window


@dataclass(frozen=True, eq=False)
class Pool:
    """The charging sessions behind a pooled store. Levels count from a session's arrival."""

    labels: Indices
    charge_kw: Floats
    """By session and slot."""
    initial_kwh: Floats
    due_kwh: Floats
    """The level to leave with."""
    later_kwh: Floats
    """What a session can still gain after the window."""
    paced_kwh: Floats
    """The level at the window's end on an even way to `due_kwh`."""
    total_kw: Floats
    """The store's true `charge_kw`. A bid of less slows all sessions alike."""


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Store(Bid):
    """A level that charging raises and discharging lowers. Its arrays begin at `first_slot` and may end early."""

    charge_kw: Floats
    discharge_kw: Floats
    initial_kwh: float
    max_kwh: Floats
    """The highest level at each slot's end."""
    min_kwh: float = 0.0
    target_kwh: Floats | None = None
    """The level wanted at each slot's end, never falling. What is missing costs `shortfall_price`."""
    shortfall_price: Floats | float = 0.0
    reserve_kwh: Floats | None = None
    """A level to stay above at each slot's end. A kWh below it costs `reserve_price` an hour, but yields to load."""
    reserve_price: float = 0.0
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_hour: float = 0.0
    """The share of the energy above `min_kwh` that leaks away in an hour."""
    charge_price: Floats | float = 0.0
    """Asked for each kWh drawn, on top of the energy's price."""
    discharge_price: Floats | float = 0.0
    """Asked for each kWh given, on top of the stored energy's worth."""
    end_value: float | None = None
    """The worth of a kWh that is still stored at the end. None takes it from the outlook."""
    due_kwh: float | None = None
    """The level that is needed some time after the window."""
    paced_kwh: float = 0.0
    """The level at the window's end on an even way to `due_kwh`. It is the aim where no outlook sees further."""
    later_kwh: float = 0.0
    """What a session can still gain after the window."""
    pace_price: float | None = None
    """What a kWh short of `paced_kwh` costs. None: more than any trade, and less than any lost load."""
    first_slot: int = 0
    label: int = 0
    """Tells the stores of one bundle apart from one window to the next."""
    pool: Pool | None = None
    """The sessions that this store stands for, if it is many."""
    least_kw: Floats | None = None
    """A session draws nothing or at least this, unless it fills up."""
    may_charge_from_grid: bool = True
    may_export: bool = True

    sets_own_pay = False
    looks_ahead = True

    @property
    def slots(self) -> slice:
        """The slots that the arrays cover."""
        return slice(self.first_slot, self.first_slot + len(self.charge_kw))

    @property
    def speed(self) -> Floats | float:
        """The share of its sessions' power that a pooled store offers in each slot."""
        if self.pool is None or self.charge_kw is self.pool.total_kw:
            return 1.0
        return self.charge_kw / np.maximum(self.pool.total_kw, 1e-12)

    def unpooled(self) -> "list[Store]":
        """Return a store for each session of a pool, on this bid's terms; or else this store itself."""
        if (pool := self.pool) is None:
            return [self]
        stores, plugged, limits = [], pool.charge_kw > 0, pool.charge_kw * self.speed
        ends = np.where(pool.later_kwh > 0, plugged.shape[1], plugged.shape[1] - plugged[:, ::-1].argmax(axis=1))
        for rank, (first, end) in enumerate(zip(plugged.argmax(axis=1).tolist(), ends.tolist(), strict=True)):
            initial, due, later = pool.initial_kwh[rank], pool.due_kwh[rank], pool.later_kwh[rank]
            target, slots = np.zeros(end - first), slice(first, end)
            target[-1] = max(due - later, 0.0)
            own: dict[str, Any] = {
                "charge_kw": limits[rank, slots],
                "discharge_kw": np.zeros(end - first),
                "target_kwh": target,
            }
            own |= {"initial_kwh": initial, "max_kwh": np.full(end - first, max(due, initial)), "first_slot": first}
            own |= {key: _in_slot(getattr(self, key), slots) for key in ("charge_price", "shortfall_price")}
            own |= (
                {"due_kwh": due, "paced_kwh": pool.paced_kwh[rank], "later_kwh": later}
                if later
                else {"due_kwh": None, "end_value": 0.0}
            )
            stores.append(replace(self, **own, discharge_price=0.0, label=int(pool.labels[rank]), pool=None))
        return stores

    def levels(self, injection_kw: Floats, window: Window) -> Floats:
        """Return the level at the end of each of the store's slots under these injections."""
        given, hours = injection_kw[self.slots], window.hours[self.slots]
        gain = -hours * np.where(given > 0, given / self.discharge_efficiency, given * self.charge_efficiency)
        if not self.loss_per_hour:
            return self.initial_kwh + gain.cumsum()
        level = self.initial_kwh
        for slot, kept in enumerate((1 - self.loss_per_hour) ** hours):
            level = gain[slot] = self.min_kwh + kept * (level - self.min_kwh) + gain[slot]
        return gain

    def offers(self, slot: int) -> Iterable[Offer]:
        if 0 <= (own := slot - self.first_slot) < len(self.charge_kw):
            yield Offer(True, self.discharge_kw.item(own), _in_slot(self.discharge_price, own))
            yield Offer(False, self.charge_kw.item(own), np.nan)

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        own, now = slot - self.first_slot, award.injection_kw[slot]
        if self.pool is not None or not 0 <= own < len(self.charge_kw):
            return now, now
        levels = self.levels(award.injection_kw, window)[own:]
        floor = self.min_kwh if self.target_kwh is None else np.maximum(self.target_kwh[own:], self.min_kwh)
        spare, space = max((levels - floor).min(), 0.0), max((self.max_kwh[own:] - levels).min(), 0.0)
        gain = -now / self.discharge_efficiency if now > 0 else -now * self.charge_efficiency
        low, high = (
            -rate / self.charge_efficiency if rate > 0 else -rate * self.discharge_efficiency
            for rate in (gain + space / window.hours[slot], gain - spare / window.hours[slot])
        )
        return max(low, -self.charge_kw[own]), min(high, self.discharge_kw[own])

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        if not (given := award.injection_kw.item(slot)):
            return 0.0
        price = self.discharge_price if given > 0 else self.charge_price
        return abs(given) * _in_slot(price, slot - self.first_slot) * hours

    def forming_kw(self) -> Floats | None:
        return self.discharge_kw if self.grid_forming else None


def _in_slot(price: Floats | float, slot: int | slice) -> Any:
    return price[slot] if isinstance(price, np.ndarray) else price
