"""Scores a method on the last 10% of a series, which training never sees."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from gridagora.errors import InputError
from gridagora.series.axis import TimeAxis
from gridagora.series.forecast.assembly import Builder, noise_forecast
from gridagora.series.forecast.forecast import Forecast, Signal
from gridagora.series.forecast.model import LearnedForecast, TrainedModel
from gridagora.series.forecast.recorded import (
    FileForecast,
    PersistenceForecast,
    PluginForecast,
    fit_plugin,
    load_plugin,
)
from gridagora.series.forecast.spec import LEARNED_METHODS, ForecastSpec
from gridagora.series.forecast.training import check_history, missing_library, split, train
from gridagora.series.reading import load_series
from gridagora.spec import suggest

_METHODS = (*LEARNED_METHODS, "persistence", "noise", "file")


@dataclass(frozen=True, eq=False)
class Backtest:
    """How a method did on the test split. Skill is 1 - MAE / (MAE of the same time yesterday)."""

    scores: pd.DataFrame
    """A row per lead: `lead_hours mae rmse persistence_mae persistence_rmse skill`. Lead 1 is the coming hour."""
    samples: pd.DataFrame
    """One forecast per day, from local midnight: `issued time lead_hours actual forecast persistence`."""
    model: TrainedModel | None
    """The trained model, for `boosted` and `lstm`."""

    @property
    def skill(self) -> float:
        """The skill over all leads together. It is NaN where persistence makes no error."""
        reference = float(self.scores["persistence_mae"].mean())
        return 1 - float(self.scores["mae"].mean()) / reference if reference else math.nan


@dataclass(frozen=True, eq=False)
class Trial:
    """One method on one signal: split 80/10/10 in time, train, and issue a forecast at every step of the test split."""

    spec: ForecastSpec
    signal: Signal
    axis: TimeAxis
    method: str
    horizon_hours: float
    seed: int
    """The seed of `noise`. Training has its own, in `spec`."""
    folder: Path

    @property
    def tested(self) -> TimeAxis:
        """The test split."""
        first = split(self.axis.steps)[1]
        start = self.axis.start + timedelta(minutes=first * self.axis.step_minutes)
        return replace(self.axis, start=start, steps=self.axis.steps - first)

    def prepare(self) -> Callable[[], Backtest]:
        """Raise InputError for whatever is wrong, or return the function that trains and scores."""
        if problems := missing_library(self.method):
            raise InputError(*problems)
        if self.method not in _METHODS and ":" not in self.method:
            raise InputError(f"the method {self.method!r} cannot be back-tested. {suggest(self.method, _METHODS)}")
        try:
            check_history(self.signal, self.axis)
            if not 0 < self.horizon_hours <= self.tested.hours:
                raise InputError(
                    f"a horizon of {self.horizon_hours:g} hours does not fit the test split. "
                    f"Give one above 0 and up to {self.tested.hours:g}."
                )
            build, reference = self._builder(self.method), self._builder("persistence")
        except InputError as error:
            raise InputError(*(f"forecast of {self.signal.name}: {problem}" for problem in error.problems)) from error
        return lambda: _score(build(), reference(), self.tested)

    def _builder(self, method: str) -> Builder:
        axis, length = self.tested, math.ceil(self.horizon_hours * 60 / self.axis.step_minutes)
        past, coming = np.split(np.asarray(self.signal.actual, dtype=float), [-axis.steps])
        signal = replace(self.signal, actual=coming)
        if method in LEARNED_METHODS:
            seed = self.spec.training_seed
            return lambda: LearnedForecast(signal, length, axis, past, train(self.signal, self.axis, method, seed))
        if method == "persistence":
            return lambda: PersistenceForecast(signal, length, axis, past)
        if method == "noise":
            return lambda: noise_forecast(self.spec, signal, axis, length, self.seed)
        if method == "file":
            if (source := self.spec.of(signal.name).forecasts) is None:
                raise InputError(f"has no file of forecasts. Set forecast.series.{signal.name}.forecasts.")
            ready = load_series(source, axis, self.folder)
            return lambda: FileForecast(signal, length, axis, ready)
        plugin = load_plugin(method, self.folder)
        history = (replace(self.signal, actual=past), replace(self.axis, steps=len(past)))
        return lambda: PluginForecast(signal, length, axis, past, fit_plugin(plugin, signal.name, history))


def _score(forecast: Forecast, persistence: Forecast, axis: TimeAxis) -> Backtest:
    length = forecast.horizon_steps
    issues, leads = np.arange(axis.steps - length + 1), np.arange(length)
    midnights = np.intersect1d(issues, axis.day_starts[1:])
    shown = dict.fromkeys((midnights if len(midnights) else issues[:1]).tolist(), np.empty(0))
    absolute, square = np.zeros((2, 2, length))
    for step in issues.tolist():
        actual = forecast.signal.actual[step : step + length]
        rows = np.array([actual, forecast.ahead(step, length), persistence.ahead(step, length)])
        absolute += np.abs(rows[1:] - actual)
        square += np.square(rows[1:] - actual)
        if step in shown:
            shown[step] = rows
    mae, rmse, lead_hours = absolute / len(issues), np.sqrt(square / len(issues)), (leads + 1) * axis.step_hours
    scores = {"lead_hours": lead_hours, "mae": mae[0], "rmse": rmse[0]}
    scores |= {"persistence_mae": mae[1], "persistence_rmse": rmse[1]}
    scores["skill"] = 1 - mae[0] / np.where(mae[1] > 0, mae[1], np.nan)

    steps = np.array(list(shown))
    samples = {"issued": axis.times[steps.repeat(length)], "time": axis.times[(steps[:, None] + leads).ravel()]}
    samples["lead_hours"] = np.tile(lead_hours, len(steps))
    samples |= dict(zip(("actual", "forecast", "persistence"), np.hstack(list(shown.values())), strict=True))
    model = forecast.model if isinstance(forecast, LearnedForecast) else None
    return Backtest(pd.DataFrame(scores), pd.DataFrame(samples), model)
