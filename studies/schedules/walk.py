"""Takes many schedules through time together, and keeps each within every limit."""

import numpy as np

from gridagora.market.bids import Award, Bundle
from gridagora.market.window import Flags, Floats
from gridagora.studies.schedules.fleet import Fleet
from gridagora.studies.schedules.plant import Plant

_BALANCED_KW = 1e-10


class Walk:
    """For each slot call `open`, then `commit`, set `power` within `low` and `high`, and call `close`.

    Arrays of the open slot are by member and row. The grid is the last row, and takes what the others leave.
    """

    def __init__(self, plant: Plant, members: int) -> None:
        self.plant, self.members, self.fleet = plant, members, Fleet(plant, members)

        def of_stores(key: str) -> Floats:
            return np.array([np.max(getattr(store, key)) for store in plant.store_bids], dtype=float)

        self.level = np.tile(of_stores("initial_kwh"), (members, 1))
        self.shortfall_price = of_stores("shortfall_price")
        self._min_kwh, self._kept = of_stores("min_kwh"), 1 - of_stores("loss_per_hour")
        self._charging, self._discharging = of_stores("charge_efficiency"), of_stores("discharge_efficiency")
        self._yields = self.shortfall_price < plant.rules.value_of_lost_load
        self.powers = np.zeros((len(plant.window), members, len(plant.owners)))
        self.running = np.zeros((len(plant.window), members, len(plant.unit_bids)), dtype=bool)
        self.dumped = np.zeros(self.running.shape)
        self.shortfall_kwh, self.reserve_short_kwh = np.zeros(self.level.shape), np.zeros(members)

    def open(self, slot: int) -> None:
        """Find what each store can do. `high` keeps its targets within reach, and `_empty` gives them up."""
        plant, stores = self.plant, self.plant.stores
        self._slot, self._hours, self.power = slot, plant.window.hours[slot], self.powers[slot]
        self.low, self.high = (limit[slot : slot + 1].repeat(self.members, 0) for limit in (plant.low, plant.high))
        self._reserve_kw = np.minimum(self.high[:, stores], (self.level - self._min_kwh) * self._discharging)
        self.level = self._min_kwh + (self.level - self._min_kwh) * self._kept**self._hours
        gain = (
            np.array([plant.max_kwh[slot], plant.floor_kwh[slot], self._min_kwh])[:, None] - self.level
        ) / self._hours
        power = np.where(gain > 0, -gain / self._charging, -gain * self._discharging)
        power = np.minimum(np.maximum(power, self.low[:, stores]), self.high[:, stores])
        self.low[:, stores], self.high[:, stores], self._empty = power

    def commit(self, wanted: Flags) -> None:
        """Run the wanted units, less those whose lowest output nobody can take, plus those that firm demand needs."""
        plant, units, low, high = self.plant, self.plant.units, self.low, self.high
        must, may, least, most = self.fleet.options(self._slot)
        on = must | (wanted & may)
        self.fleet.keep_needed(self._slot, on, may)
        if (may & ~must).any() or plant.rules.reserve_share:
            high[:, units] = 0.0
            room, firm = -low[:, :-1].sum(axis=1), -low[:, plant.firm].sum(axis=1)
            supply, due = np.maximum(high[:, :-1], 0).sum(axis=1), firm - np.minimum(high, 0).sum(axis=1)
            capacity, reserve = plant.high[self._slot, units], self._reserve_needed(firm)

            def overflows(lowest: Floats) -> Flags:
                return lowest - room > self._exchange(-low[:, -1], lowest) + _BALANCED_KW

            for unit in reversed(range(on.shape[1])):
                on[:, unit] &= must[:, unit] | ~overflows((on * least).sum(axis=1))
            for unit in range(on.shape[1]):
                local = supply + (on * most).sum(axis=1)
                short = (local + self._exchange(high[:, -1], local) < due - _BALANCED_KW) | (on @ capacity < reserve)
                on[:, unit] |= short & may[:, unit] & ~overflows((on * least).sum(axis=1) + least[:, unit])
            self.reserve_short_kwh += np.maximum(reserve - on @ capacity, 0) * self._hours
        self.running[self._slot], low[:, units], high[:, units] = on, least * on, most * on

    def _reserve_needed(self, firm_kw: Floats) -> Floats:
        """Return the part of the reserve that falls to the units."""
        if not (share := self.plant.rules.reserve_share):
            return np.zeros(self.members)
        others = self.high[:, self.plant.sources].sum(axis=1) + self.high[:, -1] + self._reserve_kw.sum(axis=1)
        return (1 + share) * firm_kw - others - 1e-7

    def _exchange(self, limit_kw: Floats, local_kw: Floats) -> Floats:
        share = self.plant.rules.exchange_share
        return limit_kw if share is None else np.minimum(limit_kw, share * local_kw)

    def move(self, rows: slice, bound: Floats, sign: int, grid: bool = True) -> None:
        """Raise (`sign` 1) or lower (-1) rows in turn towards a bound, until the grid can take the rest, or to balance.

        Output counts towards the cap on exchange and consumption does not, so a row that passes zero moves twice.
        """
        for local in (sign < 0, sign > 0) if rows.stop > rows.start else ():
            power = self.power[:, rows]
            reach = bound if local == (sign > 0) else sign * np.minimum(sign * bound, 0)
            room = np.maximum(sign * (reach - power), 0)[:, ::sign]
            power[:, ::sign] += sign * in_turn(self._excess(sign, local, grid), room)

    def _excess(self, sign: int, local: bool, grid: bool = True) -> Floats:
        """Return by how much to move: with a gap g and output L, g - move <= share (L + sign move) for local rows."""
        gap, share = -sign * self.power[:, :-1].sum(axis=1), self.plant.rules.exchange_share
        if not grid:
            return gap
        beyond = gap - (self.high[:, -1] if sign > 0 else -self.low[:, -1])
        if share is None or 1 + sign * share <= 0:
            return beyond
        return np.maximum(
            beyond, (gap - share * np.maximum(self.power[:, :-1], 0).sum(axis=1)) / (1 + sign * share * local)
        )

    def close(self) -> None:
        """Balance the slot, with lost load and dumped power as the last resorts, and move the state on."""
        plant, low, high, slot, stores = self.plant, self.low, self.high, self._slot, self.plant.stores
        raising = [(rows, high[:, rows]) for rows in (plant.sources, plant.units, stores, plant.optional)]
        raising += [(stores, np.where(self._yields, self._empty, high[:, stores])), (plant.firm, high[:, plant.firm])]
        lowering = [(rows, low[:, rows]) for rows in (plant.optional, stores, plant.units, plant.sources)]
        for sign, resorts in ((1, [*raising, (stores, self._empty)]), (-1, lowering)):
            for rows, bound in resorts:
                if self._excess(sign, False).max() <= _BALANCED_KW:
                    break
                self.move(rows, bound, sign)
        output, surplus = self.power[:, plant.units], self._excess(-1, False)
        if surplus.max() > _BALANCED_KW:
            self.dumped[slot] = in_turn(surplus * (surplus > _BALANCED_KW), output)
        self.power[:, -1] = self.dumped[slot].sum(axis=1) - self.power[:, :-1].sum(axis=1)
        self.fleet.advance(self.running[slot], output, self._hours)
        given = self.power[:, stores]
        self.level = self.level - self._hours * np.where(given > 0, given / self._discharging, given * self._charging)
        np.maximum(self.shortfall_kwh, plant.target_kwh[slot] - self.level, out=self.shortfall_kwh)

    def awards(self, member: int) -> list[Award]:
        """Return one member's schedule as an award for each bid."""
        plant, powers = self.plant, self.powers[:, member].T
        awards = [Award(np.zeros(len(plant.window))) for _ in plant.bids]
        for owner, power in zip(plant.owners, powers, strict=True):
            if owner >= 0:
                awards[owner].injection_kw += power
        for rank, owner in enumerate(plant.owners[plant.units]):
            award, dumped = awards[owner], self.dumped[:, member, rank].copy()
            award.injection_kw -= dumped
            if plant.unit_bids[rank].needs_commitment:
                award.on, award.dumped_kw = self.running[:, member, rank].copy(), dumped
        by_store = dict(zip(map(id, plant.store_bids), powers[plant.stores], strict=True))
        for bid, award in zip(plant.bids, awards, strict=True):
            if isinstance(bid, Bundle):
                award.parts = tuple(Award(by_store[id(part)].copy()) for part in bid.parts)
        return awards


def in_turn(amount: Floats, room: Floats) -> Floats:
    """Share each member's amount over its columns, filling the room of one before the next."""
    return np.minimum(np.maximum(amount[:, None] - room.cumsum(axis=1) + room, 0.0), room)
