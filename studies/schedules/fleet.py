"""The state of every generator in each of many schedules."""

import numpy as np

from gridagora.market.window import INSTANT, Flags, Floats
from gridagora.studies.schedules.plant import Plant


class Fleet:
    """Arrays are by member and unit."""

    def __init__(self, plant: Plant, members: int) -> None:
        self._plant = plant

        def of_units(key: str) -> Floats:
            return np.array([getattr(unit, key) for unit in plant.unit_bids], dtype=float)

        self._min_kw, self._startup_kw, self._ramp = map(of_units, ("min_kw", "startup_kw", "ramp_kw_per_hour"))
        self._up, self._down, self._cold = map(of_units, ("min_up_hours", "min_down_hours", "cold_after_hours"))
        self._start, self._stop, self._cold_start = map(of_units, ("start_cost", "stop_cost", "cold_start_cost"))
        self._always = (of_units("must_run") > 0) | (of_units("needs_commitment") == 0)
        self._on = np.tile(of_units("was_on") > 0, (members, 1))
        self._hours = np.tile(of_units("hours_in_state"), (members, 1))
        self._previous_kw = np.tile(of_units("previous_kw"), (members, 1))
        """NaN where the output before the run is unknown."""
        self.switching_cost = np.zeros(members)

    def options(self, slot: int) -> tuple[Flags, Flags, Floats, Floats]:
        """Return which units must run and which may, and the least and greatest output of each if it does."""
        top, served = self._plant.high[slot, self._plant.units], self._hours + INSTANT
        may = (top > 0) & (self._on | (served >= self._down))
        cannot_stop = (served < self._up) | (self._previous_kw > self._startup_kw + 1e-9)
        ramp = self._ramp * self._plant.window.hours[slot]
        most = np.fmin(top, np.where(self._on, self._previous_kw + ramp, self._startup_kw))
        least = np.fmax(self._min_kw, np.minimum(self._previous_kw, top) - ramp)
        return may & (self._always | (self._on & cannot_stop)), may, least, most

    def keep_needed(self, slot: int, on: Flags, may: Flags) -> None:
        """Keep on, cheapest first, each unit without which capacity would run out before it could start again."""
        plant, stopping = self._plant, self._on & may & ~on
        waits = plant.window.edges[slot + 1 : -1] - plant.window.edges[slot] + INSTANT
        waits = waits[waits < self._down.max(initial=0)]
        if not len(waits) or not stopping.any():
            return
        later, share = slice(slot + 1, slot + 1 + len(waits)), plant.rules.reserve_share
        low, high = plant.low[later], plant.high[later]
        needed = -(1 + share) * low[:, plant.firm].sum(axis=1) - high[:, plant.sources].sum(axis=1) - high[:, -1]
        needed -= 0.0 if share else high[:, plant.stores].sum(axis=1)
        resting = ~on[:, None] & (waits[:, None] < (self._down - self._hours * ~self._on)[:, None])
        capacity = high[:, plant.units]
        for unit in np.flatnonzero(stopping.any(axis=0)):
            short = (capacity * ~resting).sum(axis=2) < needed - 1e-7
            kept = stopping[:, unit] & (short & resting[..., unit]).any(axis=1)
            on[kept, unit], resting[kept, :, unit] = True, False

    def advance(self, on: Flags, output_kw: Floats, hours: float) -> None:
        """Move on by a slot, and pay for starts and stops."""
        if (switched := on != self._on).any():
            start = np.where(self._hours > self._cold + INSTANT, self._cold_start, self._start)
            self.switching_cost += (switched * np.where(on, start, self._stop)).sum(axis=1)
        self._on, self._previous_kw, self._hours = on, output_kw, self._hours * ~switched + hours
