"""Scores a method on the last 10% of a series, which training never sees."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridagora.errors import InputError
from gridagora.series.axis import TimeAxis
from gridagora.series.forecast.forecast import BLOCK_STEPS, Signal, Steps, Values
from gridagora.series.forecast.model import TrainedModel
from gridagora.series.forecast.spec import LEARNED_METHODS
from gridagora.series.forecast.training import check_history, missing_library, split, train
from gridagora.series.forecast.windows import steps_per_day
from gridagora.spec import suggest


@dataclass(frozen=True, eq=False)
class Backtest:
    """How a method did on the test split. Skill is 1 - MAE / (MAE of the same time yesterday)."""

    scores: pd.DataFrame
    """A row per lead: `lead_hours mae rmse persistence_mae persistence_rmse skill`. Lead 1 is the coming hour."""
    samples: pd.DataFrame
    """One forecast per day, from local midnight: `issued time lead_hours actual forecast persistence`."""
    model: TrainedModel | None
    """The trained model; None for persistence."""

    @property
    def skill(self) -> float:
        """The skill over all leads together. It is NaN where persistence makes no error."""
        reference = float(self.scores["persistence_mae"].mean())
        return 1 - float(self.scores["mae"].mean()) / reference if reference else math.nan


def backtest(signal: Signal, axis: TimeAxis, method: str, *, horizon_hours: float = 24, seed: int = 0) -> Backtest:
    """Split the signal 80/10/10 in time, train, and issue a forecast at every step of the test split."""
    _check(signal, axis, method, horizon_hours)
    values, length = np.asarray(signal.actual, dtype=float), math.ceil(horizon_hours * 60 / axis.step_minutes)
    model = train(signal, axis, method, seed) if method in LEARNED_METHODS else None
    leads, day = np.arange(length), steps_per_day(axis.step_minutes)

    def issue(steps: Steps) -> tuple[Values, Values, Values]:
        persistence = values[steps[:, None] - day + leads % day]
        forecast = model.predict(values, steps, axis.times[steps], length) if model else persistence
        return values[steps[:, None] + leads], forecast, persistence

    issues = np.arange(split(axis.steps)[1], axis.steps - length + 1)
    sums = np.zeros((2, 2, length))
    for first in range(0, len(issues), BLOCK_STEPS):
        actual, *forecasts = issue(issues[first : first + BLOCK_STEPS])
        errors = np.abs(np.array(forecasts) - actual)
        sums += [errors.sum(axis=1), np.square(errors).sum(axis=1)]
    mae, rmse = sums[0] / len(issues), np.sqrt(sums[1] / len(issues))
    lead_hours = (leads + 1) * axis.step_hours
    scores = {"lead_hours": lead_hours, "mae": mae[0], "rmse": rmse[0]}
    scores |= {"persistence_mae": mae[1], "persistence_rmse": rmse[1]}
    scores["skill"] = 1 - mae[0] / np.where(mae[1] > 0, mae[1], np.nan)

    midnights = np.intersect1d(issues, axis.day_starts)
    shown = midnights if len(midnights) else issues[:1]
    samples = {"issued": axis.times[shown.repeat(length)], "time": axis.times[(shown[:, None] + leads).ravel()]}
    samples["lead_hours"] = np.tile(lead_hours, len(shown))
    samples |= {
        key: rows.ravel() for key, rows in zip(("actual", "forecast", "persistence"), issue(shown), strict=True)
    }
    return Backtest(pd.DataFrame(scores), pd.DataFrame(samples), model)


def _check(signal: Signal, axis: TimeAxis, method: str, horizon_hours: float) -> None:
    problems, methods = missing_library(method), ("persistence", *LEARNED_METHODS)
    if method not in methods:
        problems.append(f"the method {method!r} cannot be back-tested. {suggest(method, methods)}")
    test_hours = (axis.steps - split(axis.steps)[1]) * axis.step_minutes / 60
    try:
        check_history(signal, axis)
        if not 0 < horizon_hours <= test_hours:
            problems.append(f"the horizon must be above 0 and within the test split's {test_hours:g} hours. Change it.")
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*(f"forecast of {signal.name}: {problem}" for problem in problems))
