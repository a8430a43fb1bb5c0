"""Turns any point of the search space into a feasible schedule, and scores it."""

from typing import NamedTuple

import numpy as np

from gridagora.errors import InputError
from gridagora.market.window import Floats
from gridagora.studies.schedules.plant import Plant
from gridagora.studies.schedules.walk import Walk, in_turn

_MOST_COORDINATES = 20_000
_KG_PER_LOST_KWH = 1e4
"""Keeps a search from cutting emissions by shedding load."""


class Scored(NamedTuple):
    """Repaired positions, their schedules, and for each its cost and emissions, penalties included."""

    positions: Floats
    walk: Walk
    scores: Floats


class Repair:
    """A position is the power, in each slot, of everything but firm load. Far enough below `min_kw`, a unit is off."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        low, high = plant.low.copy(), plant.high.copy()
        high[:, plant.firm] = low[:, plant.firm]
        least = np.array([unit.min_kw for unit in plant.unit_bids])
        switched = np.array([unit.needs_commitment and not unit.must_run for unit in plant.unit_bids], dtype=bool)
        top = high[:, plant.units]
        self._on_above = np.where(switched, least - top / 4, -np.inf)
        low[:, plant.units] = np.minimum(least - switched * top / 2, top) * (top > 0)
        self._free, self._fixed = high > low, low
        self.lower, self.upper = low[self._free], high[self._free]
        if len(self.lower) > _MOST_COORDINATES:
            cause = f"the search would have {len(self.lower):,} coordinates, above the limit of {_MOST_COORDINATES:,}."
            raise InputError(f"time: {cause} Shorten the period with --days, or use the MILP.")
        self._traded = np.r_[: plant.stores.start, plant.optional, len(plant.owners) - 1]
        prices = np.abs(plant.up_price[:, self._traded]).mean()
        self._price_per_kg = (prices or 1.0) / (plant.up_kg[self._traded].mean() or 1.0)

    def __call__(self, positions: Floats, leaning: Floats) -> Scored:
        """Repair each member. Its `leaning`, from 0 (cost) to 1 (emissions), orders the sources that close its gaps."""
        plant, walk = self.plant, Walk(self.plant, len(positions))
        wanted = np.tile(self._fixed, (len(positions), 1, 1))
        wanted[:, self._free] = positions
        weight = leaning.clip(1e-6, 1 - 1e-6)[:, None]
        for slot in range(len(plant.window)):
            walk.open(slot)
            walk.commit(wanted[:, slot, plant.units] >= self._on_above[slot])
            self._trade(walk, slot, wanted[:, slot], weight)
            walk.close()
        done = walk.powers.transpose(1, 0, 2).copy()
        off = np.where(wanted[..., plant.units] < self._on_above, wanted[..., plant.units], self._fixed[:, plant.units])
        done[..., plant.units] = np.where(walk.running.transpose(1, 0, 2), done[..., plant.units], off)
        return Scored(done[:, self._free], walk, self._score(walk))

    def _trade(self, walk: Walk, slot: int, wanted: Floats, weight: Floats) -> None:
        """Close the gap in merit order: raise the best first, or lower the worst first. Stores keep their plan."""
        plant, rows, power, low, high = self.plant, self._traded, walk.power, walk.low.copy(), walk.high.copy()
        high[:, plant.firm] = low[:, plant.firm]
        power[:] = np.minimum(np.maximum(wanted, low), high)
        if (share := plant.rules.exchange_share) is not None:
            # With consumption C and local output C - import, |import| <= share (C - import).
            consumed = -np.minimum(power[:, :-1], 0).sum(axis=1)
            high[:, -1] = np.minimum(high[:, -1], consumed * share / (1 + share))
            low[:, -1] = np.maximum(low[:, -1], -consumed * share / max(1 - share, 1e-9))
            power[:, -1] = power[:, -1].clip(low[:, -1], high[:, -1])
        gap, own = -power.sum(axis=1), power[:, rows]
        sign = np.where(gap > 0, 1.0, -1.0)[:, None]
        merit = (1 - weight) * plant.up_price[slot, rows] + weight * self._price_per_kg * plant.up_kg[rows]
        merit = np.where(own + sign * 1e-9 > 0, merit, (1 - weight) * plant.down_price[slot, rows])
        members, order = np.arange(len(gap))[:, None], np.argsort(sign * merit, axis=1, kind="stable")
        room = np.where(sign > 0, high[:, rows] - own, own - low[:, rows])
        power[members, rows[order]] += sign * in_turn(np.abs(gap), room[members, order])

    def _score(self, walk: Walk) -> Floats:
        plant, hours, value = self.plant, self.plant.window.hours, self.plant.rules.value_of_lost_load
        given, drawn = np.maximum(walk.powers, 0), np.minimum(walk.powers, 0)
        rate = given * plant.up_price[:, None] + (drawn + plant.demand_kw[:, None]) * plant.down_price[:, None]
        for rank, unit in enumerate(plant.unit_bids):
            row = plant.units.start + rank
            above = given[..., row, None] - unit.min_kw - (unit.step_kw.cumsum() - unit.step_kw)
            rate[..., row] = (above.clip(0, unit.step_kw) * unit.step_prices.T[:, None]).sum(axis=2)
            rate[..., row] += walk.running[..., rank] * unit.min_cost_per_hour[:, None]
        shed = hours @ (drawn + plant.demand_kw[:, None])[..., plant.firm].sum(axis=2)
        broken = hours @ walk.dumped.sum(axis=2) + 100 * walk.reserve_short_kwh
        cost = hours @ rate.sum(axis=2) + walk.fleet.switching_cost + walk.shortfall_kwh @ walk.shortfall_price
        lost = shed + broken + walk.shortfall_kwh.sum(axis=1)
        emitted = hours @ (given @ plant.up_kg + drawn @ plant.down_kg)
        return np.column_stack([cost + value * broken, emitted + _KG_PER_LOST_KWH * lost.round(7)])
