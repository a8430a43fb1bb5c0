"""The time axis of a run: equal steps in UTC, with the days and clock of one zone."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def to_utc(moment: datetime, zone: str) -> datetime:
    """Place a local clock reading in UTC. A reading with an offset keeps its offset.

    Raises ValueError for a reading that a clock change skips or repeats.
    """
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    early, late = (moment.replace(tzinfo=ZoneInfo(zone), fold=fold) for fold in (0, 1))
    first, second = early.astimezone(UTC), late.astimezone(UTC)
    if first > second:
        raise ValueError(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone}: the clocks skip it. Choose another time.")
    if first < second:
        raise ValueError(
            f"{moment:%Y-%m-%d %H:%M} happens twice in {zone}. "
            f"Add the offset, as in {early.isoformat(' ', 'minutes')} or {late.isoformat(' ', 'minutes')}."
        )
    return first


@dataclass(frozen=True)
class TimeAxis:
    """`steps` steps of `step_minutes` from `start`, which is in UTC. A stamp is the start of its step."""

    start: datetime
    steps: int
    step_minutes: int = 60
    zone: str = "UTC"

    @property
    def step_hours(self) -> float:
        """The length of one step."""
        return self.step_minutes / 60

    @property
    def hours(self) -> float:
        """The length of the whole axis."""
        return self.steps * self.step_minutes / 60

    @cached_property
    def times(self) -> pd.DatetimeIndex:
        """The start of each step, in UTC."""
        return pd.date_range(self.start, periods=self.steps, freq=f"{self.step_minutes}min").tz_convert("UTC")

    @cached_property
    def day_starts(self) -> NDArray[np.intp]:
        """The first step of each local calendar day, followed by `steps`."""
        days = self.times.tz_convert(self.zone).tz_localize(None).to_numpy().astype("datetime64[D]")
        # Where clocks go back across midnight, the date steps back for an hour; that is not a new day.
        days = np.maximum.accumulate(days)
        return np.concatenate([[0], np.flatnonzero(days[1:] != days[:-1]) + 1, [self.steps]])

    def hour_of(self, moment: datetime) -> float:
        """Count the hours from the start to a moment, which is local unless it has an offset."""
        return (to_utc(moment, self.zone) - self.start) / timedelta(hours=1)

    def label(self, step: int) -> str:
        """Write a step's start on the local clock, for messages."""
        moment = self.start + timedelta(minutes=step * self.step_minutes)
        return f"{moment.astimezone(ZoneInfo(self.zone)):%Y-%m-%d %H:%M} ({self.zone})"
