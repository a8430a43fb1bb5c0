"""Demand that may move within a window of time."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import KnownKw
from gridagora.market.bids import Award, Bundle, Store
from gridagora.market.window import INSTANT
from gridagora.series.axis import TimeAxis
from gridagora.spec import Finding, Positive


class ShiftableLoadSpec(AssetSpec):
    """The energy of each window is conserved. What cannot be delivered by a window's end is lost load."""

    type: Literal["shiftable_load"]
    demand_kw: KnownKw
    """What it would draw unshifted. The owner knows this ahead."""
    max_kw: KnownKw
    """The most that it can draw."""
    window_hours: Positive = 24.0
    """Windows follow each other from the run's start, by the local clock."""
    value_of_lost_load: Positive | None = None
    """The cost of a kWh not delivered. By default the market's."""

    emits = False

    def findings_in(self, axis: TimeAxis) -> Iterable[Finding]:
        steps = self.window_hours / axis.step_hours
        if abs(steps - round(steps)) > 1e-6:
            yield ("window_hours",), f"{self.window_hours:g} is not a whole number of steps. Round it to one."


class ShiftableLoad(Asset[ShiftableLoadSpec]):
    """Bids each of its windows (`periods` here, to tell them from the market's) as a store that must fill."""

    remembers = ("delivered_kwh",)

    def prepare(self) -> None:
        axis, known = self.site.axis, self.site.known
        clock = axis.times.tz_convert(axis.zone).tz_localize(None).to_numpy()
        hours = np.maximum.accumulate((clock - clock[0]) / np.timedelta64(1, "h"))
        periods = np.floor(hours / self.spec.window_hours + 1e-9)
        firsts, self._period = np.unique(periods, return_index=True, return_inverse=True)[1:]
        self._ends = np.append(firsts[1:], axis.steps)
        self._need_kwh = np.add.reduceat(known(self.name, "demand_kw"), firsts) * axis.step_hours
        self._value = self.spec.value_of_lost_load or self.site.rules.value_of_lost_load
        self._max_kw, self.delivered_kwh = known(self.name, "max_kw"), 0.0

    def true_bid(self, conditions: Conditions) -> Bundle:
        window, limit = conditions.window, conditions.derated(self.name, conditions.values(self.name, "max_kw"))
        periods, parts, first = self._period[window.steps], [], 0
        while first < len(window):
            period = periods[first]
            end = int(np.searchsorted(periods, period, side="right"))
            need = self._need_kwh.item(period)
            had = 0.0 if first else min(self.delivered_kwh, need)
            later = self._max_kw[window.steps[end - 1] + 1 : self._ends[period]]
            target = np.zeros(end - first)
            now_kwh, later_kwh = limit[first:end] @ window.hours[first:end], later.sum() * self.site.axis.step_hours
            target[-1] = max(need - later_kwh, 0.0)
            parts.append(
                Store(
                    bus=self.bus,
                    first_slot=first,
                    label=int(period),
                    charge_kw=limit[first:end],
                    discharge_kw=np.zeros(end - first),
                    initial_kwh=had,
                    max_kwh=np.full(end - first, need),
                    target_kwh=target,
                    shortfall_price=self._value,
                    end_value=None if later_kwh else 0.0,
                    due_kwh=need if later_kwh else None,
                    later_kwh=later_kwh,
                    paced_kwh=had + (need - had) * now_kwh / (now_kwh + later_kwh) if later_kwh else 0.0,
                )
            )
            first = end
        return Bundle(bus=self.bus, parts=tuple(parts))

    def follow(self, truth: Bundle, award: Award, part: Part) -> Record:
        power, period = float(award.injection_kw[part.slot]), self._period[part.window.steps[part.slot]]
        self.delivered_kwh -= power * float(part.hours)
        missing = 0.0
        if part.end >= self._ends[period] * self.site.axis.step_hours - INSTANT:
            missing, self.delivered_kwh = self._need_kwh[period] - self.delivered_kwh, 0.0
            missing *= missing > 1e-5
        return Record(power, on=is_on(power), unserved_kw=missing / part.hours, cost=missing * self._value)
