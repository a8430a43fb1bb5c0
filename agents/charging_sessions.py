"""Where a fleet's charging sessions come from: a list, or draws from arrival statistics."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from gridagora.market.window import INSTANT, Flags, Floats, Indices
from gridagora.series.axis import TimeAxis
from gridagora.streams import stream

_STAY_SPREAD, _ENERGY_SPREAD = 0.3, 0.4
"""Log-normal sigmas around the published means, which come without a spread."""


class Sessions(NamedTuple):
    """Sessions by column. Times are hours since the run's start, and energy is counted at the battery."""

    number: Indices
    arrival: Floats
    departure: Floats
    energy_kwh: Floats
    charge_kw: Floats

    def only(self, which: Flags) -> "Sessions":
        """Return the flagged sessions."""
        places = which.nonzero()[0]
        return Sessions._make([column[places] for column in self])

    @staticmethod
    def join(tables: "list[Sessions]") -> "Sessions":
        """Put tables one after the other."""
        return Sessions(*map(np.concatenate, zip(*tables, strict=True)))

    def within(self, hours: float) -> "Sessions":
        """Keep what lies in the run. A session that its start or end cuts keeps that share of its energy."""
        arrival, departure = np.maximum(self.arrival, 0.0), np.minimum(self.departure, hours)
        share = (departure - arrival) / (self.departure - self.arrival)
        inside = departure > arrival + INSTANT
        return Sessions(self.number, arrival, departure, self.energy_kwh * share, self.charge_kw).only(inside)

    def between(self, start: float, end: float) -> "Sessions":
        """Return the sessions that overlap a period."""
        return self.only((self.departure > start + INSTANT) & (self.arrival < end - INSTANT))

    def around(self, start: float, end: float) -> "Sessions":
        """Return a table that holds at least the sessions of a period."""
        return self


@dataclass(frozen=True)
class Habits:
    """How a fleet's vehicles are used."""

    vehicles: int
    location: str
    daily_share: float
    charge_kw: float
    efficiency: float
    most_kwh: float


class DrawnSessions:
    """At most one session for each vehicle and local day. Each day has its own random stream."""

    def __init__(self, habits: Habits, axis: TimeAxis, data_folder: Path, seed: int, *names: str) -> None:
        self._habits, self._axis, self._seed, self._names = habits, axis, seed, names
        statistics = json.loads((data_folder / "ev-statistics.json").read_text(encoding="utf-8"))[habits.location]
        self._statistics = {key: np.array(values) for key, values in statistics.items()}
        shares = [self._statistics[f"{kind}_arrivals"] for kind in ("weekday", "weekend")]
        self._arrived_by = [own / own[-1] for own in [(own / own.sum()).cumsum() for own in shares]]
        self._next: dict[int, tuple[Floats, np.random.Generator]] = {}
        """The arrivals of the day after the last that was drawn."""
        local = axis.start.astimezone(ZoneInfo(axis.zone))
        self._midnight = datetime(local.year, local.month, local.day)
        self._days: dict[int, Sessions] = {}

    def between(self, start: float, end: float) -> Sessions:
        """Return the sessions that overlap a period."""
        return self.around(start, end).between(start, end)

    def around(self, start: float, end: float) -> Sessions:
        """Return a table that holds at least the sessions of a period. It is the same object for a day or more."""
        first, last = int(start // 24) - 2, int(end // 24) + 2
        if first not in self._days or last not in self._days or first - 2 in self._days:
            days = range(first, max(last, max(self._days, default=0) if first in self._days else last) + 1)
            self._days = {day: self._days.get(day) or self._draw(day) for day in days}
            self._all = Sessions.join(list(self._days.values()))
        return self._all

    def _arrivals(self, day: int) -> tuple[Floats, np.random.Generator]:
        """Draw each vehicle's arrival on the local clock; infinity for those that do not charge that day."""
        date = self._midnight + timedelta(days=day)
        generator, count = stream(self._seed, *self._names, date.toordinal()), self._habits.vehicles
        hour, within, charges = generator.random((3, count))
        clock = self._arrived_by[date.weekday() >= 5].searchsorted(hour, side="right") + within
        return np.where(charges < self._habits.daily_share, clock, np.inf), generator

    def _draw(self, day: int) -> Sessions:
        habits = self._habits
        clock, generator = self._next.get(day) or self._arrivals(day)
        self._next = {day + 1: self._arrivals(day + 1)}
        cars = np.flatnonzero(np.isfinite(clock))
        hour, back = clock[cars].astype(int), 24 + np.minimum(self._next[day + 1][0][cars], 24)
        stay = self._statistics["mean_stay_hours"][hour] * _around_one(generator, _STAY_SPREAD, len(cars))
        energy = self._statistics["mean_energy_kwh"][hour] * _around_one(generator, _ENERGY_SPREAD, len(cars))
        arrival, departure = self._hours(day, np.array([clock[cars], np.minimum(clock[cars] + stay, back)]))
        # Nobody asks for more than the charger can give in the time, with a tenth to spare.
        possible = 0.9 * habits.charge_kw * habits.efficiency * (departure - arrival)
        energy = np.minimum(np.minimum(energy, possible), habits.most_kwh)
        numbers = (day + 2) * habits.vehicles + cars
        drawn = Sessions(numbers, arrival, departure, energy, np.full(len(cars), habits.charge_kw))
        return drawn.only(departure > arrival).within(self._axis.hours)

    def _hours(self, day: int, clock: Floats) -> Floats:
        """Turn hours on the local clock, counted from a day's midnight, into hours since the run's start."""
        seconds = _seconds_of_hours(self._midnight + timedelta(days=day), self._axis.zone)
        return (seconds[clock.astype(int)] - self._axis.start.timestamp()) / 3600 + clock % 1


@lru_cache(maxsize=64)
def _seconds_of_hours(midnight: datetime, zone: str) -> Floats:
    """Return the POSIX time of each full hour on the local clock, for two days."""
    local = midnight.replace(tzinfo=ZoneInfo(zone))
    return np.array([(local + timedelta(hours=hour)).timestamp() for hour in range(49)])


def _around_one(generator: np.random.Generator, sigma: float, count: int) -> Floats:
    return generator.lognormal(-(sigma**2) / 2, sigma, count)
