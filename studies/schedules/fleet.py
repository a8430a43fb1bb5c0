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

    def advance(self, on: Flags, output_kw: Floats, hours: float) -> None:
        """Move on by a slot, and pay for starts and stops."""
        if (switched := on != self._on).any():
            start = np.where(self._hours > self._cold + INSTANT, self._cold_start, self._start)
            self.switching_cost += (switched * np.where(on, start, self._stop)).sum(axis=1)
        self._on, self._previous_kw, self._hours = on, output_kw, self._hours * ~switched + hours
