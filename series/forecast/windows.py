"""What a learned forecaster sees and predicts, at any step length."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridagora.series.forecast.forecast import Steps, Values

WINDOW_HOURS = 48
"""A learned forecaster reads this many hours and predicts as many."""

Floats = NDArray[np.float32]
Arrays = dict[str, NDArray]


def steps_per_day(step_minutes: int) -> int:
    """Count the steps that come closest to 24 hours."""
    return max(round(1440 / step_minutes), 1)


@dataclass(frozen=True)
class Inputs:
    """One row per issue: the scaled means of the past bins, the latest scaled value, and the local calendar."""

    past: Floats
    latest: Floats
    hour: Values
    weekday: Steps


@dataclass(frozen=True)
class Examples:
    """Inputs, and the scaled values that followed at each of the layout's leads."""

    inputs: Inputs
    targets: Floats


@dataclass(frozen=True)
class Layout:
    """Short steps are read as hourly means and predicted an hour apart, so a model's size is the same at any step."""

    step_minutes: int

    @property
    def bin_steps(self) -> int:
        """The steps in one input bin."""
        return max(60 // self.step_minutes, 1)

    @property
    def bin_hours(self) -> float:
        """The length of one input bin."""
        return self.bin_steps * self.step_minutes / 60

    @property
    def bins(self) -> int:
        """The number of input bins."""
        return max(math.ceil(WINDOW_HOURS / self.bin_hours), 2)

    @property
    def window_steps(self) -> int:
        """The steps that are read, and also the steps that are predicted."""
        return self.bins * self.bin_steps

    @cached_property
    def leads(self) -> Steps:
        """The predicted steps, counted from the issue step."""
        return np.union1d(np.arange(0, self.window_steps, self.bin_steps), [self.window_steps - 1])

    def inputs(self, scaled: Values, issues: Steps, times: pd.DatetimeIndex) -> Inputs:
        """Gather the values before each issue. `times` are the issues on the local clock."""
        starts = issues[:, None] + np.arange(-self.window_steps, 0, self.bin_steps)
        past = sum(scaled[starts + offset] for offset in range(self.bin_steps)) / self.bin_steps
        clock = times.tz_localize(None)
        return Inputs(
            past=_tame(np.asarray(past)),
            latest=_tame(scaled[issues - 1]),
            hour=clock.hour.to_numpy() + clock.minute.to_numpy() / 60,
            weekday=clock.day_of_week.to_numpy().astype(np.intp),
        )

    def spread(self, predicted: NDArray, length: int) -> Values:
        """Interpolate rows at `leads` to every step of `length`. Past the window, its last day repeats."""
        day, steps = steps_per_day(self.step_minutes), np.arange(length)
        steps = np.where(steps < self.window_steps, steps, self.window_steps - day + (steps - self.window_steps) % day)
        place = np.interp(steps, self.leads, np.arange(len(self.leads)))
        left, share = place.astype(np.intp), place % 1
        return predicted[:, left] * (1 - share) + predicted[:, np.minimum(left + 1, len(self.leads) - 1)] * share


def _tame(scaled: Values) -> Floats:
    """Leave ordinary values nearly as they are and compress spikes, such as those of prices."""
    return (3 * np.arcsinh(scaled / 3)).astype(np.float32)
